from dataclasses import replace

import numpy as np
import pytest

from support import examine
from zoo_core import InputError, Run, Score, evaluate, rank
from zoo_core._messages import PredictionError
from zoo_core.referee import Referee
from zoo_simulator._ward import Population
from zoo_tasks.control import MOST_DOSE_U, magni_risk
from zoo_tasks.control._task import BatchTask, ControlTask


class Doses:
    """A controller that keeps what it is shown."""

    def __init__(self, rule=lambda seen, profiles: profiles.basal_u):
        self.rule = rule

    def fit(self, practice, run):
        self.practice = practice

    def reset(self, profiles):
        self.profiles = profiles

    def act(self, seen):
        self.seen = seen
        return self.rule(seen, self.profiles)


def run(model, task=None, oracle=False):
    return (task or BatchTask(Population())).examine(Referee(lambda: model, Run(seed=0), oracle))


def test_magni_risk_is_25_at_70_and_at_280():
    assert magni_risk([70, 138.9, 280]) == pytest.approx([25, 0, 25], abs=0.1)


@pytest.mark.parametrize("announced", [False, True])
@pytest.mark.parametrize("oracle", [False, True])
def test_a_controller_sees_meals_if_announced_and_the_state_if_an_oracle(announced, oracle):
    task, model = ControlTask(Population(), announced), Doses()
    task._tested = task._tested[:1]
    run(model, task, oracle)
    assert (model.seen.carbs_g is not None, model.seen.state is not None) == (announced, oracle)


@pytest.mark.parametrize(
    ("dose", "reason"), [(np.full(10, np.nan), "not finite"), (np.zeros((10, 1)), "shape")]
)
def test_a_bad_dose_fails_the_model(dose, reason):
    with pytest.raises(PredictionError, match=reason):
        run(Doses(lambda seen, profiles: dose))


def test_doses_are_limited_to_the_pumps_range():
    run(model := Doses(lambda seen, profiles: np.tile([-1, 1e9], 5)))
    assert model.seen.insulin_u.tolist() == [0, MOST_DOSE_U] * 5


def test_a_failure_is_counted_and_never_improves_the_risk():
    slots = iter(range(10**6))

    def overdose_on_the_first_day(seen, profiles):
        return profiles.basal_u + 30 * (next(slots) < 12) * (np.arange(10) < 5)

    rollouts = run(Doses(overdose_on_the_first_day))
    assert rollouts.failed.tolist() == [True] * 5 + [False] * 5
    assert rollouts.risk[:5] == pytest.approx(magni_risk(np.arange(0, 10_000)).max())
    assert rollouts.risk[5:].max() < 100


def test_training_validation_and_test_meet_different_fates():
    rollouts = run(model := Doses(), ControlTask(Population()))
    first = model.practice.profiles[np.zeros(10, dtype=int)]
    training, validation = (
        model.practice.roll_out(Doses(), first, np.arange(10), days=10, validation=each).risk
        for each in (False, True)
    )
    assert len({*training, *validation, *rollouts.risk[:10]}) == 30


def test_a_batch_learner_cannot_step_the_target_patient():
    run(model := Doses())
    practice, target = model.practice, model.practice.logs.profile
    assert (target.name.tolist(), practice.profiles.name.tolist()) == (["adult#001"], ["adult#004"])
    assert practice.logs.glucose.size == 60 * 288
    assert practice.logs.state is None
    with pytest.raises(PermissionError, match="no simulator"):
        practice.admit(target, 0)
    with pytest.raises(PermissionError, match="no simulator"):
        practice.roll_out(model, target, 0, days=2, validation=True)


@pytest.mark.parametrize(
    ("name", "paper"), [("pid", 8.86), ("basal-bolus", 8.34), ("pid-ma", 8.31)]
)
def test_the_classical_controllers_have_the_papers_risk_on_its_simulator(name, paper):
    rollouts, _ = examine(ControlTask(Population(slip=True), announced=True), name)
    assert np.median(rollouts.risk) == pytest.approx(paper, rel=0.1)


def test_the_logs_are_as_long_as_is_asked():
    assert BatchTask(Population(), 30).practice(oracle=False).logs.glucose.shape == (15 * 288, 2)
    with pytest.raises(InputError, match="logged_days is from 1"):
        BatchTask(Population(), "long")


def test_one_that_fails_in_over_one_rollout_in_a_thousand_ranks_below_all_that_do_not():
    [basal] = evaluate("control-batch", models=["basal"], out=None)

    def made(model, risk, failures):
        metrics = {"risk": Score(risk), "failures": Score(failures)}
        return replace(basal, model=model, metrics=metrics, draws=[risk] * 9)

    rows = rank([made("bold", 1, 0.11), made("safe", 9, 0), made("at the limit", 3, 0.1)])
    assert [(row.label, row.rank) for row in rows] == [
        ("at the limit", 1),
        ("safe", 2),
        ("bold", 3),
    ]
    assert rows[2].standing(rows) == "bold trails safe, at the limit."
    assert "Failures: 0.11 %, where the limit is 0.1" in rows[2].result.demotion


def test_the_batch_task_treats_the_first_of_a_pair_and_offers_a_simulator_of_the_second():
    run(model := Doses(), BatchTask(Population(), logged_days=2, pair="child#003+adult#007"))
    assert {*model.profiles.name, *model.practice.logs.profile.name} == {"child#003"}
    assert model.practice.profiles.name.tolist() == ["adult#007"]
    for pair in ("child#003", "child#003+child#003", "child#003+nobody", 7):
        with pytest.raises(InputError, match="two different patients"):
            BatchTask(Population(), pair=pair)
