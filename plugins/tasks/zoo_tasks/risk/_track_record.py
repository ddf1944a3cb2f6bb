"""How often the risks that a model gave have come true."""

from typing import NamedTuple

import numpy as np

from zoo_tasks.risk._cases import Array
from zoo_tasks.risk._figures import groups_by_risk


class TrackRecord(NamedTuple):
    """Cases in up to ten groups by the risk that they were given, with a value for each group."""

    least: Array  #: The lowest risk in the group.
    most: Array  #: The highest.
    cases: Array  #: How many cases it has.
    events: Array  #: How many of them had the event.

    @classmethod
    def of(cls, risks: Array, labels: Array) -> "TrackRecord":
        """From the `(n,)` risks that were given, and whether each event followed."""
        group = groups_by_risk(risks)
        members = (group == k for k in np.unique(group))
        rows = [(risks[m].min(), risks[m].max(), m.sum(), labels[m].sum()) for m in members]
        return cls(*np.transpose(rows))

    def like(self, risk: float) -> tuple[float, float, int, int]:
        """The group that this risk would have been in."""
        group = np.searchsorted(self.most[:-1], risk)
        least, most, cases, events = (float(field[group]) for field in self)
        return least, most, int(cases), int(events)
