"""What the analysis finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np

from zoo_core import Analysis, Data
from zoo_predictability._statistics import Array, Character
from zoo_tasks.glucose import as_a_meter_shows

_WORTHWHILE = 0.9  # of the error of guessing the mean


@dataclass(frozen=True)
class Thinning:
    minutes: int
    rmse: float


@dataclass(frozen=True)
class Horizon:
    """Test RMSEs in mg/dL."""

    minutes: int
    small_lstm: float
    extrapolation: float
    persistence: float
    own_mean: float  # of the subject's training readings

    @property
    def best(self) -> float:
        return min(self.small_lstm, self.extrapolation, self.persistence)


@dataclass(frozen=True, kw_only=True)
class Findings:
    source: Data
    subjects: Sequence[Character]
    left_out: int  # subjects with too little data
    thinning: Sequence[Thinning]
    horizons: Sequence[Horizon]
    cohorts: Sequence[Analysis]  # the published analyses of other data

    @property
    def decay_hours(self) -> float:
        """The median of subjects' autocorrelation times."""
        return float(np.median([subject.decay_hours for subject in self.subjects]))

    @property
    def autocorrelation(self) -> Array:
        return np.asarray(np.mean([subject.autocorrelation for subject in self.subjects], axis=0))

    @property
    def daily_profile(self) -> Array:
        profiles = np.ma.masked_invalid([subject.daily_profile for subject in self.subjects])
        return np.asarray(profiles.mean(axis=0).filled(np.nan))

    @property
    def useful_minutes(self) -> int | None:
        """The last horizon before forecasts stop beating the subject's mean by a tenth."""
        useful = takewhile(lambda h: h.best < _WORTHWHILE * h.own_mean, self.horizons)
        return max((each.minutes for each in useful), default=None)

    @property
    def shown_subjects(self) -> Sequence[Character]:
        """Restricted data is shown only as aggregates."""
        return () if self.source.spec.origin == "restricted" else self.subjects

    @property
    def measures(self) -> dict[str, float]:
        """The figures that are set beside the paper's, and beside other cohorts'."""
        thinned = {each.minutes: each.rmse for each in self.thinning}
        found = {"decay_hours": self.decay_hours, "useful_minutes": self.useful_minutes or np.nan}
        found |= {f"thinned_rmse_{minutes}_min": rmse for minutes, rmse in thinned.items()}
        if thinned.get(20) and 30 in thinned:
            found["rise_from_20_to_30_min"] = 100 * (thinned[30] / thinned[20] - 1)
        if tested := [s for s in self.subjects if s.stationary is not None]:
            steady = [bool(s.stationary and s.steady_by_hour) for s in tested]
            found["people_not_stationary"] = 100 * (1 - float(np.mean(steady)))
        for each in self.horizons:
            found[f"best_rmse_{each.minutes}_min"] = each.best
            found[f"lstm_rmse_{each.minutes}_min"] = each.small_lstm
            found[f"extrapolation_rmse_{each.minutes}_min"] = each.extrapolation
        return {name: float(value) for name, value in found.items() if np.isfinite(value)}

    @property
    def answer(self) -> str:
        return self.in_words(self.source.facts.unit or "mg/dL")

    def in_words(self, unit: str) -> str:
        """How far ahead a forecast is useful, its error, and how the published cohorts compare."""

        amount = partial(as_a_meter_shows, unit=unit)

        def elsewhere(measure: str, shown: Callable[[float], str]) -> str:
            values = sorted(a.measures[measure] for a in self.cohorts if measure in a.measures)
            return " to ".join(dict.fromkeys(map(shown, values[:1] + values[-1:])))

        whose = "this simulated glucose" if self.source.simulated else "this glucose"
        sentences = []
        if self.useful_minutes:
            reach = "at least" if self.useful_minutes == self.horizons[-1].minutes else "up to"
            sentences.append(
                f"A forecast of {whose} is useful {reach} {self.useful_minutes} minutes ahead."
            )
        elif self.horizons:
            sentences.append(f"No forecast of {whose} is much better than guessing its average.")
        else:
            sentences.append(f"There is too little of {whose} to test a forecast.")
        if errors := [
            f"{amount(each.best)} {unit} at {each.minutes} minutes"
            for each in self.horizons
            if each.minutes in (30, 60)
        ]:
            sentences.append(
                f"Its typical error is {', and '.join(errors)}. Some errors are several times that."
            )
        if (minutes := elsewhere("useful_minutes", "{:.0f}".format)) and self.horizons:
            sentences.append(
                f"In {len(self.cohorts)} published cohorts with type 1 diabetes, it is useful for "
                f"{minutes} minutes, with an error of {elsewhere('best_rmse_30_min', amount)} "
                f"{unit} at 30."
            )
        if self.left_out:
            sentences.append(f"Subjects left out for too little data: {self.left_out}.")
        return " ".join(sentences)
