from hashlib import sha256

import numpy as np
import pytest

import zoo_core
import zoo_datasets
from support import ecg, models
from zoo_core import InputError
from zoo_datasets._ecg import own
from zoo_datasets._public import physionet

TIMES = ecg.beat_times(600, onsets=[450])
SIGNAL = ecg.signal(TIMES, 600)


@pytest.fixture
def header(tmp_path):
    return ecg.write_record(tmp_path / "records", "anna", SIGNAL)


def test_a_record_goes_from_file_to_leaderboard_without_its_name_or_trace(zoo, header):
    arguments = ("evaluate", "--task", "brady-warning", "--data", header.parent)
    result = zoo.results(*arguments, *models("kde"))["kde"]
    assert result["data"]["size"] == "1 record, 0.2 hours, 1 onset"
    assert result["metrics"]["epe_05"]["value"] == 0
    [stored], _ = zoo_core.read_results([zoo.out])
    assert len(stored.figures) == 1  # the ROC curve
    assert "anna" not in zoo.stored()[0].read_text()


def test_a_missing_signal_file_is_named(header):
    header.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"needs anna\.dat, which is missing"):
        own.load(header)


def test_a_truncated_record_is_explained_alone_and_counted_among_others(header):
    path = header.with_suffix(".dat")
    path.write_bytes(path.read_bytes()[:100_001])
    with pytest.raises(InputError, match="cut short"):
        own.load(header)
    ecg.write_record(header.parent, "whole", SIGNAL)
    data = own.load(header.parent)
    assert len(data.records) == 1
    assert "Records left out because they cannot be read: 1." in data.warnings


@pytest.mark.parametrize("annotated", [False, True])
def test_a_lead_off_is_not_a_bradycardia(tmp_path, annotated):
    signal = SIGNAL.copy()
    signal[350 * 250 : 380 * 250] = 0
    marks = {"atr": np.sort([*TIMES[(TIMES < 350) | (TIMES > 380)], 365])} if annotated else {}
    [record] = own.load(ecg.write_record(tmp_path, "off", signal, **marks)).records
    assert record.episodes[:, 0] == pytest.approx([450], abs=0.5)
    assert record.unreadable_s == pytest.approx(35, abs=4)


@pytest.mark.parametrize(
    ("signal", "lead", "message"),
    [(SIGNAL, "RESP", "no ECG lead"), (0 * SIGNAL, "II", "No heartbeats")],
)
def test_a_record_that_is_no_ecg_is_refused(tmp_path, signal, lead, message):
    with pytest.raises(InputError, match=message):
        own.load(ecg.write_record(tmp_path, "other", signal, lead=lead))


@pytest.mark.parametrize(
    ("heading", "row", "options"),
    [
        ("", lambda t, mv: f"{mv:.4f}", {"sampling_rate": 250}),
        ("time_s,ecg_mv\n", lambda t, mv: f"{t:.3f},{mv:.4f}", {}),
        (
            "Zeit (ms);EKG (µV)\n",
            lambda t, mv: f"{1e3 * t:.0f};{1e3 * mv:.1f}".replace(".", ","),
            {},
        ),
        ("a\tb\n", lambda t, mv: f"7\t{mv:.4f}", {"sampling_rate": 250, "columns": {"ecg": "b"}}),
        ("'Time','II'\n's','uV'\n", lambda s, mv: f"{s:.3f},{1000 * mv:.0f}", {}),
        ("Time,ECG (m V)\n", lambda s, mv: f"{s:.3f},{mv:.4f}" + "\n  " * (s == 0), {}),
        ("Time,ECG\n", lambda s, mv: f"{s or 'NA'},{mv:.4f}".replace("-", "−"), {}),
    ],
)
def test_a_table_is_read_in_millivolts_at_its_rate(save, heading, row, options):
    rows = (row(n / 250, mv) for n, mv in enumerate(SIGNAL[:7500]))
    found = zoo_datasets.inspect(save(heading + "\n".join(rows)), **options).found["S01"]
    assert (found["seconds"], found["beats"]) == (30, np.count_nonzero(TIMES < 30))
    assert found["amplitude_mv"] == pytest.approx(0.92, abs=0.08)


def test_a_table_needs_its_right_sampling_rate(save):
    path = save("ecg\n" + "\n".join(f"{mv:.4f}" for mv in SIGNAL[:7500]))
    with pytest.raises(InputError, match="--sampling-rate"):
        own.load(path)
    with pytest.raises(InputError, match="sampled at 70 to"):
        own.load(path, sampling_rate=2.5)


def test_pics_is_downloaded_checked_and_read_with_its_own_onsets(tmp_path, serve, monkeypatch):
    source = tmp_path / "mirror" / "pics"
    ecg.write_record(source, "infant1_ecg", SIGNAL, qrsc=TIMES, atr=[449.0])
    ecg.write_record(source, "infant1_resp", SIGNAL, lead="RESP")
    sums = [f"{sha256(path.read_bytes()).hexdigest()} {path.name}" for path in source.iterdir()]
    (source / "SHA256SUMS.txt").write_text("\n".join(sums))
    url, asked = serve(source.parent)
    monkeypatch.setenv("ZOO_MIRROR", url)
    data = physionet.pics(zoo_core.fetch("pics"))
    assert not any("resp" in path for path in asked)
    [record] = data.records
    assert record.episodes.tolist() == [[449, pytest.approx(456.6, abs=0.6)]]
    assert data.warnings == ["Records left out because they cannot be read: 9."]
