"""Net-effect replay, against the simulator and on real days. `pytest -s` prints the errors."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from support import exports, real_data
from zoo_core import load_data
from zoo_datasets._public import t1d_uom
from zoo_gmadapt import replay
from zoo_gmadapt._days import identified, logged_days, traces
from zoo_gmadapt._measuring import is_tested, outcome, relived
from zoo_gmadapt._net_effect import Log, Model, identify
from zoo_gmadapt._replay import replay_day

UNCHANGED = {"bolus": 1, "basal": 1, "carbs": 1}


def test_a_unit_and_a_gram_have_the_area_that_their_gains_say():
    model = Model(insulin_mg_dl_per_u=50, meal_mg_dl_per_g=4, sg=0.01)
    assert 5 * model.responses().sum(axis=0) == pytest.approx(
        [-50 / 0.01, 4 / 0.01, 1 / 0.01], rel=0.02
    )


def test_identification_recovers_a_models_responses():
    truth, rng = (
        Model(insulin_mg_dl_per_u=35, meal_mg_dl_per_g=9, kq2=0.012),
        np.random.default_rng(0),
    )
    insulin, carbs = ((rng.random(4000) < 0.015) * size for size in (5, 40))
    found = identify(
        Log(140 + truth.effect(insulin, carbs) + rng.normal(0, 2, 4000), insulin, carbs)
    )
    np.testing.assert_allclose(found.responses()[6:36, :2], truth.responses()[6:36, :2], rtol=0.08)


def test_a_log_that_hides_insulins_effect_cannot_take_it_under_the_anchor():
    rng = np.random.default_rng(0)
    insulin, glucose = 5.0 * (rng.random(4000) < 0.015), rng.normal(140, 5, 4000)
    free, anchored = (
        -identify(Log(glucose, insulin, 0 * insulin), factor).responses()[:, 0].min()
        for factor in (None, 50)
    )
    assert free < 2 < 8 < anchored


def test_a_what_if_is_closer_to_the_simulators_than_the_day_as_it_was():
    _, days = relived([{what: by} for what in UNCHANGED for by in (0.8, 1.2)])
    ours, ignoring = np.array([outcome("", *each)[1:3] for each in days]).T
    print(f"\nMedian RMSE {ours.round(2)} mg/dL, and {ignoring.round(2)} ignoring the change")
    assert (ours < np.minimum(ignoring, 12.6)).all()
    assert ours.mean() <= 11.3  # what the model gives with no anchor


def test_hughes_removes_one_noon_meal_with_its_bolus_and_the_morning_stays():
    cohort, [(truth, as_it_was, replayed)] = relived([{"carbs": 0, "bolus": 0}], 0.7)
    for log in ("carbs", "bolus"):
        assert np.flatnonzero(cohort.recordings[0].channels[log][-288:]).tolist() == [144]
    np.testing.assert_allclose(replayed[:, :144], as_it_was[:, :144], atol=1e-6)
    assert np.median((as_it_was - truth)[:, 156]) > 20 > np.median(abs(replayed - truth)[:, 156])


@pytest.mark.parametrize(
    ("factors", "tested"),
    [
        ({"bolus": 1, "basal": 0.5, "carbs": 1}, True),
        ({"carbs": 2}, True),
        ({"carbs": 0, "bolus": 0}, False),
        ({"bolus": 0.69}, False),
        ({"basal": 1.6}, False),
        ({"bolus": 1.3, "basal": 1.5}, False),
    ],
)
def test_only_what_was_measured_counts_as_tested(factors, tested):
    assert is_tested(factors) == tested


def test_a_day_with_no_insulin_is_far_higher_and_untested():
    source = load_data("hypo-night", data=t1d_uom.load(real_data("t1d-uom") / "t1d-uom"))
    for subject in ("2301", "2304", "2307", "2308", "2309", "2313"):
        day = replay_day(source, subject, None, {"bolus": 0, "basal": 0, "carbs": 1})
        [recording] = source.dataset.subjects[subject]
        before, after = traces(day.model, recording, logged_days(recording)[day.day], day.factors)
        print(f"{subject}: {np.mean(after - before):+.0f} mg/dL")
        assert np.mean(after - before) >= 80
        assert day.answer.startswith("Replay is untested")


def test_an_unchanged_day_is_never_safer_than_its_readings():
    cohort = t1d_uom.load(real_data("t1d-uom") / "t1d-uom")
    day = replay(data=cohort, subject="2308", day="2024-02-09")
    assert [np.sum(each < 70) for each in day.compared] == [15, 15]
    assert day.warnings[0].startswith("On the real day, glucose fell to ")


def test_the_page_has_the_danger_the_log_and_the_files_unit_but_not_the_gap(save, tmp_path):
    record = exports.Record.invent()
    table = pd.DataFrame({name: pd.Series(dict(events)) for name, events in vars(record).items()})
    table["glucose"] = (table["glucose"] / 18.016).round(1)
    table.loc["2025-03-06 01:00":"2025-03-06 05:00", "glucose"] = np.nan
    days = [replay(data=table, day="2025-03-06", bolus=by) for by in (1.3, 3)]
    pages = [day.publish(tmp_path)[0] for day in days]
    assert len(set(pages)) == len(list(tmp_path.glob("site/analyses/*.html"))) == 2
    day, page = days[1], pages[1].read_text()
    assert np.isnan(day.replayed[(day.hours > 1) & (day.hours <= 5)]).all()
    box, lowest = (
        page.split('role="alert">')[1].split("</div>")[0],
        np.nanmin(day.replayed) / 18.016,
    )
    assert f"falls to {lowest:.1f} mmol/L, which is dangerously low. Time under 3.9" in box
    shown = re.sub(r"(?s)<script.*?</script>|<[^>]*>", " ", page).split()
    assert "mg/dL" not in shown
    assert {f"{grams:g}" for time, grams in record.carbs if time.day == 6} < set(shown)


def test_pump_users_days_are_reconstructed():
    errors = []
    for each in t1d_uom.load(real_data("t1d-uom") / "t1d-uom").recordings:
        if {"basal", "bolus", "carbs"} <= each.channels.keys():
            days = list(logged_days(each).values())
            model = identified(each, days[:28])
            for day in days:
                reconstructed, replayed = traces(model, each, day, UNCHANGED)
                np.testing.assert_array_equal(reconstructed, replayed)
                errors.append(np.sqrt(np.nanmean((reconstructed - each.glucose[day]) ** 2)))
    print(f"\n{len(errors)} days: median RMSE {np.median(errors):.1f} mg/dL")
    assert len(errors) > 200
    assert np.median(errors) <= 13


def test_the_command_replays_and_says_what_is_missing(zoo, save):
    day = json.loads(zoo("replay", "--bolus", 0.5, "--json").stdout)
    assert (day["simulated"], day["within_tested_range"]) == (True, False)
    assert (day["model"]["insulin_mg_dl_per_u"], "unit" in day["answer"]) == (None, False)
    assert np.mean(day["replayed"]) > np.mean(day["reconstructed"]) + 5
    [page] = zoo.out.glob("site/analyses/*.html")
    assert "not advice" in page.read_text()
    record = exports.Record.invent()
    pens = save(exports.export(exports.clarity, record))
    assert "no pump basal" in zoo("replay", "--data", pens, "--basal", 1.1, status=2).stderr
    assert "2025-03-05" in zoo("replay", "--data", pens, "--day", "soon", status=2).stderr
    bare = save(exports.export(exports.clarity, exports.Record(record.glucose, [], [])))
    assert "needs a log of boluses" in zoo("replay", "--data", bare, status=2).stderr
