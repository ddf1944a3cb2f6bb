"""Chooses a page's charts. `static/charts.js` draws them."""

from collections.abc import Iterator
from dataclasses import replace

from zoo_core import Axis, Figure, Result, Series, TaskSpec, catalogue
from zoo_leaderboard._boards import Board, score

_MOST_OVERLAID = 6
_MOST_POINTS = 40
_INSTANT_S = 0.01


def of_board(board: Board, everyone: bool = False) -> list[Figure]:
    """Charts that compare the best entries, or all, then those that show the leader alone."""
    if not board.ranked:
        return []
    # The leader, the baseline and the user's own rows come before the next best.
    ranked = [entry.result for entry in board.ranked]
    first = [ranked[0], board.baseline, *(entry.result for entry in board.yours if entry.rank)]
    chosen = list(dict.fromkeys(id(each) for each in (*first, *ranked) if each))[:_MOST_OVERLAID]
    best = [result for result in ranked if everyone or id(result) in chosen]
    leader = board.label(best[0])
    return [
        _against_cost(board, best),
        *_by_subject(board, best),
        *_overlaid(board, best),
        *(replace(f, title=f"{f.title}: {leader}") for f in best[0].figures if not f.overlay),
    ]


def trade_off(board: Board) -> list[Figure]:
    """The primary score against another, if the task says that one is had at the other's cost."""
    other = catalogue(TaskSpec).get(board.latest.task, TaskSpec).traded_against
    results = [entry.result for entry in board.ranked if other in entry.result.metrics]
    if other is None or not results:
        return []
    x, y = Axis(board.metrics[other].label, board.metrics[other].unit), _primary_axis(board)
    points = [
        Series.of(board.label(result), "points", [result.metrics[other].value], [score(result)])
        for result in results[:_MOST_POINTS]
    ]
    caption = "What one costs in the other. Point at a mark for its model."
    return [Figure(title=f"{y.label} against {x.label}", caption=caption, x=x, y=y, series=points)]


def of_result(board: Board, result: Result) -> list[Figure]:
    """One model's charts, with the baseline beside it where they can share one."""
    pair = [result, *filter(lambda other: other is not result, filter(None, [board.baseline]))]
    alone = [figure for figure in result.figures if not figure.overlay]
    return [*_by_subject(board, pair), *_overlaid(board, pair), *alone]


def _primary_axis(board: Board) -> Axis:
    metric = board.metrics[board.latest.primary]
    return Axis(metric.label, metric.unit)


def _against_cost(board: Board, best: list[Result]) -> Figure:
    def points(label: str, results: list[Result]) -> Series:
        seconds = [(r.fit_seconds or 0) + (r.predict_seconds or 0) for r in results]
        x = [max(round(cost, 2), _INSTANT_S) for cost in seconds]
        return Series(label=label, mark="points", x=x, y=[score(r) for r in results])

    # The best come first, so that they have the same colours as in the other charts.
    rest = [entry.result for entry in board.ranked[:_MOST_POINTS] if entry.result not in best]
    return Figure(
        title="Accuracy against cost",
        caption="Time to fit and predict, on the machine that ran each job. Point at a mark for "
        "its model.",
        x=Axis("Time", "s", logarithmic=True),
        y=_primary_axis(board),
        series=[points(board.label(result), [result]) for result in best + rest],
    )


def _by_subject(board: Board, results: list[Result]) -> Iterator[Figure]:
    scores = results[0].subjects
    subjects = sorted(scores, key=scores.__getitem__)
    if len(subjects) > 1:
        yield Figure(
            title="Score by subject",
            caption=f"Subjects are in the order of their scores under {board.label(results[0])}.",
            x=Axis("Subject"),
            y=_primary_axis(board),
            series=[
                Series(
                    label=board.label(result),
                    mark="points",
                    x=subjects,
                    y=[result.subjects.get(subject) for subject in subjects],
                )
                for result in results
            ],
        )


def _overlaid(board: Board, results: list[Result]) -> Iterator[Figure]:
    for figure in results[0].figures:
        if figure.overlay:
            series = [
                replace(line, label=board.label(result))
                for result in results
                for other in result.figures
                if other.title == figure.title
                for line in other.series[:1]
            ]
            yield replace(figure, series=[*series, *figure.series[1:]])
