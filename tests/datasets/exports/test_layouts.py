"""A record reads back the same from any layout, however it was saved."""

import io
import json
import random
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import zoo_datasets
from support import exports, known_answers
from support.exports import Record

SEEDS = st.integers(0, 10_000)
DATES = [
    "%Y-%m-%d %H:%M:%S",
    "%d.%m.%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%Y/%m/%d %H:%M",
]


def assert_reads_as(source, record):
    [recording] = zoo_datasets.read(source).recordings
    slots = pd.DatetimeIndex(recording.local_times)
    for name in ("glucose", "bolus", "carbs"):
        read = pd.Series(recording.channels[name], slots)
        times, values = zip(*getattr(record, name), strict=True)
        assert read[read > 0].index.tolist() == pd.DatetimeIndex(times).ceil("5min").tolist()
        np.testing.assert_allclose(read[read > 0], values, rtol=1e-6)


def disordered(rows, seed):
    rng = random.Random(seed)
    rows = rows + rng.choices(rows, k=len(rows))
    rng.shuffle(rows)
    return rows


@pytest.mark.parametrize("layout", exports.TABLES)
@settings(max_examples=8)
@given(
    seed=SEEDS,
    dates=st.sampled_from(DATES),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    disorder=st.booleans(),
)
def test_delimited_text(
    save, layout, seed, dates, separator, decimal, line_end, encoding, disorder
):
    record = Record.invent(seed)
    head, rows = layout(record, lambda time: time.strftime(dates))
    rows = disordered(rows, seed) if disorder else rows
    assert_reads_as(
        save(exports.delimited(head + rows, separator, decimal, line_end, encoding)), record
    )


@settings(max_examples=4)
@given(SEEDS)
def test_json_and_xml(save, tmp_path, seed):
    record = Record.invent(seed)
    entries, treatments = (disordered(each, seed) for each in exports.nightscout(record))
    assert_reads_as(exports.write_json(tmp_path / "ns", a=entries, b=treatments), record)
    assert_reads_as(save(json.dumps({"entries": entries, "treatments": treatments})), record)
    assert_reads_as(save("\n".join(map(json.dumps, entries + treatments))), record)
    shuffled = Record(*(disordered(each, seed) for each in vars(record).values()))
    assert_reads_as(save(exports.ohio(shuffled)), record)
    assert_reads_as(save(json.dumps(disordered(exports.tidepool(record), seed))), record)
    assert_reads_as(save(exports.apple_health(shuffled).encode("utf-16")), record)


@pytest.mark.parametrize("dates", DATES)
def test_an_export_of_several_files_is_one_person(save, dates):
    record = Record.invent()
    files = exports.glooko(record, lambda time: time.strftime(dates))
    assert_reads_as(save(exports.zipped(files), "glooko.zip"), record)


@pytest.mark.parametrize("layout", exports.TABLES)
def test_a_workbook_with_real_dates_and_a_cover_sheet(save, layout):
    def typed(cell):
        for pattern, part in (
            ("%Y-%m-%d %H:%M:%S", None),
            ("%Y-%m-%d", "date"),
            ("%H:%M:%S", "time"),
        ):
            try:
                moment = datetime.strptime(str(cell), pattern)
            except ValueError:
                continue
            return getattr(moment, part)() if part else moment
        return None if cell == "" else cell

    record = Record.invent(start=datetime(2025, 3, 4))
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["About this study"])
    sheet = workbook.create_sheet()
    for rows in layout(record, str):
        for row in rows:
            sheet.append(list(map(typed, row)))
    workbook.save(content)
    assert_reads_as(save(content.getvalue(), "named-wrongly.txt"), record)


def test_rows_that_a_spreadsheet_put_in_one_cell(save):
    record = Record.invent()
    lines = exports.export(exports.clarity, record).decode().splitlines()
    assert_reads_as(save(exports.delimited([[line, ""] for line in lines], ";")), record)


