"""From `zoo plugin new` to a table and a published row, with a small field on simulated data."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from pylatexenc.latexwalker import LatexWalker

from support import ROOT, Zoo, broken_links, install, models

JOB = ("evaluate", "--task", "forecast30")
ODD = "50% R&D =_{x}\\input|<b>"


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    """A clone's scripts and published rows, and a new environment with the newcomer's plugin."""
    zoo = Zoo(folder := tmp_path_factory.mktemp("day"))
    (folder / "leaderboard/zoo_leaderboard/published/results").mkdir(parents=True)
    shutil.copytree(
        ROOT / "leaderboard/zoo_leaderboard/published/analyses",
        folder / "leaderboard/zoo_leaderboard/published/analyses",
    )
    (folder / "docs").mkdir()
    for script in ("leaderboard/publish.py", "docs/tables.py"):
        shutil.copyfile(ROOT / script, folder / script)
    (folder / "docs/results.md").write_text("<!-- forecast30 on sim-t1d: rmse -->\n")
    (folder / "leaderboard/suite.toml").write_text(
        'format = 1\nbudget = "standard"\n[[jobs]]\ntasks = ["forecast30"]\n'
        'datasets = ["sim-t1d"]\nmodels = ["persistence", "ridge"]\n'
    )
    zoo.first_publication = publish(zoo, "field", "--run")
    zoo.env["ZOO_PUBLISHED"] = str(folder / "leaderboard/zoo_leaderboard/published")
    zoo.advice = zoo("plugin", "new", "my-idea").stdout
    install(folder / "installed", folder / "my-idea")
    zoo.env["PYTHONPATH"] = str(folder / "installed")
    return zoo


def publish(zoo, *arguments):
    run = subprocess.run(
        [sys.executable, "leaderboard/publish.py", *arguments],
        cwd=zoo.folder,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout + run.stderr


def test_it_is_tuned_on_the_development_split(zoo):
    assert "--split dev --model my-idea" in zoo.advice
    printed = zoo(*JOB, "--split", "dev", *models("my-idea")).stdout
    assert "development split" in printed
    assert "published" not in printed
    refusal = zoo(*JOB, *models("my-idea"), "--set", "slots=abc", status=2).stderr
    assert "Bad setting for 'my-idea': Expected `int`, got `str` - at `slots`" in refusal


def test_it_stands_among_the_published_rows(zoo, visit):
    printed = zoo(*JOB, *models("my-idea"), "--keep-predictions").stdout
    assert printed.index("ridge") < printed.index("2  my-idea *") < printed.index("persistence")
    assert "my-idea beats persistence; trails ridge." in printed
    standing = zoo.results(*JOB, *models("my-idea"))["my-idea"]["standing"]
    assert standing == {
        "rank": 2,
        "of": 3,
        "beats": ["persistence"],
        "ties": [],
        "trails": ["ridge"],
    }
    page = visit(zoo.out / "site", "tasks/forecast30.sim-t1d.html")
    rows = page.locator("#ranking tbody tr").all_inner_texts()
    assert [("yours" in row, *re.findall("quick|standard", row)) for row in rows] == [
        (False, "standard"),
        (True, "quick"),
        (False, "standard"),
    ]
    card = visit(zoo.out / "site", "index.html").locator(".card", has_text="It ranks 2 of 3")
    assert card.locator(".leader a").inner_text() == "my-idea"
    assert not broken_links(zoo.out / "site")


def test_it_is_compared_by_the_paired_test(zoo):
    mine = zoo.results(*JOB, *models("my-idea"))["my-idea"]["metrics"]["rmse"]
    [found] = json.loads(zoo("compare", "my-idea", "persistence", "--json").stdout)
    overall, gap = found["overall"], found["overall"]["difference"]
    assert gap["value"] == pytest.approx(mine["value"] - overall["b"])
    assert (gap["low"] < gap["value"] < gap["high"] < 0, overall["verdict"]) == (True, "beats")
    assert gap["high"] - gap["low"] < (mine["high"] - mine["low"]) / 2  # Pairing narrows it.
    assert (
        "These have: my-idea, persistence, ridge"
        in zoo("compare", "nobody", "ridge", status=2).stderr
    )


def test_names_stay_text_in_every_table(zoo):
    zoo(*JOB, *models("my-idea"), "--keep-predictions")
    zoo("score", *zoo.out.glob("predictions/*.parquet"), *JOB[1:], "--name", f"={ODD}")
    assert f'"\'={ODD}"' in zoo("table", "--format", "csv").stdout
    assert r"=50% R\&D =\_{x}\\input\|\<b\>" in zoo("table").stdout

    text = zoo("table", "--format", "latex", "--bibtex", "sources.bib").stdout
    [table, *_] = LatexWalker(text, tolerant_parsing=False).get_latex_nodes()[0]
    [tabular] = (n for n in table.nodelist if getattr(n, "environmentname", "") == "tabular")
    assert sum(getattr(node, "specials_chars", "") == "&" for node in tabular.nodelist) == 5 * 8
    assert r"=50\% R\&D =\_\textbraceleft{}x\textbraceright{}\textbackslash{}input" in text
    assert r"\cite{sim-t1d}" in text
    assert "@misc{sim-t1d," in (zoo.folder / "sources.bib").read_text()


def test_publishing_adds_one_row_and_runs_only_what_is_missing_or_named(zoo):
    published = zoo.folder / "leaderboard/zoo_leaderboard/published/results"
    before = {path: path.read_bytes() for path in published.iterdir()}
    assert zoo.first_publication.count("Published: ") == 2
    assert "No job of the suite is left" in publish(zoo, "empty", "--run")

    zoo(*JOB, *models("my-idea"))
    zoo(*JOB, *models("my-idea", "ridge"), "--budget", "standard")
    zoo(*JOB, *models("my-idea"), "--budget", "standard", "--set", "slots=99", status=1)
    assert "Its summary is still its template's" in publish(zoo, "zoo-output")
    for file in zoo.stored():
        file.write_text(file.read_text().replace("The recent trend goes on", "My idea goes on"))
    said = publish(zoo, "zoo-output")
    assert "Kept the published ridge" in said
    assert "Left out: my-idea in forecast30 on sim-t1d (standard). Its status is failed" in said
    assert all(path.read_bytes() == content for path, content in before.items())
    assert len(list(published.parent.glob("predictions/*"))) == 3
    subprocess.run([sys.executable, "docs/tables.py"], cwd=zoo.folder, check=True)
    assert (zoo.folder / "docs/results.md").read_text().count("`my-idea`") == 1

    assert "Running ridge\n" in publish(zoo, "again", "--run", "--model", "ridge")
    assert [path.name.split(".")[2] for path in before if path.read_bytes() != before[path]] == [
        "ridge"
    ]
