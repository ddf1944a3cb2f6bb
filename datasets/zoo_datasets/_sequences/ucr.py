"""The UCR archive's two formats: `.tsv`, with a class and then values in each row, and `.ts`."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_datasets.reading import _limits as limits
from zoo_datasets.reading._sources import Source, sources, within
from zoo_datasets.reading._text import decode, split
from zoo_tasks.classify import LabelledSequences, Sequences, stratified_parts

_PART = re.compile(r"(.*)_(train|test)(\.\w+)$", re.IGNORECASE)
_MISSING = {"", "?", "na", "nan", "#n/a"}
_NUMBER = re.compile(r"[-+−(]?[\d.,]+[-)]?(e[-+]?\d+)?|nan|\?", re.IGNORECASE)
_UNSUPPORTED = {
    "@timestamps true": "time stamps",
    "@univariate false": "several variables",
    "@classlabel false": "no classes",
    "@targetlabel true": "numbers to predict rather than classes",
}


class _Row(NamedTuple):
    label: str
    values: NDArray[np.float32]


def is_ucr(path: Path) -> bool:
    """Whether a path is, or holds, a `.ts` file or a `.tsv` that begins with a row of numbers."""
    if path.is_file() and path.suffix.lower() not in (".ts", ".tsv", ".zip"):
        return False
    return any(map(_is_ucr, sources(path)))


def _is_ucr(source: Source) -> bool:
    name = source.names[-1].lower()
    if not name.endswith(".tsv") or _PART.match(name):
        return name.endswith((".ts", ".tsv"))
    cells = next(filter(any, split(decode(source.content)[:4096])), [])[1:-1]
    return sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells) > max(3, len(cells) / 2)


def read(path: Path) -> LabelledSequences:
    """A file, with its `_TRAIN` or `_TEST` partner if it has one, or a folder or zip of the two."""
    files = _files(path)
    parts = []
    for source in files:
        with within(source.names[-1]):
            parts.append(_rows(source))
    rows = [row for part in parts for row in part]
    longest = max(len(row.values) for row in rows)
    with within(str(path)):
        limits.check(len(rows) * longest, limits.CELLS, "values")
    values = np.full((len(rows), longest), np.nan, np.float32)
    for padded, row in zip(values, rows, strict=True):
        padded[: len(row.values)] = row.values
    labels = np.unique([row.label for row in rows], return_inverse=True)[1]
    if labels.max() == 0 or (labels.max() > 10 and labels.max() > len(rows) * 0.7):
        raise InputError(f"{path} has {labels.max() + 1} classes in {len(rows)} sequences.")
    part = np.full(len(rows), 2)
    part[: len(parts[0])] = stratified_parts(
        labels[: len(parts[0])], *((0.2, 0) if len(parts) == 2 else (0.1, 0.2))
    )
    return LabelledSequences(
        sequences=Sequences(values), labels=labels, part=part, warnings=list(_doubts(rows))
    )


def _files(path: Path) -> list[Source]:
    paths = [path]
    if path.is_file() and (named := _PART.match(path.name)):
        siblings = {each: _PART.match(each.name) for each in path.parent.iterdir()}
        paths = [p for p, m in siblings.items() if m and m.group(1, 3) == named.group(1, 3)]
    found = [source for each in paths for source in sources(each) if _is_ucr(source)]
    # The archive's folders may hold the same data in both formats.
    found = [each for each in found if each.names[-1].lower().endswith(".tsv")] or found
    roles = [(m[2].lower() if (m := _PART.match(each.names[-1])) else "") for each in found]
    if len(found) != 1 and sorted(roles) != ["test", "train"]:
        raise InputError(
            f"{path} holds {len(found)} UCR files. Give one, or a pair NAME_TRAIN and NAME_TEST."
        )
    return found[::-1] if roles[0] == "test" else found


def _rows(source: Source) -> list[_Row]:
    text = decode(source.content)
    lines = _ts(text) if source.names[-1].lower().endswith(".ts") else _tsv(text)
    rows = []
    for number, label, cells in lines:
        with within(f"{source.names[-1]}, line {number}"):
            rows.append(_Row(_class(label), _values(cells)))
    if not rows:
        raise InputError("It holds no sequences.")
    lengths = Counter(len(row.values) for row in rows)
    if len(lengths) > 1 and re.search(r"(?im)^\s*@equallength\s+true", text):
        raise InputError(f"It declares equal lengths, and has {min(lengths)} to {max(lengths)}.")
    return rows


def _tsv(text: str) -> Iterator[tuple[int, str, list[str]]]:
    spaced = not re.search("[\t,;|]", text[:4096])
    rows = map(str.split, text.splitlines()) if spaced else split(text)
    for number, cells in enumerate(rows, start=1):
        if any(cell.strip() for cell in cells):
            yield number, cells[0], cells[1:]


def _ts(text: str) -> Iterator[tuple[int, str, list[str]]]:
    declared: set[str] = set()
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if line.startswith("@"):
            words = line.lower().split()
            if what := _UNSUPPORTED.get(" ".join(words[:2])):
                raise InputError(f"It has {what}. The task needs one variable and a class.")
            declared |= set(map(_class, words[2:])) if words[0] == "@classlabel" else set()
        elif line and not line.startswith(("#", "%")):
            *variables, label = line.split(":")
            if len(variables) != 1:
                found = "several variables" if variables else "no class after a colon"
                raise InputError(f"Its line {number} has {found}.")
            if declared and _class(label) not in declared:
                raise InputError(f"Its line {number} has a class that @classLabel does not list.")
            yield number, label, variables[0].split(",")


def _class(label: str) -> str:
    """ "1", "1.0" and "1.0000000e+00" are one class."""
    if not (text := label.strip().lower()):
        raise InputError("It has no class.")
    try:
        return repr(float(text.replace(",", ".")))
    except ValueError:
        return text


def _values(cells: list[str]) -> NDArray[Any]:
    texts = [cell.strip().lower().replace(",", ".").replace("−", "-") for cell in cells]
    try:
        values = np.array(["nan" if text in _MISSING else text for text in texts], dtype=float)
    except ValueError as error:
        raise InputError(f"It has a value that is not a number: {str(error)[-60:]}.") from error
    if (np.abs(values) > 1e30).any() or len(known := np.flatnonzero(~np.isnan(values))) < 2:
        raise InputError("It needs two values or more, and none that is infinite.")
    return values[: known[-1] + 1].astype(np.float32)


def _doubts(rows: list[_Row]) -> Iterator[str]:
    lengths = [len(row.values) for row in rows]
    if min(lengths) < max(lengths):
        yield (
            f"The sequences have unequal lengths, from {min(lengths):,} to {max(lengths):,}. The "
            "built-in models stretch them to one."
        )
    if gaps := sum(np.isnan(row.values).any() for row in rows):
        yield f"Sequences with missing values, which the built-in models interpolate: {gaps:,}."
