"""`zoo train` and `zoo predict`."""

import json
import re
from datetime import timedelta

import numpy as np
import pytest
import safetensors.numpy

import zoo_core
from support import Zoo, exports
from support.exports import Record, export
from zoo_core import InputError
from zoo_predict import predict

RECORD = Record.invent(days=6)
TRAIN = ("train", "--task", "forecast30")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    zoo = Zoo(tmp_path_factory.mktemp("trained"))
    (zoo.folder / "me.csv").write_bytes(export(exports.clarity, RECORD))
    card = json.loads(zoo(*TRAIN, "--model", "ridge", "--data", "me.csv", "--json").stdout)
    return zoo, card


def test_the_card_has_the_scores_that_evaluate_gives(trained):
    zoo, card = trained
    [result] = zoo.results(
        "evaluate", "--task", "forecast30", "--model", "ridge", "--data", "me.csv"
    ).values()
    assert card["metrics"] == result["metrics"]
    assert (card["format"], card["subjects"], card["data"]) == (1, ["S01"], result["data"])
    assert exports.PERSON.encode() not in (zoo.folder / "ridge.safetensors").read_bytes()


def test_a_forecast_from_a_past_moment_is_the_one_that_the_record_so_far_gives(trained, save):
    zoo, _ = trained
    moment = RECORD.glucose[1500][0] + timedelta(minutes=3)
    so_far = Record(*([e for e in events if e[0] <= moment] for events in vars(RECORD).values()))
    [then], [now] = (
        json.loads(zoo("predict", "ridge.safetensors", "--json", *options).stdout)["forecasts"]
        for options in (
            ("--data", save(export(exports.libre, so_far))),
            ("--data", "me.csv", "--at", moment),
        )
    )
    assert then["glucose"] == now["glucose"]
    assert now["origin"] == moment.isoformat()
    assert then["reading"] == [None] * 6
    assert now["glucose"][-1] == pytest.approx(now["reading"][-1], abs=15)


def test_tonights_chance_of_a_low_follows_the_week_and_comes_with_its_record(save):
    times = np.datetime64("2025-03-01T00:00") + np.arange(8 * 288) * np.timedelta64(5, "m")
    hour = np.arange(len(times)) % 288 / 12

    def forecast(at_night, at):
        glucose = 150 + 30 * np.sin(hour) - (150 - at_night) * (hour < 6)
        rows = (f"{time},{value:.0f}" for time, value in zip(times, glucose, strict=True))
        return predict(
            "pretrained", data=save("\n".join(["time,glucose", *rows])), at=at
        ).forecasts[0]

    safe, unsafe = (forecast(level, "2025-03-08 21:00") for level in (150, 75))
    assert safe.night.chance < 0.2 < 0.4 < unsafe.night.chance
    assert str(unsafe.night.begins) == "2025-03-08T23:00:00"
    assert unsafe.night.lows / unsafe.night.nights > 0.4
    assert "no figure rules a low out" in safe.outlook
    assert "not known: it is given from 07:00" in forecast(75, "2025-03-08 03:00").outlook
    assert "not known: it needs two days" in forecast(75, "2025-03-01 21:00").outlook


def test_the_shipped_model_needs_no_training_and_no_heavy_import(zoo, save):
    path = save(export(exports.clarity, RECORD))
    zoo.env["PYTHONPROFILEIMPORTTIME"] = "1"
    run = zoo("predict", "--data", path, "--plot")
    assert re.search(r"60 min +\d+ \(\d+\.\d\) +\d+–\d+", run.stdout)
    assert ("65 min" in run.stdout, "trained on open-cgm" in run.stderr) == (False, True)
    assert not re.search(r"\| +(torch|lightgbm|sklearn)$", run.stderr, re.MULTILINE)
    [page] = zoo.out.glob("site/analyses/*.html")
    assert all(words in page.read_text() for words in ("90 % band", "Alsuhaymi", "Shanghai"))


def test_the_shipped_model_follows_a_trend_and_brackets_it(save):
    rising = Record(
        [(time, 100 + 5 * n) for n, (time, _) in enumerate(RECORD.glucose[:12])], [], []
    )
    [forecast] = predict("pretrained", save(export(exports.table, rising))).forecasts
    assert 155 < forecast.glucose[0] < forecast.glucose[3] < 185
    assert (forecast.band[:, 0] < forecast.glucose).all()
    assert (forecast.glucose < forecast.band[:, 1]).all()


def ending(save, *values):
    times = [time for time, _ in RECORD.glucose[: len(values)]]
    return save(export(exports.clarity, Record(list(zip(times, values, strict=True)), [], [])))


