"""`sim-preterm`: beat series with the rates, rhythms and episodes of preterm infants."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.alarm import INFANT_SLOW_S, HeartRecord, HeartRecords, find_episodes
from zoo_tasks.ecg import Beats

_HZ = 10  # of the curves from which beats are drawn
_EPISODES_PER_HOUR = 2
_HERALDED = 0.6  # the share of episodes that come after a minute of unsteady rhythm


def simulate(infants: int = 10, hours: float = 3, seed: int = 0) -> HeartRecords:
    return HeartRecords(
        [_infant(f"S{n + 1:02}", hours, np.random.default_rng([seed, n])) for n in range(infants)]
    )


def _infant(subject: str, hours: float, rng: np.random.Generator) -> HeartRecord:
    time = np.arange(hours * 3600 * _HZ) / _HZ
    breathing = np.sin(2 * np.pi * np.cumsum(0.85 + 0.1 * _drift(len(time), rng)) / _HZ)
    unsteady, slowing = np.zeros((2, len(time)))
    for onset in rng.uniform(400, time[-1], 1 + rng.poisson(_EPISODES_PER_HOUR * hours)):
        # The heart slows over a few seconds, to between 90 and 55 a minute, and recovers.
        since = (time - onset).clip(0) / rng.uniform(3, 8)
        slowing = np.maximum(slowing, rng.uniform(0.28, 0.7) * since**2 * np.exp(2 - 2 * since))
        unsteady += (rng.random() < _HERALDED) * np.exp(-(((time - onset + 25) / 25) ** 2))
    for spell in rng.uniform(0, time[-1], rng.poisson(3 * _EPISODES_PER_HOUR * hours)):
        unsteady += np.exp(-(((time - spell) / 25) ** 2))  # Most such spells come to nothing.
    periodic = np.sin(2 * np.pi * time / rng.uniform(12, 18))
    wander = 0.045 * _drift(len(time), rng) + 0.008 * breathing
    wander += 0.012 * periodic + 0.05 * unsteady.clip(max=1) * (1 + periodic)
    interval = 60 / rng.uniform(140, 170) * np.exp(wander) + slowing

    # A beat falls whenever the rate's integral passes a whole number.
    phase = np.cumsum(1 / interval) / _HZ
    peaks = np.interp(np.arange(1, int(phase[-1])), phase, time)
    peaks = np.round((peaks + rng.normal(0, 0.002, len(peaks))) * 500) / 500
    size = np.interp(peaks, time, 0.06 * _drift(len(time), rng) + 0.08 * breathing)
    amplitude = rng.uniform(0.3, 0.9) * np.exp(size + rng.normal(0, 0.03, len(peaks)))
    beats = Beats(time_s=peaks, interval_s=np.diff(peaks, prepend=np.nan), amplitude_mv=amplitude)
    return HeartRecord(
        subject=subject,
        duration_s=hours * 3600,
        beats=beats,
        episodes=find_episodes(beats.time_s, beats.interval_s, INFANT_SLOW_S),
        slow_s=INFANT_SLOW_S,
    )


def _drift(samples: int, rng: np.random.Generator) -> NDArray[Any]:
    """Noise of unit variance, whose power falls as 1/f from periods of ten minutes to 3 s."""
    hz = np.fft.rfftfreq(samples, 1 / _HZ)
    spectrum = np.fft.rfft(rng.standard_normal(samples)) * (hz < 0.3) / np.sqrt(hz + 1 / 600)
    noise = np.fft.irfft(spectrum, samples)
    return np.asarray(noise / noise.std())
