"""Findings that are not a model's score, stored beside the results and rendered with them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import msgspec

from zoo_core._figures import Axis, Figure
from zoo_core._protocols import DatasetFacts
from zoo_core._registry import catalogue
from zoo_core._runner import store
from zoo_core._runner.data import Data
from zoo_core._runner.fingerprint import digest
from zoo_core._specs import PRIVATE, Origin, ReportSpec

_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A table, whose first column names its rows."""

    title: str  #: Its heading.
    caption: str  #: How to read it.
    columns: Sequence[Axis]  #: Each column's heading and unit.
    rows: Sequence[Sequence[str | float | None]]  #: A cell for each column. None is a blank.


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What a command found in some data, as tables and charts. It gets a page of the site."""

    format: int = _FORMAT  #: The version of the file.
    name: str  #: The command that made it, such as "predictability".
    question: str  #: The page's title.
    answer: str  #: The finding, in a sentence or two.
    dataset: str  #: The name of the data.
    simulated: bool  #: Whether the data is simulated.
    credit: str | None  #: Who made the data.
    data: DatasetFacts  #: Its digest, size and warnings.
    tables: Sequence[Finding]  #: Shown after the charts.
    figures: Sequence[Figure]  #: The charts.
    measures: dict[str, float] = field(default_factory=dict)  #: To set beside published figures.
    warnings: Sequence[str] = ()  #: Dangers. They stand in a box, wherever the answer is shown.
    notes: Sequence[str] = ()  #: What must be read with the answer. They follow it.
    limits: Sequence[str] = ()  #: What the answer cannot say. They follow the charts.
    unit: str | None = None  #: For a page about one person, the unit in which it opens.
    answer_in_mmol: str | None = None  #: The answer as it reads in mmol/L, for such a page.
    origin: Origin | None = None  #: Where the data is from. Files of release 0.2 do not say.
    personal: str | None = None  #: What it shows of a person's readings or dates, if anything.
    variant: str = ""  #: Tells it from others of its name on the same data, such as another day's.
    latest_only: bool = (
        False  #: Whether it replaces all others of its name, on any of this dataset.
    )

    @classmethod
    def of(cls, source: Data, **fields: Any) -> Self:
        """An analysis of loaded data, which gives the fields that describe it."""
        spec, simulated = source.spec, source.simulated
        fields |= {"origin": spec.origin, "credit": spec.credit, "data": source.facts}
        return cls(dataset=spec.name, simulated=simulated, **fields)

    @property
    def is_private(self) -> bool:
        """Whether its data is the user's own, or restricted."""
        return self.origin in PRIVATE if self.origin else not (self.simulated or self.credit)

    @property
    def id(self) -> str:
        """A later analysis with the same id takes an earlier one's place."""
        which = [] if self.latest_only else [self.data.digest, self.variant]
        return digest([self.name, self.dataset, *filter(None, which)])

    def publish(self, out: str | os.PathLike[str] = "zoo-output") -> list[Path]:
        """Store it under `out`, render the reports, and return its pages."""
        path = Path(out) / "analyses" / f"{self.id}.json"
        store.prepare(Path(out), self.is_private)
        store.write_atomically(path, msgspec.json.encode(self))
        for earlier in read_analyses(out)[0] if self.latest_only else ():
            if (earlier.name, earlier.dataset) == (
                self.name,
                self.dataset,
            ) and earlier.id != self.id:
                path.with_stem(earlier.id).unlink(missing_ok=True)
        return [report.load()(Path(out), self.id) for report in catalogue(ReportSpec).values()]


def published_analyses() -> list[Analysis]:
    """The analyses that ship with the installed reports."""
    return [analysis for folder in store.published_in() for analysis in read_analyses(folder)[0]]


def read_analyses(out: str | os.PathLike[str]) -> tuple[list[Analysis], list[str]]:
    """The analyses stored under `out`, and a message for each file that was refused."""
    return store.read_each(sorted(Path(out).glob("analyses/*.json")), Analysis, _FORMAT)
