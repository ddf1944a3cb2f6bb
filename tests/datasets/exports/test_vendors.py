"""What is peculiar to each vendor, on rows small enough to add up by hand."""

import json
from datetime import datetime

import numpy as np
import openpyxl
import pytest

import zoo_datasets
from support import ROOT, exports
from support.exports import Record
from zoo_datasets._public import michigan
from zoo_tasks.forecast._splits import divide


def summary(path, **options):
    [subject] = zoo_datasets.inspect(path, **options).subjects
    return subject


def test_clarity_in_french(save):
    text = """Indice;Horodatage (AAAA-MM-JJThh:mm:ss);Type;Genre;a;b;c;Valeur (mg/dL);Dose (u);Repas (g);d;Vitesse (mg/dL/min);e;f
1;;Alerte;Élevée;;;;250
2;2025-03-14T08:00:00;VGE;;;;;Élevée
3;2025-03-14T08:01:00;Étalonnage;;;;;333
4;2025-03-14T08:02:00;Insuline;Action rapide;;;;;4,5
5;2025-03-14T08:02:00;Insuline;Action lente;;;;;18
6;2025-03-14T08:02:00;Glucides;;;;;;;45
7;2025-03-14T08:05:00;VGE;;;;;Basse"""  # noqa: E501
    found = summary(save(text.encode("cp1252")))
    assert (found.format, found.readings, found.mean_glucose, found.censored) == (
        "clarity",
        2,
        220,
        2,
    )
    assert (found.bolus_u, found.long_insulin_u, found.carbs_g) == (4.5, 18, 45)
    assert found.left_out == {"account details and alert settings": 1, "calibration or alert": 1}


def test_libre_with_scans_notes_and_a_column_put_in(save):
    head, _ = exports.libre(Record([], [], []), str)
    head[-1].insert(6, "My remarks")
    rows = [
        {2: "2025-03-14 08:00", 3: 1, 5: 110},
        {2: "2025-03-14 08:00", 3: 0, 4: 100},
        {2: "2025-03-14 08:15", 3: 0, 4: 120},
        {2: "2025-03-14 08:01", 3: 4, 8: 3, 13: 12},
        {2: "2025-03-14 08:01", 3: 5, 11: 2},
        {2: "2025-03-14 08:01", 3: 6, 14: 'toast,\n"jam"'},
    ]
    found = summary(save(exports.delimited(head + [exports.placed(17, row) for row in rows])))
    assert (found.mean_glucose, found.bolus_u, found.long_insulin_u, found.carbs_g) == (
        115,
        3,
        12,
        None,
    )
    assert {"note", "carbs: no number of grams"} < found.left_out.keys()


def test_carelink_sections_pens_and_pumps(save):
    text = """-------;MiniMed;Pump;X
Index;Date;Time;Basal Rate (U/h);Temp Basal Amount;Temp Basal Type;Temp Basal Duration (h:mm:ss);Bolus Volume Selected (U);Bolus Volume Delivered (U);Prime Volume Delivered (U);Event Marker;Bolus Source
0;2025/03/14;09:00:00;;50;Percent;00:30:00
1;2025/03/14;08:31:00;;;;;2,0;1,5
2;2025/03/14;08:30:00;;;;;2,0
3;2025/03/14;08:20:00;;;;;;;0,7
4;2025/03/14;08:10:00;;;;;;;;Insulin: 3,00
5;2025/03/14;08:10:00;;;;;;;;Meal: 60,00grams
6;2025/03/14;08:00:00;1,2
7;2025/03/13;00:00:00;;;;;19,4;19,4;;;CLOSED_LOOP_AUTO_INSULIN

-------;MiniMed;Sensor;X
Index;Date;Time;ISIG Value;Sensor Glucose (mmol/L)
8;2025/03/14;10:00:00;30,1;10,0
9;2025/03/14;08:00:00;20,2;5,0"""  # noqa: E501
    found = summary(save(text))
    assert (found.mean_glucose, found.bolus_u, found.carbs_g) == (135.12, 4.5, 60)
    assert found.basal_u == pytest.approx(1.2 * 1.5 + 0.6 * 0.5)
    assert sum(found.left_out.values()) == 3


