"""`blend-causal`: the newest doses and meals act by curves, and `blend` forecasts the rest.

People dose when glucose is about to rise. Until a dose shows in the readings, a model that is free
to learn from it learns that reason, and not its effect. So `blend` is not shown the last half hour
of the logs, and learns what glucose would have done without them.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from zoo_blend import _settings
from zoo_blend._blend import Blend
from zoo_blend._features import Array
from zoo_core import Run, State
from zoo_tasks.forecast import (
    Examples,
    Therapy,
    Windows,
    carbs_absorbed,
    fill_gaps,
    insulin_acted,
    yet_to_act,
)
from zoo_tasks.glucose import SENSOR_RANGE_MG_DL

_FRESH = 6  # slots
_CURVES: dict[str, Callable[..., Array]] = {
    "bolus": insulin_acted,
    "carbs": partial(carbs_absorbed, duration=120),
}
_SIGNS = np.array([-1, 1])
_PULL = 10  # of a person's shares towards everyone's: one over their variance
_ALIKE = 12  # neighbouring windows, which count as one
_SHARES = 0.1, 2.0  # the least and the most of the rule's effect


@dataclass(frozen=True, kw_only=True)
class Settings(_settings.Settings):
    # Real logs hide most of a dose's effect, so the usual share of the rule's is at least this.
    least_share: Annotated[float, Meta(ge=0, le=1)] = 0.5


class Causal:
    budgets: ClassVar = {name: Settings(**asdict(own)) for name, own in _settings.BUDGETS.items()}

    def __init__(self, settings: Settings) -> None:
        self.settings, self._blend = settings, Blend(settings)

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        therapy = Therapy.of(train)
        rule = np.c_[therapy.mg_dl_per_u, therapy.mg_dl_per_u / therapy.grams_per_u]
        self._sizes = rule * _shares(train, rule, self.settings.least_share)
        self._level = float(train.inputs.recent("glucose", 1).mean())
        self._blend.fit(self._without_fresh(train), self._without_fresh(valid), run)

    def predict(self, windows: Windows) -> Array:
        return self._moved(self._blend.predict(_hidden(windows))[..., None], windows)[..., 0]

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        return self._moved(self._blend.predict_quantiles(_hidden(windows), levels), windows)

    def save(self) -> State:
        return {"sizes": self._sizes, "level": self._level, "blend": self._blend.save()}

    def load(self, state: State) -> None:
        self._sizes, self._level = state["sizes"], state["level"]
        self._blend.load(state["blend"])

    def _effects(self, windows: Windows) -> tuple[Array, Array]:
        """`(n, steps)` each: the share of glucose that insulin leaves, and what meals add."""
        lowered, added = (
            np.nan_to_num(windows.recent(log, _FRESH)) @ yet_to_act(curve, windows.steps)[-_FRESH:]
            for log, curve in _CURVES.items()
        )
        sizes = self._sizes[windows.subject]
        return np.exp(-lowered * sizes[:, :1] / self._level), added * sizes[:, 1:]

    def _moved(self, forecasts: Array, windows: Windows) -> Array:
        """Insulin clears glucose in proportion to its level."""
        left, added = self._effects(windows)
        return np.asarray((forecasts + added[..., None]) * left[..., None]).clip(
            *SENSOR_RANGE_MG_DL
        )

    def _without_fresh(self, part: Examples) -> Examples:
        left, added = self._effects(part.inputs)
        targets = (part.targets / left - added).clip(20, 600).astype(np.float32)
        return replace(part, inputs=_hidden(part.inputs), targets=targets)


def _hidden(windows: Windows) -> Windows:
    """The fresh slots hold nothing, or are unknown if the slot before them was."""
    before = {log: windows.recent(log, _FRESH + 1)[:, :1] for log in _CURVES}
    return windows.replaced(**{log: np.tile(0 * each, _FRESH) for log, each in before.items()})


def _shares(train: Examples, rule: Array, least: float) -> Array:
    """`(subjects + 1, 2)`: how much of the rule's effect a dose and a meal have, by regression."""
    grams, moments = np.zeros((len(rule), 2, 2)), np.zeros((len(rule), 2))
    for subject in np.unique(train.inputs.subject):
        own = train[train.inputs.subject == subject]
        fresh, others = _regressors(own.inputs)
        wanted = np.c_[fresh * _SIGNS * rule[subject], own.changes()[:, -1]]
        left = wanted - others @ np.linalg.lstsq(others, wanted, rcond=None)[0]
        products = left.T @ left / (_ALIKE * left[:, 2].var() + 1e-6)
        grams[subject], moments[subject] = products[:2, :2], products[:2, 2]
    everyone = np.linalg.solve(grams.sum(axis=0) + 1e-6 * np.eye(2), moments.sum(axis=0))
    shares = np.linalg.solve(grams + _PULL * np.eye(2), (moments + _PULL * everyone)[..., None])
    # At the least, a meal is about what its usual bolus takes away in two hours.
    floor = least * np.array([1, insulin_acted(np.array(120.0))])
    return np.asarray(shares[..., 0] + np.maximum(floor - everyone, 0)).clip(*_SHARES)


def _regressors(windows: Windows) -> tuple[Array, Array]:
    """What is yet to act of the fresh doses and meals, and what else tells why they were taken."""
    fresh, older = [], []
    for log, curve in _CURVES.items():
        acting = np.nan_to_num(getattr(windows, log)) * yet_to_act(curve, windows.steps)[:, -1]
        fresh.append(acting[:, -_FRESH:].sum(axis=1))
        older.append(acting[:, :-_FRESH].sum(axis=1))
    angles = windows.time_of_day[:, None] * (2 * np.pi / 24) * np.arange(5)
    glucose = fill_gaps(windows.glucose)[:, [-1, -4, -7, -13, -25]]
    return np.column_stack(fresh), np.column_stack(
        [*older, glucose, np.sin(angles), np.cos(angles)]
    )
