"""The less usual layouts of WFDB files, against what the wfdb package writes."""

import numpy as np
import pytest
import wfdb

from support import ecg
from zoo_core import InputError
from zoo_datasets._ecg.marks import beat_samples
from zoo_datasets._ecg.own import _files
from zoo_datasets._ecg.records import from_wfdb

TIMES = ecg.beat_times(120)


def found(header):
    return from_wfdb(header, "A")[0].beats.time_s


@pytest.mark.parametrize("each_frame", [2, 8])
def test_several_samples_in_a_frame_keep_their_rate(tmp_path, each_frame):
    signal = np.rint(800 * ecg.signal(TIMES, 120, hz=400)).astype("<i2").reshape(-1, each_frame)
    np.hstack([np.zeros((len(signal), 1), "<i2"), signal]).tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(
        f"a 2 {400 // each_frame} {len(signal)}\na.dat 16 100/l 16 0 0 0 0 RESP\n"
        f"a.dat 16x{each_frame} 800/mV 16 0 0 0 0 II\n"
    )
    np.testing.assert_allclose(found(tmp_path / "a.hea"), TIMES, atol=0.01)


def test_a_record_in_segments_is_read_whole(tmp_path):
    for number, half in enumerate(np.split(ecg.signal(TIMES, 120), 2)):
        ecg.write_record(tmp_path, f"a_{number}", half)
    (tmp_path / "a.hea").write_text("a/2 1 250 30000\na_0 15000\na_1 15000\n")
    np.testing.assert_allclose(found(tmp_path / "a.hea"), TIMES, atol=0.01)
    assert _files(tmp_path) == [tmp_path / "a.hea"]  # Its segments are no further people.


def test_a_gap_between_segments_is_no_slow_beat(tmp_path):
    for number, half in enumerate(np.split(ecg.signal(TIMES, 120), 2), 1):
        ecg.write_record(tmp_path, f"a_{number}", half)
    (tmp_path / "a_0.hea").write_text("a_0 1 250 0\n~ 0 800/mV 16 0 0 0 0 II\n")
    (tmp_path / "a.hea").write_text("a/4 1 250 200000\na_0 0\na_1 15000\n~ 170000\na_2 15000\n")
    record = from_wfdb(tmp_path / "a.hea", "A")[0]
    assert len(record.beats) == pytest.approx(len(TIMES), abs=3)
    assert np.nanmax(record.beats.interval_s) < 0.5


def test_beats_are_read_as_wfdb_wrote_them(tmp_path):
    rng = np.random.default_rng(0)
    samples = rng.choice([1, 100, 1023, 1024, 0xEC00, 0xFC05, 5_000_000], 300).cumsum()
    symbols = rng.choice(list('NAVQ+"~'), 300)
    notes = rng.choice(["", "(N", "(AFIB"], 300).tolist()
    more = {"chan": rng.integers(2, size=300), "subtype": rng.integers(2, size=300), "fs": 128}
    wfdb.wrann("a", "atr", samples, list(symbols), aux_note=notes, write_dir=tmp_path, **more)
    path = tmp_path / "a.atr"
    np.testing.assert_array_equal(beat_samples(path), samples[np.isin(symbols, list("NAVQ"))])
    for kept in (0, 1, 101, -2):
        (cut := tmp_path / "cut.atr").write_bytes(path.read_bytes()[:kept])
        with pytest.raises(InputError, match="cut short"):
            beat_samples(cut)
