"""The manual builds, its tables are today's, and its notebook runs."""

import json
import os
import re
import runpy
import subprocess
import sys

import pytest

from support import ROOT, broken_links, install
from zoo_leaderboard._collections import SHIPPED

TABLES = runpy.run_path(ROOT / "docs/tables.py")


@pytest.mark.parametrize("page", TABLES["PAGES"], ids=lambda page: page.name)
def test_no_generated_table_is_stale(page):
    text = page.read_text()
    assert TABLES["rewritten"](text) == text, "Run `python docs/tables.py`."
    tampered = re.sub(r"(\| \**\d+\.\d+)", r"\g<1>9", text)
    assert TABLES["rewritten"](tampered) == text != tampered


def test_the_manual_stands_beside_the_leaderboard_with_no_broken_link(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_PUBLISHED", str(SHIPPED))
    make = ["make", "site", f"OUT={tmp_path}", f"VENV={sys.prefix}", "READY="]
    run = subprocess.run(make, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    site = tmp_path / "site"
    assert not broken_links(site, allowed="data:|https://")
    assert 'href="manual/index.html"' in (site / "index.html").read_text()
    assert "manual/methods/blend.html" in (site / "published/models/blend.html").read_text()
    assert '"../../index.html">Back to' in (site / "manual/methods/blend.html").read_text()
    reference = (site / "manual/api.html").read_text()
    assert 'id="zoo_core.evaluate"' in reference
    assert "The channels without which it is skipped" in reference
    assert "nightscout" in (site / "manual/searchindex.js").read_text()


def test_the_notebook_ends_with_a_saved_figure_and_a_table_of_its_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells, names = json.loads((ROOT / "docs/first-model.ipynb").read_text())["cells"], {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        exec("".join(cell["source"]), names)
    assert names["scores"]["model"].tolist() == ["blend", "Momentum", "persistence"]
    assert [line.name for line in names["figure"].data] == ["sensor", "blend", "Momentum"]
    assert "simulated" in names["figure"].layout.title.text
    assert '"name":"Momentum"' in (tmp_path / "error-by-horizon.html").read_text()
    assert re.search(r"\{Momentum\} & \{.*\}( & \{[\d.]+\}){4} ", names["table"])


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def assert_prints_what_the_page_shows(page, zoo):
    """Each row's score to a fifth, since training differs between processors."""
    script = [sys.executable, "-c", blocks(page, "python")[-1]]
    run = subprocess.run(
        script, cwd=zoo.folder, env=os.environ | zoo.env, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr

    def scores(text):
        return {row[1]: float(row[2]) for row in map(str.split, text.splitlines()[1:])}

    assert scores(run.stdout) == pytest.approx(scores(*blocks(page, "text")), rel=0.2)


def test_the_lightning_tutorial_goes_from_an_empty_folder_to_a_rank(zoo, tmp_path):
    zoo(*blocks("lightning.md", "sh")[0].splitlines()[0].split()[1:])
    (tmp_path / "conv/zoo_conv/model.py").write_text(blocks("lightning.md", "python")[0])
    install(tmp_path / "installed", tmp_path / "conv")
    zoo.env["PYTHONPATH"] = str(tmp_path / "installed")
    assert_prints_what_the_page_shows("lightning.md", zoo)


def test_the_policy_tutorial_goes_from_training_to_a_board(zoo):
    assert_prints_what_the_page_shows("policy.md", zoo)
    assert "PPO" in (zoo.out / "site/index.html").read_text()
