"""No heading, claim, name or clock is taken on trust."""

import gzip
import json
import sqlite3
from datetime import UTC, timedelta

import numpy as np
import pandas as pd
import pytest

import zoo_datasets
from support import exports
from support.exports import Record
from zoo_core import InputError

RECORD = Record.invent()
BOLUS_U, CARBS_G = (sum(value for _, value in events) for events in (RECORD.bolus, RECORD.carbs))
START = RECORD.glucose[0][0]


def frame():
    """A row for each five minutes, in which a pump gives 0.25 U of basal."""
    times = pd.date_range(START, periods=3 * 288, freq="5min")
    columns = {name: pd.Series(dict(events)) for name, events in vars(RECORD).items()}
    table = pd.DataFrame(columns, index=times).fillna({"bolus": 0, "carbs": 0})
    return table.assign(basal=0.25).rename_axis("time").reset_index()


def inspected(path, **options):
    found = zoo_datasets.inspect(path, **options)
    return found.subjects[0], " ".join(found.warnings)


def test_insulin_in_every_row_is_no_bolus(save):
    table = frame()
    table = table.assign(insulin=table.pop("bolus") + table.pop("basal"))
    subject, warnings = inspected(save(table.to_csv(index=False)))
    assert "basal and boluses together" in warnings
    assert subject.bolus_u == pytest.approx(BOLUS_U, abs=0.8)
    assert subject.bolus_u + subject.basal_u == pytest.approx(table["insulin"].sum(), abs=0.01)


def test_a_column_that_is_the_sum_of_two_others_settles_what_they_are(save):
    table = frame().assign(insulin=lambda rows: rows["bolus"] + rows["basal"])
    subject, warnings = inspected(save(table.to_csv(index=False)))
    assert (subject.bolus_u, subject.basal_u) == pytest.approx((BOLUS_U, 3 * 288 * 0.25))
    assert not warnings


def test_one_column_of_values_is_read_by_each_rows_kind(save):
    kinds = {"glucose": "CGM", "bolus": "Rapid insulin", "carbs": "Carbs"}
    rows = [[time, kinds[kind], value] for time, kind, value in RECORD.events()]
    rows += [[START, "Steps", 300], [START, "Long-acting insulin", 18], [START, "Fingerstick", 99]]
    subject, _ = inspected(save(exports.delimited([["time", "type", "value"], *rows])))
    assert (subject.readings, subject.long_insulin_u) == (len(RECORD.glucose), 18)
    assert (subject.bolus_u, subject.carbs_g) == pytest.approx((BOLUS_U, CARBS_G))


def test_a_table_that_says_egv_is_not_clarity_and_keeps_its_people_apart(save):
    one = frame().drop(columns="basal").assign(**{"Event Type": "EGV", "User ID": 1})
    other = one.assign(**{"User ID": 2}, time=one["time"] + timedelta(days=9))
    found = zoo_datasets.inspect(save(pd.concat([one, other]).to_csv(index=False)))
    assert [subject.bolus_u for subject in found.subjects] == pytest.approx([BOLUS_U] * 2)


@pytest.mark.parametrize(
    ("column", "options"), [("study", {}), ("ward", {"columns": {"subject": "ward+id"}})]
)
def test_a_person_can_take_two_columns_to_name(save, column, options):
    one = frame()[["time", "glucose"]].assign(id=7)
    both = [one.assign(**{column: "a"}), one.assign(**{column: "b"}, glucose=one["glucose"] + 40)]
    found = zoo_datasets.inspect(save(pd.concat(both).to_csv(index=False)), **options)
    assert [subject.readings for subject in found.subjects] == [len(RECORD.glucose)] * 2


def again(seconds):
    late = ([(t + timedelta(seconds=seconds), v) for t, v in own] for own in vars(RECORD).values())
    return Record([], *list(late)[1:])


@pytest.mark.parametrize("seconds", [2, 50])
def test_a_dose_and_a_meal_from_a_second_app_count_once(save, seconds):
    copy = again(seconds)
    apple = "".join(
        [exports.apple_record("InsulinDelivery", *dose, "IU", "Other", 2) for dose in copy.bolus]
        + [exports.apple_record("DietaryCarbohydrates", *meal, "g", "Other") for meal in copy.carbs]
    )
    tidepool = [
        row | {"uploadId": upload}
        for upload, record in (("a", RECORD), ("b", copy))
        for row in exports.tidepool(record)
    ]
    entries, treatments = exports.nightscout(RECORD)
    nightscout = entries + treatments + exports.nightscout(copy)[1]
    for content in (exports.apple_health(RECORD, apple), *map(json.dumps, (tidepool, nightscout))):
        subject, _ = inspected(save(content))
        assert (subject.bolus_u, subject.carbs_g) == pytest.approx((BOLUS_U, CARBS_G))


