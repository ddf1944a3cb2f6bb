import json
import re
import shlex
import tomllib
from collections import Counter
from dataclasses import replace
from html import unescape
from itertools import pairwise, product

import click
import pytest
from axe_playwright_python.sync_playwright import Axe

from support import ROOT, WAVES, broken_links, models, with_mishaps
from zoo_cli.main import zoo as command_line
from zoo_cli.scores import _print_table
from zoo_core import (
    DatasetSpec,
    ModelSpec,
    Score,
    TaskSpec,
    catalogue,
    difference,
    rank,
    read_results,
)
from zoo_core._settings import check
from zoo_leaderboard._boards import boards, score
from zoo_leaderboard._collections import SHIPPED, Collection
from zoo_leaderboard._families import history_hours
from zoo_leaderboard._front import headline

PUBLISHED, REFUSED = read_results([SHIPPED])


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    zoo = with_mishaps(tmp_path_factory.mktemp("published"))
    zoo.env["ZOO_PUBLISHED"] = str(SHIPPED)
    zoo("site", "--out", "newcomer")
    zoo(*WAVES, *models("persistence", "ridge", "raises"), status=1)
    return zoo


def test_every_published_result_is_a_job_of_the_suite_under_todays_protocol():
    suite = tomllib.loads((ROOT / "leaderboard" / "suite.toml").read_text())
    jobs = {
        job
        for group in suite["jobs"]
        for job in product(
            group["tasks"], group["datasets"], group.get("models", ["all"]), group.get("seeds", [0])
        )
    }
    assert not REFUSED
    assert {result.task for result in PUBLISHED} >= catalogue(TaskSpec).keys()
    for r in PUBLISHED:
        if not r.run_again:  # A contributor's row is no job of ours.
            assert jobs & {(r.task, r.dataset, model, r.seed) for model in (r.model, "all")}
            assert r.protocol == catalogue(TaskSpec)[r.task].version
        assert r.budget == suite["budget"]
        assert r.scored
        assert r.about.origin != "restricted" or not r.subjects


def ranking(task="forecast30"):
    """The open benchmark's ranked results, best first, with their seeds combined."""
    rows = rank(r for r in PUBLISHED if (r.task, r.dataset) == (task, "open-cgm"))
    return [row.result for row in rows if row.rank]


def pool(task="forecast30"):
    """Those with their usual settings, by model."""
    return {result.model: result for result in ranking(task) if not result.overrides}


def cells(page, table):
    """Each visible row's texts, by its model."""
    rows = page.locator(f"{table} tbody tr:visible")
    return {
        row.locator("th a").inner_text(): row.locator("td").all_inner_texts() for row in rows.all()
    }


@pytest.mark.parametrize("size", [(1280, 720), (360, 640)])
def test_the_leader_its_margin_and_the_best_rival_are_in_view(zoo, visit, size):
    viewport = dict(zip(("width", "height"), size, strict=True))
    page = visit(
        zoo.folder / "newcomer" / "site", "index.html", viewport=viewport, java_script_enabled=False
    )
    leader = next(iter(pool().values()))
    rival = next(r for r in ranking() if catalogue(ModelSpec)[r.model].outside_rival)
    margins = [leader.metrics["skill"].value, 100 - 100 * score(leader) / score(rival)]
    said = [text.split()[0] for text in page.locator(".answer strong").all_inner_texts()]
    assert said == [leader.model, f"{margins[0]:.1f}", rival.model, f"{margins[1]:.1f}"]
    [equal] = (r for r in ranking() if r.model == "blend" and r.overrides)
    closest = next(r for r in ranking() if r.model != "blend")
    lead = 100 - 100 * score(equal) / score(closest)
    how = f"On equal terms it {'leads' if lead > 0 else 'trails'} the closest rival"
    assert f"{how}, {closest.model}, by {abs(lead):.1f}" in page.locator(".answer").inner_text()
    box = page.locator(".answer").bounding_box()
    assert box["y"] + box["height"] < viewport["height"]


