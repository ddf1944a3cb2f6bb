from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch

from support import examine
from zoo_recommend._models import NBeats
from zoo_recommend._networks import Stack
from zoo_recommend._plain import CarbRatio
from zoo_simulator._cohort import simulate_cohort
from zoo_simulator._patients import all_patients
from zoo_tasks.glucose import Cohort
from zoo_tasks.recommend import TimeOfDayAverage
from zoo_tasks.recommend._task import bolus_with_carbs

SHORT = {"updates": 150, "tuning_updates": 20, "batch_size": 32}


@cache
def task(examples="inertial"):
    return bolus_with_carbs(Cohort(simulate_cohort().recordings[:4]), examples=examples)


def rmse(name, examples="inertial", **settings):
    outcome, referee = examine(task(examples), name, **settings)
    assert referee.unranked_reason is None
    return np.sqrt(np.mean(outcome.error**2))


def test_nbeats_beats_both_averages_by_three_tenths():
    best_average = min(rmse("global-average"), rmse("time-of-day-average"))
    assert rmse("nbeats", **SHORT) < 0.7 * best_average
    assert rmse("lstm-chain", "unrestricted", **SHORT) < 0.7 * best_average
    assert rmse("gradient-boosting-recommend") < 0.3 * best_average


def test_the_network_uses_the_target_where_doses_show_in_it():
    cohort = simulate_cohort(days=90, erratic=True)
    dosing, settings = (
        bolus_with_carbs(cohort),
        {"updates": 500, "learning_rate": 0.01, "tuning_updates": 0, "hidden": 8},
    )
    errors = [
        examine(dosing, "lstm-chain", shuffle_target=shuffle, **settings)[0].error
        for shuffle in (False, True)
    ]
    assert np.std(errors[0]) < 0.98 * np.std(errors[1])


@pytest.mark.parametrize(
    ("examples", "tuned"), [("inertial", (5, 4, 0.5)), ("unrestricted", (3, 5, 0.2))]
)
def test_the_papers_budget_has_table_5_6(examples, tuned):
    settings = NBeats(NBeats.budgets["paper"])._as_tuned(task(examples).train.inputs)
    assert (settings.blocks, settings.layers, settings.dropout) == tuned


def test_carb_ratio_recovers_the_simulated_patients_own():
    patients = {str(p["Name"]): 500 / p["TDI"] for p in all_patients()}
    true = [patients[r.subject] for r in simulate_cohort().recordings[:4]]
    assert 1 / CarbRatio().fit(task().train)._lines[:-1, 0] == pytest.approx(true, rel=0.1)


def test_averages_count_each_action_once_whatever_its_horizons():
    actions = task().train.actions
    breakfasts = actions[(actions.inputs.subject == 1) & (abs(actions.inputs.hour - 7.99) < 2)]
    average = TimeOfDayAverage().fit(task().train)
    assert average.predict(breakfasts.inputs) == pytest.approx(breakfasts.amounts.mean())


def test_the_stack_adds_forecasts_subtracts_backcasts_and_has_three_losses():
    settings = replace(NBeats.budgets["quick"], blocks=2, dropout=0.0)
    stack = Stack(settings, unrestricted=False).requires_grad_(False)
    for block in stack.blocks:  # Each forecasts 1 and backcasts 0.5.
        block.layers[-1].weight[:] = 0
        block.layers[-1].bias[:] = torch.tensor([1] + [0.5] * 72)
    batch = torch.ones(1, 72, 4), torch.zeros(1, 20, 3), torch.zeros(1, 4), torch.tensor([5.0])
    assert stack.eval().loss(*batch) == 9
    expected = 9 + 0.3 * (16 / 3 + 9 * 2 / 3) + 0.1 * (0.25 / 3)
    assert float(stack.train().loss(*batch)) == pytest.approx(expected)
