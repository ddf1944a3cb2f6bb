"""From `zoo plugin new` to a table and a published row, with a small field on simulated data."""

import csv
import json
import re
import shutil
import subprocess
import sys

import pytest
from pylatexenc.latexwalker import LatexWalker

from support import ROOT, Zoo, broken_links, install, models

JOB = ("evaluate", "--task", "forecast30")
PUBLISHED = "leaderboard/zoo_leaderboard/published"
CHECK = ("submissions", "check", "--base", "HEAD~1")
REQUIREMENT = f"zoo-my-idea @ git+https://example.org/my-idea@{40 * 'a'}"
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
    shutil.copyfile(ROOT / "docs/tables.py", folder / "docs/tables.py")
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
    run = zoo("publish", *arguments)
    return run.stdout + run.stderr


def commit(zoo, *paths):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init", "-b", "main"], ["add", "-A", *paths], ["commit", "-m", "Change"]):
        subprocess.run([*git, *words], cwd=zoo.folder, check=True, capture_output=True)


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


def test_the_suite_runs_only_what_is_missing_or_named(zoo):
    published = zoo.folder / PUBLISHED / "results"
    before = {path: path.read_bytes() for path in published.iterdir()}
    assert zoo.first_publication.count("Published: ") == 2
    assert "No job of the suite is left" in publish(zoo, "empty", "--run")
    assert "Running ridge\n" in publish(zoo, "again", "--run", "--model", "ridge")
    changed = [path.name.split(".")[2] for path in before if path.read_bytes() != before[path]]
    assert changed == ["ridge"]
    assert "Kept the published ridge" in publish(zoo, "field")


def test_its_row_is_submitted_checked_run_again_and_shown(zoo):
    commit(zoo, "leaderboard")
    standard = (*JOB, *models("my-idea"), "--budget", "standard", "--out", "final")
    zoo(*standard)
    assert "Say where they can, with --requirement" in zoo("submit", "final", status=1).stdout
    submit = ("submit", "final", "--requirement", REQUIREMENT)
    assert "Its summary is still its template's" in zoo(*submit, status=1).stdout
    spec = zoo.folder / "installed/zoo_my_idea/__init__.py"
    spec.write_text(spec.read_text().replace("TODO: say what it is. ", ""))
    zoo(*standard)
    zoo("train", *standard[1:-2], "--out", "mine.safetensors")
    zoo(*submit, "--weights", "mine.safetensors")
    commit(zoo, "submissions")
    [row] = zoo.folder.glob("submissions/results/*")
    assert "3. Its trained weights were tested" in zoo("verify", row).stdout

    elsewhere = Zoo(zoo.folder, {"ZOO_PUBLISHED": zoo.env["ZOO_PUBLISHED"]})  # with no plugin
    assert f"pip install '{REQUIREMENT}'" in elsewhere("verify", row, status=2).stdout
    elsewhere(*CHECK)
    preview = (zoo.out / "preview/site/tasks/forecast30.sim-t1d.html").read_text()
    assert ("not yet run again" in preview, "ridge" in preview) == (True, True)

    submitted = json.loads(row.read_text())
    zoo("submissions", "accept")
    rerun = json.loads((zoo.folder / PUBLISHED / "results" / row.name).read_text())
    assert (rerun["metrics"], rerun["requires"]) == (submitted["metrics"], [REQUIREMENT])
    assert rerun["finished"] > submitted["finished"]
    assert not [path for path in zoo.folder.glob("submissions/**/*") if path.is_file()]
    elsewhere("site", "--out", "public")
    board = (zoo.folder / "public/site/published/tasks/forecast30.sim-t1d.html").read_text()
    assert re.search(r">my-idea</a>.*>run again<", board)
    subprocess.run([sys.executable, "docs/tables.py"], cwd=zoo.folder, check=True)
    assert (zoo.folder / "docs/results.md").read_text().count("`my-idea`") == 1


def test_a_pull_request_may_not_change_a_row_forge_one_or_bring_large_files(tmp_path):
    zoo = Zoo(tmp_path)
    (tmp_path / PUBLISHED / "results").mkdir(parents=True)
    (tmp_path / "leaderboard/suite.toml").write_text('budget = "quick"')
    (tmp_path / PUBLISHED / "results/old.json").write_text("{}")
    commit(zoo, "leaderboard")
    zoo("simulate", "mine.csv", "--days", 4, "--patient", "adult#001")
    zoo(*JOB, *models("ridge"), "--data", "mine.csv")
    zoo(*JOB, *models("ridge"))
    assert "It is of someone's own data" in zoo("submit", *models("ridge")).stdout
    [row] = tmp_path.glob("submissions/results/*")
    forged = json.loads(row.read_text())
    forged["subjects"][min(forged["subjects"])] *= 0.9
    row.write_text(json.dumps(forged))
    (tmp_path / PUBLISHED / "results/old.json").write_text("[]")
    (tmp_path / "submissions/predictions/large.npz").write_bytes(bytes(3_000_000))
    commit(zoo, "leaderboard", "submissions")
    said = zoo(*CHECK, status=1).stdout
    for fault in (
        "changes the published",
        "too large",
        "Other score: the subject",
        "no submitted row",
    ):
        assert fault in said


def test_a_new_dataset_gets_a_board_and_a_new_metric_a_column(zoo):
    for name, kind in (("waves-of-mine", "dataset"), ("bias", "metric")):
        zoo("plugin", "new", name, "--kind", kind)
        install(zoo.folder / "installed", zoo.folder / name)
    table = zoo("table", "--dataset", "sim-t1d", "--format", "csv", "--out", "nothing").stdout
    bias = {row["model"]: float(row["bias"]) for row in csv.DictReader(table.splitlines())}
    assert 0 < abs(bias["persistence"]) < 0.5
    assert bias["ridge"] != bias["persistence"]
    zoo(
        *JOB,
        *models("persistence"),
        "--dataset",
        "waves-of-mine",
        "--budget",
        "standard",
        "--out",
        "new",
    )
    zoo("submit", "new", "--requirement", "zoo-waves-of-mine==0.1.0")
    assert (
        "Published: persistence in forecast30 on waves-of-mine"
        in zoo("submissions", "accept").stdout
    )