def test_the_front_page_has_one_table_then_the_claims_then_real_data_first(zoo, visit):
    page = visit(zoo.folder / "newcomer" / "site", "index.html", java_script_enabled=False)
    titles = page.locator("h2").all_inner_texts()
    assert titles[:3] == [
        "Glucose forecasters on open-cgm",
        "Do the papers hold?",
        "Glucose forecasts",
    ]
    assert titles[-2:] == ["Insulin control", "Analyses"]
    for table in page.locator(".boards").all():
        simulated = ["simulated" in row for row in table.locator("tbody tr").all_inner_texts()]
        assert simulated == sorted(simulated)
    rows, ridge = cells(page, "#headline"), pool()["ridge"]
    pools = [pool(task) for task in ("forecast30", "forecast60", "forecast120", "low-alert")]
    assert list(rows) == [model for model in pool() if all(model in board for board in pools)]
    assert all(re.match(r"\d", cell) for row in rows.values() for cell in row)
    errors = [score(board["ridge"]) for board in pools[:3]] + [ridge.metrics["crps"].value]
    assert rows["ridge"][:4] == [f"{error:.2f}" for error in errors]
    warned = pools[3]["ridge"].metrics["warned_in_use"].value
    assert rows["ridge"][-3:-1] == [f"{100 * warned:.0f}", "6 h"]
    assert page.locator("#headline tr", has_text="ours").locator("a").all_inner_texts() == ["blend"]
    unseen = [row.result for row in rank(r for r in PUBLISHED if r.dataset == "unseen-cgm")]
    rival = next(r for r in unseen if catalogue(ModelSpec)[r.model].outside_rival)
    said = f"“Unseen cohorts” is {rival.model}, with {score(rival):.2f} mg/dL"
    assert (said in page.locator("main").inner_text()) == (rival.model not in rows)
    missed = f"only {pool()['blend'].metrics['low_sensitivity'].value:.0f} % of the time"
    assert missed in page.locator(".notice").first.inner_text()


def test_a_zero_shot_model_is_not_said_to_have_been_trained():
    [board] = boards(r for r in PUBLISHED if r.dataset == "unseen-cgm")
    for labels in (
        {e.label for e in board.entries},
        {board.label(e.result) for e in board.entries},
    ):
        assert {"persistence", "chronos-tuned (trained on open-cgm)"} <= labels


def test_the_front_page_says_where_a_rival_wins():
    def wins(results):
        return list(headline(Collection("", "", boards(results), [], [])).rivals_wins())

    rival = pool()["nhits"]
    planted = replace(rival, cohorts=rival.cohorts | {"hall2018": Score(0.1)})
    others = [r for r in PUBLISHED if (r.board, r.model) != (rival.board, rival.model)]
    assert set(wins([*others, planted])) - set(wins(PUBLISHED)) == {
        "on the cohort hall2018 at “RMSE, 30 min”: nhits"
    }


@pytest.mark.parametrize(
    ("model", "settings", "hours"),
    [
        ("nhits", {"input_size": 72}, 6),
        ("nhits", {"input_size": 576}, 48),
        ("chronos-2", {"slots": 2016}, 168),
        ("blend", {"week": True}, 168),
        ("blend", {"week": False}, 6),
        ("blend", {}, None),
    ],
)
def test_a_rows_history_is_what_that_run_read(model, settings, hours):
    assert history_hours(replace(pool()["ridge"], model=model, settings=settings)) == hours


def test_filters_count_say_when_nothing_matches_and_survive_back(zoo, visit):
    page = visit(zoo.folder / "newcomer" / "site", "published/tasks/forecast30.open-cgm.html")
    page.get_by_label("History").select_option(label="6 h")
    shown = cells(page, "#ranking").keys()
    assert shown >= {"blend (logs=false, refit=false, week=false)", "ridge"}
    assert not shown & {"blend", "chronos-2", "nhits"}
    assert page.locator("#shown").inner_text() == f"{len(shown)} of {len(ranking())} shown"
    page.get_by_label("History").select_option(label="24 h")
    shown = cells(page, "#ranking").keys()
    page.locator("#ranking").get_by_role("link", name="nhits").click()
    assert "The last 24 h of glucose" in page.locator("#about").inner_text()
    assert 'pip install ".[nixtla]"' in page.locator("#about").inner_text()
    page.go_back()
    assert cells(page, "#ranking").keys() == shown
    page.get_by_label("History").select_option(label="6 h")
    page.get_by_label("Family").select_option("rivals")
    assert page.locator("#shown").inner_text() == "No ranked model matches."
    page.locator("header summary").click()
    page.keyboard.press("Escape")
    assert not page.locator("header .menu").is_visible()


