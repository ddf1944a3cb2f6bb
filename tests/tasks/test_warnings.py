"""`zoo predict` is never calm when the record itself shows a danger."""

import json
import re
from datetime import datetime, timedelta
from html import unescape

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import arrays

import zoo_core
from support import exports, known_answers
from support.exports import Record, export
from zoo_core import InputError
from zoo_predict import predict
from zoo_predict._asking import reconciled
from zoo_tasks.forecast import QUANTILE_LEVELS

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
def test_a_large_bolus_is_a_warning_and_gets_no_forecast(record, tmp_path, model, late_minutes):
    path = record(readings(STEADY), [*MEALS, (END + timedelta(minutes=late_minutes), 25)])
    if model == "ridge":
        zoo_core.train("forecast30", "ridge", model := tmp_path / "mine.safetensors", data=path)
    [forecast] = predict(model, path).forecasts
    assert forecast.warning.startswith("25 U of bolus insulin")
    assert (forecast.glucose.tolist(), forecast.band, forecast.low_chance) == ([], None, None)
    assert "a large dose" in forecast.night
    assert "There is no forecast" in forecast.sentence()


@pytest.mark.parametrize(
    ("today", "withheld"),
    [({0: 14}, False), ({0: 18}, False), ({0: 80}, True), ({9: 14, 0: 14}, True), ({3: 14}, False)],
)
def test_long_acting_insulin_far_above_the_usual_dose_gets_no_forecast(today, withheld):
    """`today` has the units by the hours ago."""
    doses = {END - timedelta(days=days): 14 for days in (1, 2)}
    doses |= {END - timedelta(hours=hours): units for hours, units in today.items()}
    columns = {"glucose": dict(readings(STEADY)), "long-acting": doses}
    [forecast] = predict("pretrained", pd.DataFrame(columns).sort_index()).forecasts
    assert forecast.withheld == withheld == ("long-acting" in (forecast.warning or ""))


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


@given(last=st.integers(72, 150), slots_until_low=st.floats(0.5, 5.5))
@settings(max_examples=15)
def test_no_figure_is_calmer_than_the_warning_of_a_fall(last, slots_until_low):
    drop = max(8, (last - 69) / slots_until_low)
    values = [last + min(ago, 3) * drop for ago in range(30, -1, -1)]
    [forecast] = predict("pretrained", values).forecasts
    step = int(re.search(r"it is low within (\d+) minutes", forecast.warning)[1]) // 5 - 1
    assert forecast.glucose[step] < 70
    assert forecast.low_chance is None or forecast.low_chance[step] >= 0.5


def test_a_high_chance_of_a_low_at_night_is_a_warning(record):
    nightly = [55 if 24 <= slot % 288 < 48 else 110 + slot % 3 for slot in range(7 * 288 + 264)]
    [forecast] = predict("pretrained", record(readings(nightly, END.replace(hour=22)))).forecasts
    assert "There is a high chance of a low in the night of 10 March 2025: " in forecast.warning
    assert " in 10." in forecast.warning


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
    glucose, band, agreed, _ = reconciled(answers[:, 0], quantiles, chance)
    assert ((band[:, 0] <= glucose) & (glucose <= band[:, 1])).all()
    assert (agreed >= chance).all()
    assert (agreed[quantiles[:, 0] < 70] >= 0.05).all()
    assert (band[np.diff(agreed, prepend=0) > 0.05, 0] < 70).all()


def test_a_reading_is_dated_and_only_tonight_is_tonight(record):
    [old] = predict("pretrained", record(readings(STEADY))).forecasts
    assert "days old" in old.age
    assert old.outlook.startswith("In the night of 10 March 2025")
    assert old.sentence().startswith("121 mg/dL at 15:00 on 10 March 2025; about")
    [fresh] = predict("pretrained", record(readings(STEADY, datetime.now()))).forecasts
    assert fresh.sentence().startswith("121 mg/dL at ")
    assert fresh.outlook.startswith(("Tonight, in the night of", "The night's chance"))


@pytest.mark.parametrize(
    ("name", "warning", "never"),
    [
        ("bolus-midnight", "25 U of bolus insulin", r"\d %|nine times|about \d|\d–\d"),
        ("long-acting", "80 U of long-acting insulin", r"\d %|nine times|about \d|\d–\d"),
        ("new-sensor", "Glucose is low, and falling fast: 50", "<1 %"),
        ("gap-then-low", "Glucose is low", "<1 %"),
        ("several", "Glucose is low", None),
        ("flat72", "Glucose is likely to go low", "<1 %"),
        ("falling", "Glucose is falling fast: 110", r"\d %|nine times"),
        ("clock-goes-back", "Glucose is low: 48", "<1 %"),
        ("flight-west", "Glucose is low: 50", "<1 %"),
        ("very-high", "Glucose is very high, and rising: 385", r"–400|400\."),
    ],
)
def test_the_known_records_get_the_right_words_in_all_four_places(
    zoo, tmp_path, name, warning, never
):
    def run(*options):
        path, status = known_answers("predict") / f"{name}.csv", 2 * (name == "gap-then-low")
        return zoo("predict", path, "--out", tmp_path, *options, status=status).stdout

    def text(html):
        return unescape(re.sub(r"(?s)<script.*?</script>|<[^>]*>", "", html))

    terminal, printed = run("--plot"), json.loads(run("--json"))
    [page] = (path.read_text() for path in tmp_path.glob("site/analyses/*.html"))
    card = (tmp_path / "site" / "index.html").read_text().split("<section")[1].split("</section")[0]
    boxes = [text(each.split('role="alert">')[1].split("</div>")[0]) for each in (page, card)]
    for first in (terminal, next(iter(printed["warnings"].values())), *boxes):
        assert re.sub(r"^S\d+: ", "", first).startswith(warning)
    sentences = " ".join(each["sentence"] for each in printed["forecasts"])
    for said in (terminal, sentences, text(page).split("Credits")[0], text(card)):
        assert not (never and re.search(never, said))
        assert not re.search(r"L now", said)


def test_a_refused_forecast_takes_the_place_of_the_earlier_page(zoo, record):
    zoo("predict", record(readings(STEADY)), "--plot")
    [page] = zoo.out.glob("site/analyses/*.html")
    assert "121 mg/dL at 15:00 on 10 March 2025" in page.read_text()
    newer = record(readings(STEADY) + readings([45], END + timedelta(hours=3)))
    printed = json.loads(zoo("predict", newer, "--plot", "--json", status=2).stdout)
    assert (printed["forecasts"], printed["warnings"]["S01"][:18]) == ([], "Glucose is low: 45")
    assert list(zoo.out.glob("site/analyses/*.html")) == [page]
    for html in (page.read_text(), (zoo.out / "site" / "index.html").read_text()):
        assert "Glucose is low: 45" in html
        assert "121 mg/dL" not in html
