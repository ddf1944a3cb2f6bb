"""Runs the suite, and adds its results to a clone's published ones."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import zoo_core
from zoo_core import CommandSpec, ModelSpec, Result, TaskSpec, catalogue, newest, read_results
from zoo_leaderboard import _rows
from zoo_leaderboard._rows import Clone

_FIVE_MINUTE_TYPE_1 = ("t1d-uom", "azt1d", "brist1d", "physiocgm")
_ANALYSES = [  # each a command, with its arguments
    *(("predictability", "--dataset", name) for name in _FIVE_MINUTE_TYPE_1),
    ("replay", "--measure"),
    ("onset-test", "--dataset", "sim-preterm"),
    ("motif-sweep",),
]


class Publisher:
    """What is published stays, unless `names` has its task, dataset and model."""

    def __init__(self, clone: Clone, names: Sequence[Sequence[str]]) -> None:
        self._clone, self._names, self._tasks = clone, names, catalogue(TaskSpec)
        current = {(name, task.version) for name, task in self._tasks.items()}
        rows = [r for r in read_results([clone.published])[0] if (r.task, r.protocol) in current]
        self._rows = {_rows.result_file(clone.published, row).name: row for row in rows}
        self._data = {(row.task, row.dataset): row.data for row in rows}

    def run(self, folder: Path, options: Mapping[str, Any]) -> bool:
        """Run what is missing or named. Returns whether any job was."""
        analyses = self._clone.published / "analyses"
        for name, *arguments in _ANALYSES:
            stored = f"{name}.{arguments[1] if '--dataset' in arguments else '*'}.json"
            if name in self._names[0] or not any(analyses.glob(stored)):
                command, out = catalogue(CommandSpec)[name].load(), folder / name
                command.main([*arguments, "--out", str(out)], standalone_mode=False)
                for found in zoo_core.read_analyses(out)[0]:
                    source = out / "analyses" / f"{found.id}.json"
                    shutil.copyfile(source, analyses / f"{name}.{found.dataset}.json")
        suite = self._clone.suite_file
        return bool(zoo_core.run_suite(suite, out=folder, wanted=self._wants, **options))

    def add(self, folder: Path) -> Iterator[str]:
        """Publish the folder's results, and say what became of each."""
        results, refused = read_results([folder])
        yield from (f"Left out: {message}" for message in refused)
        for row in newest(results):
            name, job = _rows.result_file(folder, row).name, (row.task, row.dataset, row.model)
            if not self._takes("", *job) or self._rows.get(name) == row:
                continue
            if reason := self._why_not(row):
                yield f"Left out: {_rows.title(row)}. {reason}"
            elif not self._takes(name, *job):
                yield f"Kept the published {_rows.title(row)}. Name it to replace that."
            else:
                _rows.write(self._clone.published, row, _rows.predictions_of(folder, row))
                yield f"Published: {_rows.title(row)}, as {name}"

    def _takes(self, file: str, *job: str) -> bool:
        """`job` is a task, a dataset and a model."""
        if not any(self._names):
            return file not in self._rows
        return all(not own or part in own for part, own in zip(job, self._names, strict=True))

    def _wants(
        self, task: str, dataset: str, model: str, seed: int, settings: Mapping[str, Any]
    ) -> bool:
        """A model that the data does not suit has no row, and never will."""
        data = self._data.get((task, dataset))
        if data and catalogue(ModelSpec)[model].unmet([*data.channels, *self._tasks[task].offers]):
            return False
        file = _rows.file_name(task, dataset, model, self._clone.suite["budget"], seed, settings)
        return self._takes(file, task, dataset, model)

    def _why_not(self, row: Result) -> str | None:
        jobs = self._clone.suite["jobs"]
        if not any(row.task in each["tasks"] and row.dataset in each["datasets"] for each in jobs):
            return "The suite has no such board."
        if row.data.digest != self._data.get((row.task, row.dataset), row.data).digest:
            return "Its data is not that of the published rows."
        return self._clone.why_unpublishable(row)
