"""Sets the claims of the source works beside results, and works out a verdict on each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from zoo_core import (
    Analysis,
    Budget,
    CommandSpec,
    DatasetSpec,
    MetricSpec,
    ModelSpec,
    Published,
    Result,
    Score,
    TaskSpec,
    catalogue,
    difference,
)
from zoo_leaderboard._boards import Board, as_usual, changed_settings
from zoo_leaderboard._collections import Collection
from zoo_leaderboard._verdicts import (
    Ruling,
    Verdict,
    on_a_bar,
    on_a_figure,
    on_a_limit,
    on_an_advantage,
)

_CHANCE = {"auroc": 0.5}  # from which closeness is measured
_OTHER_DATA: Ruling = "not comparable", "Other data."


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
    gain: Score | None = None  # over the rival, with its paired interval
    claimed_gain: float | None = None  # the source's, on the scale of our data
    main: str | None = None  # the source's main claim on which it bears
    is_error: bool = False  # whether less of the metric is better
    draws: Sequence[float | None] = field(default=(), repr=False)  # of the gain
    run: Result | None = field(default=None, repr=False)  # whose subjects were drawn
    page: str | None = None  # of its board or analysis, within the site's collection

    @property
    def statement(self) -> str:
        return f"{self.model} beats {self.rival}" if self.rival else self.model

    @property
    def measure(self) -> str:
        label, unit = self.label_and_unit
        return f"{label} ({unit})" if unit else label

    @property
    def label_and_unit(self) -> tuple[str, str]:
        """The description of its metric. A command's measure has its name for a label."""
        task = catalogue(TaskSpec).get(self.task)
        for metric in catalogue(MetricSpec).values() if task else ():
            if task and (metric.kind, metric.name) == (task.kind, self.metric):
                return metric.label, metric.unit.replace("{unit}", task.unit)
        command = catalogue(CommandSpec).get(self.model)
        return self.metric.replace("_", " "), command.units.get(self.metric, "") if command else ""

    @property
    def work(self) -> str:
        """The citation up to its year."""
        return "".join(self.source.partition(")")[:2])

    def ruled(self, ruling: Ruling) -> "Claim":
        return replace(self, verdict=ruling[0], reason=ruling[1])


def claims(collection: Collection) -> list[Claim]:
    """Every claim that an installed plugin quotes, work by work."""
    models = catalogue(ModelSpec)
    found = [claim for spec in models.values() for claim in _of_model(spec, models, collection)]
    found += [c for spec in catalogue(CommandSpec).values() for c in _of_command(spec, collection)]
    return sorted(found, key=lambda claim: (claim.work, claim.task, claim.rival is None))


def _quoted(spec: ModelSpec | CommandSpec, figure: Published, rival: str | None = None) -> Claim:
    mains = (
        claimed.sentence
        for claimed in spec.main_claims
        if claimed.rival == rival
        and claimed.task in (None, figure.task)
        and claimed.metric in (None, figure.metric)
    )
    return Claim(
        source=spec.citation or "Uncited",
        task=figure.task,
        model=spec.name,
        rival=rival,
        metric=figure.metric,
        published=figure.value,
        published_data=figure.dataset,
        main=next(mains, None),
    )


def _of_command(spec: CommandSpec, collection: Collection) -> Iterator[Claim]:
    """A bar or a limit is judged on all the real data, and a figure on the source's if we can."""
    for figure in spec.published:
        claim = _quoted(spec, figure)
        own = (
            a for a in collection.analyses if a.name == spec.name and figure.metric in a.measures
        )
        measured = sorted(own, key=lambda a: (a.dataset != figure.dataset, a.simulated))
        for found in measured if figure.at_most or figure.at_least else measured[:1]:
            yield replace(
                claim,
                ours=found.measures[figure.metric],
                our_data=found.dataset,
                simulated=found.simulated,
                page=f"analyses/{found.id}.html",
            ).ruled(_on_a_measure(figure, found))
        yield from () if measured else [claim]


def _on_a_measure(figure: Published, found: Analysis) -> Ruling:
    ours = found.measures[figure.metric]
    if figure.at_least:
        return on_a_bar(ours, figure.value, found.measures.get(f"{figure.metric}_baseline"))
    if figure.at_most and not found.simulated:
        return on_a_limit(ours, figure.value)
    if found.dataset == figure.dataset:
        return on_a_figure(Score(ours), figure.value, chance=0, sign=-1)
    return _OTHER_DATA


