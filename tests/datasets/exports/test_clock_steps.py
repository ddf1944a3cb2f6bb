"""A clock that is set back loses no reading, and hides no low."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import zoo_datasets
from support import exports, known_answers
from support.exports import Record
from zoo_predict import Refusal, predict

START = datetime(2025, 10, 31, 0, 2)
NIGHT = 2 * 288 + 24  # the slot of 02:02 on the third day


def glucose(count, seed=0):
    """A random walk that ends in a fall to 48."""
    walk = 150 + np.random.default_rng(seed).normal(0, 3, count).cumsum().clip(-60, 60)
    return np.rint(np.minimum(walk, 48 + 9 * np.arange(count)[::-1])).astype(int).tolist()


def stepped(values, at, minutes):
    """Readings five minutes apart, on a clock that is set back before the one at `at`."""
    return [
        (START + timedelta(minutes=5 * n - minutes * (n >= at)), value)
        for n, value in enumerate(values)
    ]


def read(path, **options):
    [recording] = zoo_datasets.read(path, **options).recordings
    return recording


def first_said(path):
    try:
        return predict(path).warnings["S01"]
    except Refusal as refusal:
        return refusal.prediction.warnings["S01"]


@settings(max_examples=60)
@given(
    layout=st.sampled_from(exports.TABLES),
    seed=st.integers(0, 1000),
    from_the_end=st.integers(1, 30) | st.integers(1, 699),
    minutes=st.sampled_from([5, 10, 17, 30, 60, 120, 330, 360, 540, 1020, 1380]),
    sort=st.booleans(),
)
def test_wherever_a_clock_steps_back_a_last_low_is_the_first_thing_said(
    save, layout, seed, from_the_end, minutes, sort
):
    rows = stepped(glucose(700, seed), 700 - from_the_end, minutes)
    # A sorted file shows that its clock went back only where two readings share a time.
    rows = sorted(rows, key=lambda row: row[0]) if sort and minutes % 5 == 0 else rows
    meal = [(START, 1)]
    assert first_said(save(exports.export(layout, Record(rows, meal, meal)))).startswith(
        "Glucose is low"
    )


@pytest.mark.parametrize("layout", exports.TABLES)
@pytest.mark.parametrize(("minutes", "zone"), [(60, None), (60, "America/New_York"), (330, None)])
def test_both_passes_are_kept_in_their_order(save, layout, minutes, zone):
    rows, meal = stepped(values := glucose(700), NIGHT, minutes), [(START, 1)]
    recording = read(save(exports.export(layout, Record(rows, meal, meal))), timezone=zone)
    assert recording.glucose.tolist() == values
    assert recording.local_times[[0, -1]].tolist() == [
        time + timedelta(minutes=3) for time, _ in (rows[0], rows[-1])
    ]


def test_a_phone_that_is_set_back_in_utc_is_followed_too(save):
    rows = stepped(values := glucose(700), 690, 120)
    entries, _ = exports.nightscout(Record(rows, [], []))
    assert read(save(json.dumps(entries[::-1]))).glucose.tolist() == values


def test_a_dose_stays_in_the_pass_of_its_row_and_a_converted_table_reads_the_same(save, tmp_path):
    rows = [[*row, ""] for row in stepped(glucose(700), 660, 360)]
    rows[640][2], rows[680][2] = 3, 5
    path = save(exports.delimited([["time", "glucose", "bolus"], *rows]))
    assert np.flatnonzero(read(path).channels["bolus"] > 0).tolist() == [640, 680]
    written = zoo_datasets.convert(path, tmp_path / "plain.csv")
    assert zoo_datasets.read(tmp_path / "plain.csv").facts().digest == written.facts().digest
    for at, reading in ((rows[650][0], rows[650][1]), (rows[680][0], rows[680][1])):
        assert predict(path, at=at + timedelta(minutes=3)).forecasts[0].past[-1] == reading


@pytest.mark.parametrize(
    "arranged",
    [
        lambda rows: rows[:400] + rows[300:],  # two exports, pasted together
        lambda rows: rows[400:] + rows[:400],
        lambda rows: rows[:300] + rows[320:330] + rows[300:320] + rows[330:],  # a gap, filled late
        lambda rows: rows[:300] + rows[330:331] + rows[300:330] + rows[331:],
    ],
)
def test_rows_that_are_only_out_of_place_are_no_step(save, arranged):
    rows = stepped(values := glucose(700), 0, 0)
    recording = read(save(exports.export(exports.table, Record(arranged(rows), [], []))))
    assert (recording.glucose.tolist(), recording.doubtful) == (values, None)


def test_a_sorted_file_gets_no_forecast_until_its_order_is_sure_again(save, tmp_path):
    def sorted_file(count):
        rows = sorted(stepped(glucose(count), NIGHT, 60), key=lambda row: row[0])
        return save(exports.export(exports.table, Record(rows, [], [])))

    zoo_datasets.convert(sorted_file(NIGHT + 6), tmp_path / "plain.csv")
    for path in (sorted_file(NIGHT + 6), tmp_path / "plain.csv"):
        with pytest.raises(Refusal, match=r"(?s)^S01: Glucose is low, or lately was: 48.*order"):
            predict(path)
    [forecast] = predict(sorted_file(NIGHT + 24)).forecasts
    assert np.isnan(forecast.past[-24:]).tolist() == [True] * 12 + [False] * 12


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_claritys_transmitter_tells_the_passes_of_a_sorted_file_apart(save, zone):
    head, rows = exports.clarity(Record(stepped(values := glucose(700), NIGHT, 60), [], []), str)
    for number, row in enumerate(rows):
        row[12] = 9000 + 300 * number
    rows.sort(key=lambda row: (row[1], row[7]))
    assert read(save(exports.delimited(head + rows)), timezone=zone).glucose.tolist() == values


def test_a_real_sorted_export_keeps_every_reading():
    path = known_answers("exports-further") / "clarity-clocks-go-back.csv"
    found = zoo_datasets.inspect(path)
    [subject] = found.subjects
    assert (subject.readings, subject.mean_glucose, found.warnings) == (840, 123.45, [])
