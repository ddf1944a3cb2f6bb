from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from support import examine
from zoo_control._classical import PID
from zoo_control._constrained import mmd
from zoo_control._curves import Curve, figures
from zoo_control._features import Dosing, History, relative
from zoo_control._online import BUDGETS, SAC
from zoo_control._policy import Selection, validated
from zoo_control._replay import DISCOUNT, transitions
from zoo_control._sabr import infer_states
from zoo_control._sac import Learner
from zoo_core import InputError, ModelSpec, Run, catalogue
from zoo_core._settings import configure
from zoo_neural import read_checkpoint
from zoo_simulator._ward import Population, Ward
from zoo_tasks.control import Observation
from zoo_tasks.control._task import BatchTask, ControlTask


def ward_of(*names, announced=False):
    task = ControlTask(Population(), announced)
    task._tested = task._tested[np.isin(task._tested.name, names)]
    return task


def risk(task, name, **settings):
    return np.median(examine(task, name, **settings)[0].risk)


def test_rewards_add_up_over_steps_and_stop_at_a_termination():
    reward, ended = np.array([[1.0], [2], [4], [8]]), np.array([[0], [0], [1], [0]], bool)
    made = transitions(np.arange(5.0).reshape(5, 1, 1), np.zeros(1, int), reward, reward, ended, 2)
    assert made.reward[:, 0].tolist() == pytest.approx([1 + 2 * DISCOUNT, 2 + 4 * DISCOUNT, 4])
    assert made.carry[:, 0].tolist() == pytest.approx([DISCOUNT**2, 0, 0])
    assert made.following[:, 0].tolist() == [2, 3, 4]


def test_the_papers_action_scaling_gives_nothing_for_half_and_at_most_43_basals():
    basals = Dosing("rectified").basals(torch.tensor([-1, 0, 0.5, 1]))
    assert basals.tolist() == pytest.approx([0, 0, 21.6, 43.2])


@pytest.mark.parametrize("kind", ["filters", "window"])
def test_a_meal_in_the_first_slot_is_remembered_like_any_other(kind):
    profile = Population().profiles[:1]
    rest = Observation(glucose=np.array([140.0]), insulin_u=profile.basal_u, carbs_g=np.zeros(1))
    meal, later = replace(rest, carbs_g=np.array([80.0])), History(kind, profile)
    later.take(rest)
    np.testing.assert_array_equal(History(kind, profile).take(meal), later.take(meal))


def test_the_discrepancy_of_two_points_is_as_worked_out():
    ours, theirs = torch.tensor([[0.0], [1.0]]), torch.tensor([[0.2], [1.0]])
    assert mmd(ours, theirs, 0.2).tolist() == pytest.approx([np.sqrt(2 - 2 / np.e), 0], abs=0.002)


def test_tuning_improves_on_the_papers_gains():
    task = ward_of("adult#001", "child#001")
    assert risk(task, "pid-tuned") < risk(task, "pid")


def test_sac_learns_to_do_far_better_than_the_basal_rate():
    task = ward_of("adult#001")
    learnt = risk(task, "sac", updates=2000, hidden=32, batch_size=128, checks=2)
    assert learnt < 0.6 * risk(task, "basal")


def test_the_papers_design_of_sac_repeats_with_its_seed(monkeypatch):
    monkeypatch.setattr("zoo_tasks.control._practice.SLOTS_PER_DAY", 24)
    design = {"memory": "window", "curve": "rectified", "shared": False, "replay": 1000}
    small = {"updates": 4, "hidden": 4, "batch_size": 8, "checks": 1, "check_rollouts": 1}
    task = ward_of("adult#001")
    first, again, other = (risk(task, "sac", seed=n, **small, **design) for n in (0, 0, 1))
    assert first == again != other


def test_transfer_serves_any_patients_whose_source_is_among_them(monkeypatch):
    monkeypatch.setattr("zoo_tasks.control._practice.SLOTS_PER_DAY", 24)
    small = {"updates": 4, "hidden": 4, "batch_size": 8, "checks": 1, "check_rollouts": 1}
    assert np.isfinite(risk(ward_of("adult#001", "adult#003"), "sac-transfer", **small))
    with pytest.raises(InputError, match=r"among child#001.*Add those to patients"):
        risk(ward_of("adult#001", "child#003"), "sac-transfer", **small)


def test_safe_selection_prefers_a_safe_policy_to_a_less_risky_one():
    def roll_out(trial, profiles, seeds, **_):
        risk, lowest = trial.by_patient[0]
        each = np.ones(len(seeds))
        return SimpleNamespace(risk=risk * each, lowest=lowest * each, highest=300 * each)

    selection = Selection(None, Population().profiles[:1], 3)
    for candidate in [(9, 60), (2, 20), (5, 40), (7, 80)]:
        selection.consider(candidate, SimpleNamespace(roll_out=roll_out))
    assert selection.best == {0: (5, 40)}
    assert [risks[0, 0] for risks in selection.risks] == [9, 9, 5, 5]


