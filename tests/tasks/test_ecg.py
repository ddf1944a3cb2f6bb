import numpy as np
import pandas as pd
import pytest
from wfdb.processing import compare_annotations

from support import ecg, known_answers, real_data
from zoo_datasets._ecg.lead import Lead
from zoo_datasets._ecg.records import BEAT_SYMBOLS
from zoo_tasks.ecg import DELAY_S, find_beats

HZ = 250


def matched(pairs):
    """Sensitivity and precision within 150 ms, by wfdb's comparison, over (true, found) times."""
    counts = np.zeros(3)
    for true, found in pairs:
        each = compare_annotations(*(np.rint(1000 * t).astype(int) for t in (true, found)), 150)
        counts += each.tp, len(true), len(found)
    print(f"sensitivity {counts[0] / counts[1]:.2%}, precision {counts[0] / counts[2]:.2%}")
    return counts[0] / counts[1:]


def test_r_peaks_of_adults():
    pairs = []
    for lead in map(Lead, sorted((real_data("mitdb") / "mitdb").glob("*.hea"))):
        times, symbols = lead.annotations("atr")
        pairs.append((times[np.isin(symbols, BEAT_SYMBOLS)], find_beats(lead, lead.hz).time_s))
    assert len(pairs) == 24
    assert matched(pairs).min() >= 0.985


def test_r_peaks_of_a_preterm_infant():
    tables = [pd.read_csv(path) for path in sorted(known_answers("preterm-ecg").glob("*.csv"))]
    pairs = [
        (np.flatnonzero(table["r_peak"]) / HZ, find_beats(table["ecg_mv"].to_numpy(), HZ).time_s)
        for table in tables
    ]
    assert sum(len(true) for true, _ in pairs) == 1223
    assert matched(pairs).min() >= 0.99


@pytest.mark.parametrize(("hz", "sign"), [(128, 1), (250, -1), (500, 1)])
def test_beats_are_placed_and_measured_across_pieces_and_a_wandering_baseline(hz, sign):
    times = ecg.beat_times(1300, onsets=[598])
    beats = find_beats(sign * ecg.signal(times, 1300, hz), hz)
    np.testing.assert_allclose(beats.time_s, times, atol=0.012)
    assert np.median(sign * beats.amplitude_mv) == pytest.approx(0.92, abs=0.08)
    assert beats.amplitude_mv.std() < 0.08  # The wander alone has 0.35.


@pytest.mark.parametrize(
    "stretch",
    [np.nan, 0.0, 5.0, np.random.default_rng(0).normal(0, 0.05, 20 * HZ)],
    ids=["missing", "flat", "saturated", "noise"],
)
def test_a_lead_off_leaves_no_slow_interval(stretch):
    signal = ecg.signal(times := ecg.beat_times(120), 120)
    signal[50 * HZ : 70 * HZ] = stretch
    beats = find_beats(signal, HZ)
    assert np.nanmax(beats.interval_s) < 0.6
    assert 19 < 120 - np.nansum(beats.interval_s) < 35
    np.testing.assert_allclose(beats.time_s[beats.time_s > 80], times[times > 80], atol=0.01)


@pytest.mark.parametrize("moment", [61.3, 599.0, 603.7])
@pytest.mark.parametrize("change", [np.nan, 0, -8])
def test_no_beat_depends_on_the_signal_later_than_the_delay(moment, change):
    signal = ecg.signal(ecg.beat_times(700), 700)
    changed = signal.copy()
    changed[round(moment * HZ) :] *= change
    before, after = (find_beats(each, HZ) for each in (signal, changed))
    before, after = (each[each.time_s < moment - DELAY_S] for each in (before, after))
    np.testing.assert_equal(vars(after), vars(before))
