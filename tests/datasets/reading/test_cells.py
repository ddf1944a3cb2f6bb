"""Dates, clocks, numbers, units and headings."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import zoo_datasets
from zoo_core import InputError
from zoo_datasets.reading._times import join, parse_times


def times(*cells, order=None, warnings=None):
    parsed = parse_times(pd.Series(cells, dtype="str"), order, [] if warnings is None else warnings)
    return [str(time) for time in parsed.values]


@pytest.mark.parametrize(
    "spelling",
    [
        "2025-03-14T13:05:00.250",
        "14/3/25 13:05",
        "3/14/2025 1:05:00 PM",
        "03-14-2025 01:05\u202fp. m.",
        "14.03.2025, 13:05 Uhr",
        "14.3.2025 klo 13.05",
        "14/03/2025 13h05",
        "Fri, 14 Mar 2025 13:05:00 GMT",
        "Fri Mar 14 13:05:00 2025",
        "March 14th, 2025 at 1:05pm",
        "14. März 2025 13:05",
        "14MAR2025:13:05:00",
        "13:05 14-03-2025",
        "2025年3月14日 午後1:05",
        "20250314T130500",
        "202503141305",
        "2025-03-14 15:05:00+02:00",
        "2025-03-14T07:35-0530",
        "1741957500",
        "1741957500000.73",
        "45730,5451388889",
    ],
)
def test_spellings_of_one_moment(spelling):
    assert times(spelling) == ["2025-03-14T13:05:00"]


def test_the_ends_of_the_clock_and_what_is_no_time():
    found = times(
        "2025-03-14 12:00 AM",
        "2025-03-14 12:00 PM",
        "2025-03-14 24:00",
        "2025-02-30 01:00",
        "2025-03-14 25:00",
        "2025-03-14",
        "Total",
    )
    assert found == [
        "2025-03-14T00:00:00",
        "2025-03-14T12:00:00",
        "2025-03-15T00:00:00",
        *["NaT"] * 4,
    ]


@pytest.mark.parametrize(
    ("date", "clock"),
    [
        ("2025-03-14 00:00:00", "1899-12-30 18:00:00"),
        ("45730", "0.75"),
        ("3/14/2025 12:00 AM", "6:00 PM"),
    ],
)
def test_a_date_beside_a_time(date, clock):
    assert times(*join(pd.Series([date]), pd.Series([clock]))) == ["2025-03-14T18:00:00"]


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["04/03/2025", "13/03/2025"], "2025-03-04"),
        (["04/03/2025", "04/13/2025"], "2025-04-03"),
        (["04/03/2025", "05/03/2025"], "2025-03-04"),
        (["04/03/2025", "04/04/2025"], "2025-04-03"),
        (["25/03/04", "25/03/05"], "2025-03-04"),
        (["03/03/2025"], "2025-03-03"),
        (["04/03/2025"] * 300 + ["05/03/2025"] * 300 + ["05/30/2025"], "2025-03-04"),
    ],
)
def test_day_and_month_are_decided_once(dates, first):
    assert times(*(f"{date} 08:00" for date in dates))[0].startswith(first)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["04/03/2025 08:00"], "--date-order"),
        (["04/03/2025 08:00", "09/07/2025 08:00"], "--date-order"),
        (["13/03/2025 08:00", "03/14/2025 08:00"], "day first and others the month"),
        (["2025-11-03 08:00", "2025-12-03 08:00", "13/03/2025 08:00"], "day and month exchanged"),
        ([f"2025-03-14 {hour}:00" for hour in range(1, 13)] * 20, "no AM or PM"),
    ],
)
def test_doubtful_dates_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        times(*cells)


def test_the_user_settles_the_order():
    assert times("04/03/2025 08:00", order="mdy") == ["2025-04-03T08:00:00"]


def column(save, heading, *cells, **options):
    start = datetime(2025, 3, 14)
    rows = [f"{start + timedelta(minutes=5 * n)};{cell}" for n, cell in enumerate(cells)]
    return zoo_datasets.read(save("\n".join([f"time;{heading}", *rows])), **options)


@pytest.mark.parametrize(
    ("heading", "cells", "options", "expected"),
    [
        ("glucose", ["5,5", "10"], {}, [99.088, 180.16]),
        ("BG", ["99 mg/dL", "1.8e2"], {}, [99, 180]),
        ("Glycémie (g/L)", ["0,99", "1,80"], {}, [99, 180]),
        ("Глюкоза, ммоль/л", ["Низкий", "5", "HI"], {}, [40, 90.08, 400]),
        ("glucose (mg/dL)", ["5", "10"], {"unit": "mmol"}, [90.08, 180.16]),
        ("glucose mg/dL;glucose mmol/L", ["90;5", "180;10"], {}, [90, 180]),
        ("BG;CGM", ["1;99", ";180"], {}, [99, 180]),
        ("glucose;type", ["99;sensor", "333;Calibration", "180;sensor"], {}, [99, np.nan, 180]),
        ("a;Süß", ["1;99", "2;180"], {"columns": {"glucose": "süß"}}, [99, 180]),
        ("value;unit", ["99;mg/dl", "10;mmol/L"], {}, [99, 180.16]),
        ("id;gl", ["1;99", "2;180"], {}, [99, 180]),
    ],
)
def test_glucose_columns(save, heading, cells, options, expected):
    [recording] = column(save, heading, *cells, **options).recordings
    np.testing.assert_allclose(recording.glucose, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("glucose (mg/dL)", ["5.5", "6.1"], "headed mg/dL, but a median of 5.8.*--unit"),
        ("glucose (mmol/L)", ["55", "61"], "headed mmol/L"),
        ("glucose left;glucose right", ["99;120"], "--column glucose=NAME"),
        ("type;value", ["a;99", "b;60"], "mix several kinds"),
        ("glucose", ["05. Mai", "06. Jan"], "2 of its 2 glucose values cannot be read"),
        ("glucose;carbs", ["5;5;", "6;1;"] * 30, "has no decimals"),
        ("glucose", ["5;5", "6;1"], "more cells than the header"),
        ("glucose;note", ['99;"open', "100;", '101;shut"', "102;"], "Line 2 opens a quotation"),
        ("glucose;note", ["99;"] * 300 + ['99;"open', "100;", '101;shut"'], "Line 302 opens"),
    ],
)
def test_doubtful_columns_are_refused(save, heading, cells, message):
    with pytest.raises(InputError, match=message):
        column(save, heading, *cells)


def test_a_mark_groups_thousands_in_steps_but_not_in_doses(save):
    [recording] = column(save, "gl;steps;bolus", "99;1.234;1.234", "99;12;0,025").recordings
    np.testing.assert_allclose(recording.channels["steps_taken"], [1234, 12])
    np.testing.assert_allclose(recording.channels["bolus"], [1.234, 0.025])


@pytest.mark.parametrize(
    ("heading", "cell", "channel", "amount", "warned"),
    [
        ("Basal rate (U/h)", "1.2", "basal", 0.1, False),
        ("basal (U)", "1.2", "basal", 1.2, False),
        ("basal", "1.2", "basal", 0.1, True),
        ("basal", "0.08", "basal", 0.08, True),
        ("basal", "18", "long_insulin", 18, True),
    ],
)
def test_kinds_of_basal(save, heading, cell, channel, amount, warned):
    cohort = column(save, f"gl;{heading}", f"99;{cell}", f"99;{cell}")
    assert cohort.recordings[0].channels[channel][-1] == pytest.approx(amount)
    assert bool(cohort.warnings) == warned


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
def test_a_timezone_turns_clock_changes_into_elapsed_time(day, step):
    clock = pd.date_range(day, periods=60, freq="5min", tz="Europe/Berlin").tz_localize(None)
    frame = pd.DataFrame({"time": clock, "glucose": 100 + np.arange(60)})[::step]
    [recording] = zoo_datasets.read(frame, timezone="Europe/Berlin").recordings
    np.testing.assert_array_equal(recording.glucose, 100 + np.arange(60))
    np.testing.assert_array_equal(recording.local_times, clock)
    assert len(zoo_datasets.read(frame).recordings[0]) in (60, 72)  # In spring, a gap is left.


def test_a_bare_date_is_midnight_only_beside_a_time_of_about_then():
    found = times(
        "2025-03-13 23:55", "2025-03-14", "2025-03-14 08:00", "2025-03-14", "9999-12-31 12:00"
    )
    assert found[1:] == ["2025-03-14T00:00:00", "2025-03-14T08:00:00", "NaT", "NaT"]


def test_a_column_of_insulin_kinds_is_heeded(save):
    [recording] = column(
        save, "gl;insulin type;insulin", "99;Rapid;3", "99;Long-acting;20"
    ).recordings
    assert [np.nansum(recording.channels[name]) for name in ("bolus", "long_insulin")] == [3, 20]


@pytest.mark.parametrize("rounding", ["10min", "3h"], ids=["two people", "rounded times"])
def test_many_readings_at_one_time_are_refused(rounding):
    clock = pd.date_range("2025-03-14", periods=300, freq="5min").floor(rounding)
    glucose = [100, 200] * 150 if rounding == "10min" else 100 + np.arange(300) / 10
    with pytest.raises(InputError, match="different readings at the same times"):
        zoo_datasets.read(pd.DataFrame({"time": clock, "glucose": glucose}))
