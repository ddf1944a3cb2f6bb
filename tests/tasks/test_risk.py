import bz2
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.stats import rankdata
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from support import models, recording
from zoo_core import InputError, ModelSpec, Run, catalogue
from zoo_core.referee import Referee
from zoo_core.stats import Draws, Sample
from zoo_tasks.glucose import Cohort
from zoo_tasks.risk import Cases, Examples, LabelledCases, Logistic, Risks, _metrics, _questions
from zoo_tasks.risk._task import RiskTask, hypo_exercise, hypo_next_day, hypo_night

nan = np.nan


@pytest.mark.parametrize(
    ("glucose", "step", "events"),
    [
        ([80, 60, 60, 80, 60, 60], 1, 0),
        ([60, 60, 60, 80, 60, nan, 60], 1, 2),
        ([60, 60, nan, nan, nan, 60, 60], 1, 0),
        ([80, nan, nan, 60, nan, nan, 80], 3, 1),
    ],
)
def test_an_event_lasts_fifteen_minutes(glucose, step, events):
    glucose = np.array(glucose)
    assert _questions.events(glucose < 70, ~np.isnan(glucose), step) == events


def test_cases_worked_out_by_hand():
    glucose, active = np.full(4 * 288 + 1, 120.0), np.zeros(4 * 288 + 1)
    glucose[288 + 84 : 288 + 87] = 60  # From 07:00 on the second day: one reading is in the night.
    glucose[2 * 288 + 20 : 2 * 288 + 22] = 60  # Ten minutes of the third night.
    glucose[3 * 288 + 100 : 3 * 288 + 200] = nan  # The fourth day is under 70 % covered.
    active[288 + 63 : 288 + 70 : 3] = 15  # Quarters of an hour, from 05:00.
    active[2 * 288 + 150] = 15
    cohort = Cohort([recording(glucose, active_minutes=active)])

    def found(protocol):
        data = _questions.cases_of(cohort, protocol)
        return [
            (str(t)[8:16], label) for t, label in zip(data.cases.time, data.labels, strict=True)
        ]

    assert found(_questions.HYPO_NEXT_DAY) == [("02T00:00", True), ("03T00:00", False)]
    assert found(_questions.HYPO_NIGHT) == [
        ("01T23:00", False),
        ("02T23:00", True),
        ("03T23:00", False),
    ]
    assert found(_questions.HYPO_EXERCISE) == [("02T05:00", True)]
    night = _questions.cases_of(cohort, _questions.HYPO_NIGHT).cases[[1]]
    np.testing.assert_array_equal(night.glucose[0], glucose[277 : 277 + 288])


def hourly(subjects=4, each=30, window_h=2.5):
    """A case every hour, so that several outcomes are open at once. Its covariate is its number."""
    number = np.arange(subjects * each)
    time = np.datetime64("2025-01-01T00:00:00") + number % each * np.timedelta64(1, "h")
    cases = Cases(
        question="night", subject=number // each, time=time, covariates=number[:, None] * 1.0
    )
    return LabelledCases(
        cases=cases, labels=number % 3 == 0, subjects="ABCD"[:subjects], window_h=window_h
    )


def spied_on(task):
    """For each case asked: its number, the cases in training, and the updates so far."""
    note = Mock()  # The referee would put a list back as it was.

    class Spy:
        def fit(self, train, run):
            self.trained, self.told = set(train.inputs.covariates[:, 0]), []

        def update(self, case, label):
            self.told.append((case.covariates[0, 0], label, case.rescue_g))

        def predict(self, cases):
            assert cases.future is cases.aftermath is None
            note([(n, self.trained, list(self.told)) for n in cases.covariates[:, 0]])
            return cases.covariates[:, 0] % 2 * 0.9

    task.examine(Referee(Spy, Run()))
    return [case for call in note.call_args_list for case in call.args[0]]


