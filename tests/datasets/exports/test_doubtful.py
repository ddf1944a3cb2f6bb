"""A doubtful value is read rightly, made unknown, or refused with the cause."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import zoo_datasets
from support import exports
from support.exports import Record
from zoo_core import InputError

RECORD = Record.invent()
START = RECORD.glucose[0][0]
BOLUS_U, CARBS_G = (sum(value for _, value in events) for events in (RECORD.bolus, RECORD.carbs))
TITLE = ["Name:A", "Date Range:04/03/2025 - 06/03/2025"]
BOLUSES = ["Timestamp", "Carbs Input (g)", "Insulin Delivered (U)", "Extended Delivery (U)"]


def inspected(path, **options):
    found = zoo_datasets.inspect(path, **options)
    [subject] = found.subjects
    return subject, " ".join(found.warnings)


def shifted(readings, minutes):
    return [(time + timedelta(minutes=minutes), value) for time, value in readings]


def glooko(readings, boluses):
    """Its columns are not in their usual order."""
    tables = {
        "cgm_data_1.csv": [["Serial Number", "Timestamp", "CGM Glucose Value (mg/dl)"], *readings],
        "bolus_data_1.csv": [[*BOLUSES, "Serial Number"], *([*row, "pump"] for row in boluses)],
    }
    return exports.zipped(
        {name: exports.delimited([TITLE, *rows]) for name, rows in tables.items()}
    )


def test_of_two_clocks_the_pumps_is_kept(save):
    readings = [["phone", *each] for each in shifted(RECORD.glucose, -62)]
    readings += [["pump", *each] for each in RECORD.glucose]
    [recording] = zoo_datasets.read(save(glooko(readings, [[START, 0, 1, ""]]))).recordings
    assert recording.glucose[recording.filled].tolist() == [value for _, value in RECORD.glucose]
    assert str(recording.start) == "2025-03-04T00:05:00"


@pytest.mark.parametrize("minutes", [17, 39, 62])
def test_hours_on_two_clocks_are_unknown_and_a_whole_record_is_refused(save, minutes):
    def both(readings):
        rows = sorted(RECORD.glucose + shifted(readings, minutes))
        return save(exports.export(exports.table, Record(rows, [], [])))

    cohort = zoo_datasets.read(both(RECORD.glucose[300:400]))
    [recording] = cohort.recordings
    kept = pd.Series(recording.glucose, recording.local_times).dropna()
    truth = pd.Series(dict(shifted(RECORD.glucose, 3)))
    assert (kept == truth[kept.index]).all()
    assert len(truth) - 140 < len(kept) <= len(truth) - 100
    assert "those hours are unknown" in " ".join(cohort.warnings)
    with pytest.raises(InputError, match="appear twice, shifted"):
        zoo_datasets.read(both(RECORD.glucose))


def test_a_dose_with_its_meal_that_is_sent_again_counts_once(save):
    entries, _ = exports.nightscout(RECORD)
    sent = [
        {
            "eventType": "Meal Bolus",
            "created_at": f"2025-03-04T09:00:{s}Z",
            "insulin": 4,
            "carbs": 50,
        }
        for s in (10, 50)
    ]
    subject, _ = inspected(save(json.dumps(entries + sent)))
    assert (subject.bolus_u, subject.carbs_g) == (4, 50)


def test_two_equal_doses_in_one_minute_both_count(save):
    twice = Record(RECORD.glucose, [*RECORD.bolus, RECORD.bolus[4]], RECORD.carbs)
    head, rows = exports.table(twice, lambda time: f"{time:%Y-%m-%d %H:%M}")
    subject, warnings = inspected(save(exports.delimited(head + rows)))
    assert subject.bolus_u == pytest.approx(BOLUS_U + RECORD.bolus[4][1])
    assert "both are counted" in warnings


def test_basal_is_unknown_while_a_profile_is_shifted_in_time(tmp_path):
    rates = {"timezone": "UTC", "basal": [{"time": "00:00", "value": 1.2}]}
    switch = {"eventType": "Profile Switch", "profile": "a", "timeshift": 3, "duration": 120}
    folder = exports.write_json(
        tmp_path / "ns",
        entries=exports.nightscout(RECORD)[0],
        profile=[{"defaultProfile": "a", "store": {"a": rates}}],
        treatments=[switch | {"created_at": "2025-03-04T01:00:00Z"}],
    )
    basal = zoo_datasets.read(folder).recordings[0].channels["basal"]
    assert np.flatnonzero(np.isnan(basal)).tolist() == list(range(12, 36))


def test_an_extended_bolus_of_no_duration_leaves_the_log_unknown(save, tmp_path):
    readings = [["pump", *each] for each in RECORD.glucose]
    cohort = zoo_datasets.convert(save(glooko(readings, [[START, 0, 10, 8]])), tmp_path / "a.csv")
    bolus = cohort.recordings[0].channels["bolus"]
    np.testing.assert_array_equal(bolus[:98], [2, *[np.nan] * 95, 0, 0])
    assert "a time that is not given" in " ".join(cohort.warnings)
    assert zoo_datasets.read(tmp_path / "a.csv").facts().digest == cohort.facts().digest


def test_such_a_bolus_still_stops_a_forecast(zoo, save):
    readings, lately = [["pump", *each] for each in RECORD.glucose], RECORD.glucose[-6][0]
    usual = [[time, 0, units, ""] for time, units in RECORD.bolus]
    run = zoo("predict", "--data", save(glooko(readings, [*usual, [lately, 0, 41, 40]])))
    assert "There is no forecast" in run.stdout


@pytest.mark.parametrize("exported", ["2025-04-01", "2025-03-08"])
def test_apple_health_across_a_change_of_clocks_needs_its_zone(save, exported):
    text = exports.apple_health(RECORD).replace("+0100", "+0200")
    path = save(text.replace("<HealthData>", f'<HealthData><ExportDate value="{exported} 09:00"/>'))
    if exported == "2025-03-08":
        assert inspected(path)[0].first == "2025-03-04T00:05:00"
        return
    with pytest.raises(InputError, match=r"an hour off\. Give --timezone"):
        zoo_datasets.read(path)
    assert inspected(path, timezone="Europe/Berlin")[0].first == "2025-03-03T23:05:00"


def test_carelink_and_glooko_with_their_columns_in_another_order(save):
    head, rows = exports.carelink(RECORD, str)
    subject, _ = inspected(save(exports.delimited([row[::-1] for row in head + rows])))
    assert (subject.bolus_u, subject.carbs_g) == pytest.approx((BOLUS_U, CARBS_G))
    unknown = [TITLE, ["Xa (mg/dl)", "Xb"], *(each[::-1] for each in RECORD.glucose)]
    with pytest.raises(InputError, match="columns are not in Glooko's order"):
        zoo_datasets.read(save(exports.delimited(unknown), "cgm_data_1.csv"))


def test_a_small_bolus_above_a_basal_that_never_changes(save):
    insulin = np.full(len(RECORD.glucose), 0.07)
    insulin[[3, 500]] += 0.25
    rows = [[*each, units] for each, units in zip(RECORD.glucose, insulin.round(2), strict=True)]
    assert inspected(save(exports.delimited([["time", "CGM", "insulin"], *rows])))[0].bolus_u == 0.5


@pytest.mark.parametrize(("heading", "long_u"), [("insulin", 66), ("bolus", None)])
@pytest.mark.parametrize("name", ["export.csv", "breakfast.csv", "fasting.csv"])
def test_a_daily_dose_of_no_stated_kind_is_no_bolus(save, heading, long_u, name):
    nightly = [(datetime(2025, 3, day, 22, 5 * day), 22) for day in (4, 5, 6)]
    head, rows = exports.table(Record(RECORD.glucose, RECORD.bolus + nightly, RECORD.carbs), str)
    head[-1][3] = heading
    subject, warnings = inspected(save(exports.delimited(head + rows), name))
    assert subject.long_insulin_u == long_u
    assert subject.bolus_u == pytest.approx(BOLUS_U + 66 - (long_u or 0))
    assert ("read as long-acting" in warnings) == bool(long_u)


def test_a_basal_that_could_be_a_rate_or_an_amount_is_not_read(save):
    path = save(
        exports.delimited([["time", "CGM", "basal"], *([*x, 0.25] for x in RECORD.glucose)])
    )
    subject, warnings = inspected(path)
    assert (subject.basal_u, "use --column" in warnings) == (None, True)
    assert inspected(path, columns={"basal": "basal"})[0].basal_u == 0.25 * len(RECORD.glucose)
