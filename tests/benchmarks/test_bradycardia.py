import numpy as np

from support import ecg
from support.measuring import measure
from zoo_bradycardia._kde import IntervalDensity, Refitting
from zoo_core import Run
from zoo_tasks.alarm import Calibration
from zoo_tasks.ecg import find_beats


def test_seven_minutes_from_signal_to_scores(benchmark):
    signal = ecg.signal(ecg.beat_times(420, onsets=[310]), 420, hz=500)

    def fit_and_score():
        beats, model = find_beats(signal, 500)[1:], IntervalDensity(Refitting())
        model.fit(Calibration(beats[beats.time_s <= 300], 0.6), Run())
        return model.score(beats[beats.time_s > 300]) > model.threshold

    assert benchmark.pedantic(fit_and_score, rounds=20, warmup_rounds=1).any()


def test_seventy_hours_at_500_hz_from_file_to_site(benchmark, zoo, size):
    hour = ecg.signal(ecg.beat_times(3600, onsets=[1000, 2500]), 3600, hz=500)
    hours = size(70, 1)
    with (zoo.folder / "long.dat").open("wb") as file:
        for _ in range(hours):
            np.rint(800 * hour).astype("<i2").tofile(file)
    header = f"long 1 500 {hours * len(hour)}\nlong.dat 16 800/mV 16 0 0 0 0 II\n"
    (zoo.folder / "long.hea").write_text(header)
    measure(benchmark, zoo, "evaluate", "--task", "brady-warning", "--data", "long.hea", rounds=1)


def test_the_default_run_on_ltafdb(benchmark, real_zoo):
    arguments = "evaluate", "--task", "brady-warning", "--dataset", "ltafdb"
    measure(benchmark, real_zoo, *arguments, rounds=1)
