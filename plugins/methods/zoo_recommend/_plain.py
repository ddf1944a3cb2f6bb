"""Baselines with a number or two for each subject."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from zoo_core import State
from zoo_tasks.recommend import Examples, Situations, TimeOfDayAverage

Array = NDArray[Any]
_FEWEST = 3


def usual_from(state: State) -> TimeOfDayAverage:
    vars(usual := TimeOfDayAverage()).update(state)
    return usual


class GlobalAverage:
    def fit(self, train: Examples, *_: object) -> None:
        self._means = TimeOfDayAverage().fit(train).overall

    def predict(self, situations: Situations) -> Array:
        return np.asarray(self._means[situations.subject])


class CarbRatio:
    """Each subject's straight line from companion to amount. Without one, their usual amount."""

    def fit(self, train: Examples, *_: object) -> Self:
        actions = train.actions
        subject, companion = actions.inputs.subject, actions.inputs.companion
        self._lines = np.full((subject.max() + 2, 2), np.nan)
        for each, line in enumerate(self._lines):  # The last is everyone's, for a stranger.
            own = (subject == each) | (each > subject.max())
            if (paired := own & (companion > 0)).sum() >= _FEWEST:
                design = np.c_[companion[paired], np.ones(paired.sum())]
                line[:] = np.linalg.lstsq(design, actions.amounts[paired])[0]
        enough_alone = np.bincount(subject, companion == 0) >= _FEWEST
        self._usual = TimeOfDayAverage().fit(actions[(companion == 0) | ~enough_alone[subject]])
        return self

    def save(self) -> State:
        return {"lines": self._lines, "usual": vars(self._usual)}

    def load(self, state: State) -> None:
        self._lines, self._usual = state["lines"], usual_from(state["usual"])

    def predict(self, situations: Situations) -> Array:
        (ratio, offset), companion = self._lines[situations.subject].T, situations.companion
        by_ratio = (ratio * companion + offset).clip(0)
        return np.where(
            (companion > 0) & ~np.isnan(ratio), by_ratio, self._usual.predict(situations)
        )
