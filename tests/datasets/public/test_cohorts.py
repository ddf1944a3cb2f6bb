"""Each cohort's traps, on invented files. The real ones are in `tasks/test_open_benchmark.py`."""

import zipfile
from types import SimpleNamespace

import numpy as np
import pytest

import zoo_core
from support import models, real_data
from zoo_core import DatasetSpec, InputError, catalogue
from zoo_core._runner.job import Job
from zoo_datasets._public import azt1d, big_ideas, glucose_ml, nl_adolescents
from zoo_datasets._public.files import Files
from zoo_tasks.glucose import Recording
from zoo_tasks.recommend._extraction import Scenario, extract

nan = np.nan
PARTS = catalogue(DatasetSpec)["open-cgm"].parts
POOL = ("evaluate", "--task", "forecast30", "--dataset", "open-cgm", *models("persistence"))


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path.parent


def pump(folder, basal=lambda minute: "", extra=()):
    """Three hours of readings. `extra` rows have a minute, a kind, a bolus and a meal."""
    rows = [(minute, "", "", "") for minute in range(0, 180, 5)] + list(extra)
    text = (
        "EventDateTime,Readings (CGM / BGM),Basal,BolusType,TotalBolusInsulinDelivered,CarbSize\n"
    )
    for minute, *dose in sorted(rows, key=lambda row: row[0]):
        text += f"2024-01-01 {minute // 60:02}:{minute % 60:02}:00,120,{basal(minute)},"
        text += ",".join(map(str, dose)) + "\n"
    files = {"CGM Records/Subject 14/Subject 14.csv": text, "__MACOSX/._x.csv": "junk"}
    [recording] = azt1d.load(zipped(folder / "CGM Records.zip", files)).recordings
    assert recording.subject == "Subject 14"
    return recording.channels


