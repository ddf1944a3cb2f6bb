import numpy as np
import pytest

from support import examine
from zoo_bradycardia._onsets import flagged, onset_test
from zoo_bradycardia._plain import PointProcess
from zoo_bradycardia._preterm import simulate
from zoo_bradycardia._rhythm import features
from zoo_core import Run, load_data
from zoo_core.stats import Draws
from zoo_tasks.alarm import Calibration, HeartRecord
from zoo_tasks.alarm._metrics import auroc
from zoo_tasks.alarm._task import WarningTask
from zoo_tasks.ecg import Beats


def test_the_point_process_expects_as_many_slow_pairs_as_lognormal_intervals_have():
    interval = np.random.default_rng(0).lognormal(0, 0.2, 50_000)
    beats = Beats(time_s=interval.cumsum(), interval_s=interval, amplitude_mv=interval)
    model = PointProcess(beats=5000)
    model.fit(Calibration(beats, 1.2), Run())
    pairs = np.mean((interval[1:] > 1.2) & (interval[:-1] > 1.2))
    assert np.exp(model.score(beats)[-1]) == pytest.approx(60 * pairs, rel=0.15)


def test_no_feature_of_a_beat_depends_on_a_later_one():
    beats = simulate(infants=1, hours=1).records[0].beats[1:]
    np.testing.assert_allclose(features(beats[:3000], 0.6), features(beats, 0.6)[:3000], atol=1e-5)


def test_rhythm_net_learns_the_planted_signs_from_other_infants():
    alarms, referee = examine(WarningTask(simulate(hours=2)), "rhythm-net", updates=100)
    assert referee.unranked_reason is None
    assert auroc(alarms, Draws.bootstrap(alarms.sample))[0] > 0.6


def test_rhythm_net_says_when_it_has_nobody_to_learn_from():
    task = WarningTask(simulate(infants=1))
    alarms, referee = examine(task, "rhythm-net")
    assert "so it is point-process" in referee.notes[0]
    np.testing.assert_array_equal(alarms.scores, examine(task, "point-process")[0].scores)


def test_the_papers_density_flags_whatever_follows_its_five_minutes_onset_or_not():
    found = onset_test(load_data("brady-warning", data=simulate(infants=2, hours=1)))
    assert found.measures["epe_05"] < 0.02
    assert found.measures["slow_beats_flagged_baseline"] > 98


def test_the_onset_test_counts_a_beat_inside_the_density_as_missed():
    """Of two slow beats, the first comes at once and is like the rest. The second is late."""
    time = np.append(np.linspace(1, 300, 150), [300.1, 400])
    amplitude = np.append(np.random.default_rng(0).normal(0, 50, 150), [0, 0])
    interval = np.append(np.full(150, 0.4), [0.9, 0.9])
    beats = Beats(time_s=time, interval_s=interval, amplitude_mv=amplitude)
    record = HeartRecord(subject="A", duration_s=420, beats=beats, episodes=[], slow_s=0.6)
    assert flagged(record, 300, slow=True).tolist() == [0.5] * 5
