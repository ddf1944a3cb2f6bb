"""Sets the claims of the source works beside results, and works out a verdict on each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

from zoo_core import (
    Budget,
    CommandSpec,
    DatasetSpec,
    Entry,
    MetricSpec,
    ModelSpec,
    Published,
    Result,
    TaskSpec,
    catalogue,
    rank,
)
from zoo_leaderboard._boards import Board
from zoo_leaderboard._collections import Collection

Verdict = Literal["reproduced", "not reproduced", "not comparable"]
_CLOSE = 0.1
_CHANCE = {"auroc": 0.5}  # from which closeness is measured


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A figure of one model, or its advantage over a `rival`."""

    source: str
    task: str
    model: str
    rival: str | None = None
    metric: str
    published: float
    published_rival: float | None = None
    published_data: str
    ours: float | None = None
    ours_rival: float | None = None
    our_data: str | None = None
    simulated: bool | None = None  # whether our data is
    budget: Budget | None = None
    verdict: Verdict = "not comparable"
    reason: str = "There is no result for it."

    @property
    def statement(self) -> str:
        return f"{self.model} beats {self.rival}" if self.rival else self.model

    @property
    def work(self) -> str:
        """The citation up to its year."""
        return "".join(self.source.partition(")")[:2])


def claims(collection: Collection) -> list[Claim]:
    """Every claim that an installed plugin quotes, work by work."""
    models = catalogue(ModelSpec)
    found = [claim for spec in models.values() for claim in _of_model(spec, models, collection)]
    found += [c for spec in catalogue(CommandSpec).values() for c in _of_command(spec, collection)]
    return sorted(found, key=lambda claim: (claim.work, claim.task, claim.rival is None))


def _quoted(spec: ModelSpec | CommandSpec, figure: Published) -> Claim:
    return Claim(
        source=spec.citation or "Uncited",
        task=figure.task,
        model=spec.name,
        metric=figure.metric,
        published=figure.value,
        published_data=figure.dataset,
    )


def _of_command(spec: CommandSpec, collection: Collection) -> Iterator[Claim]:
    analyses = sorted(collection.analyses, key=lambda analysis: analysis.simulated)
    for figure in spec.published:
        claim = _quoted(spec, figure)
        measured = (a for a in analyses if a.name == spec.name and figure.metric in a.measures)
        if found := next(measured, None):
            claim = replace(
                claim,
                ours=found.measures[figure.metric],
                our_data=found.dataset,
                simulated=found.simulated,
                reason="Other data.",
            )
            if figure.at_least and found.measures[figure.metric] >= figure.value:
                claim = replace(claim, verdict="reproduced", reason="It clears the bar.")
            elif figure.at_least:
                claim = replace(
                    claim, verdict="not reproduced", reason="It falls short of the bar."
                )
        yield claim


def _of_model(
    spec: ModelSpec, models: dict[str, ModelSpec], collection: Collection
) -> Iterator[Claim]:
    metrics = {m.name: m for m in catalogue(MetricSpec).values() if m.kind == spec.kind}
    compared = set()
    for figure in spec.published:
        metric = metrics.get(figure.metric)
        claim = _quoted(spec, figure)
        sign = -1 if metric and metric.better == "lower" else 1
        yield _figure(claim, _rows(claim, collection), sign, proposed=bool(spec.beats))
        if (figure.task, figure.dataset) in compared:  # By the first metric alone.
            continue
        compared.add((figure.task, figure.dataset))
        for rival in (models[name] for name in spec.beats if name in models):
            theirs = [f.value for f in rival.published if replace(f, value=figure.value) == figure]
            # A rival from another work is not expected to quote this one's figure.
            if (
                sign * figure.value > sign * theirs[0]
                if theirs
                else rival.citation != spec.citation
            ):
                contest = replace(claim, rival=rival.name, published_rival=next(iter(theirs), None))
                yield _advantage(contest, _rows(contest, collection), sign)


def _rows(claim: Claim, collection: Collection) -> list[Entry]:
    """The fairest rows for the model and its rival: with default settings and under one budget,
    on the source's data if possible, else on real data, and under the largest budget."""
    oracle = catalogue(ModelSpec)[claim.model].oracle

    def preference(board: Board) -> tuple[bool, bool]:
        return board.latest.dataset != claim.published_data, board.latest.simulated

    for board in sorted(collection.tasks.get(claim.task, ()), key=preference):
        if not _asks_the_same(board.latest, claim):
            continue
        for budget in reversed(get_args(Budget)):
            rows = {
                result.model: entry
                for entry in board.entries
                if (result := entry.result).budget == budget
                and claim.metric in result.metrics
                and not result.overrides
                and (entry.rank or oracle)
            }
            names = [name for name in (claim.model, claim.rival) if name]
            if all(name in rows for name in names):
                return [rows[name] for name in names]
    return []


def _asks_the_same(result: Result, claim: Claim) -> bool:
    """Data of another kind is another question, as an ECG's class is not a day's subject."""
    task, datasets = catalogue(TaskSpec).get(claim.task), catalogue(DatasetSpec)
    kinds = {datasets[n].kind for n in (result.dataset, claim.published_data) if n in datasets}
    terms = result.protocol, result.task_settings
    return len(kinds) < 2 and (task is None or terms == (task.version, task.settings))


def _with(claim: Claim, rows: list[Entry]) -> Claim:
    ours, *rival = (row.result.metrics[claim.metric].value for row in rows)
    result = rows[0].result
    return replace(
        claim,
        ours=ours,
        ours_rival=rival[0] if rival else None,
        our_data=result.dataset,
        simulated=result.simulated,
        budget=result.budget,
    )


def _figure(claim: Claim, rows: list[Entry], sign: int, proposed: bool) -> Claim:
    if not rows:
        return claim
    claim, score = _with(claim, rows), rows[0].result.metrics[claim.metric]
    if claim.our_data != claim.published_data:
        return replace(claim, reason="Other data.")
    gain = sign * (score.value - claim.published)
    if abs(gain) <= _CLOSE * abs(claim.published - _CHANCE.get(claim.metric, 0)):
        return replace(claim, verdict="reproduced", reason="Within a tenth.")
    if (score.low or score.value) <= claim.published <= (score.high or score.value):
        return replace(claim, verdict="reproduced", reason="Inside our interval.")
    if gain > 0:  # To do better bears out a proposal, but not the weakness of its rival.
        verdict: Verdict = "reproduced" if proposed else "not reproduced"
        return replace(claim, verdict=verdict, reason="Ours is better.")
    return replace(claim, verdict="not reproduced", reason="Ours is worse.")


def _advantage(claim: Claim, rows: list[Entry], sign: int) -> Claim:
    if not rows:
        return claim
    claim, results = _with(claim, rows), [replace(row.result, status="ok") for row in rows]
    assert claim.ours is not None
    assert claim.ours_rival is not None
    paired, ahead = claim.metric == results[0].primary, sign * (claim.ours - claim.ours_rival) > 0
    if paired and rank(results)[1].tied:
        return replace(claim, verdict="not reproduced", reason="A paired test calls it a tie.")
    how = "by a paired test" if paired else "with no test of significance"
    if ahead:
        return replace(claim, verdict="reproduced", reason=f"Ahead, {how}.")
    return replace(claim, verdict="not reproduced", reason=f"Not ahead, {how}.")
