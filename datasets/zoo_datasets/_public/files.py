"""A public dataset's files: which they are, whether a copy has them, and the cohort in them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from zoo_core import InputError
from zoo_datasets._public.download import altered, download
from zoo_datasets.reading import Document, Log, Table
from zoo_datasets.reading._document import documents
from zoo_datasets.reading._grid import Events, to_grid
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._sources import sources, within
from zoo_tasks.glucose import Cohort, Condition, Recording, natural_order

Reader = Callable[[Document], Iterable[Log]]  # Each log names its subject.
A_MONDAY = pd.Timestamp("2000-01-03")  # The week of a record that has no dates begins here.


@dataclass(frozen=True)
class Files:
    """The files in `checksums/<dataset>.sha256`."""

    dataset: str
    condition: Condition | None = None  # that all its subjects have
    test_only: bool = False  # Then all its subjects are strangers.
    copies: tuple[str, ...] = ()  # subjects whose readings are another's, and who are left out

    @property
    def checksums(self) -> dict[str, str]:
        lines = (Path(__file__).with_name("checksums") / f"{self.dataset}.sha256").read_text()
        return {line[66:]: line[:64] for line in lines.splitlines()}

    @property
    def mend(self) -> str:
        return f"Run `zoo data fetch {self.dataset}` to mend it."

    def fetch(self, url: str, folder: Path) -> None:
        download(url, folder, self.checksums)

    def missing(self, folder: Path) -> list[str]:
        return [name for name in self._data if not (folder / name).is_file()]

    def warnings(self, folder: Path) -> list[str]:
        if not (names := altered(folder, self._data)):
            return []
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        which = f"{', '.join(names[:3])}{more} missing or altered"
        return [f"This is not the published {self.dataset}: {which}. {self.mend}"]

    def read(self, folder: Path, reader: Reader) -> Cohort:
        """Only the published names are read, so an unpacked zip beside them doubles nothing."""
        people: dict[str, list[Log]] = {}
        try:
            for path in filter(Path.is_file, (folder / name for name in self._data)):
                for source in sources(path):
                    with within(str(folder / source.names[-1])):
                        for log in reader(next(documents(source, Options()))):
                            people.setdefault(str(log.subject), []).append(log)
        except InputError as error:
            raise InputError(f"{error} {self.mend}") from error
        left_out, recordings = Counter[str](), []
        for subject in sorted(people, key=natural_order):
            left_out.update(sum((log.left_out for log in people[subject]), Counter[str]()))
            events = _joined(people[subject])
            if subject in self.copies:
                left_out["glucose: a copy of another person's"] += len(events["glucose"].times)
            elif recording := to_grid(subject, events, left_out):
                recordings.append(recording)
        return self.cohort(folder, recordings, left_out)

    def cohort(self, folder: Path, recordings: list[Recording], left_out: Counter[str]) -> Cohort:
        if not recordings:
            raise InputError(f"{folder} holds no glucose readings of {self.dataset}. {self.mend}")
        conditions = {r.subject: self.condition for r in recordings if self.condition}
        strangers = [recording.subject for recording in recordings if self.test_only]
        warnings = self.warnings(folder)
        return Cohort(recordings, warnings, left_out, strangers=strangers, conditions=conditions)

    @property
    def _data(self) -> dict[str, str]:
        checksums = self.checksums.items()
        return {k: v for k, v in checksums if k.endswith((".csv", ".xls", ".xlsx", ".zip"))}


def table_with(document: Document, *headings: str) -> Table:
    """The table that has a column for each regular expression."""
    table = document.table(lambda row: all(re.search(each, "\n".join(row)) for each in headings))
    if table is None:
        raise InputError("It is damaged: it lacks the published columns, or has no rows.")
    return table


def _joined(logs: list[Log]) -> Mapping[str, Events]:
    channels = {"glucose", *(name for log in logs for name in log.events)}
    return {name: Events.joined(log.events.get(name) for log in logs) for name in channels}
