"""A model's scores beside the lows that came: the outcome that this task's metrics read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Axis, Figure, Series
from zoo_core.stats import Sample
from zoo_tasks.glucose import SLOT_MINUTES, range_guides
from zoo_tasks.low_alert._periods import Flags, Period, Slots, ThresholdSweep, Values, sweep

_RATES = np.linspace(0, 4, 41)


@dataclass(frozen=True, eq=False)
class Alerts:
    """The outcome. Its arrays have a value for each question."""

    sample: Sample
    periods: Sequence[Period]
    scores: Sequence[Values]  # for each period
    threshold: float  # chosen on validation data, or NaN if there is none

    @cached_property
    def sweep(self) -> ThresholdSweep:
        return sweep(self.periods, self.scores)

    @cached_property
    def onsets(self) -> Values:
        return self._joined(Period.onsets_by_question)

    @cached_property
    def days(self) -> Values:
        return self._joined(Period.days_by_question)

    @cached_property
    def false(self) -> Flags:
        return np.asarray(
            np.concatenate(self._raised) & (self._joined(lambda period: period.lead) == 0)
        )

    @cached_property
    def warning_minutes(self) -> Values:
        """For the question before an onset, how early it was first warned of. Otherwise NaN."""
        found = [np.full(len(period.asked), np.nan) for period in self.periods]
        for period, raised, minutes in zip(self.periods, self._raised, found, strict=True):
            for owner, questions in zip(
                period.question_before(period.onsets), period.in_time_to_warn(), strict=True
            ):
                if len(warnings := questions[raised[questions]]):
                    minutes[owner] = SLOT_MINUTES * period.lead[warnings[0]]
        return np.concatenate(found)

    def table(self) -> dict[str, NDArray[Any]]:
        lead = self._joined(lambda period: period.lead)
        return {
            "subject": self.sample.subject,
            "time": self._joined(lambda period: period.time[period.asked]),
            "score": np.concatenate(self.scores),
            "alert": np.concatenate(self._raised),
            "minutes_to_low": np.where(lead > 0, SLOT_MINUTES * lead, np.nan),
        }

    def figures(self) -> list[Figure]:
        return [self._curve(), *([] if np.isnan(self.threshold) else [self._one_day()])]

    @cached_property
    def _raised(self) -> list[Flags]:
        pairs = zip(self.periods, self.scores, strict=True)
        return [period.alerts(score, np.array([self.threshold]))[:, 0] for period, score in pairs]

    def _joined(self, of: Callable[[Period], NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate(list(map(of, self.periods)))

    def _curve(self) -> Figure:
        rate, share = self.sweep.false / self.days.sum(), self.sweep.warned / self.onsets.sum()
        best = [share[rate <= most].max(initial=0) for most in _RATES]
        return Figure(
            title="Lows warned of against false alerts",
            caption="The greatest share of lows that had an alert 15 to 60 minutes before them, "
            "as more false alerts are allowed.",
            x=Axis("False alerts", "1/day"),
            y=Axis("Lows warned of"),
            series=[Series.of("Warned of", "line", _RATES, best, digits=3)],
            overlay=True,
        )

    def _one_day(self) -> Figure:
        def questions(number: int, date: np.datetime64) -> int:
            period = self.periods[number]
            return int(np.sum(period.time[period.asked].astype("datetime64[D]") == date))

        with_a_low = [
            (number, date)
            for number, period in enumerate(self.periods)
            for date in period.time[period.onsets].astype("datetime64[D]")
        ]
        number, date = sorted(with_a_low, key=lambda day: questions(*day))[len(with_a_low) * 3 // 4]
        period, raised = self.periods[number], self._raised[number]
        hours = (period.time - date) / np.timedelta64(1, "h")

        def points(label: str, slots: Slots) -> Series:
            shown = slots[(hours[slots] >= 0) & (hours[slots] < 24)]
            return Series.of(label, "points", hours[shown], period.glucose[shown])

        return Figure(
            title="Alerts over a day",
            caption="A day with a low, the same for every model, at the threshold that gave one "
            "false alert a day on validation data.",
            x=Axis("Time of day", "h"),
            y=Axis("Glucose", "mg/dL"),
            series=[
                points("Reading", np.flatnonzero(~np.isnan(period.glucose))),
                points("Alert", period.asked[raised]),
                points("A low begins", period.onsets),
                *range_guides(0, 24),
            ],
            trace=True,
        )
