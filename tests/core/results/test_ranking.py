import json
from dataclasses import replace

import numpy as np
import pytest

from support import STORED, WAVES, models
from zoo_core import Score, rank, read_results, verdict

[TEMPLATE], _ = read_results([STORED / "result-1.json"])


def run(model, seed, value, **fields):
    draws = list(value + np.linspace(-0.1, 0.1, 1000))
    metrics = {
        "rmse": Score(value, draws[25], draws[975]),
        "mae": Score(value, value - 1, value + 1),
    }
    fields |= {"model": model, "seed": seed, "resampled": "100000000 subjects"}
    return replace(TEMPLATE, metrics=metrics, draws=draws, **fields)


def test_a_row_is_the_mean_of_its_seeds_and_its_interval_holds_their_spread():
    [entry] = rank([run("a", 1, 24), run("a", 0, 20)])
    assert [each.seed for each in entry.runs] == [0, 1]
    rmse = entry.result.metrics["rmse"]
    assert (rmse.value, rmse.low, rmse.high) == pytest.approx((22, 20, 24), abs=0.1)
    assert entry.result.metrics["mae"] == Score(22, 19, 25)


def test_a_draw_that_one_seed_lacks_takes_the_others_score():
    first = replace(run("a", 0, 20), draws=[None, 19.0, None, 7.0, 30.0])
    second = replace(run("a", 1, 24), draws=[25.0, None, None, 7.0])
    assert rank([first, second])[0].result.draws == [25, 19, None, 7]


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


def test_a_difference_that_is_clear_over_many_subjects_is_a_tie_over_few():
    level = replace(run("b", 0, 20), draws=[20.0] * 1000)
    worse = replace(
        run("a", 0, 22.3), draws=np.random.default_rng(0).normal(22.3, 1, 1000).tolist()
    )
    for subjects, due in ((100, "trails"), (6, "ties")):
        assert verdict(replace(worse, resampled=f"{subjects} subjects"), level) == due
