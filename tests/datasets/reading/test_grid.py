from collections import Counter

import numpy as np
import pytest
from hypothesis import given, strategies as st

from zoo_datasets.reading._grid import Events, to_grid

nan = np.nan


def events(*rows):
    times = ["NaT" if t is None else t if "T" in t else f"2025-01-01T{t}" for t, _ in rows]
    return Events(
        np.array(times, dtype="datetime64[s]"), np.array([v for _, v in rows], dtype=float)
    )


def grid(**channels):
    left_out = Counter()
    return to_grid("A", channels, left_out), +left_out


def test_a_reading_goes_to_the_slot_at_or_after_it_and_the_latest_wins():
    recording, left_out = grid(
        glucose=events(
            ("08:04", 104),
            ("08:01", 101),
            ("08:00", 100),
            ("08:15", 1),
            ("08:11", 111),
            ("08:11", 112),
            (None, 120),
            ("08:20", nan),
            ("08:20", 901),
        )
    )
    assert recording.start == np.datetime64("2025-01-01T08:00")
    np.testing.assert_array_equal(recording.glucose, [100, 104, nan, 112])
    assert left_out == {
        "glucose: another reading in the same slot": 2,
        "glucose: outside 20–900 mg/dL": 2,
        "glucose: no readable time": 1,
        "glucose: no readable value": 1,
    }


def test_doses_add_up_and_those_outside_the_record_are_counted():
    recording, left_out = grid(
        glucose=events(("08:00", 100), ("08:15", 100)),
        bolus=events(
            ("08:01", 1), ("08:05", 2), ("07:55", 4), ("2204-01-01T08:00", 8), ("08:10", -1)
        ),
        carbs=events(("09:00", 30)),
    )
    np.testing.assert_array_equal(recording.channels["bolus"], [nan, 3, 0, 0])
    assert set(recording.channels) == {"glucose", "bolus"}
    assert left_out == {
        "bolus: outside the glucose record": 2,
        "bolus: outside 0–500 U": 1,
        "carbs: outside the glucose record": 1,
    }


def test_a_pump_rate_is_integrated_over_the_five_minutes_before_each_slot():
    recording, _ = grid(
        glucose=events(("08:00", 100), ("08:20", 100)),
        basal_rate=events(("06:00", 1.2), ("08:06", 9), ("08:06", 6), ("08:15", nan)),
    )
    np.testing.assert_allclose(recording.channels["basal"], [0.1, 0.1, 0.02 + 0.4, 0.5, nan])


def test_a_silent_log_lapses_after_two_days():
    recording, _ = grid(
        glucose=events(("00:00", 100), ("2025-01-05T00:00", 100)), carbs=events(("00:00", 30))
    )
    assert np.flatnonzero(np.isnan(recording.channels["carbs"]))[0] == 2 * 288 + 1


@given(st.integers(0, 1000))
def test_no_slot_depends_on_anything_later(seed):
    rng = np.random.default_rng(seed)
    start, cut = np.datetime64("2025-01-01T00:00:00"), rng.integers(1, 2000)

    def random(count):
        seconds = np.append(0, rng.integers(0, 2000 * 300, count))
        return Events(start + seconds.astype("timedelta64[s]"), rng.uniform(40, 400, count + 1))

    whole = {"glucose": random(1500), "bolus": random(3), "basal_rate": random(20)}
    known = {
        name: Events(
            *(
                each[whole[name].times <= start + np.timedelta64(cut * 300, "s")]
                for each in whole[name]
            )
        )
        for name in whole
    }
    then, now = grid(**known)[0], grid(**whole)[0]
    for name, values in then.channels.items():
        assert values == pytest.approx(now.channels[name][: len(then)], nan_ok=True)