def test_no_label_reaches_an_online_model_before_its_window_has_closed():
    asked = spied_on(hypo_night(hourly()))
    assert len(asked) == 5 * 120
    for number, trained, told in asked:
        first = int(number // 30 * 30)
        assert [(n, label) for n, label, _ in told] == [
            (n, n % 3 == 0) for n in range(first, int(number) - 2)
        ]
        assert len(trained) in (60, 90)
        assert trained.isdisjoint(range(first, first + 30))


def test_a_single_subject_is_tested_from_their_own_closed_past():
    for number, trained, _ in spied_on(hypo_night(hourly(subjects=1))):
        assert (number >= 15, max(trained)) == (True, 12)


def test_next_day_splits_keep_subjects_apart_and_give_no_feedback():
    for number, trained, told in spied_on(hypo_next_day(hourly())):
        assert number // 30 not in {each // 30 for each in trained}
        assert not told


def test_an_alert_shows_the_treated_outcome_and_the_score_uses_the_untreated():
    data = hourly(window_h=0.5)
    rescued = Examples(replace(data.cases, rescue_g=np.ones(120)), np.zeros(120, bool))
    task = RiskTask(replace(data, treated=rescued), _questions.HYPO_EXERCISE, threshold=0.3)
    for number, label, rescue in spied_on(task)[-1][2]:
        alerted = number % 2 == 1
        assert (label, rescue is not None) == (number % 3 == 0 and not alerted, alerted)


def test_a_model_that_reads_the_next_case_is_not_ranked_and_a_risk_over_one_fails():
    class Peeks:
        def fit(self, train, run):
            pass

        def predict(self, cases):
            return np.roll(cases.covariates[:, 0] % 3 == 1, -1) * self.most

    data = hourly()
    daily = replace(
        data.cases, time=data.cases.time[0] + (data.cases.time - data.cases.time[0]) * 24
    )
    task, referee = hypo_next_day(replace(data, cases=daily)), Referee(Peeks, Run())
    Peeks.most = 1
    task.examine(referee)
    assert "uses the future" in referee.unranked_reason
    Peeks.most = 2
    with pytest.raises(Exception, match="not between 0 and 1"):
        task.examine(Referee(Peeks, Run()))


@pytest.mark.parametrize(
    ("task", "days", "message"),
    [
        (hypo_night, 40, "Found 39 well-covered cases, 0 with an event"),
        (hypo_next_day, 1, "Found 0 well-covered cases"),
        (hypo_exercise, 40, "active minutes or steps, and the data has only glucose"),
    ],
)
def test_data_that_will_not_do_gets_a_reason(task, days, message):
    with pytest.raises(InputError, match=message):
        task(Cohort([recording(np.full(days * 288, 120))]))


def test_the_metrics_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    risk, subject = rng.random(300).round(1), np.arange(300) // 50
    labels = rng.random(300) < risk
    sample = Sample(labels="ABCDEF", subject=subject, block=subject)
    risks = Risks(sample=sample, labels=labels, predicted=risk[None], split=np.zeros((1, 300), int))
    draws = Draws.by_subject(sample)
    false, true, _ = metrics.roc_curve(labels[:50], risk[:50], drop_intermediate=False)
    assert _metrics.sensitivity(risks, draws)[0] == pytest.approx(100 * true[false <= 0.1].max())
    for ours, theirs in (
        (_metrics.auroc, metrics.roc_auc_score),
        (_metrics.auprc, metrics.average_precision_score),
        (_metrics.brier, metrics.brier_score_loss),
    ):
        assert ours(risks, draws)[0] == pytest.approx(theirs(labels[:50], risk[:50]))
    too_high = replace(risks, predicted=np.full((1, 300), 0.9))
    assert _metrics.calibration(too_high, draws)[0] == pytest.approx(90 - 100 * labels[:50].mean())


def test_packed_risks_keep_three_digits_and_every_order_and_tie():
    rng = np.random.default_rng(0)
    crowds = [0.3 + 1e-9 * rng.random(200), 1e-30 * rng.random(200), np.repeat([0, 0.5, 1], 4)]
    risks = rng.permutation(np.concatenate([rng.random(588), *crowds])).reshape(5, 200)
    packed = RiskTask.pack(Mock(), Mock(predicted=risks))["risks"]
    np.testing.assert_allclose(packed, risks, rtol=2.5e-4)
    np.testing.assert_array_equal(rankdata(packed), rankdata(risks))
    assert len(bz2.compress(packed.tobytes())) < len(bz2.compress(risks.tobytes())) / 2


def test_within_subjects_knowing_who_is_worth_nothing_and_knowing_when_is_worth_all():
    subject = np.arange(60) // 10
    labels = np.arange(60) % 10 <= subject
    sample = Sample(labels="ABCDEF", subject=subject, block=subject)

    def scores(risk):
        risks = Risks(sample=sample, labels=labels, predicted=risk[None], split=0 * risk[None])
        draws = Draws.bootstrap(sample)
        return [metric(risks, draws)[0] for metric in (_metrics.auroc, _metrics.auroc_within)]

    who, when = scores(subject / 10), scores((labels + 6 - subject) / 10)
    assert (who[0] > 0.7, who[1]) == (True, 0.5)
    assert (when[0] < 0.5, when[1]) == (True, 1)


@pytest.mark.parametrize("task", [hypo_night, hypo_next_day, hypo_exercise])
def test_the_rate_among_other_people_scores_a_half_however_people_differ(task):
    data = hourly()
    data = replace(data, labels=np.arange(120) % 30 < 5 + 6 * data.cases.subject)
    risks = task(data).examine(Referee(catalogue(ModelSpec)["prevalence"].load(), Run()))
    assert _metrics.auroc(risks, Draws.bootstrap(risks.sample))[0] == 0.5


def test_a_case_holds_the_week_up_to_its_moment_and_no_more():
    glucose = 100 + np.arange(9 * 288) / 16
    cases = _questions.cases_of(Cohort([recording(glucose)]), _questions.HYPO_NIGHT).cases
    np.testing.assert_array_equal(cases.week[-1], glucose[7 * 288 + 277 - 2016 :][:2016])
    np.testing.assert_array_equal(cases.week[0], np.append([nan] * (2016 - 277), glucose[:277]))


def test_logistic_regression_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    x = rng.normal(5, 3, (400, 3))
    y = rng.random(400) < Logistic.sigmoid(x[:, 0] - x[:, 1])
    ours = Logistic.fit(x, y, penalty=10)
    peer = LogisticRegression(C=0.1, tol=1e-8).fit(ours.design(x)[:, 1:], y)
    np.testing.assert_allclose(ours.coefficients[1:], peer.coef_[0], atol=1e-3)


def test_a_users_files_without_insulin_from_command_to_page(zoo, save):
    rng, rows = np.random.default_rng(0), ["id,time,gl"]
    for subject, level in enumerate((95, 100, 105, 200)):
        times = np.datetime64("2025-01-01T00:00") + np.arange(25 * 96) * np.timedelta64(15, "m")
        glucose = np.repeat(rng.normal(level, 25, 25 * 12), 8).clip(40) + rng.normal(
            0, 3, len(times)
        )
        rows += [
            f"{subject},{time},{value:.0f}" for time, value in zip(times, glucose, strict=True)
        ]
    chosen = models("own-rate", "gmadapt", "mmm")
    results = zoo.results(
        "evaluate", "--task", "hypo-night", "--data", save("\n".join(rows)), *chosen
    )
    assert "needs bolus" in results["gmadapt"]["reason"]
    assert list(results["own-rate"]["subjects"]) == ["S01", "S02", "S03"]
    assert "no AUROC of their own: 1" in results["own-rate"]["warnings"][0]
    page = (zoo.out / "site/models/mmm.html").read_text()
    assert "Motifs found" in page
    assert "Contexts over a day" not in page
    assert not any(
        "nan" in path.read_text().lower().split() for path in zoo.out.glob("site/tasks/*")
    )
