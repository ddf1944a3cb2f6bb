import json
import zipfile

import pytest

import zoo_datasets
from support import exports
from support.measuring import measure


def test_a_year_of_clarity(benchmark, save, size):
    path = save(exports.export(exports.clarity, exports.Record.invent(days=size(385, 3))))
    cohort = benchmark.pedantic(zoo_datasets.read, [path], rounds=5, warmup_rounds=1)
    assert len(cohort.recordings[0].filled) == pytest.approx(size(365, 2.82) * 288, rel=0.01)


def test_a_year_of_tidepool(benchmark, save, size):
    """With a basal record every five minutes, as a closed loop writes."""
    records = exports.tidepool(exports.Record.invent(days=size(385, 3)))
    basal = {"type": "basal", "deliveryType": "automated", "rate": 0.8, "duration": 300_000}
    records += [{"time": each["time"], "timezoneOffset": 60, **basal} for each in records]
    path = save(json.dumps(records))
    cohort = benchmark.pedantic(zoo_datasets.read, [path], rounds=5, warmup_rounds=1)
    assert len(cohort.recordings[0].filled) == pytest.approx(size(365, 2.82) * 288, rel=0.01)


def test_a_gigabyte_of_apple_health(benchmark, zoo, size):
    """Three years of a sensor, among a watch's heart rates."""
    record = exports.Record.invent(days=size(3 * 365, 3))
    head, _, tail = exports.apple_health(record).rpartition("</")
    beats = "".join(exports.apple_record("HeartRate", *each, "1/min") for each in record.glucose)
    with (
        zipfile.ZipFile(zoo.folder / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("apple_health_export/export.xml", "w") as file,
    ):
        for text in (head, *[beats] * (size(10**9, 10**6) // len(beats)), f"</{tail}"):
            file.write(text.encode())
    measure(benchmark, zoo, "data", "inspect", "export.zip", "--timezone", "UTC", rounds=1)
