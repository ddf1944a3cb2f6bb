"""Charts as data. A task describes them, a result stores them, and a report draws them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Literal, Self, SupportsFloat

_Mark = Literal["line", "points", "band", "cells", "guide", "labels"]


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str = ""
    logarithmic: bool = False


@dataclass(frozen=True, kw_only=True)
class Series:
    """Marks at `x` and `y`, where None breaks a line.

    A "band" fills from `y` up to `z`, and "cells" are shaded by the count `z`. A "guide" is a
    faint line, and "labels" writes the series' label at each point.
    """

    label: str
    mark: _Mark
    x: Sequence[float | str | None]
    y: Sequence[float | None]
    z: Sequence[float | None] = ()

    @classmethod
    def of(cls, label: str, mark: _Mark, *xyz: Iterable[SupportsFloat], digits: int = 2) -> Self:
        """A series from arrays, rounded to keep files small, with NaN as None."""
        x, y, *z = ([round(v, digits) if isfinite(v) else None for v in map(float, a)] for a in xyz)
        return cls(label=label, mark=mark, x=x, y=y, z=z[0] if z else ())


@dataclass(frozen=True, kw_only=True)
class Figure:
    title: str
    caption: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    overlay: bool = False  # whether the first series of several models share one chart
    trace: bool = False  # whether it shows one person's readings
