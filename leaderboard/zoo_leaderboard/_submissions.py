"""A contributor's row on its way to the leaderboard: submitted, checked, and then run again."""

import json
import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import Distribution, entry_points
from pathlib import Path

from zoo_core import (
    DatasetSpec,
    InputError,
    ModelSpec,
    Result,
    SavedModel,
    TaskSpec,
    catalogue,
    is_exact_requirement,
    newest,
    read_results,
    verify,
    write_atomically,
)
from zoo_leaderboard import _rows
from zoo_leaderboard._rows import Clone

_MOST_MB = {".json": 1, ".npz": 2, ".txt": 0.01}
_MOST_MB_OF_ANY = 25
_REQUIREMENTS = "requirements.txt"


def submit(
    clone: Clone,
    out: Path,
    models: Sequence[str],
    requirements: Sequence[str],
    weights: Sequence[Path],
) -> Iterator[tuple[bool, str]]:
    """For each row of those models, or else of any plugin: whether it went in, and a line."""
    for requirement in (each for each in requirements if not is_exact_requirement(each)):
        raise InputError(f"'{requirement}' is not exact. {_FORMS}")
    fits = {file: SavedModel.read(file) for file in weights}
    rows = newest(read_results([out])[0])
    rows = [row for row in rows if (row.model in models if models else _plugins(row))]
    if not rows:
        raise InputError(f"{out} has no row of a plugin's. Run `zoo evaluate`, or name a --model.")
    for file, saved in fits.items():
        if saved.card.origin not in ("public", "simulated") or not any(
            _is_of(saved, r) for r in rows
        ):
            raise InputError(f"{file} is not the fit behind any of these rows, on open data.")
    for row in rows:
        try:
            row = replace(row, requires=[_requirement(own, requirements) for own in _plugins(row)])
            reason = _why_refused(clone, row, out, out / "results" / f"{row.id}.json")
        except InputError as error:
            reason = str(error)
        if reason:
            yield False, f"Left out: {_rows.title(row)}. {reason}"
            continue
        file = _rows.write(clone.submissions, row, _rows.predictions_of(out, row))
        for source in (source for source, saved in fits.items() if _is_of(saved, row)):
            write_atomically(_rows.weights_file(clone.submissions, row), source.read_bytes())
        _list_requirements(clone)
        yield True, f"Submitted: {_rows.title(row)}, as {file}"


def faults(clone: Clone, base: str) -> Iterator[str]:
    """What a pull request against the commit `base` may not do. No model is run."""
    for status, path in _changes(clone, base):
        file, within = clone.root / path, clone.submissions in (clone.root / path).parents
        most = _MOST_MB.get(file.suffix, _MOST_MB_OF_ANY) if within else _MOST_MB_OF_ANY
        if clone.published in file.parents:
            verb = "adds to" if status == "A" else "changes"
            yield f"{path}: It {verb} the published rows. Only a maintainer's own run may."
        elif file.is_symlink() and within:
            yield f"{path}: It is a link."
        elif file.is_file() and file.stat().st_size > most * 1e6:
            yield f"{path}: It is too large: the limit is {most:g} MB."
    folder = clone.submissions
    rows, refused = read_results(folder.glob("results"))
    yield from refused
    known = {folder / _REQUIREMENTS}
    for row in rows:
        file = _rows.result_file(folder, row)
        known |= {file, _rows.predictions_file(folder, row), _rows.weights_file(folder, row)}
        try:
            reason = _why_refused(clone, row, folder, file)
        except InputError as error:
            reason = str(error)
        yield from [f"{_rows.title(row)}: {reason}"] if reason else []
    for stray in sorted({path for path in folder.rglob("*") if path.is_file()} - known):
        yield f"{stray}: It belongs to no submitted row."


