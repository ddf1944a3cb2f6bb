"""A Gaussian kernel density over R-tuples, cut at a conformal threshold (Das 2022, section 4.2)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import cdist

from zoo_core import Axis, Figure, Run, Series
from zoo_tasks.alarm import Calibration
from zoo_tasks.ecg import Beats

Array = NDArray[Any]
_ROWS_AT_ONCE, _MOST_RANKED = 256, 4000
_NEGLIGIBLE = -50.0  # an exponent, below which single precision would turn slow


class Density:
    """Equation 4.1, with H = h²·I and the h whose leave-one-out likelihood is greatest."""

    def __init__(self, points: Array) -> None:
        self.points = points
        self._centres, which = _distinct(points)
        self._counts = np.bincount(which).astype(np.float32)
        squares = cdist(self._centres, self._centres, "sqeuclidean")
        others = self._counts - np.eye(len(squares), dtype=np.float32)
        nearest, beyond = _from_nearest(np.where(others > 0, squares, np.inf))
        widest = np.log(points.std(axis=0).max() + 1e-9)
        narrowest = widest - 8
        if 1 < len(squares) < len(points) / 2:  # Rounded values would shrink h to nothing.
            narrowest = min(np.log(squares[squares > 0].min() / 4) / 2, widest)
        best = minimize_scalar(
            lambda log_h: -self._log_mean(nearest, beyond, others, np.exp(log_h))[which].mean(),
            bounds=(narrowest, widest + 1),
            options={"xatol": 0.005},
        )
        self.bandwidth = float(np.exp(best.x))
        # This is y − K(0)/(N·|H|^½): the density at each point, less that point's own kernel.
        self.left_out = self._log_mean(nearest, beyond, others, self.bandwidth)[which]

    def log_at(self, queries: Array) -> Array:
        distinct, which = _distinct(queries)
        pieces = np.split(distinct, range(_ROWS_AT_ONCE, len(distinct), _ROWS_AT_ONCE))
        squares = (cdist(piece, self._centres, "sqeuclidean") for piece in pieces)
        logs = [self._log_mean(*_from_nearest(s), self._counts, self.bandwidth) for s in squares]
        return np.asarray(np.concatenate(logs)[which])

    def log_threshold(self, false_alarm: float) -> float:
        """The plane C_k, with k = ⌊(N + 1)·P_FA⌋. Too few points for that flag nothing."""
        k = int((len(self.points) + 1) * false_alarm)
        return float(np.sort(self.left_out)[k - 1]) if k else -np.inf

    def _log_mean(self, nearest: Array, beyond: Array, counts: Array, h: float) -> Array:
        rate = -0.5 / float(h) ** 2
        total = (counts * np.exp(np.maximum(rate * beyond, _NEGLIGIBLE))).sum(axis=1)
        volume = (2 * np.pi * h**2) ** (self.points.shape[1] / 2)
        return np.asarray(rate * nearest + np.log(total / (volume * len(self.points))))


def _distinct(points: Array) -> tuple[Array, Array]:
    """Points of one or two coordinates without their repeats, and the place of each among those."""
    keys = points @ np.array([1, 1j])[: points.shape[1]]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return points[first], which


def _from_nearest(squares: Array) -> tuple[Array, Array]:
    """Each row's least, and the rest above it, so that no density rounds to zero."""
    nearest = squares.min(axis=1)
    return nearest, (squares - nearest[:, None]).astype(np.float32)


@dataclass(frozen=True)
class Settings:
    false_alarm: Annotated[float, Meta(gt=0, lt=1)] = 0.05  # for each beat


@dataclass(frozen=True)
class Refitting(Settings):
    refit_s: Annotated[float, Meta(gt=0)] | None = 150  # between settings of the threshold
    memory_s: Annotated[float, Meta(gt=0)] | None = None  # of the beats that set it. None is all.


