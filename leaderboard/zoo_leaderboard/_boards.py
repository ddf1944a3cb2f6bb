"""Sorts results into boards: one for each protocol and data, on which they are comparable."""

import json
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from operator import attrgetter
from typing import Any

import msgspec

from zoo_core import DatasetSpec, Entry, InputError, Result, TaskSpec, catalogue, newest, rank

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def slug(name: str) -> str:
    """A name of letters, digits and hyphens that no other name shares, on any file system."""
    safe = re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")[:60]
    if safe == name and not _RESERVED_ON_WINDOWS.fullmatch(safe):
        return safe
    return f"{safe or 'x'}--{sha256(name.encode()).hexdigest()[:10]}"


_NEIGHBOURS = 8  # on either side


@dataclass(frozen=True)
class Board:
    entries: list[Entry]
    slug: str
    variant: str  # what tells it from other boards of the same task and dataset

    @cached_property
    def latest(self) -> Result:
        """The result whose words describe the board."""
        return max((entry.result for entry in self.entries), key=lambda result: result.finished)

    @cached_property
    def ranked(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.rank]

    @cached_property
    def placed(self) -> list[Entry]:
        """The ranked rows, and among them answers from files."""
        return [entry for entry in self.entries if entry.rank or entry.would_rank]

    @property
    def apart(self) -> list[Entry]:
        return [entry for entry in self.entries if not (entry.rank or entry.would_rank)]

    @cached_property
    def yours(self) -> list[Entry]:
        """The user's rows, if published ones stand beside them."""
        own = [entry for entry in self.entries if not entry.published]
        return own if len(own) < len(self.entries) else []

    @cached_property
    def budget(self) -> str | None:
        """The one that all its placed rows share, if they do."""
        budgets = {None if e.result.unchecked else e.result.budget for e in self.placed}
        return budgets.pop() if len(budgets) == 1 else None

    @property
    def title(self) -> str:
        name = f"{self.latest.task} on {self.latest.dataset}"
        notes = ", ".join(
            filter(None, [self.variant, "simulated" if self.latest.simulated else ""])
        )
        return f"{name} ({notes})" if notes else name

    @property
    def datasets(self) -> tuple[str, str]:
        """What `--dataset` finds it by: its dataset's name, or all of its address but the task."""
        return self.latest.dataset, self.slug.partition(".")[2]

    def only(self, models: Sequence[str]) -> "Board":
        """With these rows alone, if any are named, by model or by label. They keep their ranks."""
        names = [{row.result.model, row.label, self.label(row.result)} for row in self.entries]
        for model in (model for model in models if not any(model in own for own in names)):
            there = ", ".join(dict.fromkeys(row.result.model for row in self.entries))
            raise InputError(f"{self.title} has no row '{model}', only: {there}.")
        rows = [row for row, own in zip(self.entries, names, strict=True) if own & {*models}]
        return replace(self, entries=rows) if models else self

    def is_published(self, result: Result) -> bool:
        return id(result) in self._published

    def standing(self, entry: Entry) -> str:
        """Against its neighbours alone, since testing every pair of a large board takes minutes."""
        return self._standings[id(entry)]

    @cached_property
    def _standings(self) -> dict[int, str]:
        return {id(entry): self._standing(entry, place) for place, entry in enumerate(self.placed)}

    def _standing(self, entry: Entry, place: int) -> str:
        near = self.placed[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS + 1]
        among = "" if len(near) == len(self.placed) else ", among its neighbours"
        sentence = entry.standing(near)
        return sentence and f"By {self.metrics[self.latest.primary].label}{among}: {sentence}"

    @cached_property
    def digest(self) -> str:
        """A hash of all that its pages can show."""
        rows = [(entry.published, entry.runs) for entry in self.entries]
        return sha256(msgspec.json.encode([self.slug, self.variant, rows])).hexdigest()

    @cached_property
    def _published(self) -> set[int]:
        return {id(entry.result) for entry in self.entries if entry.published}

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The descriptions of the metrics that any entry has, the primary one first."""
        primary = self.latest.primary
        described = {primary: self.latest.about.metrics[primary]}
        for entry in self.entries:
            for name in entry.result.metrics:
                described.setdefault(name, entry.result.about.metrics[name])
        return described

    @cached_property
    def baseline(self) -> Result | None:
        """The trivial baseline's result, if it was run."""
        trivial = self.latest.about.baselines[:1]
        return next((e.result for e in self.ranked if e.result.model in trivial), None)

    def margin_percent(self, result: Result) -> float | None:
        """How much less a row's error is than the baseline's. AUROC has no such ratio."""
        is_error = self.metrics[self.latest.primary].sign < 0
        if not is_error or self.baseline is None or not score(self.baseline):
            return None
        return 100 * (1 - score(result) / score(self.baseline))

    def label(self, result: Result) -> str:
        """A model's name, with whatever tells this run from its others on the board."""
        others = self._runs[result.model]
        details: list[str] = [result.budget] if len({other.budget for other in others}) > 1 else []
        details += assignments(result.overrides)
        details += [str(result.learnt_from)] if result.learnt_from else []
        terms = result.budget, result.overrides, str(result.training)
        twins = [o for o in others if (o.budget, o.overrides, str(o.training)) == terms]
        details += ["published"] if len(twins) > 1 and self.is_published(result) else []
        return f"{result.model} ({', '.join(details)})" if details else result.model

    @cached_property
    def _runs(self) -> dict[str, list[Result]]:
        runs = defaultdict(list)
        for entry in self.entries:
            runs[entry.result.model].append(entry.result)
        return runs


