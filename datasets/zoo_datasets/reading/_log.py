"""What a reader finds for one person in one file."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from zoo_datasets.reading._grid import Events


class Quoting(str):
    """A warning that quotes a file, for its owner's terminal. Results get the `published` one."""

    published: str

    def __new__(cls, text: str, published: str) -> Self:
        warning = super().__new__(cls, text)
        warning.published = published
        return warning


class Schedule(NamedTuple):
    """A pump's daily basal rates, in force from a moment until the next schedule's."""

    since: np.datetime64
    seconds: NDArray[np.float64]  # after local midnight, ascending
    u_per_h: NDArray[np.float64]


class Switch(NamedTuple):
    """A change to another schedule: for some minutes, or with 0 until the next such change."""

    since: np.datetime64
    minutes: float
    percent: float
    name: str
    schedule: Schedule | None  # Without one, it is the stored schedule of that name.


@dataclass(kw_only=True)
class Log:
    """What a reader found for one person in one file. `Ledger.log` makes one."""

    events: dict[str, Events] = field(default_factory=dict)  #: By channel. See `Ledger.take`.
    left_out: Counter[str] = field(default_factory=Counter)  #: Rows not read, by cause.
    subject: str | None = None  #: Tells apart the people in one file.
    person: str | None = None  #: Names the same person in any file of this format.
    utc: bool = False  #: Whether the times are UTC rather than a local clock's.
    zone: str | None = None  #: The time zone, if the file names one.
    unit: str | None = None  #: "mg/dL" or "mmol/L": the unit in which the person sees glucose.
    schedules: list[Schedule] = field(default_factory=list)  #: A pump's daily basal rates.
    stored: list[tuple[str, Schedule]] = field(default_factory=list)  #: By name, oldest first.
    switches: list[Switch] = field(default_factory=list)  #: Changes between those schedules.
    export: str | None = None  #: The same for all the files and sheets of one export.
    device: str | None = None  #: A serial number, where devices may keep different clocks.
    columns: dict[str, str] = field(default_factory=dict)  #: A plain table's headings, by role.
    traits: dict[str, str] = field(default_factory=dict)  #: Cells for age, sex and condition.
    rows: dict[str, list[NDArray[np.intp]]] = field(default_factory=dict)
    """By channel, the row of each event: an array for each time that the channel was taken."""

    @property
    def feeds(self) -> list[NDArray[np.intp]]:
        """The positions in `events["glucose"]` of each set of readings that was taken."""
        if "glucose" not in self.events:
            return []
        ends = np.cumsum([len(rows) for rows in self.rows.get("glucose", [])], dtype=int)
        return np.split(np.arange(len(self.events["glucose"].times)), ends[:-1])
