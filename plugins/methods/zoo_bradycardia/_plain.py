"""Baselines on beat intervals alone."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import log_ndtr

from zoo_core import Run
from zoo_tasks.alarm import Calibration
from zoo_tasks.ecg import Beats


class HeartRateThreshold:
    """What a bedside monitor does. A score of 1 is the limit for bradycardia."""

    threshold = 1.0

    def fit(self, calibration: Calibration, run: Run) -> None:
        self._slow_s = calibration.slow_s

    def score(self, beats: Beats) -> NDArray[Any]:
        return beats.interval_s / self._slow_s


class NoAlarm(HeartRateThreshold):
    def score(self, beats: Beats) -> NDArray[Any]:
        return np.zeros(len(beats))


class IntervalStatistics(HeartRateThreshold):
    """The recent mean plus some standard deviations, both with a memory of about `beats`."""

    def __init__(self, beats: int = 30, deviations: float = 3.0) -> None:
        self.beats, self.deviations = beats, deviations

    def score(self, beats: Beats) -> NDArray[Any]:
        recent = pd.Series(super().score(beats)).ewm(span=self.beats)
        return np.asarray(recent.mean() + self.deviations * recent.std(bias=True))


class PointProcess(HeartRateThreshold):
    """Lognormal intervals, whose mean, variance and correlation with the last one move.

    They are the estimates of greatest local likelihood, with weights that fall over `beats`.
    The score is the logarithm of how many slow pairs are expected in the next minute.
    """

    threshold = float(np.log(np.log(2)))  # an even chance of one

    def __init__(self, beats: int = 120) -> None:
        self.beats = beats

    def score(self, beats: Beats) -> NDArray[Any]:
        log = pd.Series(np.log(super().score(beats).clip(1e-3)))
        moments = pd.concat([log, log**2, log.diff().fillna(0) ** 2], axis=1)
        mean, square, step = moments.ewm(span=self.beats).mean().to_numpy().T
        variance = (square - mean**2).clip(1e-4)
        correlation = (1 - step / (2 * variance)).clip(-0.9, 0.99)
        first = mean / np.sqrt(variance)
        second = first * np.sqrt((1 - correlation) / (1 + correlation))  # if the first is just slow
        per_minute = np.log(60 / self._slow_s) - mean
        return np.asarray(log_ndtr(first) + log_ndtr(second) + per_minute)
