"""`zoo predict` is never calm when the record itself shows a danger."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import zoo_core
from support import exports, known_answers
from support.exports import Record, export
from zoo_core import InputError
from zoo_predict._asking import reconciled
from zoo_tasks.forecast import QUANTILE_LEVELS, predict

END = datetime(2025, 3, 10, 15)
MEALS = [(END - timedelta(hours=hours), 4.0) for hours in range(6, 72, 6)]
STEADY = [119, 121] * 432


def readings(values, end=END):
    return [(end - timedelta(minutes=5 * n), v) for n, v in enumerate(reversed(values))][::-1]


@pytest.fixture
def record(save):
    return lambda glucose, bolus=(): save(export(exports.table, Record(glucose, list(bolus), [])))


@pytest.mark.parametrize("late_minutes", [0, 3])
@pytest.mark.parametrize("model", ["pretrained", "ridge"])
def test_a_large_bolus_is_a_warning_and_gets_no_chance_of_a_low(
    record, tmp_path, model, late_minutes
):
    path = record(readings(STEADY), [*MEALS, (END + timedelta(minutes=late_minutes), 25)])
    if model == "ridge":
        zoo_core.train("forecast30", "ridge", model := tmp_path / "mine.safetensors", data=path)
    [forecast] = predict(model, path).forecasts
    assert forecast.warning.startswith("25 U of bolus insulin")
    assert forecast.low_chance is None
    assert "a large bolus" in forecast.night
    assert "nine times in ten" not in forecast.sentence()


def test_a_usual_bolus_is_a_caution_in_the_table_and_the_json(zoo, record):
    path = record(readings(STEADY), [*MEALS, (END - timedelta(hours=3), 4)])
    [forecast] = json.loads(zoo("predict", "--data", path, "--json").stdout)["forecasts"]
    assert (forecast["warning"], forecast["large_bolus"]) == (None, False)
    assert forecast["caution"].endswith("this model reads none.")
    assert "cannot be trusted to allow for the 4 U" in zoo("predict", "--data", path).stdout
    assert predict("pretrained", record(readings(STEADY), MEALS)).forecasts[0].caution is None


def test_the_first_readings_of_a_new_sensor_are_kept(record):
    new = readings([95, 85, 75, 66, 58, 50], END + timedelta(days=41))
    [forecast] = predict("pretrained", record(readings(STEADY) + new)).forecasts
    assert forecast.past[-1] == 50
    assert forecast.warning.startswith("Glucose is low, and falling fast: 50 mg/dL")


def test_newer_readings_that_are_left_out_are_a_warning(record):
    mistyped = readings([60, 52], END.replace(year=2035))
    [forecast] = predict("pretrained", record(readings(STEADY) + mistyped)).forecasts
    assert "are left out, and they go as low as 52" in forecast.warning


def test_a_refusal_begins_with_the_low(record):
    path = record(readings(STEADY) + readings([48], END + timedelta(hours=3)))
    with pytest.raises(InputError, match=r"(?s)^S01: Glucose is low: 48 .*mostly a gap"):
        predict("pretrained", path)
    with pytest.raises(InputError, match=r"^S01: Glucose is low: 48"):
        predict("no-such-model", path)


def test_a_refused_person_among_several_keeps_their_warning(zoo, save):
    low = readings(STEADY) + readings([48], END + timedelta(hours=3))
    for name, glucose in (("a", readings(STEADY)), ("b", low)):
        path = save(export(exports.table, Record(glucose, [], [])), f"{name}.csv")
    assert zoo("predict", "--data", path.parent).stdout.startswith("S02: Glucose is low: 48")


@pytest.mark.parametrize(
    ("ending", "warned"),
    [([155, 140, 125, 110], True), ([295, 280, 265, 250], False), ([119, 116, 113, 110], False)],
)
def test_a_fast_fall_towards_a_low_is_a_warning(record, ending, warned):
    [forecast] = predict("pretrained", record(readings([ending[0]] * 20 + ending))).forecasts
    assert ("falling fast" in (forecast.warning or "")) == warned


@pytest.mark.parametrize("values", [[72] * 80, [120] * 80 + ["Low"], [390] * 80 + ["High"]])
def test_the_band_and_the_chance_agree_within_the_sensors_range(record, values):
    [forecast] = predict("pretrained", record(readings(values)), minutes=120).forecasts
    assert 40 <= forecast.band.min() <= forecast.band.max() <= 400
    assert (forecast.low_chance[forecast.band[:, 0] < 69] >= 0.05).all()


@given(
    arrays(
        float, (6, len(QUANTILE_LEVELS) + 1), elements=st.integers(400, 2000).map(lambda n: n / 10)
    ),
    arrays(float, 6, elements=st.integers(0, 1000).map(lambda n: n / 1000)),
)
def test_any_models_answers_are_made_to_agree_on_the_cautious_side(answers, chance):
    quantiles = np.sort(answers[:, 1:])
    glucose, band, agreed = reconciled(answers[:, 0], quantiles, chance)
    assert ((band[:, 0] <= glucose) & (glucose <= band[:, 1])).all()
    assert (agreed >= chance).all()
    assert (agreed[quantiles[:, 0] < 70] >= 0.05).all()
    assert (band[np.diff(agreed, prepend=0) > 0.05, 0] < 70).all()


def test_only_a_recent_reading_is_now_and_only_tonight_is_tonight(record):
    [old] = predict("pretrained", record(readings(STEADY))).forecasts
    assert "days old" in old.age
    assert old.outlook.startswith("In the night of 10 March 2025")
    assert old.sentence().startswith("121 mg/dL at 15:00 on 10 March 2025; about")
    [fresh] = predict("pretrained", record(readings(STEADY, datetime.now()))).forecasts
    assert fresh.sentence().startswith("121 mg/dL now; about")
    assert fresh.outlook.startswith("Tonight")


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("bolus-midnight", "25 U of bolus insulin"),
        ("new-sensor", "Glucose is low, and falling fast: 50"),
        ("gap-then-low", "Glucose is low"),
        ("several", "Glucose is low"),
        ("flat72", "Glucose is likely to go low"),
        ("falling", "Glucose is falling fast: 110"),
    ],
)
def test_the_known_records_get_their_warning_first(name, warning):
    try:
        [said, *_] = predict(
            "pretrained", known_answers("predict") / f"{name}.csv"
        ).warnings.values()
    except InputError as refusal:
        said = str(refusal).removeprefix("S01: ")
    assert said.startswith(warning)