def test_nightscout_follows_the_profiles_zone_and_temporary_basals(tmp_path):
    def treatment(clock, kind="Temp Basal", **fields):
        return {"eventType": kind, "created_at": f"2025-03-14T{clock}:00Z", **fields}

    entries = [
        {"type": "sgv", "sgv": 100, "dateString": "2025-03-14T04:00:00Z", "utcOffset": 0},
        {"type": "sgv", "sgv": 120, "date": {"$numberLong": "1741939200000"}},  # 08:00
        {"type": "sgv", "sgv": 5, "date": 1741935600000},
        {"type": "mbg", "mbg": 333, "date": 1741935600000},
    ]
    rates = [{"time": "00:00", "value": "1"}, {"time": "02:00", "value": 2}]  # 06:00 UTC
    profile = {
        "defaultProfile": "a",
        "store": {"a": {"timezone": "America/New_York", "units": "mmol", "basal": rates}},
    }
    treatments = [
        treatment("05:00", duration=120, percent=-50),
        treatment("06:30", duration=60, absolute=6),
        treatment("07:00", duration=0),
        treatment("07:10", "Bolus", insulin=9, isValid=False),
    ]
    found = summary(exports.write_json(tmp_path / "ns", a=entries, b=[profile], c=treatments))
    assert (found.first, found.readings, found.mean_glucose, found.bolus_u) == (
        "2025-03-14T00:00:00",
        2,
        110,
        None,
    )
    # The five minutes before the first slot, then 1 + 0.5 + 0.5 + 3 + 2.
    assert found.basal_u == pytest.approx(2 / 12 + 7, abs=1e-3)


def test_nightscout_without_a_profile_says_that_it_is_in_utc(save, tmp_path):
    folder = exports.write_json(tmp_path / "ns", entries=exports.nightscout(Record.invent())[0])
    assert "--timezone" in zoo_datasets.inspect(folder).warnings[0]
    assert summary(folder, timezone="Asia/Tokyo").first == "2025-03-04T09:05:00"


def test_ohio_keeps_its_split_and_spreads_an_extended_bolus(save):
    span = 'ts_begin="04-03-2025 00:05:00" ts_end="04-03-2025 00:35:00"'
    square = f'<bolus><event {span} dose="3"/></bolus>'
    training, testing = Record.invent(), Record.invent(1, start=datetime(2025, 3, 7, 0, 2))
    training.bolus.clear()
    save(exports.ohio(testing), "test/559-ws-testing.xml")
    path = save(exports.ohio(training, square), "train/559-ws-training.xml")
    [recording] = zoo_datasets.read(path.parents[1]).recordings
    assert recording.split.test_from == 3 * 288
    np.testing.assert_allclose(recording.channels["bolus"][:7], [0.5] * 6 + [0])


def test_michigan_tests_on_the_last_visit_and_drops_jumps(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for sheet, level in (("12M", 300), ("Baseline", 100), ("3M", 200)):
        extra = ["x"] * 4 * (sheet == "Baseline")
        workbook.create_sheet(sheet).append(["Patient #", *extra, "Time Start"])
        workbook[sheet].append([1001, *extra, "9:30", level, level + 41, level + 50, None, level])
    workbook.save(tmp_path / "unprocessed_cgm_data.xlsx")
    cohort = michigan.load(tmp_path)
    levels = [[each.recording.glucose[0] for each in part] for part in divide(cohort, 6).values()]
    assert levels == [[100], [200], [300]]
    np.testing.assert_array_equal(cohort.recordings[0].glucose, [100, np.nan, 150, np.nan, 100])
    assert str(cohort.recordings[0].start).endswith("09:30:00")
    assert list(cohort.subjects) == ["S01"]


def test_michigans_terms_come_before_any_request(zoo, tmp_path, serve):
    zoo.env["ZOO_MIRROR"], asked = serve(tmp_path)
    assert "--accept-terms" in zoo("data", "fetch", "michigan", status=2).stderr
    zoo("evaluate", "--task", "forecast30", "--dataset", "michigan", "--download", status=2)
    assert not asked
    zoo("data", "fetch", "michigan", "--accept-terms", status=2)
    assert asked == ["/michigan/unprocessed_cgm_data.xlsx"]


def test_the_reader_in_the_plugin_guide_goes_before_the_plain_table(zoo, save, tmp_path):
    guide = (ROOT / "docs" / "plugins.md").read_text()
    declaration = """
from zoo_core import ReaderSpec, hookimpl
zoo_readers = hookimpl(lambda: [ReaderSpec(name="acme", kind="glucose", factory="acme:read")])
"""
    save(guide.split("```python")[-1].split("```")[0] + declaration, "acme.py")
    save("Metadata-Version: 2.1\nName: acme\nVersion: 1\n", "acme-1.dist-info/METADATA")
    save("[zoo]\nacme = acme\n", "acme-1.dist-info/entry_points.txt")
    zoo.env["PYTHONPATH"] = str(tmp_path / "files")
    path = save("Taken at;Acme level;Time;Glucose\n14.03.2025 08:00;99,5;x;y".encode("utf-16"))
    [found] = json.loads(zoo("data", "inspect", path, "--json").stdout)["subjects"]
    assert (found["format"], found["mean_glucose"]) == ("acme", 99.5)