def accept(clone: Clone, timeout: float | None) -> Iterator[tuple[bool, str]]:
    """Train each submitted row's model again. If it agrees, publish the new run in its place."""
    for row in read_results(clone.submissions.glob("results"))[0]:
        file = _rows.result_file(clone.submissions, row)
        if reason := _why_refused(clone, row, clone.submissions, file):
            yield False, f"Rejected: {_rows.title(row)}. {reason}"
            continue
        found = verify(file, retrain=True, timeout=timeout)
        if not (found.accepted and found.rerun):
            why = " ".join(found.differences or found.steps[-1:])
            yield False, f"Rejected: {_rows.title(row)}. {why}"
            continue
        rerun = replace(found.rerun, requires=row.requires, run_again=True)
        published = _rows.write(clone.published, rerun, found.predictions)
        _rows.remove(clone.submissions, row)
        _list_requirements(clone)
        yield True, f"Published: {_rows.title(row)}, as {published.name}"


def _why_refused(clone: Clone, row: Result, folder: Path, file: Path) -> str | None:
    if reason := clone.why_unpublishable(row):
        return reason
    if row.is_private:
        return "Its data is restricted, so nobody else could check it."
    if _rows.result_file(clone.published, row).exists():
        return "A row of that name is published already."
    if row.run_again or not all(map(is_exact_requirement, row.requires)):
        return "It was not written by `zoo submit`."
    if row.model not in catalogue(ModelSpec) and not row.requires:
        return "It does not say how its plugin is installed."
    task = catalogue(TaskSpec).get(row.task)
    if task and _packs(task) and not _rows.predictions_file(folder, row).exists():
        return "Its predictions are missing. Evaluate it again, with --force."
    return " ".join(verify(file, steps=2, download=True).differences) or None


def _packs(task: TaskSpec) -> bool:
    factory = task.load()
    return hasattr(getattr(factory, "func", factory), "pack")


def _is_of(saved: SavedModel, row: Result) -> bool:
    terms = ("model", "task", "dataset", "budget", "seed", "overrides")
    return all(getattr(saved.card, term) == getattr(row, term) for term in terms)


def _plugins(row: Result) -> list[Distribution]:
    """The installed packages, beside vitalzoo, that declare its model, task or dataset."""
    specs = (
        catalogue(ModelSpec).get(row.model),
        catalogue(TaskSpec).get(row.task),
        catalogue(DatasetSpec).get(row.dataset),
    )
    packages = {spec.package for spec in specs if spec}
    points = (p for p in entry_points(group="zoo") if p.module.partition(".")[0] in packages)
    found = {point.dist.name: point.dist for point in points if point.dist}
    return [package for name, package in found.items() if name != "vitalzoo"]


_FORMS = "Write NAME==VERSION, or 'NAME @ git+https://ADDRESS@COMMIT' with the whole hash."


def _requirement(package: Distribution, given: Sequence[str]) -> str:
    """As it was given, or else as it was installed."""
    for requirement in given:
        if _normalised(re.split("[= ]", requirement)[0]) == _normalised(package.name):
            return requirement
    source = json.loads(package.read_text("direct_url.json") or "{}")
    commit = source.get("vcs_info", {}).get("commit_id")
    within = f"#subdirectory={source['subdirectory']}" if "subdirectory" in source else ""
    where = f" @ git+{source['url']}@{commit}{within}" if source else f"=={package.version}"
    if not is_exact_requirement(package.name + where):
        raise InputError(
            f"{package.name} was installed from where nobody else can get it. Say where they can, "
            f"with --requirement. {_FORMS}"
        )
    return package.name + where


def _normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _list_requirements(clone: Clone) -> None:
    rows = read_results(clone.submissions.glob("results"))[0]
    lines = sorted({f"{requirement}\n" for row in rows for requirement in row.requires})
    file = clone.submissions / _REQUIREMENTS
    write_atomically(file, "".join(lines).encode()) if lines else file.unlink(missing_ok=True)


def _changes(clone: Clone, base: str) -> list[tuple[str, str]]:
    """Each file that differs from where this branch left `base`, with git's letter for how."""
    command = ["git", "diff", "--name-status", "--no-renames", "-z", "--merge-base"]
    run = subprocess.run(
        [*command, "--end-of-options", base], cwd=clone.root, capture_output=True, text=True
    )
    if run.returncode:
        raise InputError(f"git could not compare with '{base}': {run.stderr.strip()}")
    words = run.stdout.split("\0")
    return list(zip(words[::2], words[1::2], strict=False))