@pytest.mark.parametrize(
    ("values", "warning", "last"),
    [
        ([*range(90, 40, -5), "Low", "Low"], "The sensor reads Low", "Low at"),
        (range(120, 60, -5), "Glucose is low", "65 (3.6)"),
        (range(165, 70, -8), "Glucose is falling fast", "77 (4.3)"),
        ([*range(300, 400, 10), "High"], "The sensor reads High", "High at"),
    ],
)
def test_a_danger_comes_first_and_low_is_no_number(zoo, save, values, warning, last):
    first, title, *_ = zoo("predict", "--data", ending(save, *values)).stdout.splitlines()
    assert first.startswith(warning)
    assert ("treated their lows" in first) == ("low" in warning.lower())
    assert title.startswith(f"S01: {last}")


def test_two_hours_and_the_chance_of_a_low_when_asked(save):
    [steady], [falling] = (
        predict("pretrained", ending(save, *values), minutes=120).forecasts
        for values in ([170, 171] * 6, range(110, 72, -3))
    )
    assert (len(steady.glucose), steady.low_chance[-1] < 0.1) == (24, True)
    assert falling.low_chance[-1] > 0.5
    assert (np.diff(falling.low_chance) >= 0).all()
    assert predict("pretrained", ending(save, *[170, 171] * 6)).forecasts[0].warning is None
    with pytest.raises(InputError, match="up to 120, not 125"):
        predict("pretrained", ending(save, *[100] * 12), minutes=125)


def test_with_no_file_it_shows_a_simulated_person(zoo):
    assert "A simulated person: " in zoo("predict").stdout


def test_a_simulated_file_is_called_simulated(zoo):
    zoo("simulate", "mine.csv", "--days", 4, "--patient", "adult#001")
    assert json.loads(zoo("predict", "--data", "mine.csv", "--json").stdout)["simulated"]
    ridge = ("--task", "forecast30", "--model", "ridge", "--data", "mine.csv")
    assert "(simulated)" in zoo("train", *ridge, "--out", "mine.zoo").stdout


END = RECORD.glucose[-1][0]


@pytest.mark.parametrize(
    ("more_glucose", "more_bolus", "at", "message"),
    [
        (
            [(END + timedelta(minutes=5 * n), "") for n in range(1, 12)],
            [],
            None,
            "ends in a gap.*--at 2025-03-10T00:00",
        ),
        ([], [(END + timedelta(hours=2), 3)], None, "ends in a gap"),
        ([(END + timedelta(hours=5), 120)], [], None, "mostly a gap"),
        ([], [], "2025-03-11T12:00", "falls in a gap"),
        ([], [], "2020-01-01", "begins at"),
        ([], [], "noon", "--at takes a time"),
    ],
)
def test_no_forecast_from_stale_readings(save, more_glucose, more_bolus, at, message):
    record = Record(RECORD.glucose + more_glucose, RECORD.bolus + more_bolus, [])
    with pytest.raises(InputError, match=message):
        predict("pretrained", save(export(exports.table, record)), at=at)


def flipped(content):
    return content[:-5] + bytes([content[-5] ^ 1]) + content[-4:]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (flipped, "is damaged: its content does not match"),
        (lambda content: content.replace(b'seed\\":0', b'seed\\":7'), "is damaged: its content"),
        (lambda content: content[:-100], "is damaged"),
        (lambda content: b"", "is damaged"),
        (
            lambda content: safetensors.numpy.save({"x": np.zeros(1)}),
            "is damaged, or is not a saved",
        ),
        (
            lambda content: content.replace(b'"vitalzoo":"1"', b'"vitalzoo":"2"'),
            "has model format 2",
        ),
    ],
)
def test_a_damaged_or_newer_model_is_refused_by_name(trained, save, damage, message):
    path = save(damage((trained[0].folder / "ridge.safetensors").read_bytes()), "mine.safetensors")
    with pytest.raises(InputError, match=f"mine.safetensors {message}"):
        zoo_core.load_model(path)


def test_training_loses_nothing_and_says_why_it_cannot_save(trained, mishaps):
    assert "exists already" in trained[0](*TRAIN, "--model", "ridge", status=2).stderr
    waves = (*TRAIN, "--dataset", "waves", "--model")
    assert "needs the future" in mishaps(*waves, "oracle", status=2).stderr
    assert "out of" in mishaps(*waves, "raises", status=1).stderr
    assert not list(mishaps.folder.iterdir())


def test_a_plugin_that_holds_only_numbers_is_saved_as_it_is(mishaps, zoo, save):
    mishaps(*TRAIN, "--dataset", "waves", "--model", "steady", "--set", "offset=7")
    arguments = ("predict", "steady.safetensors", "--data", save(export(exports.table, RECORD)))
    [forecast] = json.loads(mishaps(*arguments, "--json").stdout)["forecasts"]
    assert forecast["glucose"] == [RECORD.glucose[-1][1] + 7] * 6
    assert "whose plugin is not installed" in zoo(*arguments, status=2).stderr
