"""Every registered model, by existing, is put through what `zoo plugin check` runs.

The attempts share this process and have tiny settings, to save minutes.
"""

from functools import cache

import numpy as np
import pytest

from zoo_core import ModelSpec, TaskSpec, catalogue
from zoo_core._actions.conformance import attempt, bound, task_for
from zoo_core._plugins.settings import check

TINY = {"updates": 4, "tuning_updates": 2, "ablation_updates": 0, "batch_size": 8, "hidden": 8}
TINY |= {"members": 2, "trees": 5, "windows": 50, "kernels": 10, "checks": 1, "check_rollouts": 1}
TINY |= {"replay": 10_000, "rounds": 1}


@cache
def trial(name):
    task = bound(catalogue(TaskSpec)[name], missing=True)
    if name.startswith("control"):
        task._tested = task._tested[np.isin(task._tested.name, ["adult#001"])]
    if name == "hypo-confounded":
        task._folds = task._folds[:1]
    return task


@pytest.mark.parametrize("name", catalogue(ModelSpec))
def test_it_answers_despite_gaps_repeats_with_its_seed_and_keeps_to_the_past(name, monkeypatch):
    monkeypatch.setattr("zoo_tasks.control._task._DAYS", 2)
    monkeypatch.setattr("zoo_tasks.control._task._LOGGED_DAYS", 1)
    monkeypatch.setattr("zoo_tasks.control._practice.SLOTS_PER_DAY", 24)
    monkeypatch.setattr("zoo_control._sabr._INFERENCE_SLOTS", 50)
    model = catalogue(ModelSpec)[name]
    settings = {key: TINY[key] for key in check(model, "quick", {}) if key in TINY}
    first, second = (attempt(model, settings, trial(task_for(model).name)) for _ in range(2))
    assert first == second
    assert first.objection is None