@dataclass
class PaperDensity:
    """The tuple is a beat's time and amplitude, as they are."""

    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), Settings())
    first_field: ClassVar = "time_s"
    first_axis: ClassVar = Axis("Time", "s")
    settings: Settings

    def fit(self, calibration: Calibration, run: Run) -> None:
        self._calibration = calibration
        self._flat = not np.ptp(calibration.beats.amplitude_mv)
        self.notes = ["Without amplitudes, it used the intervals alone."] if self._flat else []
        tuples = self._tuples(calibration.beats)
        self._scale = self._scale_of(tuples)
        self._density = Density(tuples / self._scale)
        self.threshold = self.threshold_at(self.settings.false_alarm)

    def threshold_at(self, probability: float) -> float:
        return -self._density.log_threshold(probability)

    def score(self, beats: Beats) -> Array:
        return -self._density.log_at(self._tuples(beats) / self._scale)

    def _tuples(self, beats: Beats) -> Array:
        if self._flat:
            return beats.interval_s[:, None]
        return np.column_stack([getattr(beats, self.first_field), beats.amplitude_mv])

    def _scale_of(self, tuples: Array) -> Array:
        return np.ones(tuples.shape[1])

    def figures(self) -> list[Figure]:
        from contourpy import contour_generator

        if self._flat:
            return []
        density, margin = self._density, 3 * self._density.bandwidth
        axes = np.linspace(density.points.min(0) - margin, density.points.max(0) + margin, 70).T
        grid = np.stack(np.meshgrid(*axes), axis=-1)
        heights = density.log_at(grid.reshape(-1, 2)).reshape(grid.shape[:2])
        contours = contour_generator(axes[0], axes[1], heights, line_type="ChunkCombinedNan")

        def outline(*false_alarms: float) -> Array:
            lines = [contours.lines(density.log_threshold(p))[0][0] for p in false_alarms]
            parts = [np.vstack([line, [np.nan] * 2]) for line in lines if line is not None]
            return np.asarray((np.vstack([np.empty((0, 2)), *parts]) * self._scale).T)

        return [
            Figure(
                title="The density and the prediction set",
                caption="The last record's calibration beats. The dotted contours hold a quarter, "
                "half and three quarters of them. A beat outside the set is flagged.",
                x=self.first_axis,
                y=Axis("Amplitude", "mV"),
                series=[
                    Series.of("Beats", "points", *(density.points * self._scale).T, digits=3),
                    Series.of(
                        "Prediction set", "line", *outline(self.settings.false_alarm), digits=4
                    ),
                    Series.of("Density", "guide", *outline(0.25, 0.5, 0.75), digits=4),
                ],
                trace=True,
            )
        ]


class IntervalDensity(PaperDensity):
    """The tuple is a beat's interval and amplitude, each in its standard deviations.

    The density stays that of the first five minutes. Its conformal threshold is set again and
    again, on the earlier beats that were not slow. The score is minus the log of the p-value.
    """

    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), Refitting())
    first_field: ClassVar = "interval_s"
    first_axis: ClassVar = Axis("Beat interval", "s")
    settings: Refitting

    def threshold_at(self, probability: float) -> float:
        return float(-np.log(probability))

    def score(self, beats: Beats) -> Array:
        early, settings = self._calibration.beats, self.settings
        logs = np.append(self._density.left_out, -super().score(beats))
        time_s = np.append(early.time_s, beats.time_s)
        usual = np.append(early.interval_s, beats.interval_s) <= self._calibration.slow_s
        turn = (beats.time_s - early.time_s[-1]) // (settings.refit_s or np.inf)
        starts = len(early) + np.flatnonzero(np.diff(turn, prepend=-1))
        ranked, scores = np.sort(self._density.left_out), list[Array]()
        for start, end in pairwise([*starts, len(logs)]):
            first = time_s.searchsorted(time_s[start] - (settings.memory_s or np.inf))
            earlier = logs[first:start][usual[first:start]]
            if scores and len(earlier) >= len(early) / 2:
                ranked = np.sort(earlier[:: len(earlier) // _MOST_RANKED + 1])
            scores.append(_rarity(logs[start:end], ranked))
        return np.concatenate(scores)

    def _scale_of(self, tuples: Array) -> Array:
        return np.asarray(tuples.std(axis=0).clip(1e-3))


def _rarity(logs: Array, ranked: Array) -> Array:
    """Minus the logarithm of the conformal p-value, growing on beyond the rarest of `ranked`."""
    p_value = (1 + ranked.searchsorted(logs, "right")) / (len(ranked) + 1)
    return np.asarray(np.log1p((ranked[0] - logs).clip(0)) - np.log(p_value))
