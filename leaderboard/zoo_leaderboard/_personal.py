"""Which files of an output folder hold a person's readings or dates."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from zoo_core import Result, read_results
from zoo_leaderboard._boards import slug
from zoo_leaderboard._collections import Collection


class Personal(NamedTuple):
    """Files that should not be shared."""

    what: str
    paths: list[str]  # within the output folder


def personal_files(out: Path, own: Collection) -> list[Personal] | None:
    """What the front page lists. None if nothing here comes from private data."""
    # Results that a later run has replaced are on no board, but their files are still here.
    results = [each for each in read_results(out.glob("results"))[0] if _used_private_data(each)]
    analyses = [each for each in own.analyses if each.is_private]
    if not results and not analyses:
        return None
    found = []
    for each in analyses:
        if each.personal or any(figure.trace for figure in each.figures):
            paths = [f"analyses/{each.id}.json", f"site/analyses/{each.id}.html", "site/index.html"]
            found.append(Personal(each.personal or "Dated readings.", paths))
    found += _of_results(out, results, own)
    return [each for each in found if each.paths]


def _used_private_data(result: Result) -> bool:
    return result.is_private or bool(result.training and result.training.is_private)


def _of_results(out: Path, results: list[Result], own: Collection) -> Iterator[Personal]:
    def existing(*patterns: str) -> list[str]:
        paths = (path for pattern in patterns for path in out.glob(pattern))
        return sorted(path.relative_to(out).as_posix() for path in paths)

    def has_a_trace(result: Result) -> bool:
        return result.is_private and any(figure.trace for figure in result.figures)

    traced = existing(*(f"results/{each.id}.json" for each in results if has_a_trace(each)))
    for board in own.boards:
        for result in filter(has_a_trace, (entry.result for entry in board.entries)):
            traced += [f"site/tasks/{board.slug}.html", f"site/models/{slug(result.model)}.html"]
    yield Personal("A stretch of readings, from --traces.", list(dict.fromkeys(traced)))
    yield Personal(
        "Every dated test reading, from --keep-predictions.",
        existing(*(f"predictions/{each.id}.parquet" for each in results if each.is_private)),
    )
    yield Personal(
        "What a model printed or saved before it stopped, which may include readings.",
        existing(
            *(f"cache/{kept}/{each.id}*" for each in results for kept in ("logs", "unfinished"))
        ),
    )
    if readings := existing("answers/truth-*.npz"):
        what = "Readings that release 0.2 kept. Nothing is lost if you delete them."
        yield Personal(what, [*readings, *existing("fits")])
