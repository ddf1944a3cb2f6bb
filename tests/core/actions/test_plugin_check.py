import json
from dataclasses import replace

import pytest

from zoo_core import ModelSpec, catalogue, check_model


@pytest.mark.parametrize(
    ("model", "failed", "note"),
    [
        ("misshapen", "interface", "It returned shape"),
        ("unimportable", "interface", "No module named"),
        ("unseeded", "determinism", "different answers"),
        ("peeks", "no use of the future", "it uses the future"),
        ("gapless", "missing data", "not finite"),
    ],
)
def test_each_fault_fails_its_own_check(mishaps, model, failed, note):
    checks = json.loads(mishaps("plugin", "check", model, "--json", status=1).stdout)
    failure = next(check for check in checks if check["passed"] is False)
    assert failure["name"] == failed
    assert note in failure["note"]


def test_a_declaration_that_differs_from_what_is_read_fails(monkeypatch):
    monkeypatch.setenv("ZOO_IN_PROCESS", "1")
    wrong = replace(catalogue(ModelSpec)["ridge"], uses=["carbs", "steps_taken"])
    [failure] = (check for check in check_model(wrong) if not check.passed)
    assert (failure.name, failure.note) == (
        "inputs",
        "It reads bolus. Add that to `uses` in its ModelSpec. "
        "It declares steps_taken, which changes none of its answers.",
    )


def test_a_task_without_trial_data_lends_its_own(mishaps):
    printed = mishaps("plugin", "check", "follower").stdout
    assert printed.count("passed") == 4
    assert "skipped  missing data" in printed


def test_a_mistyped_name_suggests_the_nearest(zoo):
    assert "Did you mean 'ridge'?" in zoo("plugin", "check", "rigde", status=2).stderr
