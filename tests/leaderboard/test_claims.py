"""Verdicts on made-up scores, against Fox's risks of 6.50 for SAC and 8.86 for PID."""

from dataclasses import replace

import numpy as np
import pytest

from zoo_core import Score, TaskSpec, catalogue, read_analyses, read_results
from zoo_leaderboard._boards import boards
from zoo_leaderboard._claims import claims
from zoo_leaderboard._collections import SHIPPED, Collection
from zoo_leaderboard._main_claims import main_claims
from zoo_leaderboard._verdicts import on_a_bar

[TEMPLATE], _ = read_results([SHIPPED / "results/control.uva-padova-2020.sac.standard.seed-0.json"])


def result(model, risk, spread=0.01, **fields):
    metrics = {"risk": Score(risk, risk - spread, risk + spread)}
    draws = list(risk + np.linspace(-spread, spread, 100))
    fields = {"protocol": catalogue(TaskSpec)["control"].version} | fields
    return replace(TEMPLATE, model=model, metrics=metrics, draws=draws, **fields)


def rows(statement, *results):
    found = claims(Collection("", "", boards(results), [], []))
    return [each for each in found if each.statement == statement]


def claim(statement, *results):
    [one] = rows(statement, *results)
    return one


@pytest.mark.parametrize(
    ("ours", "verdict", "reason"),
    [
        (result("sac", 7.1), "reproduced", "Within a tenth"),
        (result("sac", 7.2), "differs", "worse"),
        (result("sac", 7.2, spread=1), "inconclusive", "interval"),
        (result("sac", 4), "differs", "better"),
        (result("sac", 6.5, split="dev"), "not comparable", "no result"),
        (result("sac", 6.5, dataset="uva-padova"), "not comparable", "Other data"),
        (result("sac", 6.5, overrides={"hidden": 2}), "not comparable", "no result"),
        (result("sac", 6.5, dataset="mitdb"), "not comparable", "no result"),
        (result("sac", 6.5, protocol=0), "not comparable", "no result"),
        (result("sac", 6.5, status="unranked", reason="It peeks."), "not comparable", "no result"),
    ],
)
def test_a_figure(ours, verdict, reason):
    found = claim(ours.model, ours)
    assert found.verdict == verdict
    assert reason in found.reason


@pytest.mark.parametrize(
    ("rival", "verdict"),
    [
        (result("pid", 10), "reproduced"),
        (result("pid", 8.8, spread=0.6), "smaller"),  # Its interval reaches half, by noise alone.
        (result("pid", 8.2), "smaller"),
        (result("pid", 7), "contradicted"),
        (result("pid", 8.1, spread=0.3), "not found"),  # A tie, far from the claimed 27 %.
        (result("pid", 9, spread=3), "inconclusive"),
        (result("pid", 9, budget="quick"), "not comparable"),
        (result("pid", 9, dataset="uva-padova"), "not comparable"),
    ],
)
def test_an_advantage(rival, verdict):
    found = claim("sac beats pid", result("sac", 8), rival)
    assert (found.published, found.published_rival, found.verdict) == (6.50, 8.86, verdict)


def test_the_sources_own_data_and_the_largest_budget_are_preferred():
    others = result("sac", 1, dataset="uva-padova"), result("sac", 2, budget="quick")
    assert claim("sac", *others, result("sac", 3)).ours == 3


def test_an_advantage_is_judged_on_each_dataset_and_summed_up_in_a_sentence():
    other = {"dataset": "uva-padova"}
    runs = result("sac", 5), result("pid", 9), result("sac", 5, **other), result("pid", 4, **other)
    found = rows("sac beats pid", *runs)
    assert [each.gain.value for each in found] == [4, -1]
    assert found[0].claimed_gain == pytest.approx(9 * (1 - 6.5 / 8.86))
    [main] = main_claims(found)
    [part] = main.parts
    assert part.gain.value == pytest.approx(100 * (4 / 9 - 1 / 4) / 2)
    assert (main.verdict, round(part.claimed)) == ("smaller", 27)
    assert "ahead on simulated uva-padova-2020; behind on simulated uva-padova." in main.evidence


def test_nothing_is_reproduced_with_under_half_of_its_claimed_gain():
    found = claims(Collection("", "", boards(read_results([SHIPPED])[0]), [], []))
    sized = [(row.verdict, row.gain, row.claimed_gain) for row in found]
    sized += [(p.verdict, p.gain, p.claimed) for main in main_claims(found) for p in main.parts]
    shares = [
        gain.value / size for verdict, gain, size in sized if verdict == "reproduced" and size
    ]
    assert min(shares) >= 0.5


