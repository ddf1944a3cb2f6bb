import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import forecast_task, recording
from zoo_core import InputError
from zoo_tasks.forecast import REACH, fill_gaps, tabulate
from zoo_tasks.glucose import Cohort, Split

nan = np.nan


def parts(*recordings, steps=6):
    task = forecast_task(Cohort(recordings), steps)
    return [task.part(name) for name in ("train", "valid", "test")]


def patchy(seed, slots=1500):
    """Each reading is its own slot's number, so a window shows where it was cut from."""
    glucose = np.arange(slots, dtype=float)
    glucose[np.random.default_rng(seed).random(slots) < 0.45] = nan
    return glucose


@given(st.integers(0, 1000), st.sampled_from([6, 12]))
def test_windows_are_those_of_the_protocol_read_literally(seed, steps):
    glucose = patchy(seed)
    filled = np.flatnonzero(~np.isnan(glucose)).tolist()
    n, known = len(filled), set(filled)
    numbers = [filled[: n * 7 // 10], filled[n * 7 // 10 : n * 8 // 10], filled[n * 8 // 10 :]]
    padded = np.concatenate([np.full(71, nan), glucose])
    for part, slots in zip(parts(recording(glucose), steps=steps), map(set, numbers), strict=True):
        origins = [
            t
            for t in sorted(slots)
            if t + steps in slots and len(known & {*range(t - 11, t + 1)}) >= 4
        ]
        np.testing.assert_array_equal(part.inputs.glucose, [padded[t : t + 72] for t in origins])
        np.testing.assert_array_equal(
            part.targets, [glucose[t + 1 : t + 1 + steps] for t in origins]
        )
        assert {*part.recordings[0].glucose[part.recordings[0].filled]} == slots
        assert np.nanmax(part.inputs._series["glucose"]) == max(slots)


def test_channels_and_time_stand_beside_glucose_and_subjects_do_not_mix():
    slots = np.arange(500)
    train, _, _ = parts(recording(slots, "A", bolus=slots / 10), recording(slots + 1000, "B"))
    a, b = (train.inputs[train.inputs.subject == number] for number in (0, 1))
    np.testing.assert_allclose(a.bolus, a.glucose / 10)
    np.testing.assert_allclose(a.time_of_day, a.glucose[:, -1] % 288 / 12, rtol=1e-6)
    assert np.nanmin(b.recent("glucose", REACH)) == 1000
    assert np.isnan(b.bolus).all()
    assert np.isnan(a.carbs).all()
    assert a.channels == ("glucose", "bolus")


def test_a_datasets_own_split_is_kept():
    _, valid, test = parts(recording(np.arange(1000), split=Split(test_from=400)))
    assert (valid.inputs.glucose[0, -1], test.inputs.glucose[0, -1]) == (350, 400)


def test_the_probes_overlap_nothing_and_hold_only_themselves():
    test = parts(recording(patchy(0, slots=120_000)))[2].inputs
    chosen = test.apart(np.random.default_rng(0))[0]
    probes = test.copy_of(chosen)
    np.testing.assert_array_equal(probes.glucose, test.glucose[chosen])
    assert len(probes) > 3
    weeks = probes.recent("glucose", REACH)
    np.testing.assert_array_equal(weeks, test[chosen].recent("glucose", REACH))
    assert (np.nanmin(weeks[1:], axis=1) > weeks[:-1, -1] + 6).all()
    assert probes._series["glucose"].size == weeks.size


def test_too_little_data_says_what_was_found_and_what_is_needed():
    with pytest.raises(InputError, match=r"100 readings, giving 61 training.*At least 150"):
        parts(recording(np.arange(100)))


def test_gaps_are_filled_from_their_own_row():
    rows = np.array([[nan, 2, nan, nan, 8, nan], [nan] * 6, [nan, nan, 5, 6, nan, 10]])
    expected = [[2, 2, 4, 6, 8, 8], [nan] * 6, [5, 5, 5, 6, 8, 10]]
    np.testing.assert_array_equal(fill_gaps(rows), expected)
    assert np.isnan(rows[0, 0])


def test_the_table_of_features():
    slots = np.arange(500)
    inputs = parts(recording(2 * slots, bolus=np.ones(500)))[0].inputs
    [row] = tabulate(inputs[inputs.glucose[:, -1] == 2 * 72])
    bolus_bins = [24, 12, 12, 6, 6, 3, 3, 2, 2, 1, 1]
    np.testing.assert_allclose(
        row, [144, *range(-46, 0, 2), *bolus_bins, *[0] * 11, 1, 0], atol=1e-6
    )
