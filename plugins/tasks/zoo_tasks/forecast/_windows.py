"""The inputs of a forecaster: windows on the past, cut a channel at a time when asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from zoo_core.referee import probes_among
from zoo_tasks.forecast._gaps import fill_gaps
from zoo_tasks.glucose import CHANNELS, Recording

HISTORY = 72  # slots: six hours
REACH = 2016  # slots: the seven days that `recent` can give
Floats = NDArray[np.float32]


@dataclass(frozen=True, kw_only=True, eq=False)
class Windows:
    """The past as seen from each of `n` origins, ordered by subject, then time.

    Each channel is `(n, 72)`, newest last, in the units of `zoo_tasks.glucose.CHANNELS`. NaN marks
    what was not measured or logged. The last column of `glucose` is never NaN. `recent` gives
    less of a channel, or up to a week of it.

    `Windows.of` makes windows from arrays, and `replaced` changes them. An edit in place, such as
    `windows.bolus[:, -4] += 5`, changes that array alone.
    """

    steps: int  #: How many five-minute steps to forecast.
    subject: NDArray[np.intp]  #: `(n,)`: the same number in every part, or −1 for a stranger.
    time: NDArray[np.datetime64]  #: `(n,)`: local time at the origin, which is the last reading.
    future: Floats | None = None  #: `(n, steps)`: the targets. Only a declared oracle gets them.
    _series: Mapping[str, Floats] = field(repr=False)  # each channel's recordings, end to end
    _origins: NDArray[np.intp] = field(repr=False)  # indices into those
    _cut: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)
    _laid_over: Mapping[str, Floats] = field(default_factory=dict, repr=False)  # the newest slots

    @classmethod
    def of(
        cls,
        glucose: ArrayLike,
        *,
        steps: int,
        time: ArrayLike,
        subject: ArrayLike = -1,
        **logs: ArrayLike,
    ) -> Self:
        """Windows from arrays of `(n, slots)`, newest last. Before those slots nothing is known.

        Examples
        --------
        >>> windows = Windows.of([[120, 118, 115, 111]], steps=6, time="2025-03-04T12:00")
        >>> windows.replaced(bolus=[[5, 0]]).bolus[0, -3:].tolist()
        [nan, 5.0, 0.0]
        """
        count = len(np.asarray(glucose))
        blank = cls(
            steps=steps,
            subject=np.broadcast_to(subject, count).astype(np.intp),
            time=np.broadcast_to(np.asarray(time, "datetime64[s]"), count).copy(),
            _series={},
            _origins=np.arange(1, count + 1) * (REACH + steps) - 1,
        )
        return blank.replaced(glucose=glucose, **logs)

    def replaced(self, **channels: ArrayLike) -> Self:
        """The same windows, with some channels' newest slots taken from `(n, slots)` arrays."""
        laid_over = dict(self._laid_over)
        for name, given in channels.items():
            values = np.array(given, dtype=np.float32)
            if name not in CHANNELS or values.ndim != 2 or len(values) != len(self):
                raise ValueError(
                    f"a channel is one of {', '.join(CHANNELS)}, as ({len(self)}, slots)"
                )
            if name == "glucose" and np.isnan(values[:, -1]).any():
                raise ValueError("a window ends in a reading, so the last glucose cannot be NaN")
            width = max(values.shape[1], laid_over.get(name, values).shape[1])
            laid_over[name] = self.recent(name, width)
            laid_over[name][:, width - values.shape[1] :] = values
        return replace(self, _laid_over=laid_over)

    def __len__(self) -> int:
        return len(self._origins)

    def __getitem__(self, which: slice | NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        """Some of the windows, chosen by a slice, indices or a mask."""
        return replace(
            self,
            subject=self.subject[which],
            time=self.time[which],
            future=None if self.future is None else self.future[which],
            _origins=self._origins[which],
            _laid_over={name: values[which] for name, values in self._laid_over.items()},
        )

    def __copy__(self) -> Self:
        """The same windows, whose arrays are cut afresh."""
        return self[np.arange(len(self))]

    @property
    def glucose(self) -> Floats:
        """`(n, 72)`: readings in mg/dL."""
        return self._whole("glucose")

    @property
    def bolus(self) -> Floats:
        """`(n, 72)`: units of bolus insulin in each slot."""
        return self._whole("bolus")

    @property
    def basal(self) -> Floats:
        """`(n, 72)`: units of a pump's basal insulin in each slot."""
        return self._whole("basal")

    @property
    def long_insulin(self) -> Floats:
        """`(n, 72)`: units of long-acting insulin injected in each slot."""
        return self._whole("long_insulin")

    @property
    def carbs(self) -> Floats:
        """`(n, 72)`: grams of carbohydrate in each slot."""
        return self._whole("carbs")

    @property
    def steps_taken(self) -> Floats:
        """`(n, 72)`: steps walked in each slot."""
        return self._whole("steps_taken")

    @property
    def active_minutes(self) -> Floats:
        """`(n, 72)`: minutes of activity in each slot."""
        return self._whole("active_minutes")

    @property
    def time_of_day(self) -> NDArray[np.float64]:
        """Hours since local midnight at each origin: `(n,)`."""
        return self.time.astype("datetime64[s]").astype(np.int64) % 86_400 / 3600

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that the dataset has. The others are NaN throughout."""
        return tuple(name for name in CHANNELS if name in self._series or name in self._laid_over)

    def recent(self, channel: str, slots: int) -> Floats:
        """A new array of a channel's last `slots`, up to 2,016, with NaN before a record begins.

        A week of 100,000 windows is 800 MB: take it within `map`.
        """
        if channel not in CHANNELS or not 0 < slots <= REACH:
            raise ValueError(f"windows hold 1 to {REACH} slots of {', '.join(CHANNELS)}")
        values: Floats
        if channel in self._series:
            values = sliding_window_view(self._series[channel], slots)[self._origins - slots + 1]
        else:
            values = np.full((len(self), slots), np.nan, dtype=np.float32)
        if (newest := self._laid_over.get(channel)) is not None:
            values[:, -newest.shape[1] :] = newest[:, -slots:]
        return values

    def from_changes(self, changes: ArrayLike) -> NDArray[np.float64]:
        """Forecasts in mg/dL, given their changes from the last reading, `(n, steps)`."""
        return np.add(self.recent("glucose", 1), changes, dtype=np.float64)

    def batches(self, size: int = 8192) -> Iterator[Self]:
        """The windows in order, a few at a time, to bound memory."""
        return (self[start : start + size] for start in range(0, len(self), size))

    def map(self, function: Callable[[Self], ArrayLike], size: int = 2048) -> NDArray[Any]:
        """Apply a function to each batch, and gather its rows in one array."""
        first = np.asarray(function(self[:size]))
        # Allocated at once: small results kept among a network's large temporaries fragment the
        # heap by gigabytes.
        rows = np.empty((len(self), *first.shape[1:]), first.dtype)
        rows[:size] = first
        for start in range(size, len(self), size):
            rows[start : start + size] = function(self[start : start + size])
        return rows

    def same_as(self, other: "Windows") -> bool:
        """Whether both are copies of the same windows."""
        alike = self._series is other._series and self.steps == other.steps
        fields = ("_origins", "subject", "time")
        ours, theirs = self._laid_over, other._laid_over
        return (
            alike
            and all(np.array_equal(getattr(self, f), getattr(other, f)) for f in fields)
            and ours.keys() == theirs.keys()
            and all(np.array_equal(ours[name], theirs[name], equal_nan=True) for name in ours)
        )

    def apart(self, rng: np.random.Generator) -> list[NDArray[np.intp]]:
        """Some windows in groups. None is asked with or after one that holds its targets."""
        indices = probes_among(len(self), rng)
        indices = indices[np.argsort(self._origins[indices], kind="stable")]
        # Windows less than a week apart form a chain, and its k-th window goes in group k.
        # Recordings are a week apart in `_series`, so no chain spans two of them.
        begins = np.diff(self._origins[indices], prepend=-np.inf) >= REACH + self.steps
        number = np.arange(len(indices))
        turn = number - np.maximum.accumulate(number * begins)
        return [indices[turn == k] for k in range(turn.max() + 1)]

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """The chosen windows, holding nothing but their own week."""
        chosen = self[indices]
        series = {name: chosen.recent(name, REACH).ravel() for name in chosen.channels}
        origins = np.arange(1, len(chosen) + 1) * REACH - 1
        return replace(chosen, _series=series, _origins=origins, _laid_over={})

    def later_by(self, days: int) -> Self:
        """The same inputs, on a later date."""
        return replace(self, time=self.time + np.timedelta64(days, "D"))

    def _whole(self, channel: str) -> Floats:
        if channel not in self._cut:
            self._cut[channel] = self.recent(channel, HISTORY)
        return self._cut[channel]


class LatestAnswer:
    """Caches a model's last pass, so that `predict` and `predict_quantiles` can share it."""

    _latest: tuple[Windows, NDArray[Any]] | None = None

    def of(self, windows: Windows, answer: Callable[[Windows], ArrayLike], size: int) -> Floats:
        """`windows.map(answer, size)`, unless these are the same windows as last time."""
        if self._latest is None or not windows.same_as(self._latest[0]):
            self._latest = copy(windows), windows.map(answer, size)
        return self._latest[1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Examples:
    """The training or the validation part of a dataset."""

    inputs: Windows  #: The past.
    targets: Floats  #: `(n, steps)` in mg/dL: real readings or NaN. The last column is never NaN.
    recordings: Sequence[Recording]  #: The same part, not cut into windows.
    subjects: Sequence[str]  #: The label of each number in `inputs.subject`.
    shares: NDArray[np.float64] | None = None  #: In a pool, each subject's weight in the score.

    def __len__(self) -> int:
        return len(self.inputs)

    def __getitem__(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        """Some of the examples, chosen by indices or a mask."""
        return replace(self, inputs=self.inputs[which], targets=self.targets[which])

    def sample(self, most: int | None, seed: int) -> Self:
        """At most `most` examples at random, divided among the subjects by their `shares`."""
        if most is None or len(self) <= most:
            return self
        subject = self.inputs.subject
        shuffled = np.lexsort((np.random.default_rng(seed).random(len(self)), subject))
        owner = subject[shuffled]
        turn = np.arange(len(self)) - np.searchsorted(owner, owner) + 0.5
        due = turn if self.shares is None else turn / self.shares[owner]
        return self[np.sort(shuffled[np.argsort(due, kind="stable")[:most]])]

    def changes(self) -> Floats:
        """The targets less the last reading, with gaps filled in, for learners that need a path."""
        last = self.inputs.recent("glucose", 1)
        return fill_gaps(np.hstack([last, self.targets]))[:, 1:] - last
