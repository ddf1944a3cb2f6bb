"""Reads the published results and the user's own, and chooses boards from them."""

import logging
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from zoo_core import (
    Analysis,
    Entry,
    InputError,
    Result,
    TaskSpec,
    catalogue,
    load_data,
    read_analyses,
    read_results,
    stamp,
)
from zoo_leaderboard._boards import Board, boards

log = logging.getLogger("zoo")
SHIPPED = Path(__file__).with_name("published")


@dataclass(frozen=True)
class Collection:
    title: str
    folder: str  # of its pages within the site, with a closing slash unless it is the top
    boards: list[Board]
    analyses: list[Analysis]
    refused: list[str]  # a message for each file that was left out
    files_stamp: str = ""  # changes whenever any of its files does. Only the published have one.

    def __bool__(self) -> bool:
        return bool(self.boards or self.analyses)

    def digest_of(self, board: Board) -> str:
        """What changes whenever a board does. A stamp saves hashing all its results."""
        return self.files_stamp or board.digest

    @cached_property
    def tasks(self) -> dict[str, list[Board]]:
        tasks = defaultdict(list)
        for board in self.boards:
            tasks[board.latest.task].append(board)
        return dict(tasks)

    @cached_property
    def models(self) -> dict[str, "Model"]:
        runs: dict[str, dict[str, tuple[Board, list[Entry]]]] = defaultdict(dict)
        for board in self.boards:
            # A published row that stands beside the user's has its page in its own collection.
            for entry in board.yours or board.entries:
                runs[entry.result.model].setdefault(board.slug, (board, []))[1].append(entry)
        return {name: Model(list(runs[name].values())) for name in sorted(runs)}


@dataclass(frozen=True)
class Model:
    runs: list[tuple[Board, list[Entry]]]

    @cached_property
    def latest(self) -> Result:
        """The result whose words describe the model."""
        results = (entry.result for _, entries in self.runs for entry in entries)
        return max(results, key=lambda result: result.finished)

    @property
    def usual(self) -> Result:
        """Its first result with no setting changed, if it has one."""
        results = (entry.result for _, entries in self.runs for entry in entries)
        return min(results, key=lambda result: bool(result.overrides))


def own(
    results: Sequence[Path], analyses: Sequence[Path], among: Sequence[Board] = ()
) -> Collection:
    others = [run for board in among for entry in board.entries for run in entry.runs]
    return _read("Your results", "", results, analyses, others)


def published() -> Collection:
    return _published(*published_in(), state=stamp(published_in()))


@lru_cache(1)
def _published(*folders: Path, state: str) -> Collection:
    """One run asks for them for the site, and again for the terminal."""
    found = _read("Published results", "published/", folders, folders)
    marked = [
        replace(board, entries=[replace(row, published=True) for row in board.entries])
        for board in found.boards
    ]
    return replace(found, boards=marked, files_stamp=state)


def published_results() -> list[Result]:
    return [run for board in published().boards for row in board.entries for run in row.runs]


def published_ids() -> set[str]:
    return {run.id for run in published_results()}


def chosen_boards(
    out: Path, task: str | None, dataset: str | None, split: str | None, files: Sequence[Path] = ()
) -> list[Board]:
    """The user's boards, and then the published ones on which they have no row."""
    everyone = published().boards
    mine = own([*out.glob("results"), *files], [], everyone).boards
    found = mine + [b for b in everyone if b.latest.board not in {m.latest.board for m in mine}]
    for key, wanted in {"task": task, "dataset": dataset, "split": split}.items():
        names = [b.datasets if key == "dataset" else [getattr(b.latest, key)] for b in found]
        found = [b for b, own in zip(found, names, strict=True) if wanted in (None, *own)]
        if wanted is not None and not found:
            there = ", ".join(sorted({own[0] for own in names}))
            raise InputError(f"No such result has the {key} '{wanted}', only: {there}.")
    return found


@dataclass(frozen=True)
class Choice:
    """Which boards a table or a chart is of: one for each task and dataset."""

    out: Path
    tasks: Sequence[str]
    datasets: Sequence[str]
    split: str
    data: Any = None  # the user's own, in place of a dataset
    read_options: Mapping[str, Any] | None = None

    @property
    def own_data(self) -> dict[str, Any]:
        return {"data": self.data, "read_options": self.read_options}

    def boards(self) -> list[Board]:
        datasets: Sequence[str | None] = self.datasets or [None]
        found = [self._one(task, dataset) for dataset in datasets for task in self.tasks]
        return list({board.slug: board for board in found}.values())

    def _one(self, task: str, dataset: str | None) -> Board:
        """The board that the user last ran on, or else that of the task's own dataset."""
        found = chosen_boards(self.out, task, dataset, self.split)
        if self.data is not None:
            digest = load_data(task, **self.own_data).facts.digest
            if not (found := [board for board in found if board.latest.data.digest == digest]):
                raise InputError(f"{self.out} has no result of {task} on this data. Evaluate it.")
        mine = {each.id: each.finished for each in read_results(self.out.glob("results"))[0]}
        usual = catalogue(TaskSpec)[task].datasets[:1] if task in catalogue(TaskSpec) else ()

        def preference(board: Board) -> tuple[str, bool, bool]:
            ran = max(mine.get(run.id, "") for entry in board.entries for run in entry.runs)
            return ran, board.latest.dataset in usual, not board.variant

        board = max(found, key=preference)
        others = [f"\n  --dataset {b.datasets[1]}: {b.title}" for b in found if b is not board]
        if others:
            log.info(f"This is {board.title}. There is also:{''.join(others)}")
        return board


def published_in() -> list[Path]:
    """What ships with the package, or what `$ZOO_PUBLISHED` names. Set but empty, nothing."""
    folder = os.environ.get("ZOO_PUBLISHED", SHIPPED)
    return [Path(folder)] if folder else []


def _read(
    title: str,
    folder: str,
    sources: Sequence[Path],
    outs: Sequence[Path],
    among: Sequence[Result] = (),
) -> Collection:
    results, refused = read_results(sources)
    analyses = []
    for found, also_refused in map(read_analyses, outs):
        analyses += found
        refused += also_refused
    for message in refused:
        log.warning(f"{message} It is left out.")
    return Collection(title, folder, boards(results, among), analyses, refused)
