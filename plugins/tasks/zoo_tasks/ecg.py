"""From an ECG to its beats: baseline removal, R peaks, and the stretches that cannot be read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, sosfilt

__all__ = ["DELAY_S", "Beats", "Signal", "find_beats"]

_Array = NDArray[Any]
DELAY_S = 5.0  #: No beat depends on the signal more than this long after it.
_PIECE_S, _LEAD_S = 600, 30
_BASELINE_HZ = 0.5
_BLOCK_S = 0.5
_FLAT_MV = 0.012
_SHORTEST_STRETCH_S = 2.0
_LONGEST_PAUSE_S = 6.0  # A longer one is taken for a loose lead.
_QRS_HZ = (8, 25)
_REFRACTORY_S = 0.18
_FAINTEST = 0.22  # of the recent beats' height
_CLEAR_OF_NOISE = 4.5


class Signal(Protocol):
    """One lead in mV, NaN where it is missing: an array, or something that reads as it is cut."""

    def __len__(self) -> int: ...

    def __getitem__(self, samples: slice, /) -> _Array: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """R peaks in order. Arrays are `(n,)`."""

    time_s: _Array  #: From the start of the record.
    interval_s: _Array  #: Since the beat before. NaN at the first, and after an unreadable stretch.
    amplitude_mv: _Array  #: The height of the R peak.

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(**{name: values[which].copy() for name, values in vars(self).items()})


def find_beats(signal: Signal, hz: float) -> Beats:
    """The beats of a record of any length, found ten minutes at a time."""
    piece, lead, tail = (round(s / _BLOCK_S) * _block(hz) for s in (_PIECE_S, _LEAD_S, DELAY_S))
    peaks, broken = [np.empty((0, 2))], [np.empty(0)]
    for start in range(0, len(signal), piece):
        first = max(0, start - lead)
        ecg = np.asarray(signal[first : min(start + piece + tail, len(signal))], dtype=float)
        for begin, end in _readable(ecg, hz):
            found = _peaks(ecg[begin:end], hz) + np.array([first + begin, 0])
            peaks.append(found[(found[:, 0] >= start) & (found[:, 0] < start + piece)])
            if end < len(ecg) - _block(hz):
                broken.append(np.array([first + end]))
    sample, amplitude = np.concatenate(peaks).T
    # Where pieces meet, one beat may be placed to either side.
    single = np.diff(sample, prepend=-np.inf) > 0.15 * hz
    sample, amplitude = sample[single], amplitude[single]
    interval = np.diff(sample, prepend=np.nan) / hz
    stretch = np.searchsorted(np.sort(np.concatenate(broken)), sample, side="right")
    interval[(np.diff(stretch, prepend=-1) > 0) | (interval > _LONGEST_PAUSE_S)] = np.nan
    return Beats(time_s=sample / hz, interval_s=interval, amplitude_mv=amplitude)


def _block(hz: float) -> int:
    return round(_BLOCK_S * hz)


def _readable(ecg: _Array, hz: float) -> Iterator[tuple[int, int]]:
    """The stretches between half seconds that are missing, flat, or mostly at a rail."""
    size = _block(hz)
    blocks = np.pad(ecg, (0, -len(ecg) % size), "reflect").reshape(-1, size)
    low, high = np.fmin.reduce(blocks, 1, keepdims=True), np.fmax.reduce(blocks, 1, keepdims=True)
    stuck = ((blocks == low) | (blocks == high) | ~np.isfinite(blocks)).mean(axis=1) > 0.6
    missing = (~np.isfinite(blocks)).mean(axis=1) > 0.05
    bad = stuck | missing | ((high - low)[:, 0] < _FLAT_MV)
    # The jumps into and out of such a stretch look like beats.
    bad = np.convolve(bad, np.ones(3))[1:-1] > 0
    edges = np.flatnonzero(np.diff(~bad, prepend=False, append=False)) * size
    for begin, end in edges.clip(max=len(ecg)).reshape(-1, 2):
        if end - begin >= _SHORTEST_STRETCH_S * hz:
            yield begin, end


def _peaks(ecg: _Array, hz: float) -> _Array:
    """The sample and amplitude of each R peak, `(n, 2)`."""
    if not (known := np.isfinite(ecg)).all():
        ecg = np.interp(np.arange(len(ecg)), np.flatnonzero(known), ecg[known])
    ecg = sosfilt(butter(2, _BASELINE_HZ, "highpass", fs=hz, output="sos"), ecg - ecg[0])
    around = _complexes(ecg, hz)[:, None] + np.arange(-round(0.1 * hz), round(0.03 * hz))
    qrs = ecg[around := around.clip(0, len(ecg) - 1)]
    # The lead's polarity is that of the last few beats, so that R and S do not take turns.
    upright = _recent(qrs.max(axis=1) + qrs.min(axis=1) - 2 * np.median(qrs, axis=1), 31) >= 0
    peaks = around[np.arange(len(qrs)), np.where(upright, qrs.argmax(axis=1), qrs.argmin(axis=1))]
    return np.column_stack([peaks, ecg[peaks]])


def _complexes(ecg: _Array, hz: float) -> _Array:
    """Where the energy in the QRS band peaks, well above the noise and near its recent height.

    Unlike Pan and Tompkins's detector, this does not search back when a beat is overdue: that
    finds a beat in every pause, and pauses are what matter here.
    """
    band = sosfilt(butter(2, _QRS_HZ, "bandpass", fs=hz, output="sos"), ecg)
    envelope = np.sqrt(uniform_filter1d(band**2, round(0.08 * hz)).clip(0))
    peaks = np.flatnonzero(
        envelope == maximum_filter1d(envelope, round(_REFRACTORY_S * hz) * 2 + 1)
    )
    size = 4 * _block(hz)
    blocks = np.pad(envelope, (0, -len(envelope) % size), "reflect").reshape(-1, size)
    noise, level = np.quantile(blocks[:, ::4], 0.2, axis=1), _recent(blocks.max(axis=1), 7)
    is_ecg = level > _CLEAR_OF_NOISE * _recent(noise, 7)
    height, block = envelope[peaks], peaks // size
    # P and T waves stand beside something twice their height.
    beside = maximum_filter1d(envelope, round(0.4 * hz) * 2 + 1)[peaks]
    least = np.max([_FAINTEST * level[block], 3 * noise[block], beside / 2], axis=0)
    return np.asarray(peaks[is_ecg[block] & (height > least)])


def _recent(values: _Array, count: int) -> _Array:
    """The median of each value and those just before it."""
    return np.asarray(pd.Series(values).rolling(count, min_periods=1).median())
