"""Small invented datasets for the conformance suite, each whole or with data `missing`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo_tasks.alarm import INFANT_SLOW_S, HeartRecord, HeartRecords, find_episodes
from zoo_tasks.classify import LabelledSequences, Sequences, stratified_parts
from zoo_tasks.ecg import Beats
from zoo_tasks.glucose import CHANNELS, SLOTS_PER_DAY, Cohort, Recording

_START = np.datetime64("2025-01-01T00:00")


class _Logged(Cohort):
    """A cohort whose logs can be changed, to find out which of them a model reads."""

    logs = tuple(name for name in CHANNELS if name != "glucose")

    def changed(self, logs: Sequence[str]) -> Cohort:
        """Each entry gets a factor of its own, since trees would not notice a common one."""
        rng, first = np.random.default_rng(1), self.recordings[0]
        entries = {log: first.channels.get(log, first.channels["bolus"]) for log in logs}
        factors = rng.uniform(0.25, 4, len(first)).astype(np.float32)
        channels = {**first.channels, **{log: own * factors for log, own in entries.items()}}
        return Cohort([replace(first, channels=channels), *self.recordings[1:]])


def waves(missing: bool) -> Cohort:
    """A week of sine waves, which any forecaster that learns must solve."""
    return _cohort(2000, missing)


def month(missing: bool) -> Cohort:
    """Five weeks of them, with a low on some nights."""
    return _cohort(35 * SLOTS_PER_DAY, missing, low_nights=0.4)


def meals(missing: bool) -> Cohort:
    """The same, for a task whose very questions come from the logs. Every model reads those."""
    return Cohort(month(missing).recordings)


def _cohort(length: int, missing: bool, low_nights: float = 0) -> Cohort:
    """What goes missing: single readings, ten hours, two readings in three, and whole logs."""
    rng, slots, recordings = np.random.default_rng(0), np.arange(length), []
    for number, subject in enumerate("AB"):
        glucose = 150 + 60 * np.sin(slots / 9 + number) + rng.normal(0, 0.5, length)
        day, slot = np.divmod(slots, SLOTS_PER_DAY)
        glucose[(rng.random(day[-1] + 1) < low_nights)[day] & (slot < 12)] = 60
        carbs = (slots % 97 == 0) * rng.uniform(20, 80, length)
        snacks = (slots % 97 == 50) * rng.uniform(5, 20, length)
        channels = {
            "glucose": glucose,
            "bolus": carbs / 10,
            "basal": np.full(length, 0.08),
            "carbs": carbs + snacks,
            "steps_taken": rng.poisson(20, length).astype(float),
        }
        if missing and subject == "A":
            glucose[rng.random(length) < 0.05] = glucose[300:420] = np.nan
            channels["basal"][:500] = channels["carbs"][:200] = np.nan
        elif missing:
            channels = {"glucose": np.where(slots % 3, np.nan, glucose)}
        single = {name: values.astype(np.float32) for name, values in channels.items()}
        recordings.append(Recording(subject=subject, start=_START, channels=single))
    return _Logged(recordings)


def pulses(missing: bool) -> LabelledSequences:
    """Six seconds of a slow or a fast heartbeat. Some have a hole, and some end early."""
    rng, labels, hz = np.random.default_rng(0), np.arange(80) % 2, 100
    phase = rng.random((80, 1)) + np.arange(6 * hz) / hz * (1 + labels[:, None])
    values = np.exp(-(((phase % 1 - 0.5) / 0.03) ** 2)) + rng.normal(0, 0.01, phase.shape)
    if missing:
        values[::3, 5 * hz :] = values[::7, 50:60] = np.nan
    part = stratified_parts(labels, valid=0.2, test=0.3)
    return LabelledSequences(sequences=Sequences(values, hz), labels=labels, part=part)


def beats(missing: bool) -> HeartRecords:
    """A quarter of an hour with two episodes. The lead comes off for half a minute."""
    rng = np.random.default_rng(0)
    interval = rng.normal(0.4, 0.01, 2200)
    interval[1200:1208] = interval[1800:1808] = 0.8
    time, amplitude = interval.cumsum(), rng.normal(1, 0.03, len(interval))
    found = Beats(time_s=time, interval_s=interval, amplitude_mv=amplitude)
    if missing:
        interval[1075] = np.nan
        found = found[np.r_[:1000, 1075 : len(time)]]
    episodes = find_episodes(found.time_s, found.interval_s, INFANT_SLOW_S)
    record = HeartRecord(
        subject="A", duration_s=time[-1], beats=found, episodes=episodes, slow_s=INFANT_SLOW_S
    )
    return HeartRecords([record])