@pytest.mark.parametrize("width", [1280, 360])
def test_a_claims_evidence_is_one_click_away_and_whole(zoo, visit, width):
    viewport = {"width": width, "height": 700}
    page = visit(zoo.folder / "newcomer" / "site", "index.html", viewport=viewport)
    page.get_by_role("link", name="Predicting the whole path at once").click()
    page.wait_for_url("**/claims.html#*")
    evidence = page.locator(".evidence:target")
    assert evidence.locator(".bar u").count() >= 1
    for part in evidence.locator("h3, p, small, .bar").all():
        box = part.bounding_box()
        assert 0 <= box["x"] <= box["x"] + box["width"] <= width
        assert -1 <= box["y"] < 700


def test_the_terminal_shows_own_rows_the_leader_and_their_neighbours(capsys):
    ours = replace(pool()["ridge"], model="mine")
    _print_table(rank([ours], PUBLISHED))
    printed = capsys.readouterr().out
    assert len(re.findall(r"\d standard", re.sub(" +", " ", printed))) == 4
    assert printed.index("blend") < printed.index("…") < printed.index("mine *")


def test_a_board_has_paired_differences_a_map_and_filters(zoo, visit):
    page = visit(zoo.folder / "newcomer" / "site", "published/tasks/forecast30.open-cgm.html")
    gap = difference(pool()["ridge"], next(iter(pool().values())))
    assert (
        cells(page, "#ranking")["ridge"][2] == f"+{gap.value:.2f} ({gap.low:.2f} to {gap.high:.2f})"
    )
    assert page.locator("#cohorts .leads").count() == 9
    page.get_by_label("Family").select_option("rivals")
    page.get_by_label("Inputs").select_option("bolus")
    for table in ("#ranking", "#cohorts"):
        assert cells(page, table).keys() & {"blend", "nhits", "patchtst"} == {"patchtst"}
    page.get_by_role("combobox", name="Cohort").select_option("hall2018")
    rmse = pool()["patchtst"].cohorts["hall2018"].value
    assert cells(page, ".ranking")["patchtst"][1] == f"{rmse:.2f}"
    assert not page.locator("#ranking").is_visible()


def test_a_crowded_chart_draws_every_model_and_names_the_best_in_its_legend(zoo, visit):
    page = visit(zoo.folder / "newcomer" / "site", "published/tasks/forecast30.t1d-uom.html")
    chart = page.locator("figure", has_text="Accuracy against cost")
    chart.locator(".legendtext").first.wait_for()
    assert chart.locator(".legendtext").count() == 6
    assert (
        chart.locator(".scatterlayer .point").count() == page.locator("#ranking tbody tr").count()
    )


def test_a_phones_first_screen_has_the_users_result_and_each_score(zoo, visit):
    page = visit(zoo.out / "site", "index.html", viewport={"width": 360, "height": 640})
    box = page.locator(".card .leader").bounding_box()
    assert box["y"] + box["height"] < 640
    scores = page.locator(".boards td:nth-child(4), #headline td:nth-child(2)")
    rightmost = "(cells) => Math.max(...cells.map((cell) => cell.getBoundingClientRect().right))"
    assert 0 < scores.evaluate_all(rightmost) <= 360
    page.goto((zoo.out / "site/published/tasks/forecast30.open-cgm.html").as_uri())
    assert 0 < page.locator("#ranking td:nth-child(3)").evaluate_all(rightmost) <= 360
    page.locator(".more-aside #ranking").wait_for()


