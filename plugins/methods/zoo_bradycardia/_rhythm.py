"""`rhythm-net`: a small network on a record's own past, learnt from other people's."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
import torch
from msgspec import Meta
from scipy.ndimage import maximum_filter1d
from scipy.signal import lfilter
from torch import Tensor, nn

import zoo_neural
from zoo_bradycardia._kde import Array
from zoo_bradycardia._plain import PointProcess
from zoo_core import Run, State
from zoo_neural import Network, Schedule, as_batch, rows_of
from zoo_tasks.alarm import Calibration, Lesson
from zoo_tasks.ecg import Beats

_FEWEST_RECORDS, _FEWEST_QUESTIONS = 4, 30  # with an onset to come
_KEPT = 1500  # of a record's questions of each kind
_TIME_IN_ALARM = 0.05
_TOO_FEW = "Too few other records have onsets to learn from, so it is point-process."


@dataclass(frozen=True, kw_only=True)
class Settings(Schedule):
    width: Annotated[int, Meta(ge=1)] = 48


def features(beats: Beats, slow_s: float) -> Array:
    """A row for each beat, from it and those before. Intervals are logarithms, 0 at the limit."""
    log = np.log((beats.interval_s / slow_s).clip(0.1, 3)).astype(np.float32)
    last = np.append(log[0], log[:-1])
    pair, step = np.minimum(log, last), np.abs(log - last)

    def mean(values: Array, span: int) -> Array:
        total = lfilter([1 / span], [1, 1 / span - 1], values)
        return np.asarray(total / -np.expm1(np.log1p(-1 / span) * np.arange(1, len(log) + 1)))

    def most(values: Array, span: int) -> Array:
        return np.asarray(maximum_filter1d(values, span, origin=(span - 1) // 2, mode="nearest"))

    def since(happened: Array) -> Array:
        latest = np.maximum.accumulate(np.where(happened, beats.time_s, -np.inf))
        return np.asarray(np.log1p((beats.time_s - latest).clip(max=1e5) / 30))

    columns = [since(pair > 0), since(pair > -0.05), since(pair > -0.15), since(log > 0)]
    for span in (8, 30, 120, 1000):
        level = mean(log, span)
        spread = np.sqrt(mean(np.square(log - level), span))
        columns += [level, np.log(spread + 0.01), np.log(mean(step, span) + 0.01)]
    columns += [most(values, span) for values in (pair, log) for span in (12, 60, 300)]
    near = np.exp(20 * pair.clip(max=0))
    for span in (60, 400, 4000):
        columns += [np.log(mean(each, span) + 0.01 / span) for each in (near, log > 0, pair > 0)]
    return np.array(columns, dtype=np.float32).T


class _Net(Network):
    def __init__(self, examples: Array, width: int) -> None:
        super().__init__()
        self.centre, self.scale = map(nn.Buffer, as_batch([examples.mean(0), examples.std(0)]))
        self.layers = nn.Sequential(
            *(nn.Linear(examples.shape[1], width), nn.ReLU(), nn.Linear(width, width)),
            *(nn.ReLU(), nn.Linear(width, 1)),
        )

    def forward(self, rows: Tensor) -> Tensor:
        logits: Tensor = self.layers((rows - self.centre) / (self.scale + 1e-3))
        return logits[:, 0]

    def loss(self, *batch: Tensor) -> Tensor:
        """The loss of ranking a moment before an onset above another of the same record."""
        before, other = map(self, batch)
        ranking = nn.functional.softplus(other - before)
        # A little of the usual loss lets one threshold serve every record.
        level = nn.functional.softplus(-before) + nn.functional.softplus(other)
        return torch.mean(ranking + 0.1 * level)


@dataclass
class RhythmNet:
    budgets: ClassVar = {
        budget: Settings(
            updates=updates,
            batch_size=512,
            learning_rate=3e-3,
            optimiser="adamw",
            weight_decay=0.05,
            check_every=100,
        )
        for budget, updates in {"quick": 800, "standard": 2000, "paper": 2000}.items()
    }
    settings: Settings

    def learn(self, lessons: Iterable[Lesson], run: Run) -> None:
        rng = np.random.default_rng(run.seed)
        taught = [_pairs(each, rng) for each in lessons if 0 < each.labels.mean() < 1]
        self._net = None
        if (
            len(taught) < _FEWEST_RECORDS
            or sum(each.shape[1] for each in taught) < _FEWEST_QUESTIONS
        ):
            self.notes = [_TOO_FEW]
            return
        valid, train = taught[::5], [each for n, each in enumerate(taught) if n % 5]
        checks, pairs = (np.concatenate(part, axis=1) for part in (valid, train))
        build = partial(_Net, pairs.reshape(-1, pairs.shape[2]), self.settings.width)
        draw = rows_of(list(pairs), self.settings.batch_size)
        self._net = zoo_neural.train(build, draw, [as_batch(list(checks))], self.settings, run.seed)
        self.threshold = float(np.quantile(self._net(*as_batch([pairs[1]])), 1 - _TIME_IN_ALARM))

    def save(self) -> State:
        return {} if self._net is None else {"net": self._net.save(), "threshold": self.threshold}

    def load(self, state: State) -> None:
        torch.set_num_threads(1)
        self._net, self.notes = None, [] if state else [_TOO_FEW]
        if state:
            net = _Net(np.zeros((2, len(state["net"]["centre"]))), self.settings.width)
            self._net, self.threshold = net.load(state["net"]), state["threshold"]

    def fit(self, calibration: Calibration, run: Run) -> None:
        self._slow_s, self._fallback = calibration.slow_s, PointProcess()
        self._fallback.fit(calibration, run)
        if self._net is None:
            self.threshold = self._fallback.threshold

    def score(self, beats: Beats) -> Array:
        if self._net is None:
            return self._fallback.score(beats)
        return np.asarray(self._net(*as_batch([features(beats, self._slow_s)])))


def _pairs(lesson: Lesson, rng: np.random.Generator) -> Array:
    """`(2, pairs, features)`: moments before an onset, each beside another of the same record."""
    rows = features(lesson.beats, lesson.calibration.slow_s)
    latest = lesson.beats.time_s.searchsorted(lesson.times, "right") - 1
    count = min(_KEPT, 25 * int(lesson.labels.sum()))
    return rows[[rng.choice(latest[lesson.labels == kind], count) for kind in (True, False)]]
