"""The manual builds, its tables are today's, and its notebook runs."""

import json
import re
import runpy
import subprocess
import sys

import pytest

from support import ROOT, broken_links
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
    reference = (site / "manual/api/zoo_core.html").read_text()
    assert 'id="zoo_core.evaluate"' in reference
    assert "The channels without which it is skipped" in reference
    assert "nightscout" in (site / "manual/searchindex.js").read_text()


def test_the_notebook_plots_its_model_against_blend(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells, names = json.loads((ROOT / "docs/first-model.ipynb").read_text())["cells"], {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        exec("".join(cell["source"]), names)
    assert names["scores"]["model"].tolist() == ["blend", "Momentum", "persistence"]
    assert [line.name for line in names["figure"].data] == ["sensor", "blend", "Momentum"]
    assert "simulated" in names["figure"].layout.title.text
