"""Every registered model, by existing, is put through what `zoo plugin check` runs.

The attempts share this process and have tiny settings, to save minutes. Those that need an extra
are in `test_rivals.py`.
"""

from functools import cache

import numpy as np
import pytest

from support import TINY
from zoo_core import ModelSpec, TaskSpec, catalogue
from zoo_core._runner.conformance import attempt, bound, logs_of, task_for
from zoo_core._settings import check


@cache
def trial(name, *changed):
    task = bound(catalogue(TaskSpec)[name], True, changed)
    if name.startswith("control"):
        task._tested = task._tested[np.isin(task._tested.name, ["adult#001"])]
    if name == "control-batch":
        task._days = 3
    if name == "hypo-confounded":
        fold = task._folds[0]
        task._folds = [fold._replace(test=fold.test & (fold.test.cumsum() <= 30))]
    return task


@pytest.mark.parametrize(
    "name", [name for name, spec in catalogue(ModelSpec).items() if not spec.requires]
)
def test_it_answers_despite_gaps_repeats_with_its_seed_and_reads_only_what_it_may(
    name, monkeypatch
):
    monkeypatch.setattr("zoo_tasks.control._task._DAYS", 2)
    monkeypatch.setattr("zoo_tasks.control._practice.SLOTS_PER_DAY", 24)
    monkeypatch.setattr("zoo_control._sabr._INFERENCE_SLOTS", 50)
    model = catalogue(ModelSpec)[name]
    settings = {key: TINY[key] for key in check(model, "quick", {}) if key in TINY}
    task, (_, undeclared) = task_for(model).name, logs_of(model, settings)
    first, second = (attempt(model, settings, trial(task, *logs)) for logs in ((), undeclared))
    assert first == second
    assert first.unranked_reason is None
    assert first.saving.passed or model.oracle, first.saving.note