def test_a_lone_pair_of_doses_a_minute_apart_both_count_with_a_warning(save):
    time, units = RECORD.bolus[0]
    twice = Record(RECORD.glucose, [*RECORD.bolus, (time + timedelta(minutes=1), units)], [])
    subject, warnings = inspected(save(exports.export(exports.table, twice)))
    assert subject.bolus_u == pytest.approx(BOLUS_U + units)
    assert "both are counted" in warnings


@pytest.mark.parametrize("first", ["Time (UTC)", "time"])
def test_the_local_clock_wins_over_utc_and_over_an_empty_column(save, first):
    rows = [
        ["" if first == "time" else time + timedelta(hours=5), time, value]
        for time, value in RECORD.glucose
    ]
    path = save(exports.delimited([[first, "Time (Local)", "Glucose"], *rows]))
    assert zoo_datasets.read(path).recordings[0].local_times[0] == np.datetime64("2025-03-04T00:05")


def test_trios_automatic_boluses_are_not_the_persons_choice(save):
    entries, _ = exports.nightscout(RECORD)
    smb = {"eventType": "SMB", "created_at": "2025-03-04T09:00:00Z", "insulin": 0.5}
    [recording] = zoo_datasets.read(save(json.dumps([*entries, smb]))).recordings
    assert [np.nansum(recording.channels[name]) for name in ("bolus", "automatic_bolus")] == [
        0.5
    ] * 2


def test_tidepools_exchanges_are_not_grams_and_a_basal_without_a_rate_is_counted(save):
    at = {"time": "2025-03-04T09:00:00.000Z", "timezoneOffset": 60}
    odd = [
        at | {"type": "wizard", "carbInput": 4, "carbUnits": "exchanges"},
        at | {"type": "basal", "deliveryType": "scheduled", "rate": None, "duration": 3_600_000},
    ]
    subject, warnings = inspected(save(json.dumps([*exports.tidepool(RECORD), *odd])))
    assert subject.carbs_g == CARBS_G
    assert "in exchanges" in warnings
    assert "basal: no rate" in warnings


def test_a_damaged_workbook_is_refused_by_name(save):
    content = bytearray(exports.workbook({"a": [["time", "glucose"], *map(list, RECORD.glucose)]}))
    start = content.index(b"xl/worksheets/sheet1.xml") + 200
    content[start : start + 400] = bytes(400)
    with pytest.raises(InputError, match=r"mine\.xlsx: It is not a workbook that can be read"):
        zoo_datasets.read(save(bytes(content), "mine.xlsx"))


def test_a_gzipped_file_is_read_and_a_cut_one_refused(save):
    packed = gzip.compress(exports.export(exports.clarity, RECORD))
    assert inspected(save(packed, "a.csv.gz"))[0].readings == len(RECORD.glucose)
    with pytest.raises(InputError, match="damaged"):
        zoo_datasets.read(save(packed[:-200], "cut.csv.gz"))


def test_xdrips_database_is_read(tmp_path):
    def rows(events):
        return [(time.replace(tzinfo=UTC).timestamp() * 1000, value) for time, value in events]

    database = sqlite3.connect(tmp_path / "export.sqlite")
    database.execute("CREATE TABLE BgReadings (timestamp INTEGER, calculated_value REAL)")
    database.execute("CREATE TABLE Treatments (timestamp INTEGER, insulin REAL)")
    database.executemany("INSERT INTO BgReadings VALUES (?, ?)", rows(RECORD.glucose))
    database.executemany("INSERT INTO Treatments VALUES (?, ?)", rows(RECORD.bolus))
    database.commit()
    database.close()
    subject, warnings = inspected(tmp_path / "export.sqlite")
    assert (subject.readings, subject.bolus_u) == pytest.approx((len(RECORD.glucose), BOLUS_U))
    assert "long-acting" in warnings


@pytest.mark.parametrize(
    "command", [("predict",), ("evaluate", "--task", "forecast30", "--model", "persistence")]
)
def test_a_doubt_about_insulin_reaches_every_command(zoo, save, command):
    table = frame()
    table = table.assign(insulin=table.pop("bolus") + table.pop("basal"))
    run = zoo(*command, "--data", save(table.to_csv(index=False)))
    assert "basal and boluses together" in " ".join(run.stderr.split())


def test_a_clarity_dose_without_an_amount_gets_a_warning(save):
    blank = Record(RECORD.glucose, [*RECORD.bolus, (START, "NaN")], [])
    assert "insulin: no amount" in inspected(save(exports.export(exports.clarity, blank)))[1]
