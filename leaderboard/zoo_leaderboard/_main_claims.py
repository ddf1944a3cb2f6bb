"""One verdict on each main claim, from all the rows that bear on it."""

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

# Of several figures or bars, the first of these that any has is the claim's.
_PRECEDENCE: tuple[Verdict, ...] = ("contradicted", "differs", "inconclusive", "reproduced")


@dataclass(frozen=True)
class MainVerdict:
    sentence: str
    verdict: Verdict
    rows: Sequence[Claim]  # that count
    gain: Score | None = None  # pooled. A gain in an error is in percent of the rival's.
    claimed: float | None = None

    @property
    def evidence(self) -> str:
        claimed = (main for main in _all_main_claims() if main.sentence == self.sentence)
        needs = next(claimed).would_need
        is_open = self.verdict in ("inconclusive", "not comparable")
        return f"{self._found} It would need {needs}" if needs and is_open else self._found

    @property
    def _found(self) -> str:
        if not self.rows:
            return "No published result can test it."
        places = dict.fromkeys(f"{'simulated ' * bool(r.simulated)}{r.our_data}" for r in self.rows)
        if self.gain:
            return f"Gain: {self._gain(self.gain, self.claimed)}. {self._where}"
        ours = sorted(row.ours or 0 for row in self.rows)
        span = " to ".join(dict.fromkeys(map(number, (ours[0], ours[-1]))))
        label, unit = self.rows[0].label_and_unit
        claimed = f"{number(self.rows[0].published)} {unit or label}"
        return f"Ours: {span} {unit or label}, claimed {claimed}, on {', '.join(places)}."

    @property
    def _where(self) -> str:
        """The datasets on which the method is ahead, tied and behind."""
        places: dict[str, list[str]] = {"ahead": [], "tied": [], "behind": []}
        tasks = len({row.task for row in self.rows})
        for row in self.rows:
            low, _, high, *_ = _scaled(row)
            place = f"{'simulated ' * bool(row.simulated)}{row.our_data}"
            side = "ahead" if low > 0 else "behind" if high < 0 else "tied"
            places[side].append(f"{place} ({row.task})" if tasks > 1 else place)
        said = (f"{side} on {', '.join(own)}" for side, own in places.items() if own)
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


def main_claims(found: Sequence[Claim]) -> list[MainVerdict]:
    sentences = dict.fromkeys(claim.main for claim in found if claim.main)
    return [
        _judged(sentence, _counted([c for c in found if c.main == sentence]))
        for sentence in sentences
    ]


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


def _judged(sentence: str, rows: list[Claim]) -> MainVerdict:
    if not rows or rows[0].rival is None:
        verdicts = (verdict for verdict in _PRECEDENCE if any(r.verdict == verdict for r in rows))
        return MainVerdict(sentence, next(verdicts, "not comparable"), rows)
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
    return MainVerdict(sentence, on_an_advantage(gain, claimed)[0], rows, gain, claimed)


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
