"""What the analysis finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from zoo_core import Data
from zoo_predictability._statistics import Array, Character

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


@dataclass(frozen=True, kw_only=True)
class Findings:
    source: Data
    subjects: Sequence[Character]
    left_out: int  # subjects with too little data
    thinning: Sequence[Thinning]
    horizons: Sequence[Horizon]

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
        useful = takewhile(
            lambda h: min(h.small_lstm, h.extrapolation, h.persistence) < _WORTHWHILE * h.own_mean,
            self.horizons,
        )
        return max((each.minutes for each in useful), default=None)

    @property
    def shown_subjects(self) -> Sequence[Character]:
        """Restricted data is shown only as aggregates."""
        return () if self.source.spec.origin == "restricted" else self.subjects

    @property
    def answer(self) -> str:
        whose = "Simulated glucose" if self.source.simulated else "Glucose"
        sentences = [
            f"{whose} here forgets its past with a decay time of {self.decay_hours:.1f} hours, so "
            f"readings {2 * self.decay_hours:.1f} hours apart are all but independent."
        ]
        if self.useful_minutes:
            reach = "at least" if self.useful_minutes == self.horizons[-1].minutes else "up to"
            sentences.append(
                f"Forecasts from glucose alone beat guessing the mean by a tenth {reach} "
                f"{self.useful_minutes} minutes ahead."
            )
        elif self.horizons:
            sentences.append("No forecast beats guessing the mean by a tenth.")
        if self.left_out:
            sentences.append(f"Subjects left out for too little data: {self.left_out}.")
        return " ".join(sentences)
