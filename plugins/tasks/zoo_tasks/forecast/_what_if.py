"""The what-if protocol: how does a forecast move with a dose or a meal, and how would glucose?"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Axis, Figure, InputError, Series
from zoo_core.referee import Referee
from zoo_core.stats import Draws
from zoo_tasks.forecast._forecasts import Forecasts, Values
from zoo_tasks.forecast._task import Forecast120
from zoo_tasks.glucose import SENSOR_RANGE_MG_DL, SLOT_MINUTES, Cohort

# For each addition: its channel, and its size in grams or as a share of a day's insulin.
_ADDITIONS = {
    "a small bolus": ("bolus", 0.05),
    "a large bolus": ("bolus", 0.25),
    "a meal": ("carbs", 30.0),
}
_SMALL, _LARGE, _MEAL = range(3)
_EVERY_SLOTS = 15  # The additions take turns, so each comes at every time of day.
_CLEAR_MG_DL = 5  # A smaller true effect has no sign or size worth judging.
_NO_ADVICE = "The patients are simulated. No model here may be used to choose a dose."


@dataclass(frozen=True, kw_only=True, eq=False)
class Effects(Forecasts):
    """Forecasts, of which some were asked for again with an addition. Effects are in mg/dL."""

    addition: NDArray[np.intp]  #: `(n,)`: 0 for a small bolus, 1 a large one, 2 a meal, or −1.
    answered: Values  #: `(n, steps)`: how the forecast moved. NaN where nothing was added.
    true: Values  #: `(n, steps)`: how noise-free glucose moved.

    def table(self) -> dict[str, NDArray[Any]]:
        """A row for each window and step."""
        names = np.array([*_ADDITIONS, ""])[self.addition].repeat(self.true.shape[1])
        effects = {"effect": self.answered.ravel(), "true_effect": self.true.ravel()}
        return super().table() | {"addition": names} | effects

    def figures(self) -> list[Figure]:
        """The response to each addition, beside the truth."""
        minutes = SLOT_MINUTES * np.arange(1, self.true.shape[1] + 1)
        return [
            Figure(
                title=f"Response to {name}",
                caption="The mean change in the forecast. The faint line is the simulator's own.",
                x=Axis("Time ahead", "min"),
                y=Axis("Change in glucose", "mg/dL"),
                series=[
                    Series.of("Answer", "line", minutes, self.answered[own].mean(axis=0)),
                    Series.of("Truth", "guide", minutes, self.true[own].mean(axis=0)),
                    Series.of("Truth", "labels", minutes[-2:-1], [self.true[own, -2].mean()]),
                ],
                overlay=True,
            )
            for number, name in enumerate(_ADDITIONS)
            if (own := self.addition == number).any()
        ]


class WhatIf(Forecast120):
    """Models are fitted and tested as in `forecast120`, and then asked about additions."""

    # A table of forecasts holds no answer to a question that was not asked.
    questions = score_predictions = pack = slices = None  # type: ignore[assignment]

    def __init__(self, cohort: Cohort, **terms: Any) -> None:
        if not hasattr(cohort, "relive"):
            raise InputError("Only a simulator knows what a dose does: use --dataset sim-what-if.")
        super().__init__(cohort, **terms)

    def examine(self, referee: Referee) -> Effects:
        windows = self.part("test", reveal=referee.oracle).inputs
        forecasts = super().examine(referee)
        addition, amount, true = self._truth(forecasts.sample.subject)
        answered = np.full(true.shape, np.nan)
        for number, (log, _) in enumerate(_ADDITIONS.values()):
            usual = windows[rows := np.flatnonzero(addition == number)]
            more = usual.replaced(**{log: np.fmax(usual.recent(log, 1), 0) + amount[rows, None]})
            if usual.future is not None:
                more = replace(more, future=(usual.future + true[rows]).astype(np.float32))
            ask = partial(referee.ask, referee.model.predict, shape=(len(rows), usual.steps))
            answered[rows] = (ask(more) - ask(usual))[:, : self.steps]
        referee.notes.append(_NO_ADVICE)
        return Effects(**vars(forecasts), addition=addition, answered=answered, true=true)

    def _truth(self, patient: NDArray[np.intp]) -> tuple[NDArray[np.intp], Values, Values]:
        """For each test window: its addition, the amount of that, and the true effect."""
        twins: Any = self.cohort
        slot = np.concatenate([segment.origins for segment in self.parts["test"]])
        asked = np.flatnonzero(slot % _EVERY_SLOTS == 0)
        starts, start = np.unique(slot[asked], return_inverse=True)
        kind, who = slot[asked] // _EVERY_SLOTS % len(_ADDITIONS), patient[asked]
        scale = {"bolus": twins.daily_insulin_u, "carbs": np.ones(len(twins.daily_insulin_u))}
        added = [(log, size * scale[log]) for log, size in [*_ADDITIONS.values(), ("carbs", 0)]]
        lives = twins.relive(starts, 1 + self.steps, added)[..., 1:].clip(*SENSOR_RANGE_MG_DL)

        addition, amount = np.full(len(slot), -1), np.zeros(len(slot))
        true = np.full((len(slot), self.steps), np.nan)
        addition[asked], amount[asked] = kind, np.array([each for _, each in added])[kind, who]
        true[asked] = lives[start, kind, who] - lives[start, -1, who]
        return addition, amount, true


def _effect_error(additions: list[int], outcome: Forecasts, draws: Draws) -> Values | None:
    if not isinstance(outcome, Effects):
        return None

    def rmse(error: Values, addition: int) -> Values:
        squares = np.where(outcome.addition == addition, error[:, -1] ** 2, np.nan)
        return draws.over_subjects(np.sqrt(draws.subject_means(squares)))

    shares = [rmse(outcome.answered - outcome.true, n) / rmse(outcome.true, n) for n in additions]
    return np.asarray(100 * np.mean(shares, axis=0))


def _ratios(additions: list[int], outcome: Effects) -> Values:
    """The answer over the truth at the horizon, where that is clear."""
    clear = np.isin(outcome.addition, additions) & (np.abs(outcome.true[:, -1]) > _CLEAR_MG_DL)
    return np.asarray(outcome.answered[:, -1] / np.where(clear, outcome.true[:, -1], np.nan))


def _size(additions: list[int], outcome: Forecasts, draws: Draws) -> Values | None:
    return draws.median(_ratios(additions, outcome)) if isinstance(outcome, Effects) else None


def _wrong_way(additions: list[int], outcome: Forecasts, draws: Draws) -> Values | None:
    if not isinstance(outcome, Effects):
        return None
    ratios = _ratios(additions, outcome)
    return 100 * draws.mean(np.where(np.isnan(ratios), np.nan, ratios < 0))


effect_error = partial(_effect_error, [_SMALL, _LARGE, _MEAL])
effect_error_small, effect_error_large, effect_error_meal = (
    partial(_effect_error, [addition]) for addition in (_SMALL, _LARGE, _MEAL)
)
insulin_size, meal_size = partial(_size, [_SMALL, _LARGE]), partial(_size, [_MEAL])
insulin_wrong_way = partial(_wrong_way, [_SMALL, _LARGE])
meal_wrong_way = partial(_wrong_way, [_MEAL])
