"""What a pump or an app writes that looks like a dose or a reading, and is something else."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import zoo_datasets
from support import exports
from support.exports import Record, apple_record

START = datetime(2025, 3, 14, 0, 5)
HOURS = Record([(START + timedelta(minutes=5 * n), 100 + n * n % 47) for n in range(72)], [], [])


def read(path):
    found = zoo_datasets.inspect(path)
    [subject] = found.subjects
    totals = subject.bolus_u, subject.basal_u, subject.long_insulin_u, subject.carbs_g
    return totals, " ".join(found.warnings)


def near(*totals):
    return pytest.approx(totals, abs=0.01)


def carelink(save, header, *rows):
    blanks = "," * header.count(",")
    readings = [f"0,{t:%Y/%m/%d,%H:%M:%S},{blanks},{value}" for t, value in HOURS.glucose]
    lines = [
        f"Index,Date,Time,{header},Sensor Glucose (mg/dL)",
        *(f"0,2025/03/14,{r}" for r in rows),
    ]
    return save("\n".join(lines + readings))


def test_carelink_of_the_paradigm_era(save):
    header = "Bolus Type,Bolus Volume Delivered (U),Programmed Bolus Duration (hh:mm:ss),Suspend,"
    header += "BWZ Carb Ratio (grams),BWZ Carb Input (grams),Raw-Type,Raw-Values"
    rows = [
        '00:00:00,,,,,,,BasalProfileStart,"PROFILE_INDEX=0, RATE=1.5, START_TIME=0"',
        "01:00:00,,,,,10,45",
        "02:00:00,,,,Suspended",
        "03:00:00,,,,Resume",
        "04:02:00,Dual/Square,6,04:00:00",
    ]
    assert read(carelink(save, header, *rows)) == (near(3, 7.5, None, 45), "")


def test_carelink_with_automatic_basal_and_a_square_bolus_cut_short(save):
    header = "Basal Rate (U/h),Bolus Type,Bolus Volume Selected (U),Bolus Volume Delivered (U),"
    header += "Bolus Duration (h:mm:ss),Bolus Number,Bolus Source,BWZ Insulin Sensitivity"
    rows = [
        "00:00:00,1.2",
        "01:02:00,,Normal,0.2,0.2,,1,CLOSED_LOOP_AUTO_BASAL",
        "01:32:00,,Normal,0.5,0.5,,2,CLOSED_LOOP_AUTO_BOLUS",
        "02:02:00,,Dual (square part),8,,04:00:00,3,,45",
        "02:32:00,,Dual (square part),8,1.2,04:00:00,3",
    ]
    path = carelink(save, header, *rows)
    assert read(path) == (near(1.7, 1.4, None, None), "")
    [recording] = zoo_datasets.read(path).recordings
    np.testing.assert_allclose(recording.channels["bolus"][23:31], [0, *[0.2] * 6, 0], atol=1e-6)
    assert (np.nansum(recording.channels["automatic_bolus"]), recording.correction_factor) == (
        0.5,
        45,
    )


def nightscout(folder, *treatments, zone="UTC", entries=()):
    def profile(rate):
        sens = [{"time": "00:00", "value": 2.5}]
        return {
            "timezone": zone,
            "units": "mmol",
            "sens": sens,
            "basal": [{**sens[0], "value": rate}],
        }

    return exports.write_json(
        folder / "ns",
        entries=[*exports.nightscout(HOURS)[0], *entries],
        profile=[{"defaultProfile": "a", "store": {"a": profile(1), "ill": profile(2)}}],
        treatments=[{"created_at": f"2025-03-14T{at}:00Z", **rest} for at, rest in treatments],
    )


PENS = json.dumps([{"insulin": "Fiasp", "units": 2}, {"insulin": "Lantus", "units": 18}])
OWN = json.dumps({"basal": [{"time": "00:00", "value": 4}]})
SWITCH = {"eventType": "Profile Switch", "profile": "ill"}


@pytest.mark.parametrize(
    ("treatments", "totals"),
    [
        ({"01:00": {"insulin": 20, "insulinInjections": PENS}}, (2, 6, 18, None)),
        ({"05:02": {"carbs": 80, "duration": 7_200_000}}, (None, 6, None, 40)),
        ({"01:00": {"insulin": 9, "type": "PRIMING"}}, (None, 6, None, None)),
        ({"05:02": {"insulin": 6, "type": "square", "duration": 120}}, (3, 6, None, None)),
        (
            {"01:00": {"eventType": "Temp Basal", "duration": 60, "rate": 5, "percent": 100}},
            (None, 10, None, None),
        ),
        (
            {
                "01:00": {"eventType": "Note", "notes": "PumpSuspend"},
                "03:00": {"eventType": "Note", "notes": "PumpResume"},
            },
            (None, 4, None, None),
        ),
        (
            {
                "01:00": SWITCH,
                "02:00": SWITCH | {"duration": 60, "percentage": 150, "profileJson": OWN},
            },
            (None, 1 + 2 + 6 + 3 * 2, None, None),
        ),
    ],
)
def test_nightscouts_treatments(tmp_path, treatments, totals):
    assert read(nightscout(tmp_path, *treatments.items())) == (near(*totals), "")


def test_a_switch_to_a_missing_profile_makes_basal_unknown(tmp_path):
    totals, warning = read(nightscout(tmp_path, ("01:00", SWITCH | {"profile": "lost"})))
    assert (totals[1], "unknown" in warning) == (1, True)


@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("ETC/GMT+5", "13T19:05"),
        ("GMT+4", "14T04:05"),
        ("UTC-2", "13T22:05"),
        ("GMT+0530", "14T05:35"),
    ],
)
def test_nightscouts_fixed_zones(tmp_path, zone, first):
    [recording] = zoo_datasets.read(nightscout(tmp_path, zone=zone)).recordings
    assert str(recording.local_times[0]) == f"2025-03-{first}:00"
    assert recording.correction_factor == 45


def test_readings_uploaded_again_after_a_journey_and_a_deleted_one(tmp_path):
    again = [e | {"date": e["date"] + 2 * 3_600_000} for e in exports.nightscout(HOURS)[0][:36]]
    assert "shifted" in read(nightscout(tmp_path, entries=again))[1]
    late = (START + timedelta(hours=9)).replace(tzinfo=UTC).timestamp() * 1000
    folder = nightscout(tmp_path, entries=[{"sgv": 333, "date": late, "isValid": False}])
    assert zoo_datasets.inspect(folder).subjects[0].readings == 72


@pytest.mark.parametrize("minute", [1, 60_000])
def test_tidepools_durations_in_either_unit_as_json_and_as_a_workbook(save, minute):
    def record(kind, at, **fields):
        return {"type": kind, "time": f"2025-03-13T{at}:00Z", "timezoneOffset": None, **fields}

    pen = {"dose": {"total": 18}, "formulation": {"simple": {"actingType": "long"}}}
    records = [
        *exports.tidepool(HOURS),
        record("basal", "23:00", deliveryType="scheduled", rate=1.5, duration=30 * minute),
        record("basal", "23:30", deliveryType="suspend", duration=20 * minute),
        record("bolus", "23:32", normal=1, extended=6, duration=660 * minute),
        record("food", "23:40", nutrition=json.dumps({"carbohydrate": {"net": 45}})),
        record("insulin", "23:45", **pen),
        record("smbg", "23:50", value=333, units="mg/dL"),
    ]
    expected = near(4, 0.75, 18, 45), ""
    assert read(save(json.dumps(records))) == expected
    sheets = {"EXPORT ERROR": [["It did not finish."]]}
    for kind in {each["type"] for each in records}:
        rows = [{"deviceTime": "", **each} for each in records if each["type"] == kind]
        cells = [[json.dumps(v) if isinstance(v, dict) else v for v in r.values()] for r in rows]
        keys = list(dict.fromkeys(key for row in rows for key in row))
        sheets[kind] = [keys] + [
            [dict(zip(row, values, strict=True)).get(key) for key in keys]
            for row, values in zip(rows, cells, strict=True)
        ]
    assert read(save(exports.workbook(sheets))) == expected


def test_apple_health_with_a_meter_a_pump_a_pen_and_its_other_files(save, monkeypatch):
    monkeypatch.setattr("zoo_datasets.reading._document._PIECE", 333)
    extra = [
        apple_record("BloodGlucose", START + timedelta(hours=9), 333, "mg/dL", "Meter"),
        apple_record("HeartRate", START, 70, "count/min"),
        apple_record("InsulinDelivery", START, 0.6, "IU", reason=1, minutes=30),
        apple_record("InsulinDelivery", START, 18, "IU", reason=1),
        apple_record("InsulinDelivery", START, 7, "IU"),
    ]
    text = exports.apple_health(HOURS, "".join(extra))
    files = {
        "export.xml": text,
        "export_cda.xml": '<?xml version="1.0"?>\n<ClinicalDocument xmlns="urn:hl7-org:v3">',
        "workout-routes/a.gpx": '<?xml version="1.0"?>\n<gpx creator="Apple Health Export">',
    }
    path = save(exports.zipped({f"apple_health_export/{k}": v for k, v in files.items()}))
    assert read(path) == (
        near(None, 0.6, 18, None),
        "S01: Some insulin or food is of an unknown kind, and is left out.",
    )
    assert zoo_datasets.inspect(path).subjects[0].readings == 72
    with pytest.raises(ValueError, match="cut short"):
        zoo_datasets.read(save(text[:-200]))


def test_glooko_dates_a_few_doses_by_its_readings_and_keeps_two_people_apart(save):
    record = Record.invent()
    record.bolus[1:] = record.carbs[1:] = []
    files = exports.glooko(record, lambda time: f"{time:%m/%d/%Y %H:%M}")
    title = files["bg_data_1.csv"].splitlines()[0].decode()
    files["Manual data/food_data_1.csv"] = f"{title}\nWhen,Carbs (g)\n03/04/2025 08:00,30"
    totals, warning = read(path := save(exports.zipped(files), "a.zip"))
    assert totals == near(record.bolus[0][1], None, None, record.carbs[0][1])
    assert "'Carbs (g)'" in warning
    save(exports.zipped(exports.glooko(Record.invent(1))), "b.zip")
    assert len(zoo_datasets.read(path.parent).subjects) == 2


def test_diasends_meter_totals_and_settings_are_not_read(save):
    title = [["Patient ID"], ["Name", exports.PERSON], ["Time", "mg/dl", None, "Serial number"]]
    pump = "Time,Basal Amount (U/h),Bolus Type,Bolus Volume (U),Extended Volume (U),Duration (min)"
    sheets = {
        "Name and glucose": [*title, ["14/03/2025 09:00", 333]],
        "CGM": title + [[f"{time:%d/%m/%Y %H:%M}", value] for time, value in HOURS.glucose],
        "Insulin use and carbs": [
            [*pump.split(","), "Carbs(g)", "Total daily dose"],
            ["14/03/2025 00:00", 0.5],
            ["14/03/2025 01:00", None, "Combination", 3, None, 60, 40],
            ["14/03/2025 05:02", None, "Combination", 5, 4, 120],
            ["14/03/2025 05:30", *[None] * 6, 37],
        ],
        "Settings": [["Time", "Bolus"], ["14/03/2025 02:00", 25]],
        "Alarms": [["Time", "Glucose low", "Glucose high"], ["14/03/2025 02:00", 70, 180]],
    }
    totals, warnings = read(save(exports.workbook(sheets)))
    assert totals == near(1 + 2, 3, None, 40)
    assert ("a time that is not given" in warnings, "is not read" in warnings) == (True, True)


def test_tandem_source_counts_basal_once(save):
    def table(header, rows):
        return exports.delimited(
            [["Device Type", "Serial Number", "Event Date Time", *header], *rows]
        )

    files = {
        "x-CGM.csv": table(
            ["Description", "Readings (mg/dL)"], [["M", 1, t, "EGV", v] for t, v in HOURS.glucose]
        ),
        "x-Basal-doses.csv": table(
            ["Commanded Basal Dose (units of insulin)"],
            [["M", 1, t, 0.1] for t, _ in HOURS.glucose],
        ),
        "x-Basal-hourly.csv": table(["Commanded Basal Dose"], [["M", 1, START, 1.2]]),
    }
    assert read(save(exports.zipped(files))) == (near(None, 7.2, None, None), "")


def test_jaeb_without_dates(save):
    rows = [f"{who}|{day}|08:00:00|CGM|{who}00" for who in (1, 2) for day in (-1, 0)]
    header = "PtID|DeviceDtTmDaysFromEnroll|DeviceTm|RecordType|GlucoseValue"
    found = zoo_datasets.inspect(
        save("\n".join([header, *rows, "1|0|09:00:00|Calibration|333", "Total||||933"]))
    )
    assert [(s.mean_glucose, s.days) for s in found.subjects] == [(100, 1), (200, 1)]


def test_glookos_codes_for_low_and_high(save):
    record = Record.invent()
    record.glucose[5:7] = [(record.glucose[5][0], 1.0), (record.glucose[6][0], 2001.0)]
    [recording] = zoo_datasets.read(save(exports.zipped(exports.glooko(record)))).recordings
    assert recording.glucose[recording.censored].tolist() == [40, 400]


def test_tidepool_takes_a_missing_offset_from_the_devices_clock(save):
    records = [
        each | {"timezoneOffset": None, "deviceTime": time.isoformat()}
        for each, (time, _) in zip(exports.tidepool(HOURS), HOURS.glucose, strict=True)
    ]
    found = zoo_datasets.inspect(save(json.dumps(records)))
    assert (found.subjects[0].first, found.warnings) == (START.isoformat(), [])


def test_libre_of_2018_with_servings(save):
    header = "Meter Timestamp,Record Type,Historic Glucose(mg/dL),Scan Glucose(mg/dL),"
    header += "Carbohydrates (grams),Carbohydrates (servings),Grams of Carbs per Serving"
    rows = [f"{time:%m/%d/%y %H:%M},1,{value}" for time, value in HOURS.glucose]
    rows += ["03/14/25 01:00,5,,,,2,12", "03/14/25 02:00,5,,,,3,"]
    totals, warning = read(save("\n".join([header, *rows])))
    assert (totals[3], "servings" in warning) == (24, True)


def test_an_unpacked_apple_export_with_an_ecg_and_tandem_with_an_empty_section(save):
    ecg = "Name,A\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n\n" + "-1.5\n2.5\n" * 500
    save(ecg, "apple/electrocardiograms/ecg.csv")
    folder = save(exports.apple_health(HOURS), "apple/export.xml").parent
    assert zoo_datasets.inspect(folder).subjects[0].readings == 72
    head, rows = exports.tandem(Record(HOURS.glucose, [(START, 1)], [(START, 1)]), str)
    del head[4]
    assert read(save(exports.delimited(head + rows))) == (near(None, None, None, None), "")


def test_glookos_daily_totals_take_their_date_order_from_the_readings(save):
    files = exports.glooko(Record.invent(), lambda time: f"{time:%d/%m/%Y %H:%M}")
    totals = "Insulin data/insulin_data_1.csv"
    files[totals] = files[totals].replace(b"total\n", b"total,Total,Basal\n")[:-1] + b",40,22\n"
    found = zoo_datasets.inspect(save(exports.zipped(files), "glooko.zip"))
    assert "far more basal than its rows" in " ".join(found.warnings)
