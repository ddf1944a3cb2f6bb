from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from support import ecg, examine, models, real_data
from zoo_core import InputError, Run
from zoo_core.referee import Referee
from zoo_core.stats import Draws
from zoo_datasets._ecg.records import from_signal
from zoo_datasets._public.physionet import ltafdb
from zoo_tasks.alarm import HeartRecord, HeartRecords, _metrics, find_episodes
from zoo_tasks.alarm._task import WarningTask
from zoo_tasks.ecg import DELAY_S, Beats


def record(slow_from=(), subject="A", seconds=900):
    """A beat every half second, but for four whole seconds from each moment in `slow_from`."""
    time = np.arange(0.25, seconds, 0.5)
    for start in slow_from:
        time = time[~np.isin(time, start + np.array([0.5, 1.5, 2.5, 3.5]))]
    interval = np.diff(time, prepend=np.nan)
    return HeartRecord(
        subject=subject,
        duration_s=seconds,
        beats=Beats(time_s=time, interval_s=interval, amplitude_mv=np.ones(len(time))),
        episodes=find_episodes(time, interval, 0.6),
        slow_s=0.6,
    )


class AlarmAt:
    threshold = 0.5

    def __init__(self, *times):
        self.times = times

    def fit(self, calibration, run):
        self.calibration = calibration

    def score(self, beats):
        return np.isin(beats.time_s, self.times).astype(float)


def run(model, *records):
    referee = Referee(lambda: model, Run(seed=0))
    return WarningTask(HeartRecords(records)).examine(referee), referee


def value(metric, alarms):
    return metric(alarms, Draws.bootstrap(alarms.sample))[0]


def test_slow_pairs_within_a_minute_are_one_episode():
    episodes = record([400.25, 440.25, 600.25]).episodes
    assert episodes.tolist() == [[400.25, 444.25], [600.25, 604.25]]
    assert len(record([400.25, 464.25]).episodes) == 1  # a minute after the first one's end
    assert len(record([400.25, 465.25]).episodes) == 2


def test_a_record_worked_out_by_hand():
    alarms, referee = run(AlarmAt(355.25, 575.25, 602.25), record([100.25, 600.25]))
    # Questions come at 310 to 830 s. Those at 610 to 660 s fall in the episode.
    assert len(alarms.labels) == 47
    assert np.flatnonzero(alarms.labels).tolist() == list(range(24, 30))  # 550 to 600 s
    assert value(_metrics.false_alarms_per_hour, alarms) == pytest.approx(360 / 47)
    assert value(_metrics.warned, alarms) == 100
    assert value(_metrics.lead_time, alarms) == 600.25 - 580
    assert value(_metrics.detection_delay, alarms) == 2
    assert value(_metrics.epe, alarms) == 3 / 4
    calibration = referee.model.calibration.beats
    assert calibration.time_s.max() < 300
    assert calibration.interval_s.max() == 0.5


def test_a_record_with_no_episode_counts_towards_false_alarms():
    alarms, _ = run(AlarmAt(575.25), record([600.25]), record(subject="B"))
    assert value(_metrics.false_alarms_per_hour, alarms) == pytest.approx(360 / (47 + 53))


def test_alarms_within_a_minute_are_one_and_the_time_in_alarm_tells_the_rest():
    alarms, _ = run(AlarmAt(315.25, 365.25, 445.25, 515.25, 565.25), record([600.25]))
    assert value(_metrics.false_alarms_per_hour, alarms) == pytest.approx(2 * 360 / 47)
    assert value(_metrics.time_in_alarm, alarms) == pytest.approx(100 * 4 / 41)
    assert value(_metrics.flagged, alarms) == pytest.approx(100 * 4 / (41 * 20))


def test_telling_people_apart_earns_nothing():
    class Constant(AlarmAt):
        def score(self, beats):
            return np.full(len(beats), -float(len(self.calibration.beats)))

    prone = record([100.25, 400.25, 600.25, 800.25])
    alarms, _ = run(Constant(), prone, record([600.25], "B"))
    assert value(_metrics.auroc, alarms) == 0.5
    assert value(_metrics.auroc_pooled, alarms) > 0.6


