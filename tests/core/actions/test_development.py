"""`split="dev"`, and what else a researcher takes to a notebook."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

import zoo_core
from support import WAVES, examine, models
from zoo_core import InputError, TaskSpec, catalogue
from zoo_core._runner.job import bind
from zoo_predict import predict
from zoo_tasks import _trials
from zoo_tasks.glucose import Cohort, Split

TASKS = zoo_core.catalogue(zoo_core.TaskSpec)


def answers(task, data, model, split):
    spec = catalogue(TaskSpec)[task]
    table = examine(bind(spec, data, spec.settings, split), model)[0].table()
    return np.nan_to_num(np.array([table["actual"], table["predicted"]], dtype=float)).tolist()


def shifted(cohort, start):
    def changed(r):
        later = np.arange(len(r)) >= start(r)
        return replace(r, channels={**r.channels, "glucose": r.glucose + np.float32(37 * later)})

    return replace(cohort, recordings=list(map(changed, cohort.recordings)))


def glucose_cases():
    waves = _trials.waves(missing=True)
    own = Cohort(
        [replace(r, split=Split(valid_from=900, test_from=1400)) for r in waves.recordings]
    )
    five = [replace(r, subject=f"{r.subject}{n}") for n in range(3) for r in waves.recordings]
    pool = Cohort.pooled({"a": Cohort(five), "b": waves})
    for task, cohort in (("forecast30", waves), ("forecast120", pool)):
        yield task, "ridge", cohort, shifted(cohort, lambda r: r.filled[len(r.filled) * 8 // 10])
    yield "forecast60", "ridge", own, shifted(own, lambda r: 1400)
    long = _trials._cohort(45 * 288, missing=False)
    yield (
        "recommend-bolus-with-carbs",
        "gradient-boosting-recommend",
        long,
        shifted(long, lambda r: 35 * 288),
    )


@pytest.mark.parametrize(("task", "model", "data", "changed"), list(glucose_cases()))
def test_changing_every_test_reading_changes_no_development_answer(task, model, data, changed):
    assert answers(task, data, model, "dev") == answers(task, changed, model, "dev")
    assert answers(task, data, model, "test") != answers(task, changed, model, "test")


def test_nor_does_changing_every_test_sequence():
    data = _trials.pulses(missing=False)
    changed = replace(data, labels=np.where(data.part == 2, 1 - data.labels, data.labels))
    for split, same in (("dev", True), ("test", False)):
        found = [answers("classify", each, "majority", split) for each in (data, changed)]
        assert (found[0] == found[1]) == same


def test_a_controller_is_developed_on_other_seeds(monkeypatch):
    monkeypatch.setattr("zoo_tasks.control._task._DAYS", 2)
    spec, patients = catalogue(TaskSpec)["control"], zoo_core.load_data("control").dataset
    dev, test = (examine(bind(spec, patients, {}, s), "basal")[0].risk for s in ("dev", "test"))
    assert np.mean(dev != test) > 0.9


def test_a_task_that_tests_everything_says_that_it_has_none():
    with pytest.raises(InputError, match="sets no test part aside"):
        zoo_core.evaluate("hypo-night", dataset="hughes-population", split="dev", out=None)


def test_development_results_have_a_board_of_their_own(mishaps):
    dev = mishaps.results(*WAVES, *models("steady"), "--split", "dev")["steady"]
    test = mishaps.results(*WAVES, *models("steady", "persistence"))["steady"]
    assert (dev["split"], test["split"]) == ("dev", "test")
    assert dev["n_test"] == 6 * (1440 * 8 // 10 // 5 + 1 - 6)
    page = (mishaps.out / "site/tasks/forecast30.waves.dev.html").read_text()
    assert "development" in page
    assert "models/persistence.html" not in page
    assert "--split dev" in (mishaps.out / "site/models/steady.html").read_text()
    assert "Accepted" in mishaps("verify", mishaps.out / f"results/{dev['id']}.json").stdout


def test_examples_are_what_fit_is_given():
    train, valid = zoo_core.examples("forecast60", data=_trials.waves(missing=False))
    assert (train.targets.shape, len(valid)) == ((2 * (1400 - 3 - 12), 12), 2 * (200 - 12))
    train, valid = zoo_core.examples("classify", data=_trials.pulses(missing=False))
    assert (len(train), len(train.unlabelled)) == (40, 0)
    [cases] = zoo_core.examples("hypo-night", dataset="hughes-population")
    assert len(cases) == len(cases.labels) > 1000


@pytest.mark.parametrize("task", {spec.kind: name for name, spec in TASKS.items()}.values())
def test_every_kind_of_task_declares_its_examples(task):
    parts = 1 if TASKS[task].kind in ("risk", "control", "alarm") else 2
    assert len(zoo_core.examples(task)) == parts


def test_numpy_integers_are_seeds(tmp_path):
    data = _trials.waves(missing=False)
    found = zoo_core.evaluate("forecast30", models="ridge", data=data, seed=np.arange(2), out=None)
    assert [(result.seed, result.status) for result in found] == [(0, "ok"), (1, "ok")]
    assert (
        zoo_core.train("forecast30", "ridge", tmp_path / "m", data=data, seed=np.int8(3)).seed == 3
    )


def test_a_bare_estimator_enters_through_its_adapter_or_is_told_of_none():
    data = _trials.waves(missing=False)
    found = zoo_core.evaluate("forecast30", models=[LinearRegression()], data=data, out=None)
    assert found["LinearRegression"].metrics["rmse"].value < 2
    with pytest.raises(InputError, match="scikit-learn estimator, and 'classify' has no adapter"):
        zoo_core.evaluate("classify", models=[LogisticRegression()], dataset="pla", out=None)


def test_an_object_is_trained_saved_and_loaded_into_another(tmp_path):
    class Drift:
        def __init__(self):
            self.name = "Drift"

        def fit(self, train, valid, run):
            self.drift = 5 + train.changes().mean(axis=0)

        def predict(self, windows):
            return windows.from_changes(self.drift)

    data, path = _trials.waves(missing=False), tmp_path / "drift.safetensors"
    assert zoo_core.train("forecast30", Drift(), path, data=data).model == "Drift"
    [made, _] = predict(zoo_core.load_model(path, into=Drift()), data).forecasts
    assert made.glucose == pytest.approx(made.past[-1] + 5, abs=0.5)
    with pytest.raises(InputError, match=r"into=Drift\(\)"):
        zoo_core.load_model(path)
