"""What a user takes home: tables across boards or by slice, charts, and tidy DataFrames."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from zoo_core import DatasetSpec, Figure, InputError, Score, catalogue
from zoo_leaderboard import _charts, _collections
from zoo_leaderboard._boards import Board, assignments, score
from zoo_leaderboard._collections import Choice, published_ids, published_in
from zoo_leaderboard._compare import Asked
from zoo_leaderboard._new_metrics import with_new_metrics
from zoo_leaderboard._overall import Overall, overall
from zoo_leaderboard._tables import heading, number, render, with_interval, written

log = logging.getLogger("zoo")


def table(
    choice: Choice, format: str, metrics: Sequence[str], models: Sequence[str], by: str | None
) -> str:
    first, *more = boards = [board.only(models) for board in choice.boards()]
    if more and (by or metrics):
        raise InputError("--by and --metric are for one board. Several go by their primary scores.")
    if more:
        return _side_by_side(ranking(boards), format)
    if by:
        return _by_slice(first if models else _in_brief(first), by, metrics, choice, format)
    return render(with_new_metrics(first, metrics, choice.out), format, metrics)


def ranking(boards: Sequence[Board]) -> Overall:
    found = overall(boards, published_ids())
    if found.left_out:
        log.info(f"Left out, since not every board ranks them: {', '.join(found.left_out)}.")
    return found


def _side_by_side(found: Overall, format: str) -> str:
    headings = [f"{b.title}: {heading(b.metrics[b.latest.primary])}" for b in found.boards]
    rows = [["Model", "Ties with", "Mean rank", "Win rate (%)", *headings]]
    for row in found.rows:
        ranks = [f"{row.mean_rank:.2f}", f"{100 * row.win_rate:.0f}"]
        scores = [number(score(entry.result)) for entry in row.entries]
        rows.append([row.name, ", ".join(found.ties(row)), *ranks, *scores])
    return written(rows, found.caption, found.boards, format, words=2)


def standings(found: Overall) -> Iterator[dict[str, Any]]:
    for row in found.rows:
        record = {"model": row.name, "mean_rank": row.mean_rank, "win_rate": row.win_rate}
        scores = {b.title: score(e.result) for b, e in zip(found.boards, row.entries, strict=True)}
        yield record | {"beats": found.beats(row), "ties": found.ties(row)} | scores


def _in_brief(board: Board) -> Board:
    """The user's best row, or else the leader, and the trivial baseline."""
    best = [row.result for row in board.yours if row.rank] or [row.result for row in board.ranked]
    return board.only([board.label(each) for each in (*best[:1], board.baseline) if each])


def _by_slice(board: Board, by: str, metrics: Sequence[str], choice: Choice, format: str) -> str:
    """A row for each group, and a column for each model and metric."""
    columns: dict[str, dict[str, Score]] = {}
    for entry in (entry for entry in board.entries if entry.result.scored):
        for metric in metrics or [entry.result.primary]:
            asked = Asked(by, metric, [choice.out, *published_in()], **choice.own_data)
            groups = asked.groups(entry, by)
            about = next((each.about.metrics[metric] for each in groups.values()), None)
            title = heading(about) if about else metric
            scores = {group: each.metrics[metric] for group, each in groups.items()}
            columns[f"{board.label(entry.result)}: {title}"] = scores
    spec, files = catalogue(DatasetSpec).get(board.latest.dataset), {}
    if by == "subject" and spec and choice.data is not None:
        files = spec.files_of(choice.data, choice.read_options)
    rows = [[by.capitalize(), *["File"] * bool(files), *columns]]
    for group in dict.fromkeys(group for own in columns.values() for group in own):
        cells = [with_interval(own[group]) if group in own else "–" for own in columns.values()]
        rows.append([group, *([files[group]] if files else []), *cells])
    caption = f"{board.title}, by {by}. Brackets hold the 95 % interval."
    return written(rows, caption, [board], format, words=1 + bool(files))


def charts(choice: Choice, models: Sequence[str]) -> tuple[list[Figure], bool]:
    """The charts of an analysis, of a board or of several, and whether any data is simulated."""
    analyses = _collections.own([], [choice.out]).analyses + _collections.published().analyses
    if named := [each for each in analyses if [each.name] == choice.tasks]:
        wanted = (each for each in named if choice.datasets in ([], [each.dataset]))
        if (analysis := next(wanted, None)) is None:
            raise InputError(f"It is only of: {', '.join(each.dataset for each in named)}.")
        return list(analysis.figures), analysis.simulated
    first, *more = boards = [board.only(models) for board in choice.boards()]
    simulated = any(board.latest.simulated for board in boards)
    if more:
        return [ranking(boards).chart()], simulated
    return [*_charts.trade_off(first), *_charts.of_board(first, everyone=bool(models))], simulated


def titled(figures: Sequence[Figure], title: str | None) -> Figure:
    """The first whose title begins so, in any case."""
    wanted = (title or "").casefold()
    if found := next((f for f in figures if f.title.casefold().startswith(wanted)), None):
        return found
    there = "; ".join(figure.title for figure in figures) or "none, since no model is ranked"
    raise InputError(f"There is no chart '{title}', only: {there}.")


def scores(boards: Sequence[Board]) -> Iterator[dict[str, Any]]:
    """A record for each row and metric, and for each cohort of the primary one."""
    published = published_ids()
    for board in boards:
        for entry in board.entries:
            result = entry.result
            row = {key: getattr(result, key) for key in ("task", "dataset", "split", "simulated")}
            row |= {"variant": board.variant, "model": result.model, "budget": result.budget}
            row |= {"settings": " ".join(assignments(result.overrides)), "seeds": len(entry.runs)}
            row |= {"published": entry.runs[0].id in published, "rank": entry.rank}
            found = [(name, "all", each) for name, each in result.metrics.items()]
            found += [(result.primary, cohort, each) for cohort, each in result.cohorts.items()]
            for name, cohort, each in found:
                unit = result.about.metrics[name].unit
                yield row | {"metric": name, "unit": unit, "cohort": cohort} | asdict(each)
