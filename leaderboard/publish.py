"""Adds results to the published ones of this clone. What is published stays unless it is named."""

import io
import logging
import shutil
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import ZIP_BZIP2, ZipFile

import click
import numpy as np

import zoo_core
from zoo_cli.scaffold import TEMPLATES
from zoo_core import (
    CommandSpec,
    ModelSpec,
    Result,
    TaskSpec,
    catalogue,
    newest,
    plain_text,
    read_results,
)
from zoo_leaderboard._boards import as_usual, changed_settings, slug

_UNCHANGED = {scaffold.summary for scaffold in TEMPLATES.values()}
SUITE = Path(__file__).with_name("suite.toml")
PUBLISHED = Path(__file__).with_name("zoo_leaderboard") / "published"
_BULKY = ("t1d-uom", "azt1d")  # The wheel, under 50 MB, has room for one model's answers on these.
_FIVE_MINUTE_TYPE_1 = ("t1d-uom", "azt1d", "brist1d", "physiocgm")
ANALYSES = [  # each a command, with its arguments
    *(("predictability", "--dataset", name) for name in _FIVE_MINUTE_TYPE_1),
    ("replay", "--measure"),
    ("motif-sweep",),
]


@click.command()
@click.argument("folder", type=Path)
@click.option("--run", is_flag=True, help="First run the suite's jobs that are not published.")
@click.option("--task", multiple=True, metavar="NAME")
@click.option("--dataset", multiple=True, metavar="NAME")
@click.option("--model", multiple=True, metavar="NAME")
@click.option("--jobs", type=int, metavar="N")
@click.option("--scheduler", metavar="ADDRESS")
@click.option("--timeout", type=float, metavar="SECONDS")
@click.option("--force", is_flag=True, help="Run again what is finished in FOLDER.")
def main(folder: Path, run: bool, **options: Any) -> None:
    """Publish the results in FOLDER. --task, --dataset and --model name the only ones to take,
    and those replace their published rows."""
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    publisher = Publisher([options.pop(key) for key in ("task", "dataset", "model")])
    try:
        try:
            if run:
                _run(publisher, folder, options)
        finally:  # Even after an interrupt, what has finished is published.
            if folder.exists() or not run:
                publisher.add(folder)
    except zoo_core.InputError as error:
        raise click.ClickException(plain_text(str(error))) from error