@pytest.mark.parametrize(("prone", "expected"), [(4, 0.6), (5, 0.5)])
def test_records_with_few_onsets_count_only_where_few_have_ten(prone, expected):
    onsets = 400.25 + 200 * np.arange(10)
    records = [record(onsets, f"S{n}", 2400) for n in range(prone)] + [record([3000.25], "R", 3300)]
    alarms, _ = run(AlarmAt(*np.arange(2945.25, 3000, 10)), *records)
    assert value(_metrics.auroc, alarms) == pytest.approx(expected)


def test_a_model_learns_from_the_other_folds_and_never_from_the_record_that_it_scores():
    note = Mock()  # The referee would put a list back as it was.

    class Learner(AlarmAt):
        def learn(self, lessons, run):
            self.others = {len(each.beats) for each in lessons}

        def score(self, beats):
            note(len(beats), self.others)
            return super().score(beats)

    run(Learner(), *(record([600.25], f"S{n}", 900 + 10 * n) for n in range(10)))
    whole = [call.args for call in note.call_args_list[6::7]]  # Six beginnings come first.
    assert len(whole) == 10
    assert all(len(others) == 8 and own not in others for own, others in whole)


def test_calibration_begins_with_the_first_beat():
    late = record([1800.25], seconds=2400)
    late = replace(late, beats=late.beats[late.beats.time_s > 1000])
    assert run(AlarmAt(), late)[1].model.calibration.beats.time_s[-1] == 1299.75


def test_records_with_no_episode_at_all_are_refused():
    with pytest.raises(InputError, match="Nothing to warn of"):
        run(AlarmAt(), record())


def test_a_model_that_reads_later_beats_is_unranked():
    class Peeks(AlarmAt):
        def score(self, beats):
            return np.roll(beats.time_s, -1)

    assert "uses the future" in run(Peeks(), record([600.25]))[1].unranked_reason


@pytest.mark.parametrize(
    "name", ["heart-rate-threshold", "interval-statistics", "point-process", "kde", "kde-paper"]
)
def test_changing_the_signal_changes_no_earlier_score(name):
    signal = ecg.signal(ecg.beat_times(900, onsets=[450]), 900)
    changed = signal.copy()
    changed[605 * 250 :] = -3 * ecg.signal(ecg.beat_times(295, 0.5, seed=1), 295)
    tasks = [WarningTask(HeartRecords([from_signal("", x, 250, "A")])) for x in (signal, changed)]
    before, after = (examine(task, name)[0].scores for task in tasks)
    earlier = np.count_nonzero(tasks[0]._by_record[0].times <= 605 - DELAY_S)
    np.testing.assert_array_equal(after[:earlier], before[:earlier])
    assert (after[earlier + 2 : earlier + 5] != before[earlier + 2 : earlier + 5]).all()


def test_mitdb_has_60_onsets_and_its_result_says_that_these_are_adults(zoo):
    zoo.env["ZOO_DATA"] = str(real_data("mitdb"))
    arguments = ("evaluate", "--task", "brady-warning", "--dataset", "mitdb")
    result = zoo.results(*arguments, *models("heart-rate-threshold"))["heart-rate-threshold"]
    assert result["data"]["size"] == "24 records, 12.0 hours, 60 onsets"
    assert "adults" in result["data"]["warnings"][0]
    assert 0 < result["metrics"]["false_alarms_per_hour"]["value"] < 360


def test_ltafdb_has_4508_onsets_and_kde_keeps_to_its_rate_there():
    data = ltafdb(real_data("ltafdb") / "ltafdb")
    onsets = np.array([len(each.episodes) for each in data.records])
    assert sum(len(each.beats) for each in data.records) == 8_995_973
    assert (onsets.sum(), (onsets >= 10).sum(), onsets[onsets >= 10].sum()) == (4508, 50, 4447)
    assert "adults with atrial fibrillation" in data.warnings[0]
    alarms, referee = examine(WarningTask(HeartRecords(data.records[::12])), "kde")
    assert 3 < value(_metrics.flagged, alarms) < 8
    assert "intervals alone" in referee.notes[0]
