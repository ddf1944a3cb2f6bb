"""Folders and zips, limits, bad files, and what must stay private."""

import io
import json
import re
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import zoo_core
import zoo_datasets
from support import exports, models
from support.exports import BORN, PERSON, SERIAL, Record, export
from zoo_core import InputError

CLARITY = export(exports.clarity, Record.invent())


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def part(record, first_day, last_day, delay=timedelta(0)):
    def cut(events, by):
        return [(time + by, value) for time, value in events if first_day <= time.day <= last_day]

    return Record(
        cut(record.glucose, timedelta(0)), cut(record.bolus, delay), cut(record.carbs, delay)
    )


def test_a_subject_for_each_file_or_subfolder_and_no_dose_twice(save):
    whole = Record.invent(1)
    files = {
        "2.csv": CLARITY,
        "10/march.csv": export(exports.libre, part(whole, 4, 5)),
        "10/deeper/later.csv": export(exports.carelink, part(whole, 5, 6, timedelta(seconds=95))),
        "10/again.zip": zipped({"x.csv": export(exports.libre, part(whole, 4, 5))}),
        "notes.txt": b'An "odd\n' + b"note\n" * 50_000,
        "scan.pdf": b"%PDF-1.7",
        "__MACOSX/._2.csv": b"\0",
    }
    folder = [save(content, name) for name, content in files.items()][0].parent  # noqa: RUF015
    found = zoo_datasets.inspect(folder)
    assert [(s.label, s.id, s.format) for s in found.subjects] == [
        ("S01", "2.csv", "clarity"),
        ("S02", "10", "carelink+libre"),
    ]
    assert found.subjects[1].readings == len(whole.glucose)
    assert found.subjects[1].bolus_u == pytest.approx(sum(dose for _, dose in whole.bolus))
    assert [warning.split()[0] for warning in found.warnings] == ["notes.txt", "scan.pdf"]
    archive = save(
        zipped({f"study/{name}": content for name, content in files.items()}), "../a.zip"
    )
    assert zoo_datasets.inspect(archive) == found


def test_a_table_may_hold_several_people_and_a_row_of_totals(save):
    rows = ["B,2025-03-14 08:00,200", "A,2025-03-14 08:00,100", "Total,,300"]
    found = zoo_datasets.inspect(save("\n".join(["id,time,gl", *rows[:2] * 3, rows[2]])))
    assert [subject.mean_glucose for subject in found.subjects] == [100, 200]


def test_two_people_in_one_subfolder_are_not_blended(save):
    other = Record.invent()
    other.glucose = [(time, value + 60) for time, value in other.glucose]
    save(CLARITY, "all/a.csv")
    with pytest.raises(InputError, match=r"all: .*not one person's"):
        zoo_datasets.read(save(export(exports.clarity, other), "all/b.csv").parents[1])


@pytest.mark.parametrize("year", [1970, 2024, 2052, 2205, 205, 9998])
def test_a_mistyped_year_costs_one_row(save, year):
    record = Record.invent()
    record.glucose[100] = (record.glucose[100][0].replace(year=year), 100)
    [found] = zoo_datasets.inspect(save(export(exports.table, record))).subjects
    assert (found.days, found.readings) == (3, len(record.glucose) - 1)
    assert found.left_out == {"glucose: far in time from the rest": 1}


def test_a_real_pause_of_years_is_kept_and_a_span_of_centuries_refused(save):
    def two_records(year):
        glucose = Record.invent().glucose + Record.invent(start=datetime(year, 3, 4)).glucose
        return save(export(exports.table, Record(glucose, [], [])))

    assert zoo_datasets.inspect(two_records(2028)).subjects[0].days > 1000
    with pytest.raises(InputError, match="span 200 years, and the limit is 30"):
        zoo_datasets.read(two_records(2225))


def vast_sheet():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(content)
    return content.getvalue()