def boards(results: Iterable[Result], published: Iterable[Result] = ()) -> list[Board]:
    """The boards in the order of the installed tasks, real data first."""
    groups: dict[str, list[Result]] = defaultdict(list)
    results = newest(results)
    for result in sorted(results, key=lambda result: result.model):
        groups[result.board].append(result)

    beside: dict[str, list[Result]] = defaultdict(list)
    for result in published if groups else ():
        beside[result.board].append(result)

    tasks, firsts = catalogue(TaskSpec), {key: group[0] for key, group in groups.items()}

    def settings(result: Result) -> tuple[str, ...]:
        return tuple(assignments(changed_settings(result, tasks)))

    def terms(result: Result) -> tuple[object, ...]:
        return result.task, result.dataset, result.split, settings(result)

    twins, made = Counter(map(terms, firsts.values())), []
    latest = {terms(result): result.board for result in sorted(results, key=attrgetter("finished"))}
    for key, first in firsts.items():
        name, variant = f"{slug(first.task)}.{slug(first.dataset)}", list(settings(first))
        # A later board takes the plain address only from one on an outdated copy of its dataset.
        is_plain = not variant and first.about.origin != "user" and latest[terms(first)] == key
        if first.split == "dev":
            name, variant = f"{name}.dev", [*variant, "development split"]
        name += "" if is_plain else f".{slug(key)[-10:]}"
        if twins[terms(first)] > 1:
            data = first.data
            variant += [data.size, f"data {data.digest[:6]}", f"protocol {first.protocol}"]
        made.append(Board(rank(groups[key], beside[key]), name, ", ".join(variant)))
    order = [*tasks, *sorted(first.task for first in firsts.values())]

    def place(board: Board) -> tuple[Any, ...]:
        latest = board.latest
        return order.index(latest.task), latest.simulated, latest.dataset, board.variant

    return sorted(made, key=place)


def score(result: Result) -> float:
    return result.metrics[result.primary].value


def changed_settings(result: Result, tasks: Mapping[str, TaskSpec]) -> dict[str, Any]:
    """The task's settings that differ from its defaults."""
    usual = tasks[result.task].settings if result.task in tasks else {}
    return {key: value for key, value in result.task_settings.items() if value != usual.get(key)}


def as_usual(result: Result) -> bool:
    """Whether it was fitted in its job, on what its dataset trains on by default."""
    spec, training = catalogue(DatasetSpec).get(result.dataset), result.training
    return not training or (
        not training.saved and bool(spec and spec.trains_on == training.dataset)
    )


def assignments(settings: Mapping[str, Any]) -> list[str]:
    return [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()]


def command(entry: Entry) -> str:
    """The command that runs a row's jobs again."""
    result = entry.result
    data = ["--data", "PATH"] if result.about.origin == "user" else ["--dataset", result.dataset]
    words = ["zoo", "evaluate", "--task", result.task, *data, "--model", result.model]
    if (training := result.training) and training.saved:
        sets = [word for each in assignments(result.task_settings) for word in ("--set", each)]
        return shlex.join(
            [*words[:-1], "FILE", *sets, *["--split", "dev"] * (result.split == "dev")]
        )
    if training:
        words += ["--train-on", "PATH" if training.origin == "user" else training.dataset]
    words += ["--budget", result.budget, *(["--split", "dev"] if result.split == "dev" else [])]
    fetched = result.about.origin == "public" or result.weights
    words += ["--download"] if fetched else []
    for run in entry.runs:
        words += ["--seed", str(run.seed)]
    for assignment in assignments(result.task_settings | result.overrides):
        words += ["--set", assignment]
    first = f"zoo data fetch {shlex.quote(result.dataset)}  # once: it has terms to accept\n"
    return first * (result.about.origin == "restricted") + shlex.join(words)