def test_the_curve_against_pid_counts_rollouts_under_each_patients_own_median():
    practice = ward_of("adult#001", "child#001").practice(oracle=False)
    pid = validated(PID(), practice, practice.profiles, 3).risk.reshape(2, 3)
    usual = np.median(pid, axis=1, keepdims=True)
    risks = usual * np.array([[[2, 2, 2]] * 2, [[0.9, 0.9, 1.1], [0.9, 1.1, 1.1]]])
    _, against_pid = figures([Curve(practice.profiles, np.array([0, 20]), risks)], practice)
    assert (against_pid.series[0].x, against_pid.series[0].y) == ([0, 20], [0, 50])


def test_the_papers_schedule_lives_a_step_for_each_update(monkeypatch):
    """So its 300 epochs are of 20 days each."""
    paper, steps = BUDGETS["paper"], []
    assert paper.updates // paper.checks == 20 * 288
    step = Ward.step
    monkeypatch.setattr(
        Ward, "step", lambda ward, dose: steps.append(len(dose)) or step(ward, dose)
    )
    monkeypatch.setattr(Selection, "consider", lambda *_: None)
    small = replace(paper, updates=576, checks=1, memory="filters", hidden=4, replay=1000)
    SAC(small).fit(ward_of("adult#001").practice(oracle=False), Run())
    assert sum(steps) == 288 + 576  # It lives a day before the first update.


def test_a_training_that_is_cut_short_resumes_to_the_same_policy(monkeypatch, tmp_path):
    monkeypatch.setattr("zoo_tasks.control._practice.SLOTS_PER_DAY", 24)
    small = {"updates": 30, "checks": 3, "hidden": 4, "replay": 9000, "check_rollouts": 1}
    settings, epochs = replace(BUDGETS["quick"], **small, resumable=True), []
    practice, practise = ward_of("adult#001").practice(oracle=False), Learner.practise

    def interrupted_once(learner, *arguments):
        epochs.append(arguments[-2])
        if epochs == [0, 1, 2]:
            raise KeyboardInterrupt
        return practise(learner, *arguments)

    monkeypatch.setattr(Learner, "practise", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        SAC(settings).fit(practice, Run(workspace=tmp_path))
    [file] = tmp_path.glob("*.pt")
    whole, planted = file.read_bytes(), tmp_path / "planted"

    class Runs:
        def __reduce__(self):
            return planted.touch, ()

    def weights():
        (model := SAC(settings)).fit(practice, Run(workspace=tmp_path))
        [actor] = model.policies.by_patient.values()
        return torch.cat(
            [actor.trunk.first, read_checkpoint(file)["parts"][0]["parts"][0]["trunk.first"]]
        )

    resumed = weights()
    assert epochs == [0, 1, 2, 2]
    for spoil in (lambda: file.write_bytes(whole[:-99]), lambda: torch.save({"a": Runs()}, file)):
        spoil()
        assert torch.equal(weights(), resumed)
    assert epochs[4:] == [0, 1, 2] * 2
    assert not planted.exists()


def test_model_predictive_control_beats_the_best_constant_rate_which_beats_the_basal_one():
    task = ward_of("adult#001", "child#001")
    assert risk(task, "mpc") < risk(task, "constant-rate") < risk(task, "basal")


def test_inferred_states_follow_the_true_ones():
    practice = BatchTask(Population()).practice(oracle=True)
    true = relative(practice.logs.state, practice.logs.state[0])
    inferred = infer_states(practice.logs, practice, seed=0)
    for state in (3, 10):  # plasma glucose, and insulin under the skin
        assert np.corrcoef(inferred[..., state].ravel(), true[..., state].ravel())[0, 1] > 0.8


def doses(model, profile, glucose):
    """The mean over two hours, in basal rates, after four at rest."""
    model.reset(profile[np.zeros(50, int)])
    dose, given = np.full(50, profile.basal_u), []
    for reading in [*[140] * 48, *np.linspace(140, glucose, 12), *[glucose] * 12]:
        dose = model.act(Observation(glucose=np.full(50, reading), insulin_u=dose))
        given.append(dose)
    return np.mean(given[48:]) / profile.basal_u[0]


@pytest.mark.parametrize("name", ["sabr-bcq", "sabr-bear"])
def test_with_a_simulator_a_batch_learners_doses_rise_with_glucose(name, monkeypatch):
    monkeypatch.setattr("zoo_control._sabr._INFERENCE_SLOTS", 2 * 288)
    practice = BatchTask(Population(slip=True)).practice(oracle=False)
    model = configure(catalogue(ModelSpec)[name], "quick", {"updates": 600, "checks": 1})[0]()
    model.fit(practice, Run())
    low, high = (doses(model, practice.logs.profile, glucose) for glucose in (80, 260))
    print(f"\n{name}: {low:.2f} basals at 80 mg/dL, and {high:.2f} at 260")
    assert high > 1.2 * low


def test_sabr_with_the_true_state_does_better_than_the_basal_rate():
    task = BatchTask(Population())
    assert risk(task, "sabr-bear-oracle", updates=400, checks=1) < risk(task, "basal")


def test_the_response_to_a_meal_is_flat_for_a_steady_rate_and_at_once_for_a_bolus():
    steady, bolus = (
        examine(ward_of("adult#001", announced=True), name)[0].after_meals.mean(axis=0)
        for name in ("basal", "basal-bolus")
    )
    np.testing.assert_allclose(steady, 1 / 288)
    assert bolus[0] > 20 * bolus[1:].max()