def test_the_menu_opens_an_analysis_and_a_link_opens_a_model_at_its_top(zoo, visit):
    page = visit(zoo.folder / "newcomer" / "site", "index.html")
    page.locator("header summary").click()
    page.locator("header").get_by_role("link", name="predictability").click()
    assert "/published/analyses/" in page.url
    page.goto((zoo.folder / "newcomer/site/published/tasks/low-alert.open-cgm.html").as_uri())
    page.get_by_label("Inputs").select_option("bolus")
    assert cells(page, "#ranking").keys() & {"blend-alert", "patchtst"} == {"patchtst"}
    page.get_by_label("Inputs").select_option("")
    page.locator("#ranking").get_by_role("link", name="blend-alert").click()
    assert "it uses bolus insulin" in page.locator("#about").inner_text()
    assert page.evaluate("scrollY") == 0


def test_every_model_page_says_what_it_reads(zoo):
    for page in zoo.out.glob("site/published/models/*.html"):
        assert re.search(r"<dt>Reads</dt><dd>[^<]{25,}</dd>", page.read_text()), page.name


def test_own_results_on_other_data_are_kept_apart(zoo, visit):
    site = zoo.out / "site"
    page = visit(site, "index.html")
    assert page.locator("h1").inner_text() == "Your results"
    assert "raises (failed)" in page.locator(".card").inner_text()
    assert "waves" not in page.locator(".boards").first.inner_text()
    assert "waves" not in (site / "published/models/ridge.html").read_text().partition("<main")[2]
    assert "t1d-uom" not in (site / "models/ridge.html").read_text().partition("<main")[2]
    page.locator("header").get_by_text("Published results").click()
    page.get_by_role("link", name="forecast30", exact=True).click()
    assert page.url.endswith("/published/tasks/forecast30.open-cgm.html")


def test_every_printed_command_is_valid_and_says_what_to_fetch_first(zoo):
    pages = (page.read_text() for page in (zoo.folder / "newcomer").rglob("*.html"))
    blocks = {unescape(each) for page in pages for each in re.findall(r"<code>(zoo [^<]+)", page)}
    assert len(blocks) > 400
    for block in blocks:
        for words in (shlex.split(line, comments=True)[1:] for line in block.splitlines()):
            command, context = command_line, click.Context(command_line)
            while isinstance(command, click.Group):
                command = command.get_command(context, words.pop(0))
            given = command.make_context("zoo", words[:]).params if words else {}
            if command.name == "evaluate" and given:
                assert_can_be_evaluated(block, words, given)


def assert_can_be_evaluated(block, words, given):
    def named(option):
        return [value for key, value in pairwise(words) if key == option]

    task = catalogue(TaskSpec)[given["task"]]
    for name in (name for name in named("--model") if not name.startswith("trained:")):
        known = {*check(catalogue(ModelSpec)[name], "standard", {}), *task.settings}
        assert {each.partition("=")[0] for each in named("--set")} <= known, block
    for dataset in map(catalogue(DatasetSpec).get, named("--dataset")):
        assert dataset.kind in (task.data_kind, *task.also_reads), block
        assert dataset.origin != "public" or "--download" in words, block
        assert dataset.origin != "restricted" or f"zoo data fetch {dataset.name}" in block, block


def test_no_link_is_broken_and_no_page_is_heavy(zoo):
    assert not broken_links(zoo.out / "site")
    assert max(page.stat().st_size for page in zoo.out.rglob("*.html")) < 2e6


def test_no_sentence_runs_into_the_next(zoo):
    for page in zoo.out.rglob("*.html"):
        markup = re.sub(r"<(script|style).*?</\1>", "", page.read_text(), flags=re.DOTALL)
        text = re.sub(r"</?(a|strong|span|small)\b[^>]*>", "", markup)
        assert not re.findall(r"\w*[a-z%)]\.[A-Z][a-z]+ \w+", text), page.name


