"""What the manual shows keeps working: its commands, its names and its Python."""

import re
import shlex
import shutil
from pkgutil import resolve_name

import click
import pytest

from support import ROOT, STORED
from zoo_cli.main import zoo

PAGES = {
    str(page.relative_to(ROOT)): page.read_text()
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
# `test_docs.py` follows the first two from start to end. The others need SLURM, or take minutes.
NOT_RUN = ("docs/lightning.md", "docs/policy.md", "docs/clusters.md", "docs/methods/rivals.md")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line.partition(" > ")[0] for line in lines if line.startswith("zoo ")]


def parse(line):
    """Reads a command's options without running it."""
    command, words = zoo, shlex.split(line, comments=True)[1:]
    while isinstance(command, click.Group):
        command = command.get_command(click.Context(command), words.pop(0))
    command.make_context("zoo", words)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_every_command_is_understood(page):
    for line in commands(page):
        parse(line)
    with pytest.raises(click.NoSuchOption):
        parse(line.partition("#")[0] + " --gone")


def test_every_name_exists():
    names = {n for text in PAGES.values() for n in re.findall(r"`(zoo_\w+(?:\.\w+)+)[`(]", text)}
    assert len(names) > 30
    for name in names:
        resolve_name(name)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page not in NOT_RUN]
)
def test_the_python_runs(page, tmp_path, monkeypatch):
    """On simulated data, and with a built-in model for the reader's own."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(STORED / "release-0.2.0" / "table.csv", "export.csv")
    names = {"__name__": "manual"}
    for block in blocks(page, "python"):
        exec(block.replace('"open-cgm"', '"sim-t1d"').replace('"drift"', '"ridge"'), names)
    assert names.keys() > {"__name__", "__builtins__"}
