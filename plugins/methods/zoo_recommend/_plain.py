"""Baselines with a number or two for each subject."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.recommend import Examples, Situations, TimeOfDayAverage

Array = NDArray[Any]
_FEWEST = 3


class GlobalAverage:
    def fit(self, train: Examples, *_: object) -> None:
        self._means = TimeOfDayAverage().fit(train).overall

    def predict(self, situations: Situations) -> Array:
        return np.asarray(self._means[situations.subject])


class CarbRatio:
    """Each subject's straight line from companion to amount. Without one, their usual amount."""

    save = None

    def fit(self, train: Examples, *_: object) -> Self:
        actions = train.actions
        subject, companion = actions.inputs.subject, actions.inputs.companion
        self._lines = np.full((subject.max() + 1, 2), np.nan)
        for each, line in enumerate(self._lines):
            if (paired := (subject == each) & (companion > 0)).sum() >= _FEWEST:
                design = np.c_[companion[paired], np.ones(paired.sum())]
                line[:] = np.linalg.lstsq(design, actions.amounts[paired])[0]
        enough_alone = np.bincount(subject, companion == 0) >= _FEWEST
        self._usual = TimeOfDayAverage().fit(actions[(companion == 0) | ~enough_alone[subject]])
        return self

    def predict(self, situations: Situations) -> Array:
        (ratio, offset), companion = self._lines[situations.subject].T, situations.companion
        by_ratio = (ratio * companion + offset).clip(0)
        return np.where(
            (companion > 0) & ~np.isnan(ratio), by_ratio, self._usual.predict(situations)
        )