@pytest.mark.parametrize(
    ("name", "scheme", "width"),
    [
        ("index.html", "light", 360),
        ("tasks/forecast30.waves.html", "light", 1280),
        ("published/tasks/forecast60.open-cgm.html", "dark", 360),
        ("published/models/kde.html", "dark", 360),
        ("published/claims.html", "light", 360),
        ("published/overall.html", "dark", 1280),
        ("published/analyses/*.html", "light", 1280),
    ],
)
def test_axe_finds_nothing_serious(zoo, visit, name, scheme, width):
    site, viewport = zoo.out / "site", {"width": width, "height": 800}
    page = visit(site, next(site.glob(name)), color_scheme=scheme, viewport=viewport)
    for chart in page.locator(".chart").all():
        chart.locator("svg").first.wait_for(state="attached")
    # Preloading would fetch the style sheet again, which a page opened from a file may not do.
    # `Axe.run` would also bring back every element that passed, which takes most of its time.
    page.evaluate(Axe().axe_script)
    options = {"preload": False, "resultTypes": ["violations"]}
    violations = page.evaluate("async (options) => (await axe.run(options)).violations", options)
    serious = [each for each in violations if each["impact"] in ("serious", "critical")]
    assert not [(each["id"], node["html"]) for each in serious for node in each["nodes"]]
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_claims_of_all_five_works_are_a_table_json_and_a_page(zoo):
    claims = json.loads(zoo("reproduce", "--json").stdout)
    authors = {claim["source"].split()[0] for claim in claims if claim["ours"] is not None}
    assert authors == {"Beauchamp", "Chuna", "Das", "Fox", "Hughes"}
    summary, page = zoo("reproduce").stdout, zoo.out / "site/published/claims.html"
    mains = {(claim["source"].split()[0], claim["main"]) for claim in claims if claim["main"]}
    assert set(Counter(author for author, _ in mains).values()) <= {3, 4, 5}
    assert all(each in summary and each in unescape(page.read_text()) for _, each in mains)
    assert len(summary.splitlines()) < 90
    others = json.loads(zoo("reproduce", "--verdict", "not reproduced", "--json").stdout)
    assert {claim["verdict"] for claim in others} == {
        "smaller",
        "not found",
        "contradicted",
        "inconclusive",
        "differs",
    }
    of_das = zoo("reproduce", "--source", "das", "--task", "forecast30").stdout
    assert ("mg-lstm" in of_das, "kde" in of_das, "Fox" in of_das) == (True, False, False)


def test_the_pool_is_compared_in_each_cohort_and_cites_them_all(zoo):
    board = ("--task", "forecast60", "--dataset", "open-cgm")
    [found] = json.loads(zoo("compare", "ridge", "persistence", *board, "--json").stdout)
    gaps = [gap["difference"] for gap in found["cohorts"].values()]
    assert len(gaps) == 9
    assert all(gap["low"] < gap["value"] < gap["high"] for gap in gaps)
    mean = sum(gap["value"] for gap in gaps) / 9
    assert mean == pytest.approx(found["overall"]["difference"]["value"], abs=1e-4)
    sources = zoo("table", *board, "--format", "bibtex").stdout
    keys = "t1d-uom azt1d brist1d physiocgm hall2018 nl-adolescents shanghai big-ideas glucose-ml"
    assert all(f"{{{key},\n" in sources for key in keys.split())


def test_a_list_leads_with_a_summary_and_can_be_narrowed(zoo):
    assert zoo("list").stdout.split()[1] == "tasks,"
    listed = json.loads(zoo("list", "models", "--task", "control", "--json").stdout)
    assert {"pid", "sac-ma", "bcq", "ridge"} & {model["name"] for model in listed} == {"pid"}


def test_a_boards_title_names_its_settings_and_its_data_only_if_that_differs():
    usual = pool()["ridge"]
    stressed = replace(usual, task_settings=usual.task_settings | {"drop": 0.3})
    assert [board.variant for board in boards([stressed, usual])] == ["", "drop=0.3"]
    other = replace(usual, data=replace(usual.data, digest="abcdef0"))
    assert any("data abcdef" in board.variant for board in boards([usual, other]))