def test_a_main_claim_is_corrected_for_their_number_and_prefers_real_data():
    barely = rows("sac beats pid", result("sac", 8), result("pid", 10.6, spread=2.5))
    assert (barely[0].verdict, main_claims(barely)[0].verdict) == ("reproduced", "inconclusive")
    [real] = rows("sac beats pid", result("sac", 8), result("pid", 7))
    assert (
        main_claims([*barely, replace(real, simulated=False, our_data="x")])[0].verdict
        == "contradicted"
    )


def test_a_claim_against_two_rivals_has_the_worse_verdict_and_counts_all_three_pairs():
    task = catalogue(TaskSpec)["control-batch"]
    runs = [
        result(model, risk, task=task.name, protocol=task.version, task_settings=settings)
        for pair in (None, "adolescent#001+adolescent#004", "child#001+child#004", "a+b")
        for settings in [task.with_defaults({"pair": pair})]
        for model, risk in (("sabr-bear-oracle", 5), ("bear-oracle", 8), ("sim-only-oracle", 4))
    ]
    found = main_claims(claims(Collection("", "", boards(runs), [], [])))
    [main] = (each for each in found if len(each.parts) == 2)
    parts = [(part.verdict, len(part.rows)) for part in main.parts]
    assert (main.verdict, parts) == ("contradicted", [("reproduced", 3), ("contradicted", 3)])


def test_a_bar_that_doing_nothing_clears_is_no_evidence():
    found = [on_a_bar(ours, 95, baseline)[0] for ours, baseline in [(99, 90), (99, 96), (94, 90)]]
    assert found == ["reproduced", "inconclusive", "contradicted"]


def test_every_published_score_lies_inside_its_interval_and_tuning_is_declared():
    results = read_results([SHIPPED])[0]
    for run in results:
        score = run.metrics[run.primary]
        assert score.low is None or score.low <= score.value <= score.high, (run.board, run.model)
    warned = {
        (row.result.model, row.result.dataset)
        for b in boards(results)
        for row in b.entries
        if row.caveat
    }
    assert warned == {("kde", "ltafdb"), ("rhythm-net", "ltafdb")}


def forecast(model, rmse, ape, dataset="michigan", **fields):
    [real], _ = read_results([SHIPPED / f"results/forecast30.{dataset}.ridge.standard.seed-0.json"])
    wobble = np.linspace(-0.01, 0.01, 100) * rmse
    fields = {
        "draws": list(rmse + wobble),
        "metric_draws": {"median_ape": list(ape + wobble / 9)},
    } | fields
    return replace(
        real, model=model, metrics={"rmse": Score(rmse), "median_ape": Score(ape)}, **fields
    )


def test_the_paired_test_is_on_the_sources_own_metric():
    ours, rival = forecast("seqmo", 20, 5), forecast("deepmo", 30, 4)
    assert claim("seqmo beats deepmo", ours, rival).verdict == "contradicted"
    unpaired = replace(rival, metric_draws={})
    assert claim("seqmo beats deepmo", ours, unpaired).verdict == "not comparable"


def test_a_guide_is_not_judged_on_data_without_insulin_or_meals():
    runs = [
        forecast(model, rmse, 5, dataset)
        for dataset in ("michigan", "t1d-uom")
        for model, rmse in (("mg-lstm", 20), ("ng-lstm", 21))
    ]
    assert claim("mg-lstm beats ng-lstm", *runs).our_data == "t1d-uom"


@pytest.fixture(scope="module")
def published():
    results, analyses = read_results([SHIPPED])[0], read_analyses(SHIPPED)[0]
    return claims(Collection("", "", boards(results), analyses, []))


def test_no_claim_lacks_a_verdict_for_want_of_a_run(published):
    assert [claim.statement for claim in published if "no result" in claim.reason] == []


def test_a_main_claim_that_our_data_leaves_open_names_the_data_that_it_would_need(published):
    found = main_claims(published)
    unsettled = [main for main in found if main.verdict in ("inconclusive", "not comparable")]
    assert [main for main in found if "It would need " in main.evidence] == unsettled != []


def test_a_main_claim_about_figures_gives_their_unit():
    found = main_claims(claims(Collection("", "", [], read_analyses(SHIPPED)[0], [])))
    said = [main.evidence for main in found if main.parts[0].rows]
    for claimed in ("2.90 hours", "6.80 mg/dL", "95.00 %"):
        assert any(f"claimed {claimed}," in evidence for evidence in said)
