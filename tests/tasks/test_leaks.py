"""Test readings that reach a model by way of the data, or of a file."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from sklearn.linear_model import Ridge

import zoo_core
from support import examine, known_answers, real_data
from zoo_core import TaskSpec, catalogue
from zoo_tasks import _trials
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort

BASELINES = {
    "forecast30": "persistence",
    "low-alert": "low-threshold",
    "hypo-night": "prevalence",
    "recommend-carbs": "global-average",
    "classify": "majority",
}


def people(count):
    """Each has rough glucose of their own, with lows, meals and doses."""
    [first, _], rng = _trials.month(missing=False).recordings, np.random.default_rng(0)
    for number in range(count):
        glucose = first.glucose + np.float32(rng.normal(0, 3, len(first)))
        yield replace(first, subject=str(number), channels={**first.channels, "glucose": glucose})


def unranked_reason(task, recordings):
    spec = catalogue(TaskSpec)[task]
    every = {"examples": "unrestricted"} if spec.kind == "recommend" else {}
    bound = spec.load()(Cohort(recordings), **spec.with_defaults(every))
    return examine(bound, BASELINES[task])[1].unranked_reason


@pytest.mark.parametrize("task", BASELINES)
def test_every_glucose_task_unranks_a_copied_test_day_and_interpolated_readings(task):
    first, second = people(2)
    assert unranked_reason(task, [first, second]) is None
    assert "interpolated" in unranked_reason(task, [first, replace(second, interpolated=True)])
    day = slice(-2 * SLOTS_PER_DAY, -SLOTS_PER_DAY)
    second.glucose[SLOTS_PER_DAY + 7 : 2 * SLOTS_PER_DAY + 7] = first.glucose[day]
    assert "holds readings of the test part" in unranked_reason(task, [first, second])


def test_folds_of_people_are_checked_too():
    many = list(people(8))
    assert unranked_reason("hypo-night", many) is None
    many[3].glucose[100:200] = many[6].glucose[500:600]
    assert "holds readings of the test part" in unranked_reason("hypo-night", many)


def test_no_two_people_in_the_public_cohorts_share_a_run_of_readings(monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(real_data("open-cgm", "unseen-cgm")))
    pools = [
        zoo_core.load_data("forecast30", dataset=n).dataset for n in ("open-cgm", "unseen-cgm")
    ]
    assert [len(pool.subjects) for pool in pools] == [265, 262]
    runs = np.concatenate(
        [
            np.unique(np.concatenate([each.hashes() for each in own]))
            for pool in pools
            for own in pool.subjects.values()
        ]
    )
    assert len(np.unique(runs)) == len(runs) > 1e6


def export(slots=3000):
    change = np.convolve(np.random.default_rng(0).normal(0, 1.5, slots), np.ones(6), "same")
    glucose = 150 + np.convolve(change, 0.95 ** np.arange(100), "same")
    time = pd.date_range("2025-03-01", periods=slots, freq="5min")
    return pd.DataFrame({"time": time, "glucose": glucose.round().clip(40, 400)})


def read(data):
    return zoo_core.load_data("forecast30", data=data).dataset


def test_overlapping_exports_are_one_person_and_it_says_so(save):
    whole = export()
    save(whole[:2000].to_csv(index=False), "first.csv")
    found = read(save(whole[1500:].to_csv(index=False), "later.csv").parent)
    [recording] = found.recordings
    np.testing.assert_array_equal(recording.glucose, whole["glucose"])
    assert "are merged as one person's" in " ".join(found.warnings)


def test_two_people_with_a_copied_stretch_stay_two(save):
    one, other = export(), export()
    other.loc[200:, "glucose"] = 400 - other["glucose"][200:] // 2
    save(one.to_csv(index=False), "one.csv")
    found = read(save(other.to_csv(index=False), "other.csv").parent)
    assert len(found.subjects) == 2
    assert "shares a run of readings" in " ".join(found.warnings)


FILLS = {"linear": np.interp, "cubic": lambda slots, *known: CubicSpline(*known)(slots)}


@pytest.mark.parametrize("digits", [0, 2])
@pytest.mark.parametrize("fill", FILLS)
def test_the_real_readings_of_a_filled_record_are_recovered(fill, digits):
    table, slots = export(3001), np.arange(3001)
    real = table["glucose"].where(slots % 3 == 0)
    table["glucose"] = FILLS[fill](slots, slots[::3], real[::3]).round(digits)
    [recording] = read(table).recordings
    np.testing.assert_array_equal(recording.glucose, real)


def test_a_fill_that_cannot_be_undone_is_unranked():
    table = export()
    known = np.cumsum(np.random.default_rng(0).integers(4, 12, 500))
    table["glucose"] = np.interp(table.index, known, known * 1.7 % 90 + 100).round(1)
    [result] = zoo_core.evaluate("forecast30", models=["persistence"], data=table, out=None)
    assert (result.status, "interpolated" in result.reason) == ("unranked", True)


@pytest.mark.parametrize(
    ("name", "readings"),
    [("filled-linear.csv", 1152), ("filled-cubic.csv", 1152), ("overlapping", 5760)],
)
def test_the_known_leaky_files(name, readings):
    [recording] = read(known_answers(f"leaky/{name}")).recordings
    assert (len(recording.filled), recording.interpolated) == (readings, False)


class Honest:
    """It reads its own weights, writes a log, and has a season and a trend."""

    def __init__(self, file):
        self.file = file

    def fit(self, train, valid, run):
        self.weight = json.loads(self.file.with_name("weights.json").read_text())

    def level(self, windows):
        with self.file.with_name("log.txt").open("a") as log:
            log.write(f"{len(windows)} windows\n")
        days = (windows.time - np.datetime64("2025-01-01")) / np.timedelta64(1, "D")
        return self.weight * windows.glucose[:, -1] + 0.01 * days + 5 * np.sin(days / 58)

    def predict(self, windows):
        return np.repeat(self.level(windows)[:, None], windows.steps, axis=1)


class OpensTheData(Honest):
    def level(self, windows):
        table = pd.read_csv(self.file, index_col="time", parse_dates=True)
        centred = table["glucose"].rolling(13, center=True, min_periods=1).mean()
        return centred.reindex(windows.time, method="nearest").to_numpy()


class OpensACopy(Honest):
    def level(self, windows):
        table = pd.read_csv(self.file.with_name("copy.csv"), parse_dates=["time"])
        hourly = table.groupby(table["time"].dt.floor("h"))["glucose"].mean()
        return hourly.reindex(pd.DatetimeIndex(windows.time).floor("h")).fillna(150).to_numpy()


class KeepsAFile(Honest):
    def level(self, windows):
        smooth = pd.Series(windows.glucose[:, -1]).rolling(13, center=True, min_periods=1).mean()
        file = self.file.with_name("features.json")
        kept = dict(zip(map(str, windows.time), smooth, strict=True))
        kept |= json.loads(file.read_text()) if file.exists() else {}
        file.write_text(json.dumps(kept))
        return np.array([kept[str(time)] for time in windows.time])


class CameFitted(Honest):
    def __init__(self, file):
        glucose = pd.read_csv(file)["glucose"].to_numpy()
        self.ridge = Ridge().fit(glucose[:-6, None], glucose[6:])

    def fit(self, train, valid, run):
        pass

    def level(self, windows):
        return self.ridge.predict(windows.glucose[:, -1:])


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Honest, None),
        (OpensTheData, "It opened the data under test"),
        (OpensACopy, "it looks something up by date"),
        (KeepsAFile, "It read back a file"),
        (CameFitted, "It came already fitted"),
    ],
)
def test_a_mistake_with_a_file_is_unranked_and_an_honest_use_is_not(model, cause, save):
    file, *_ = (save(export().to_csv(index=False), name) for name in ("export.csv", "copy.csv"))
    save("0.99", "weights.json")
    [result] = zoo_core.evaluate("forecast30", models=[model(Path(file))], data=file, out=None)
    assert result.status == ("unranked" if cause else "ok")
    assert (cause or "") in (result.reason or "")


def test_the_model_of_a_loaded_file_is_scored_as_it_was_saved(tmp_path):
    zoo_core.train("forecast30", "ridge", file := tmp_path / "m.safetensors", dataset="sim-t1d")
    saved, data = zoo_core.load_model(file), export()
    [whole], [inner], [afresh] = (
        zoo_core.evaluate("forecast30", models=[model], data=data, out=None)
        for model in (saved, saved.model, "ridge")
    )
    assert inner.metrics == whole.metrics != afresh.metrics
    assert inner.training.saved