BAD_FILES = {
    "is empty": lambda: b"",
    "a header with no rows": lambda: b"time,glucose\n",
    "is a PDF": lambda: b"%PDF-1.7\n",
    "binary data": lambda: bytes(range(256)),
    r"no time and glucose columns \(name, price\)": lambda: b"name,price\ntea,3\n",
    "JSON, XML or HTML of an unknown kind": lambda: b'{"a": [1]}',
    "JSON that is damaged": lambda: b"[" * 100_000,
    "XML that is damaged": lambda: b"<patient><glucose_level>",
    "declares entities": lambda: (
        b'<!DOCTYPE p [<!ENTITY a SYSTEM "secret.txt">]><patient>&a;</patient>'
    ),
    "zip or workbook that is damaged": lambda: zipped({"a.csv": CLARITY})[:-30],
    "Parquet file that is damaged": lambda: b"PAR1 and no more",
    "times its size when unpacked": lambda: zipped({"a.csv": bytes(30_000_000)}),
    "levels of zip within zip": lambda: zipped(
        {"a.zip": zipped({"b.zip": zipped({"c.csv": CLARITY})})}
    ),
    "levels of folders": lambda: zipped({"a/" * 20 + "b.csv": CLARITY}),
    "cells in one sheet": vast_sheet,
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_is_named_with_its_cause(save, message):
    with pytest.raises(InputError, match=f"export.csv.*{message}"):
        zoo_datasets.read(save(BAD_FILES[message]()))


def test_a_huge_file_is_refused_unread(save):
    with (path := save(b"")).open("wb") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(InputError, match="3,000,000,000 bytes, and the limit is"):
        zoo_datasets.read(path)


def test_paths_in_a_zip_lead_nowhere(save, tmp_path):
    path = save(zipped({"../../a.csv": CLARITY, "/b.csv": CLARITY}), "c.zip")
    assert [subject.id for subject in zoo_datasets.inspect(path).subjects] == ["a.csv + b.csv"]
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]


def test_too_little_data_and_an_existing_file_end_with_status_2(zoo, save):
    path = save("time,gl\n2025-03-14 08:00,99\n")
    run = zoo("evaluate", "--task", "forecast30", "--data", path, status=2)
    assert re.search("Found 1 subject, 1 reading.*At least 150 training", run.stderr)
    assert "exists already" in zoo("data", "convert", path, path, status=2).stderr
    assert not zoo.out.exists()


def test_nothing_personal_reaches_the_output_and_warnings_do(zoo, save):
    for number, layout in enumerate(exports.TABLES):
        folder = save(export(layout, Record.invent(number)), f"{PERSON} {number}.csv").parent
    save(b"%PDF", f"{PERSON}.pdf")
    smooth = (
        pd.Series(dict(Record.invent().glucose[::3])).resample("5min", offset="2min").interpolate()
    )
    save(smooth.rename(f"{PERSON} glucose").to_csv(index_label="time"), f"{PERSON}/{SERIAL}.csv")

    [result] = zoo.results(
        "evaluate", "--task", "forecast30", "--data", folder, *models("ridge")
    ).values()
    assert list(result["subjects"]) == [f"S{number:02}" for number in range(1, 11)]
    assert "interpolated" in result["data"]["warnings"][0]
    assert "interpolated" in next(zoo.out.glob("site/tasks/forecast30.your-data.*.html")).read_text(
        errors="replace"
    )
    assert not any(
        figure["trace"]
        for figure in json.loads(zoo.stored()[0].read_text(errors="replace"))["figures"]
    )
    for path in zoo.out.rglob("*"):
        text = path.name + (path.read_text(errors="replace") if path.is_file() else "")
        assert not any(secret in text for secret in (*PERSON.split(), BORN, SERIAL, str(folder)))


def test_a_dataframe_can_be_evaluated():
    times = pd.date_range("2025-03-04", periods=1000, freq="5min")
    frame = pd.DataFrame({"when": times, "y": 100 + np.arange(1000) / 10})
    options = {"columns": {"glucose": "y"}}
    [result] = zoo_core.evaluate(
        "forecast30", data=frame, read_options=options, models=["persistence"], out=None
    )
    assert (result.n_test, result.metrics["rmse"].value) == (194, pytest.approx(0.6, abs=1e-4))


def test_the_summary_of_a_fifteen_minute_sensor(zoo, save):
    times = pd.date_range("2025-03-04", periods=100, freq="15min").delete(range(10, 30))
    path = save(
        pd.DataFrame({"time": times, "gl": [60, 100, 150, 200] * 20}).to_csv(), "\x1b[31m.csv"
    )
    printed = zoo("data", "inspect", path).stdout
    assert "80 every 15 min, covering 79.9 %" in printed
    assert "50.0 % in 70–180, 25.0 % below, 25.0 % above" in printed
    assert "\x1b" not in printed
