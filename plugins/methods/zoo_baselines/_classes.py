"""Plain classifiers: the classes' shares, and trees on the intervals between heartbeats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Run, State
from zoo_forests import Trees
from zoo_tasks.classify import Examples, Sequences
from zoo_tasks.ecg import find_beats

Array = NDArray[Any]
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_FEATURES = 3 * len(_QUANTILES) + 7


class Majority:
    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self.shares = np.bincount(train.labels, minlength=train.classes) / len(train)

    def predict(self, sequences: Sequences) -> Array:
        return np.tile(self.shares, (len(sequences), 1))


class BeatIntervals:
    def __init__(self, trees: int = 500) -> None:
        self.trees = trees

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        from sklearn.ensemble import ExtraTreesClassifier

        forest = ExtraTreesClassifier(self.trees, min_samples_leaf=2, random_state=run.seed)
        self._forest = Trees.of(forest.fit(_rhythms(train.inputs), train.labels))

    def predict(self, sequences: Sequences) -> Array:
        return self._forest.predict(_rhythms(sequences))

    def save(self) -> State:
        return self._forest._asdict()

    def load(self, state: State) -> None:
        self._forest = Trees(**state)


def _rhythms(sequences: Sequences) -> Array:
    assert sequences.ecg_hz is not None
    return np.array([_rhythm(ecg, sequences.ecg_hz) for ecg in sequences.values])


def _rhythm(ecg: Array, hz: float) -> Array:
    """How fast and how irregular the beats are, and whether the irregularity has a pattern."""
    beats = find_beats(ecg, hz)
    intervals = beats.interval_s[np.isfinite(beats.interval_s)]
    if len(intervals) < 5:
        return np.zeros(_FEATURES)
    relative = intervals / np.median(intervals)
    steps, skips = np.abs(np.diff(relative)), np.abs(relative[2:] - relative[:-2])
    heights = np.abs(beats.amplitude_mv)
    return np.array(
        [
            *np.quantile(relative, _QUANTILES),
            *np.quantile(steps, _QUANTILES),
            *np.quantile(skips, _QUANTILES),
            np.median(intervals),
            relative.std(),
            np.mean(steps > 0.03),
            np.mean(steps > 0.1),
            np.mean(np.abs(relative[:, None] - relative) < 0.03),
            steps.mean() / (relative.std() + 1e-6),
            heights.std() / heights.mean(),
        ]
    )