def test_a_dataframe_and_parquet(save):
    record = Record.invent()
    frame = pd.DataFrame({name: pd.Series(dict(events)) for name, events in vars(record).items()})
    assert_reads_as(frame, record)
    assert_reads_as(save(frame.to_csv()), record)
    assert_reads_as(frame.tz_localize("Asia/Tokyo").rename_axis("timestamp").reset_index(), record)
    assert_reads_as(save(frame.to_parquet()), record)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_converted_data_reads_back_as_the_same_cohort(save, tmp_path, suffix):
    autumn = Record.invent(start=datetime(2025, 10, 25, 0, 2))
    basal = '<basal><event ts="24-10-2025 00:00:00" value="0.85"/></basal>'
    save(exports.ohio(autumn, basal), "559-ws-training.xml")
    save(exports.ohio(Record.invent(1, start=datetime(2025, 10, 29))), "559-ws-testing.xml")
    other = Record.invent(2, start=datetime(2025, 10, 25, 0, 2))
    other.glucose[5] = (other.glucose[5][0], "Low")
    folder = save(exports.export(exports.clarity, other), f"{exports.PERSON}.csv").parent
    out = tmp_path / f"plain{suffix}"
    written = zoo_datasets.convert(folder, out, timezone="Europe/Berlin")
    read = zoo_datasets.read(out)
    assert read.facts().digest == written.facts().digest
    assert [r.split is None for r in read.recordings] == [True, False]
    assert read.recordings[0].censored.sum() == 1
    assert b"Zelda" not in out.read_bytes()


def test_table_format_1_still_opens_whole_and_a_later_one_is_refused(save):
    text = (
        "subject,time,glucose_mg_dl,bolus_u,basal_u,long_insulin_u,carbs_g,steps_taken,"
        "active_minutes,censored,held_out,zoo_format\n"
        "S01,2025-10-26T02:55:00+02:00,40.0,1.5,0.1,12.0,30.0,1200.0,5.0,1,0,1\n"
        "S01,2025-10-26T02:00:00+01:00,99.5,0.0,0.0,0.0,0.0,0.0,0.0,0,1,1\n"
    )
    [recording] = zoo_datasets.read(save(text)).recordings
    np.testing.assert_allclose(
        list(recording.channels.values()),
        [[40, 99.5], [1.5, 0], [0.1, 0], [12, 0], [30, 0], [1200, 0], [5, 0]],
    )
    assert (recording.censored.tolist(), recording.split.test_from) == ([True, False], 1)
    assert str(recording.local_times[1]) == "2025-10-26T02:00:00"
    with pytest.raises(ValueError, match="has table format 2"):
        zoo_datasets.read(save(text.replace(",1\n", ",2\n")))


@pytest.mark.parametrize(
    ("samples", "count"),
    [("exports", 11), ("exports-more", 32), ("exports-odd", 20), ("exports-further", 12)],
)
def test_the_known_answers(samples, count):
    folder = known_answers(samples)
    answers = json.loads((folder / "expected.json").read_text())
    caveats = {
        "carelink-eu.csv": "a day's automatic total",
        "xdrip.zip": "long-acting",
        "mysugr.csv": "finger",
        "jaeb-replace-bg.txt": "no dates",
        "open-mhealth.json": "UTC",
    }
    assert len(answers) == count
    for name, expected in answers.items():
        if "error_names" in expected:
            with pytest.raises(ValueError, match=expected["error_names"]):
                zoo_datasets.inspect(folder / name)
            continue
        found, caveat = zoo_datasets.inspect(folder / name), caveats.get(name)
        caveat = expected.pop("warning_names", caveat)
        if samples == "exports-odd":  # These may have further doubts, and a second person.
            assert (caveat or "") in " ".join(found.warnings), name
        else:
            assert [caveat in each for each in found.warnings] == [True] * bool(caveat), name
        subject, *others = found.subjects
        assert len(others) == ("two-people" in name or "same-id" in name), name
        assert {key: vars(subject)[key] for key in expected} == pytest.approx(expected, abs=0.06), (
            name
        )
