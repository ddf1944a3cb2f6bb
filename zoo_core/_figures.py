"""Charts as data. A task describes them, a result stores them, and a report draws them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Literal, Self, SupportsFloat

_Mark = Literal["line", "points", "band", "cells", "guide", "labels"]


@dataclass(frozen=True)
class Axis:
    """An axis of a chart, or a column of a table."""

    label: str  #: Its title.
    unit: str = ""  #: The site can convert some units, such as "mg/dL".
    logarithmic: bool = False  #: If so, a value that is not positive is not drawn.
    clock: bool = False  #: Whether its values are ISO 8601 times, shown as on a clock.


@dataclass(frozen=True, kw_only=True)
class Series:
    """Marks at `x` and `y`, where None breaks a line.

    A "band" fills from `y` up to `z`, and "cells" are shaded by the count `z`. A "guide" is a
    faint line, and "labels" writes the series' label at each point.
    """

    label: str
    mark: _Mark
    x: Sequence[float | str | None]
    y: Sequence[float | str | None]
    z: Sequence[float | None] = ()

    @classmethod
    def of(cls, label: str, mark: _Mark, *xyz: Iterable[SupportsFloat], digits: int = 2) -> Self:
        """A series from arrays, rounded to keep files small, with NaN as None."""
        x, y, *z = ([round(v, digits) if isfinite(v) else None for v in map(float, a)] for a in xyz)
        return cls(label=label, mark=mark, x=x, y=y, z=z[0] if z else ())


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A chart."""

    title: str  #: Overlaid charts are matched by it.
    caption: str  #: How to read it.
    x: Axis  #: The horizontal axis.
    y: Axis  #: The vertical axis.
    series: Sequence[Series]  #: What is drawn, in order.
    overlay: bool = False  #: Whether the first series of several models share one chart.
    trace: bool = False  #: Whether it shows one person's readings, and so may be private.
