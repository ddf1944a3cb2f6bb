import shutil
from hashlib import sha256

import numpy as np
import pytest

from support import real_data
from zoo_core import InputError
from zoo_datasets._public import t1d_uom
from zoo_datasets._public.download import download

nan = np.nan
FILES = {
    "Glucose Data/UoMGlucose1.csv": "bg_ts,value\n02/01/2024 08:00,5\n02/01/2024 08:10,0.1\n"
    "02/01/2024 08:20,6\n02/01/2024 08:20,10\n",
    "Insulin Data/Bolus Data/UoMBolus1.csv": "\ufeffbolus_ts,bolus_dose\n02/01/2024 08:00,2\n"
    "02/01/2024 08:05,\n",
    "Insulin Data/Basal Data/UoMBasal1.csv": "basal_ts,basal_dose,insulin_kind,,\n"
    "01/01/2024 08:10,1.2,R,,\n02/01/2024 08:05,9,L,,\n02/01/2024 08:05,9,L,,\n",
    "Nutrition Data/UoMNutrition1.csv": 'meal_ts,meal_tag,carbs_g\n 02/01/2024 08:00,"a, b",30\n'
    "02/01/2024,c,40\n02/01/2204 08:00,d,50\n",
    "Activity Data/UoMActivity1.csv": "activity_ts,activity_type,step_count,duration_s,"
    "active_time_s,start_time_s\n02/01/2024 08:00,WALKING,100,900,60,1\n"
    "02/01/2024 08:00,WALKING,500,900,300,1\n02/01/2024 08:00,SEDENTARY,0,900,600,1\n",
}


@pytest.fixture
def copy(tmp_path):
    for name, text in FILES.items():
        path = tmp_path / "copy" / name
        path.parent.mkdir(parents=True)
        path.write_text(text)
    return tmp_path / "copy"


def test_every_kind_of_dirt(copy):
    cohort = t1d_uom.load(copy)
    [recording] = cohort.recordings
    assert recording.start == np.datetime64("2024-01-02T08:00")
    expected = {
        "glucose": [90.08, nan, 40, nan, 180.16],  # 0.1 is the sensor's "Low"
        "bolus": [2, 0, 0, 0, 0],
        "basal": [0.1, 0.1, 0.1, nan, nan],
        "long_insulin": [nan, 9, 0, 0, 0],
        "carbs": [30, 0, 0, 0, 0],
        "steps_taken": [nan, nan, nan, 500, 0],  # not known until the epoch has ended
        "active_minutes": [nan, nan, nan, 5, 0],
    }
    assert list(recording.channels) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(recording.channels[name], values, rtol=1e-6)
    assert sum(cohort.left_out.values()) == 6
    assert "not the published t1d-uom" in cohort.warnings[0]


def test_a_damaged_file_is_named(copy):
    (copy / "Glucose Data/UoMGlucose1.csv").write_text("<html>Not found</html>")
    with pytest.raises(InputError, match=r"UoMGlucose1\.csv is damaged.*zoo data fetch"):
        t1d_uom.load(copy)


def test_the_published_copy():
    cohort = t1d_uom.load(real_data("t1d-uom") / "t1d-uom")
    facts = cohort.facts()
    assert facts.size == "17 subjects, 306,672 readings"
    assert not facts.warnings
    dropped = sum(rows for cause, rows in facts.left_out.items() if cause.startswith("glucose"))
    assert 306_672 + dropped == 356_146


CHECKSUMS = {name: sha256(text.encode()).hexdigest() for name, text in FILES.items()}


def test_a_download_fetches_only_what_is_missing_or_altered(copy, tmp_path, serve):
    url, asked = serve(copy)
    download(url, tmp_path / "new", CHECKSUMS)
    (tmp_path / "new/Glucose Data/UoMGlucose1.csv").write_text("edited")
    asked.clear()
    download(url, tmp_path / "new", CHECKSUMS)
    assert asked == ["/Glucose%20Data/UoMGlucose1.csv"]
    assert {name: (tmp_path / "new" / name).read_text() for name in FILES} == FILES


def test_a_damaged_download_is_named_and_not_kept(copy, tmp_path, serve):
    (copy / "Glucose Data/UoMGlucose1.csv").write_text("bg_ts,val")
    with pytest.raises(InputError, match=r"UoMGlucose1\.csv' is damaged"):
        download(serve(copy)[0], tmp_path / "new", CHECKSUMS)
    assert not [path for path in (tmp_path / "new").rglob("*") if path.is_file()]


def test_an_unreachable_server_is_named(zoo, monkeypatch):
    monkeypatch.setattr("zoo_datasets._public.download._WAITS_S", (0.01, 0.02))
    assert (
        "127.0.0.1:9/t1d-uom/: the connection failed"
        in zoo("data", "fetch", "t1d-uom", status=2).stderr
    )


def test_an_interrupted_fetch_is_no_dataset_and_download_completes_it(zoo, tmp_path, serve):
    source, mirror = real_data("t1d-uom") / "t1d-uom", tmp_path / "mirror" / "t1d-uom"
    mirror.mkdir(parents=True)
    for path in source.iterdir():
        if path.name != "README.md":
            (mirror / path.name).symlink_to(path)
    zoo.env["ZOO_MIRROR"], asked = serve(mirror.parent)
    failed = zoo("data", "fetch", "t1d-uom", status=2).stderr
    assert failed.index("CC BY 4.0. Size: 26 MB") < failed.index("[1/") < failed.index("HTTP 404")
    assert not (tmp_path / "data" / "t1d-uom").exists()

    shutil.copyfile(source / "README.md", mirror / "README.md")
    asked.clear()
    results = zoo.results(
        "evaluate", "--task", "forecast30", "--model", "persistence", "--download"
    )
    assert asked == ["/t1d-uom/README.md"]
    assert results["persistence"]["n_test"] == 58_181
