import json

import pytest

SUITE = """
format = 1

[[jobs]]
tasks = ["forecast30", "forecast60"]
datasets = ["waves"]
models = ["steady"]
settings = { offset = 2 }

[[jobs]]
tasks = ["chase"]
datasets = ["targets"]
seeds = [0, 1]
"""


def test_a_suite_runs_what_is_left(mishaps, save):
    path = save(SUITE, "suite.toml")
    [first] = json.loads(mishaps("suite", path, "--task", "forecast60", "--json").stdout)
    assert first["settings"] == {"offset": 2}
    run = mishaps("suite", path, "--json")
    results = json.loads(run.stdout)
    assert [each["task"] for each in results] == ["forecast30", "forecast60", "chase", "chase"]
    assert results[1] == first
    assert run.stderr.count("already done") == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "has format 2"),
        ("format = 1", "", "missing required field `format`"),
        ("seeds", "seed", "unknown field `seed`"),
        ("[0, 1]", "[0, 1", "is not a suite"),
        ('["chase"]', '["chaser"]', "Did you mean 'chase'?"),
    ],
)
def test_a_mistake_anywhere_in_a_suite_is_named_before_any_job(mishaps, save, old, new, message):
    assert message in mishaps("suite", save(SUITE.replace(old, new)), status=2).stderr
    assert not mishaps.out.exists()
