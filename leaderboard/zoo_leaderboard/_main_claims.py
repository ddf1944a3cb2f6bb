"""One verdict on each main claim, from all the rows that bear on it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from zoo_core import (
    CommandSpec,
    DatasetSpec,
    MainClaim,
    ModelSpec,
    Score,
    catalogue,
    critical_value,
)
from zoo_leaderboard._claims import Claim
from zoo_leaderboard._tables import number
from zoo_leaderboard._verdicts import Verdict, on_an_advantage

# From worst to best. Of several figures, bars or parts, a claim has the worst verdict.
_ORDER: tuple[Verdict, ...] = ("contradicted", "differs", "not found", "inconclusive")
_ORDER += ("not comparable", "smaller", "reproduced")


@dataclass(frozen=True)
class Part:
    """What the rows say of a main claim, or of its comparison with one rival."""

    verdict: Verdict
    rows: Sequence[Claim]  # that count
    gain: Score | None = None  # pooled. A gain in an error is in percent of the rival's.
    claimed: float | None = None

    @property
    def found(self) -> str:
        if not self.rows:
            return "No published result can test it."
        first = self.rows[0]
        if self.gain:
            return f"Gain over {first.rival}: {self._gain(self.gain, self.claimed)}. {self._where}"
        ours = sorted(row.ours or 0 for row in self.rows)
        span = " to ".join(dict.fromkeys(map(number, (ours[0], ours[-1]))))
        unit, places = first.label_and_unit[1], ", ".join(dict.fromkeys(map(_place, self.rows)))
        said = f"Ours: {span} {unit}, claimed {number(first.published)} {unit}, on {places}."
        doubts = (row.reason for row in self.rows if row.verdict == "inconclusive")
        return " ".join([said.replace(" ,", ","), next(doubts, "")]).strip()

    @property
    def _where(self) -> str:
        """The datasets on which the method is ahead, tied and behind."""
        sides = {side: Counter[str]() for side in ("ahead", "tied", "behind")}
        for row in self.rows:
            low, _, high, *_ = _scaled(row)
            sides["ahead" if low > 0 else "behind" if high < 0 else "tied"][_place(row)] += 1
        tasks = Counter(map(_place, self.rows))

        def named(place: str, count: int) -> str:
            return place if count == tasks[place] else f"{place} in {count} of {tasks[place]} tasks"

        said = (
            f"{side} on {' and '.join(named(*each) for each in own.items())}"
            for side, own in sides.items()
            if own
        )
        return f"Taken singly, it is {'; '.join(said)}."

    def plot(self) -> Iterator[tuple[Claim, str, str, list[float]]]:
        """Each row, its name, its figures, and where zero, the interval and the claim stand."""
        marks = [[0, *_scaled(row)] for row in self.rows if self.gain]
        low, high = (end((x for own in marks for x in own), default=0) for end in (min, max))
        for position, row in enumerate(self.rows):
            name = f"{row.task if self.gain else row.measure} on {row.our_data}"
            if not self.gain:
                yield row, name, f"{number(row.ours or 0)}: {row.verdict}. {row.reason}", []
                continue
            _, least, value, most, *claimed = own = marks[position]
            words = self._gain(Score(value, least, most), claimed[0] if claimed else None)
            yield row, name, words, [round(100 * (x - low) / (high - low or 1), 1) for x in own]

    def _gain(self, gain: Score, claimed: float | None) -> str:
        unit = f" {'%' if self.rows[0].is_error else self.rows[0].measure}"
        size = "no size claimed" if claimed is None else f"claimed {number(claimed)}{unit}"
        low, high = number(gain.low or 0), number(gain.high or 0)
        return f"{number(gain.value)}{unit} ({low} to {high}), {size}"


@dataclass(frozen=True)
class MainVerdict:
    sentence: str
    parts: Sequence[Part]  # one for each rival

    @property
    def verdict(self) -> Verdict:
        return min((part.verdict for part in self.parts), key=_ORDER.index)

    @property
    def evidence(self) -> str:
        claimed = next(main for main in _all_main_claims() if main.sentence == self.sentence)
        said = [*(part.found for part in self.parts), claimed.departure]
        if claimed.would_need and self.verdict in ("inconclusive", "not comparable"):
            said.append(f"It would need {claimed.would_need}")
        return " ".join(filter(None, said))


def main_claims(found: Sequence[Claim]) -> list[MainVerdict]:
    rows: dict[str, dict[str | None, list[Claim]]] = {}
    for claim in found:
        if claim.main:
            rows.setdefault(claim.main, {}).setdefault(claim.rival, []).append(claim)
    return [
        MainVerdict(sentence, [_judged(_counted(part)) for part in by_rival.values()])
        for sentence, by_rival in rows.items()
    ]


def _place(row: Claim) -> str:
    return f"{'simulated ' * bool(row.simulated)}{row.our_data}"


def _counted(claims: list[Claim]) -> list[Claim]:
    """Each test once: real data if there is any, and no cohort beside a pool that holds it.

    A method that needs logs is judged on the cohorts, since most of a pool has none.
    """
    tested = [claim for claim in claims if claim.verdict != "not comparable"]
    tested = [claim for claim in tested if not claim.simulated] or tested
    datasets, spec = catalogue(DatasetSpec), catalogue(ModelSpec).get(claims[0].model)
    places = {(claim.task, claim.our_data or "") for claim in tested}
    twice = {
        (task, pool if spec and spec.beats_given else part)
        for task, pool in places
        for part in (datasets[pool].parts if pool in datasets else ())
        if (task, part) in places
    }
    rows = {(c.task, c.our_data, c.metric): c for c in tested if (c.task, c.our_data) not in twice}
    return list(rows.values())


def _judged(rows: list[Claim]) -> Part:
    if not rows or rows[0].rival is None:
        verdicts = [row.verdict for row in rows] or ["not comparable"]
        return Part(min(verdicts, key=_ORDER.index), rows)
    level = 1 - 0.05 / len(_all_main_claims())  # Bonferroni's correction
    # Draw by draw, so that tests on the same people are not taken for independent ones.
    by_row = (_in_margins(row, level) for row in rows)
    draws = [
        fmean(d for d in each if d is not None)
        for each in zip(*by_row, strict=False)
        if None not in each
    ]
    value, margin = fmean(_scaled(row)[1] for row in rows), stdev(draws)
    sizes = [size for row in rows for size in _scaled(row)[3:]]
    gain, claimed = Score(value, value - margin, value + margin), fmean(sizes) if sizes else None
    return Part(on_an_advantage(gain, claimed)[0], rows, gain, claimed)


def _in_margins(row: Claim, level: float) -> list[float | None]:
    """The row's draws, scaled so that their standard deviation is half its interval's width."""
    assert row.run is not None
    scale = _scale(row) * critical_value(row.run, level=level)
    return [None if draw is None else scale * draw for draw in row.draws]


def _all_main_claims() -> list[MainClaim]:
    specs: list[ModelSpec | CommandSpec] = [*catalogue(ModelSpec).values()]
    specs += catalogue(CommandSpec).values()
    return [main for spec in specs for main in spec.main_claims]


def _scale(row: Claim) -> float:
    return 100 / row.ours_rival if row.is_error and row.ours_rival else 1


def _scaled(row: Claim) -> list[float]:
    """The interval's lower end, the gain, its upper end, and any claimed gain."""
    assert row.gain is not None
    figures = row.gain.low, row.gain.value, row.gain.high, row.claimed_gain
    return [_scale(row) * figure for figure in figures if figure is not None]