def _of_model(
    spec: ModelSpec, models: dict[str, ModelSpec], collection: Collection
) -> Iterator[Claim]:
    metrics = {m.name: m for m in catalogue(MetricSpec).values() if m.kind == spec.kind}
    compared = set()
    for figure in spec.published:
        sign = metrics[figure.metric].sign if figure.metric in metrics else 1
        yield _figure(_quoted(spec, figure), collection, sign)
        if (figure.task, figure.dataset) in compared:  # By the first metric alone.
            continue
        compared.add((figure.task, figure.dataset))
        for rival in (models[name] for name in spec.beats if name in models):
            theirs = _beside(figure, rival)
            # A rival from another work may have no figure at all, and the gain then has no size.
            unsized = all(_beside(each, rival) is None for each in spec.published)
            ahead = theirs is not None and sign * (figure.value - theirs) > 0
            if ahead or (unsized and rival.citation != spec.citation):
                claim = replace(_quoted(spec, figure, rival.name), published_rival=theirs)
                yield from _advantages(claim, spec, collection, sign)


def _beside(figure: Published, rival: ModelSpec) -> float | None:
    """The rival's figure in the same experiment."""
    quoted = (f.value for f in rival.published if replace(f, value=figure.value) == figure)
    return next(quoted, figure.rivals.get(rival.name))


def _runs(claim: Claim, collection: Collection) -> Iterator[tuple[Board, list[Result]]]:
    """On each board, the model's row and its rival's: with default settings, and under the
    largest budget that both have. The source's own data comes first, then real data."""
    oracle = catalogue(ModelSpec)[claim.model].oracle
    names = [claim.model, *filter(None, [claim.rival])]
    boards = [b for b in collection.tasks.get(claim.task, ()) if _asks_the_same(b.latest, claim)]
    boards.sort(key=lambda b: (b.latest.dataset != claim.published_data, b.latest.simulated))
    for board in boards:
        rows = {
            (result.model, result.budget): result
            for entry in board.entries
            if claim.metric in (result := entry.result).metrics
            and not result.overrides
            and as_usual(result)
            and (entry.rank or oracle)
        }
        if shared := [b for b in get_args(Budget) if all((name, b) in rows for name in names)]:
            yield board, [rows[name, shared[-1]] for name in names]


def _asks_the_same(result: Result, claim: Claim) -> bool:
    """Whether a result can test the claim. It must be under today's protocol, on the source's kind
    of data, and not on another dataset for which the source has a figure of its own."""
    task, datasets = catalogue(TaskSpec).get(claim.task), catalogue(DatasetSpec)
    kinds = {datasets[n].kind for n in (result.dataset, claim.published_data) if n in datasets}
    spec = catalogue(ModelSpec)[claim.model]
    quoted = {figure.dataset for figure in spec.published if figure.task == claim.task}
    others = (each for m in spec.main_claims if m.sentence == claim.main for each in m.also_with)
    terms = [(task.version, task.with_defaults(each)) for each in ({}, *others)] if task else None
    return (
        len(kinds) < 2
        and result.split == "test"
        and result.dataset not in quoted - {claim.published_data}
        and (terms is None or (result.protocol, result.task_settings) in terms)
    )


def _with_ours(claim: Claim, board: Board, runs: list[Result]) -> Claim:
    ours, *rival = (run.metrics[claim.metric].value for run in runs)
    changed = changed_settings(runs[0], catalogue(TaskSpec))
    return replace(
        claim,
        ours=ours,
        ours_rival=rival[0] if rival else None,
        our_data=runs[0].dataset + "".join(f" ({value})" for value in changed.values()),
        page=f"tasks/{board.slug}.html",
        simulated=runs[0].simulated,
        budget=runs[0].budget,
    )


def _figure(claim: Claim, collection: Collection, sign: int) -> Claim:
    if not (first := next(_runs(claim, collection), None)):
        return claim
    claim, (_, [run]) = _with_ours(claim, *first), first
    if run.dataset != claim.published_data:
        return claim.ruled(_OTHER_DATA)
    chance = _CHANCE.get(claim.metric, 0)
    return claim.ruled(on_a_figure(run.metrics[claim.metric], claim.published, chance, sign))


def _advantages(claim: Claim, spec: ModelSpec, collection: Collection, sign: int) -> list[Claim]:
    judged = []
    for board, runs in _runs(claim, collection):
        if not set(spec.beats_given) <= set(runs[0].data.channels):
            continue
        first, second = runs[::sign]
        gain, claimed = difference(first, second, metric=claim.metric), None
        if claim.published_rival is not None:
            claimed = sign * (claim.published - claim.published_rival)
            if sign < 0:  # An error's size depends on the data, so its gain is a share.
                claimed *= runs[1].metrics[claim.metric].value / claim.published_rival
        own = (
            r.draws if claim.metric == r.primary else r.metric_draws.get(claim.metric, ())
            for r in (first, second)
        )
        draws = [None if a is None or b is None else a - b for a, b in zip(*own, strict=False)]
        measured = replace(_with_ours(claim, board, runs), gain=gain, claimed_gain=claimed)
        measured = replace(measured, is_error=sign < 0, draws=draws, run=first)
        judged.append(measured.ruled(on_an_advantage(gain, claimed)))
    return judged or [claim]