def test_azt1d_basal_is_an_hour_late_and_has_its_decimal_point(tmp_path):
    basal = pump(tmp_path, lambda minute: {0: 1.2, 1: 2400, 2: ""}[minute // 60])["basal"]
    np.testing.assert_allclose(basal, [nan] * 13 + [0.1] * 12 + [0.2] * 11, rtol=1e-6)


def test_azt1d_counts_a_repeated_bolus_once(tmp_path):
    meal, automatic = (10, "Standard", 3, 30), (30, "Automatic Bolus/Correction", 0.5, 0)
    channels = pump(tmp_path, extra=[meal, meal, (20, "0", 0, 0), automatic, automatic])
    totals = {name: np.nansum(values) for name, values in channels.items() if name != "glucose"}
    assert totals == {"bolus": 3.5, "automatic_bolus": 0.5, "carbs": 30, "wizard_carbs": 30}


def test_a_pumps_own_bolus_is_never_a_dose_to_recommend():
    bolus, automatic = np.zeros((2, 400), np.float32)
    bolus[[100, 200]], automatic[200] = (3, 1), 1
    channels = {"glucose": np.full(400, 120, np.float32), "carbs": 0 * bolus, "bolus": bolus}
    recording = Recording(
        subject="A",
        start=np.datetime64("2025-01-01"),
        channels=channels | {"automatic_bolus": automatic},
    )
    assert set(extract(recording, Scenario("bolus", accompanied=None), 0).amounts) == {3}


def test_the_prepared_cohorts_take_conditions_from_their_metadata_and_read_the_sensors_limits(
    tmp_path,
):
    text = "timestamp,glucose_value_mg_dl\n2022-01-01 00:00:00,Low\n2022-01-01 00:05:00,High\n"
    metadata = "person_id,diabetes_type\na,Prediabetes\nb,T2D\n"
    files = {"Hall_2018-extracted-glucose-files/a.csv": text, "Hall_2018-metadata.csv": metadata}
    cohort = glucose_ml.hall2018(zipped(tmp_path / "Hall_2018-from-Glucose-ML.zip", files))
    assert [each.glucose.tolist() for each in cohort.recordings] == [[40, 400]]
    assert cohort.conditions == {"a": "prediabetes"}
    assert "not the published hall2018" in cohort.warnings[0]


def test_nl_adolescents_leaves_scans_and_offsets_out(save):
    text = "Subject code number,Local datetime [ISO8601],Record Type,Historic Glucose [mmol/l]\n"
    text += "903,2019-10-27T01:45:00+0200,0,5.5\n903,2019-10-27T02:00:00,0,10\n"
    text += "904,2019-10-27T02:00:00,1,\n"
    [recording] = nl_adolescents.load(save(text, "Abbott.csv").parent).recordings
    assert recording.start == np.datetime64("2019-10-27T01:45")
    np.testing.assert_allclose(recording.glucose, [99.088, nan, nan, 180.16], rtol=1e-6)


def test_big_ideas_adds_foods_up_and_guesses_no_dates(save):
    clarity = (
        "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Glucose Value (mg/dL)\n1,,Alert,200\n"
    )
    clarity += "2,2020-02-22 10:30:00,EGV,100\n3,2020-02-22 10:35:00,EGV,101\n"
    for subject in ("003", "007"):
        folder = save(clarity, f"dexcom/Dexcom_{subject}.csv").parents[1]
    save(
        "2020-02-22,10:30:00,2020-02-22 10:30:00,a,8,piece,a,393,19,1,2\n" * 2,
        "food_logs/Food_Log_003.csv",
    )
    save("time_begin,total_carb\n2020-02-22 10:30:00,50\n", "food_logs/Food_Log_007.csv")
    logged, misdated = big_ideas.load(folder).recordings
    assert logged.channels["carbs"].tolist() == [38, 0]
    assert list(misdated.channels) == ["glucose"]


def test_a_damaged_file_is_named_with_what_mends_it(save):
    with pytest.raises(InputError, match=r"Abbott\.csv: It is damaged.*fetch nl-adolescents"):
        nl_adolescents.load(save("<html>Not found</html>", "Abbott.csv").parent)


def test_the_pool_is_never_scored_with_a_part_missing(zoo, save):
    zoo.env["ZOO_DATA"] = str(zoo.folder / "files")
    for part in (each for each in PARTS if each != "hall2018"):
        for name in Files(part).checksums:
            save("", f"{part}/{name}")
    assert "lacks hall2018. Run `zoo data fetch hall2018`" in zoo(*POOL, status=2).stderr
    save("", "hall2018/Hall_2018-from-Glucose-ML.zip")
    (zoo.folder / "files/shanghai-t2dm/2001_0_20201102.xlsx").unlink()
    refusal = zoo(*POOL, status=2).stderr
    assert "'2001_0_20201102.xlsx'. Run `zoo data fetch shanghai-t2dm`" in refusal
    assert not zoo.stored()


def test_one_download_gets_the_pool(zoo, serve):
    zoo.env["ZOO_MIRROR"], _ = serve(real_data("open-cgm"))
    run = zoo(*POOL, "--download", "--json")
    assert run.stderr.count("and not the authors' own") == 7
    assert all(f'"{name}"' in run.stdout for name in ("rmse_known", "rmse_strangers", *PARTS))


def test_a_model_that_was_pretrained_on_a_part_is_unranked_on_the_pool_and_the_reverse():
    def why(seen, tested):
        model = zoo_core.ModelSpec(
            name="m", kind="forecast", factory="", pretrained_on=seen.split()
        )
        return Job.unranked_reason.fget(
            SimpleNamespace(model=model, dataset=catalogue(DatasetSpec)[tested])
        )

    assert "shares people with open-cgm" in why("t1d-uom", "open-cgm")
    assert "shares people with azt1d" in why("open-cgm", "azt1d")
    assert "on t1d-uom, azt1d, which share people" in why("t1d-uom mitdb azt1d", "open-cgm")
    assert why("t1d-uom", "azt1d") is None
