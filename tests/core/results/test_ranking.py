import json
from dataclasses import astuple, replace
from itertools import product

import numpy as np
import pytest

from support import STORED, WAVES, models
from zoo_core import Score, difference, rank, read_results, verdict

[TEMPLATE], _ = read_results([STORED / "result-1.json"])


def run(model, seed, value, **fields):
    draws = list(value + np.linspace(-0.1, 0.1, 1000))
    metrics = {
        "rmse": Score(value, draws[25], draws[975]),
        "mae": Score(value, value - 1, value + 1),
    }
    return replace(TEMPLATE, model=model, seed=seed, metrics=metrics, draws=draws, **fields)


def test_a_row_is_the_mean_of_its_seeds_and_its_interval_holds_their_spread():
    [entry] = rank([run("a", 1, 24), run("a", 0, 20)])
    assert [each.seed for each in entry.runs] == [0, 1]
    rmse = entry.result.metrics["rmse"]
    assert (rmse.value, rmse.low, rmse.high) == pytest.approx((22, 20, 24), abs=0.1)
    assert entry.result.metrics["mae"] == Score(22, 19, 25)


def test_a_lead_that_rests_on_one_lucky_seed_is_a_tie():
    steady = [run("steady", seed, 21) for seed in range(3)]
    lucky = [run("lucky", seed, value) for seed, value in enumerate([15, 22, 22])]
    assert [(e.result.model, e.tied) for e in rank(steady + lucky)] == [
        ("lucky", False),
        ("steady", True),
    ]
    assert not rank(steady + lucky[:1])[1].tied


@pytest.mark.parametrize("status", ["failed", "unranked"])
def test_one_bad_seed_takes_the_rows_rank(status):
    [entry] = rank([run("a", 0, 20), run("a", 1, 20, status=status, reason="It broke.")])
    assert (entry.rank, entry.result.status) == (None, status)
    assert entry.result.reason == "With seed 1: It broke."


def test_seeds_and_datasets_fan_out_as_jobs_and_make_one_row_each(mishaps):
    chosen = (
        *WAVES,
        "--dataset",
        "secret",
        *models("noisy"),
        *["--seed", "1", "--seed", "2", "--seed", "1"],
    )
    printed = mishaps(*chosen)
    assert printed.stdout.count("noisy (2 seeds)") == 2
    assert "noisy, secret, seed 2: ok" in printed.stderr
    results = json.loads(mishaps(*chosen, "--json").stdout)
    jobs = [(each["dataset"], each["seed"]) for each in results]
    assert jobs == [("waves", 1), ("waves", 2), ("secret", 1), ("secret", 2)]
    mean = np.mean([each["metrics"]["rmse"]["value"] for each in results[:2]])
    [_, row] = (mishaps.out / "site/tasks/forecast30.waves.csv").read_text().splitlines()
    assert f'"1 2","",{mean},' in row
    assert "--seed 1 --seed 2" in (mishaps.out / "site/models/noisy.html").read_text()


@pytest.mark.parametrize("count", [1, 2, 41, 400, 1000])
def test_a_verdict_by_counting_is_that_of_the_interval(count):
    level = replace(run("b", 0, 20), draws=[0.0] * count)
    for worse, equal, size in product(range(min(count, 28) + 1), (0, 1), (0.01, 100)):
        for sign in (1, -1):
            draws = ([-size] * worse + [0] * equal + [1] * count)[:count]
            other = replace(level, draws=[sign * draw for draw in draws])
            _, low, high = astuple(difference(other, level))
            expected = (
                "ties" if low is None or low <= 0 <= high else "trails" if low > 0 else "beats"
            )
            assert verdict(other, level) == expected
