"""One record in several tables is read alike from sections, files, sheets and lists of JSON."""

import json
import shlex
from datetime import timedelta

import pytest

import zoo_datasets
from support import exports
from support.exports import Record

RECORD = Record.invent()
START = RECORD.glucose[0][0]
RIGHT = pytest.approx(
    [len(RECORD.glucose), *(sum(v for _, v in own) for own in (RECORD.bolus, RECORD.carbs)), 3.0]
)


def tables(record=RECORD):
    """Only their titles say what most of them hold. A few dates do not show the day's place."""
    rows = {
        "Meals": (["Time", "Amount"], record.carbs),
        "Sensor_glucose": (["Time", "Value"], record.glucose),
        "Insulin bolus": (["Time", "Value"], record.bolus),
        "Basal": (["Time", "Rate", "Duration (min)"], [(START + timedelta(hours=1), 1.5, 120)]),
        "Fingerstick glucose": (["Time", "Value"], [(START + timedelta(days=9), 333)]),
    }
    return {
        title: [header, *([f"{time:%d/%m/%Y %H:%M}", *rest] for time, *rest in own)]
        for title, (header, own) in rows.items()
    }


def as_sections(parts):
    return exports.delimited([row for title, own in parts.items() for row in ([], [title], *own)])


def as_files(parts):
    return exports.zipped({f"{title}.csv": exports.delimited(own) for title, own in parts.items()})


def as_json(parts):
    lists = {
        title: [dict(zip(header, row, strict=True)) for row in rows]
        for title, (header, *rows) in parts.items()
    }
    return json.dumps({"header": {"version": 3}, "body": lists})


def totals(subject):
    return [subject.readings, subject.bolus_u, subject.carbs_g, subject.basal_u]


@pytest.mark.parametrize("packed", [as_sections, as_files, as_json, exports.workbook])
def test_each_table_is_read_as_its_title_says(save, packed):
    found = zoo_datasets.inspect(save(packed(tables())))
    assert (list(map(totals, found.subjects)), found.warnings) == ([RIGHT], [])


def test_headings_aligned_by_spaces_with_their_units_beneath(save):
    def section(title, name, unit, rows):
        lines = "".join(f"{time}\t{value}\n" for time, value in rows)
        return f"{title} ****\nTime      {name}\n(dd/mm/yyyy hh:mm)   ({unit})\n{lines}\n"

    text = section("First", "conc", "mg/dL", RECORD.glucose)
    text += section("Second", "Rate", "U/h", [(START + timedelta(hours=1), 1.5)])
    [subject] = zoo_datasets.inspect(save(text)).subjects
    assert (subject.readings, subject.basal_u) == (len(RECORD.glucose), pytest.approx(106.45))


def test_a_folder_for_each_kind_with_a_file_for_each_person(save):
    other = Record.invent(1)
    files = {}
    for number, record in ((2301, RECORD), (2302, other)):
        basal = [[START, 12, "L"], [START, 0.5, "R"]]
        files[f"Glucose Data/G{number}.csv"] = [["bg_ts", "value"], *record.glucose]
        files[f"Insulin Data/B{number}.csv"] = [["bolus_ts", "bolus_dose"], *record.bolus]
        files[f"Insulin Data/A{number}.csv"] = [["basal_ts", "basal_dose", "insulin_kind"], *basal]
    path = save(exports.zipped({name: exports.delimited(rows) for name, rows in files.items()}))
    found = [(s.bolus_u, s.long_insulin_u, s.basal_u) for s in zoo_datasets.inspect(path).subjects]
    doses = [sum(units for _, units in record.bolus) for record in (RECORD, other)]
    assert found == [pytest.approx((units, 12, 35.98), abs=0.01) for units in doses]


def test_a_pumps_status_is_no_log_of_doses(tmp_path):
    status = [{"created_at": f"{t}Z", "pump": {"LastBolusAmount": 3}} for t, _ in RECORD.bolus]
    entries = exports.nightscout(RECORD)[0]
    exports.write_json(tmp_path / "mine", entries=entries, devicestatus=status)
    assert zoo_datasets.inspect(tmp_path).subjects[0].bolus_u is None


def test_a_column_of_offsets_gives_the_local_clock(save):
    rows = [[f"{time - timedelta(hours=2):%FT%T}Z", 120, value] for time, value in RECORD.glucose]
    found = zoo_datasets.inspect(
        save(exports.delimited([["time", "timezoneOffset", "sgv"], *rows]))
    )
    assert (found.subjects[0].first, found.warnings) == ("2025-03-04T00:05:00", [])


@pytest.mark.parametrize("packed", [as_sections, as_files])
def test_a_hint_reads_no_dose_or_meal_as_glucose(zoo, save, packed):
    parts = zip(("Xa", "Xb", "Xc"), (RECORD.carbs, RECORD.glucose, RECORD.bolus), strict=True)
    path = save(packed({title: [["Qa", "Qb"], *rows] for title, rows in parts}))
    message = zoo("data", "inspect", path, status=2).stderr
    assert message.count("may be read with") == 1
    options = shlex.split(
        message.partition("may be read with")[2].replace(";", " ").replace(".", " ")
    )
    run = zoo("data", "inspect", path, "--json", *options[:4])
    assert [subject["readings"] for subject in json.loads(run.stdout)["subjects"]] == [
        len(RECORD.glucose)
    ]
    assert "not read" in run.stderr