class Publisher:
    def __init__(self, names: list[tuple[str, ...]]) -> None:
        self.names, self._tasks = names, catalogue(TaskSpec)
        self._suite = tomllib.loads(SUITE.read_text())
        current = {(name, task.version) for name, task in self._tasks.items()}
        results = [r for r in read_results([PUBLISHED])[0] if (r.task, r.protocol) in current]
        self._files = set(map(self._file_of, results))
        self._data = {(r.task, r.dataset): r.data for r in results}

    def takes(self, file: Path, *job: str) -> bool:
        """`job` is a task, a dataset and a model."""
        if any(self.names):
            return all(
                not names or part in names for part, names in zip(job, self.names, strict=True)
            )
        return file not in self._files

    def wants(
        self, task: str, dataset: str, model: str, seed: int, settings: Mapping[str, Any]
    ) -> bool:
        """A model that the data does not suit has no row, and never will."""
        data = self._data.get((task, dataset))
        if data and catalogue(ModelSpec)[model].unmet([*data.channels, *self._tasks[task].offers]):
            return False
        file = _file(task, dataset, model, self._suite["budget"], seed, settings)
        return self.takes(file, task, dataset, model)

    def add(self, folder: Path) -> None:
        results, refused = read_results([folder])
        for message in refused:
            click.echo(plain_text(f"Left out: {message}"))
        for r in newest(results):
            file, job = self._file_of(r), f"{r.model} in {r.task} on {r.dataset} ({r.budget})"
            named = self.takes(Path(), r.task, r.dataset, r.model)
            source = folder / "results" / f"{r.id}.json"
            if not named or (file.exists() and file.read_bytes() == source.read_bytes()):
                continue
            if objection := self._objection(r):
                click.echo(plain_text(f"Left out: {job}. {objection}"))
            elif not self.takes(file, r.task, r.dataset, r.model):
                click.echo(plain_text(f"Kept the published {job}. Name it to replace that."))
            else:
                _replace_answers(r, folder, file)
                shutil.copyfile(source, file)
                click.echo(plain_text(f"Published: {job}, as {file.name}"))

    def _objection(self, r: Result) -> str | None:
        boards = {
            (t, d) for jobs in self._suite["jobs"] for t in jobs["tasks"] for d in jobs["datasets"]
        }
        data = self._data.get((r.task, r.dataset), r.data)
        objections = {
            f"Its status is {r.status}: {r.reason}": not r.scored,
            f"It is no usual row: {r.training}.": not as_usual(r),
            "Its summary is still its template's. Say what it is.": r.about.model in _UNCHANGED,
            "It is a development score.": r.split != "test",
            "The suite has no such board.": (r.task, r.dataset) not in boards,
            f"Published rows have the budget {self._suite['budget']}.": r.budget
            != self._suite["budget"],
            "It is no plugin, so nobody could verify it.": not r.about.registered,
            "It shows readings of restricted data.": r.about.origin == "restricted" and r.subjects,
            "Its protocol is not today's.": r.task in self._tasks
            and r.protocol != self._tasks[r.task].version,
            "Its data is not that of the published rows.": r.data.digest != data.digest,
        }
        return next((objection for objection, holds in objections.items() if holds), None)

    def _file_of(self, r: Result) -> Path:
        changed = changed_settings(r, self._tasks) | r.overrides
        return _file(r.task, r.dataset, r.model, r.budget, r.seed, changed)


def answers_file(folder: Path, result: Result) -> Path:
    return folder / "predictions" / f"{result.id}.npz"


def _replace_answers(result: Result, folder: Path, file: Path) -> None:
    """A row on open data keeps its answers, if there is room. The truth is never published."""
    for old in read_results([file] if file.exists() else [])[0]:
        answers_file(PUBLISHED, old).unlink(missing_ok=True)
    has_room = result.dataset not in _BULKY or result.model == "blend"
    kept = answers_file(folder, result)
    if has_room and result.about.origin != "restricted" and kept.exists():
        zoo_core.write_atomically(answers_file(PUBLISHED, result), _repacked(kept))


def _repacked(answers: Path) -> bytes:
    """The same arrays in under two thirds of the room, since the wheel carries them. bzip2 does
    best with each window's quantiles side by side."""
    with np.load(answers) as arrays, ZipFile(content := io.BytesIO(), "w", ZIP_BZIP2) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array.copy(order="F"))
    return content.getvalue()


def _file(
    task: str, dataset: str, model: str, budget: str, seed: int, settings: Mapping[str, Any]
) -> Path:
    words = [task, dataset, model, budget, f"seed-{seed}"]
    words += [f"{key}-{value}" for key, value in sorted(settings.items())]
    return PUBLISHED / "results" / f"{'.'.join(map(slug, words))}.json"


def _run(publisher: Publisher, folder: Path, options: dict[str, Any]) -> None:
    for name, *arguments in ANALYSES:
        stored = f"{name}.{arguments[1] if '--dataset' in arguments else '*'}.json"
        if name in publisher.names[0] or not any((PUBLISHED / "analyses").glob(stored)):
            out = folder / name
            command = catalogue(CommandSpec)[name].load()
            command.main([*arguments, "--out", str(out)], standalone_mode=False)
            for found in zoo_core.read_analyses(out)[0]:
                file = PUBLISHED / "analyses" / f"{name}.{found.dataset}.json"
                shutil.copyfile(out / "analyses" / f"{found.id}.json", file)
    if not zoo_core.run_suite(SUITE, out=folder, wanted=publisher.wants, **options):
        click.echo("No job of the suite is left to run.")


if __name__ == "__main__":
    main()
