"""From signals and their annotations to beats and episodes."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo_core import InputError
from zoo_datasets._ecg.lead import Lead
from zoo_tasks.alarm import ADULT_SLOW_S, INFANT_SLOW_S, HeartRecord, HeartRecords, find_episodes
from zoo_tasks.ecg import Beats, Signal, find_beats

log = logging.getLogger("zoo")
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
RATES_HZ = (70, 20_000)
_INFANT_USUAL_S = 0.5  # A shorter usual interval is taken for an infant's.
_USUAL_S = (0.24, 2.5)
_LONGEST_PAUSE_S = 6


def from_wfdb(
    header: Path, subject: str, slow_s: float | None = None, *, literally: bool = False
) -> tuple[HeartRecord, bool]:
    """The record, and whether its episodes come from annotations.

    An `.atr` file holds beats, as in MIT-BIH, or onsets beside a `.qrsc` of beats, as in PICS.
    A long gap in them is no slow beat if the lead was off, unless they are taken `literally`.
    """
    lead = Lead(header)
    record = from_signal(header, lead, lead.hz, subject, slow_s)
    if not header.with_suffix(".atr").exists():
        return record, False
    times, symbols = lead.annotations("atr")
    if header.with_suffix(".qrsc").exists():
        time_s, onsets = lead.annotations("qrsc")[0], np.unique(times)
    else:
        time_s, onsets = times[np.isin(symbols, BEAT_SYMBOLS)], None
        if len(time_s) <= record.duration_s / 10:
            return record, False
    interval_s = np.diff(time_s, prepend=np.nan)
    if not literally:
        read_s = np.interp(time_s, record.beats.time_s, np.nancumsum(record.beats.interval_s))
        unread = np.diff(read_s, prepend=0) < interval_s / 10
        interval_s[unread & (interval_s > _LONGEST_PAUSE_S)] = np.nan
    return replace(record, episodes=find_episodes(time_s, interval_s, record.slow_s, onsets)), True


def from_signal(
    path: Path, signal: Signal, hz: float, subject: str, slow_s: float | None = None
) -> HeartRecord:
    """The record, with episodes from its detected beats."""
    if not RATES_HZ[0] <= hz <= RATES_HZ[1]:
        raise InputError(
            f"{path}: An ECG is sampled at {RATES_HZ[0]} to {RATES_HZ[1]:,} Hz, not {hz:g}."
        )
    beats = find_beats(signal, hz)
    usual_s = _usual_interval(path, beats, hz)
    slow_s = slow_s or (INFANT_SLOW_S if usual_s < _INFANT_USUAL_S else ADULT_SLOW_S)
    return HeartRecord(
        subject=subject,
        duration_s=len(signal) / hz,
        beats=beats,
        episodes=find_episodes(beats.time_s, beats.interval_s, slow_s),
        slow_s=slow_s,
    )


def _usual_interval(path: Path, beats: Beats, hz: float) -> float:
    intervals = beats.interval_s[np.isfinite(beats.interval_s)][:600]
    if not len(intervals):
        raise InputError(f"{path}: No heartbeats were found. It is flat, saturated or missing.")
    if not _USUAL_S[0] <= (usual := float(np.median(intervals))) <= _USUAL_S[1]:
        raise InputError(
            f"{path}: Its heart would beat {60 / usual:.0f} times a minute. Either it is no ECG, "
            f"or it is not sampled at {hz:g} Hz."
        )
    return usual


def gathered(
    paths: Sequence[Path], read: Callable[[Path], HeartRecord], *warnings: str
) -> HeartRecords:
    """The readable records. The others are named on the terminal, and counted in results."""
    records, errors = [], []
    for path in paths:
        try:
            records.append(read(path))
        except InputError as error:
            errors.append(str(error))
    if not records:
        raise InputError(" ".join(errors[:3]) or "Found no ECG record.")
    for message in errors:
        log.warning(f"{message} It is left out.")
    broken = [f"Records left out because they cannot be read: {len(errors)}."] if errors else []
    return HeartRecords(records, [*warnings, *broken])
