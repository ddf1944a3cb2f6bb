import csv
import json
import re
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies as st

from support import WAVES, broken_links, models, with_mishaps
from zoo_core import rank, read_results
from zoo_leaderboard._boards import boards, command, slug
from zoo_leaderboard._front import against_baseline

SCRIPT, FORMULA, PATH, ESCAPE = HOSTILE = [
    "<script>alert(1)</script>",
    "=1+1",
    "../../escape",
    "[bold]\x1b[31mred",
]
TASK = "tasks/forecast30.waves.html"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    zoo = with_mishaps(tmp_path_factory.mktemp("site"))
    chosen = models("persistence", "ridge", "extrapolation", "raises", "peeks", *HOSTILE)
    return zoo, zoo(*WAVES, *chosen, "--set", "alpha=1", status=1)


@pytest.fixture(scope="module")
def site(run):
    return run[0].out / "site"


def column(page, number):
    return [
        text.strip()
        for text in page.locator(f"#ranking tbody tr > :nth-child({number})").all_text_contents()
    ]


def test_the_front_page_gives_the_question_the_leader_and_its_margin(visit, site):
    card = visit(site, "index.html").locator(".card").inner_text()
    assert "30 minutes from now?" in card
    assert "simulated" in card
    assert re.search(
        r"ridge.*9\d\.\d % better than the trivial baseline, persistence", card, re.DOTALL
    )


def test_a_card_says_when_a_lead_may_be_chance(tmp_path, visit):
    zoo = with_mishaps(tmp_path)
    zoo(*WAVES, *models("persistence", "ridge"))
    for path in zoo.stored():
        stored = json.loads(path.read_text())
        if stored["model"] == "ridge":
            stored["draws"] = [100.0 * (n % 2) for n in range(len(stored["draws"]))]
            path.write_text(json.dumps(stored))
    zoo("site")
    card = visit(zoo.out / "site", "index.html").locator(".card").inner_text()
    assert "too little data to tell it from the trivial baseline" in card
    assert "% better" not in card


def test_a_narrow_tie_is_not_put_down_to_a_want_of_data(run):
    [baseline] = (each for each in read_results([run[0].out])[0] if each.model == "persistence")
    twin = replace(baseline, model="twin", id="twin")
    [board] = boards([baseline, twin])
    assert against_baseline(board, twin).startswith("It does no better than the trivial baseline")


def test_a_chart_is_saved_as_svg_with_its_title(visit, site):
    page = visit(site, TASK, color_scheme="dark")
    with page.expect_download() as saving:
        page.locator("figure", has_text="Error by horizon").get_by_text("Save as SVG").click()
    svg = ElementTree.parse(saving.value.path()).getroot()
    assert saving.value.suggested_filename == "error-by-horizon-simulated.svg"
    assert {"Error by horizon simulated", "persistence", SCRIPT} <= set(svg.itertext())


def test_tables_sort_by_mouse_and_keyboard(visit, site):
    page = visit(site, TASK)
    rmse = [float(text) for text in column(page, 3)]
    assert rmse == sorted(rmse)
    heading = page.locator("#ranking").get_by_role("button", name="RMSE")
    heading.click()
    heading.press("Enter")
    assert [float(text) for text in column(page, 3)] == rmse[::-1]
    page.locator("#ranking").get_by_role("button", name="Skill").click()
    assert column(page, 2)[0].startswith("ridge")


def test_glucose_switches_to_mmol_in_tables_and_charts(visit, site):
    page = visit(site, TASK)
    before = float(column(page, 3)[-1])
    page.get_by_role("button", name="Show mmol/L").click()
    assert float(column(page, 3)[-1]) == pytest.approx(before / 18.016, abs=0.01)
    page.locator(".ytitle", has_text="Glucose (mmol/L)").wait_for()
    assert (
        page.evaluate("[...document.querySelectorAll('.chart')].at(-1).layout.yaxis.range[1]") < 15
    )


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (360, "dark")])
def test_every_kind_of_page_draws_its_charts_and_fits_the_screen(visit, site, width, scheme):
    pages = {
        "index.html": 0,
        TASK: 5,
        "models/extrapolation.html": 4,
        f"models/{slug(SCRIPT)}.html": 4,
        "models/raises.html": 0,
    }
    page = visit(site, "index.html", viewport={"width": width, "height": 800}, color_scheme=scheme)
    for name, charts in pages.items():
        page.goto((site / name).as_uri())
        assert page.locator(".chart").count() == charts
        for chart in page.locator(".chart").all():
            chart.locator(".trace path").first.wait_for(state="attached")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert "not a medical device" in page.locator("footer").inner_text()


def test_tables_read_without_javascript_with_failures_apart(visit, site):
    page = visit(site, TASK, java_script_enabled=False)
    assert len(column(page, 2)) == 7
    apart = page.locator("#apart").inner_text()
    assert "<b>out of" in apart
    assert "uses the future" in apart


def test_names_stay_text_in_pages_and_charts(visit, site):
    page = visit(site, TASK)
    assert SCRIPT in column(page, 2)
    assert SCRIPT in page.locator(".legendtext").all_text_contents()


def test_names_stay_text_in_csv_and_the_terminal(run, site):
    with (site / TASK).with_suffix(".csv").open(encoding="utf-8-sig") as file:
        names = {row["model"] for row in csv.DictReader(file)}
    assert {"'=1+1", SCRIPT, "[bold]\\x1b[31mred"} < names
    printed = run[1].stdout + run[1].stderr + run[0]("list", "models").stdout
    assert "\x1b" not in printed
    assert "[bold]\\x1b[31mred" in run[1].stdout


def test_every_link_leads_to_a_file_inside_the_site(run, site):
    assert [path.name for path in run[0].folder.iterdir()] == ["zoo-output"]
    assert len(list(site.glob("models/*.html"))) == 9
    assert not broken_links(site)


def test_the_command_on_a_models_page_is_the_same_job(run):
    zoo = run[0]
    for entry in rank(read_results([zoo.out])[0]):
        if (result := entry.result).model in ("ridge", SCRIPT):
            assert zoo.results(*shlex.split(command(entry))[1:])[result.model]["id"] == result.id


def test_other_protocols_and_other_data_are_never_ranked_together(run):
    result = read_results([run[0].out])[0][0]
    other_data = replace(result, data=replace(result.data, digest="other"))
    made = boards(
        [result, replace(result, budget="paper"), replace(result, protocol=2), other_data]
    )
    assert sorted(len(board.entries) for board in made) == [1, 1, 2]
    assert len({board.slug for board in made}) == 3


def test_a_board_keeps_its_address_when_others_join_it(run):
    result = read_results([run[0].out])[0][0]
    own = replace(result, dataset="your-data", about=replace(result.about, origin="user"))
    others = [
        replace(own, data=replace(own.data, digest="a later export")),
        replace(result, task_settings={"drop": 0.3}),
    ]
    alone = {board.slug for board in boards([result, own])}
    assert alone < {board.slug for board in boards([result, own, *others])}


@given(st.text(min_size=1), st.text(min_size=1))
def test_file_names_are_safe_and_distinct(a, b):
    assert re.fullmatch("[a-z0-9][a-z0-9-]{0,80}", slug(a))
    assert (slug(a) == slug(b)) == (a == b)
