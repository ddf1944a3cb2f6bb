"""import-linter holds the floors. It does not see a circle through a package's `__init__`."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter

import grimp

from support import ROOT
from zoo_core import DatasetSpec, ModelSpec, catalogue
from zoo_tasks.glucose import CHANNELS


def test_no_files_import_each_other_even_for_types():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    graph = grimp.build_graph(*packages["root_packages"], cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # A circle raises, and is named.
    assert order.index("zoo_core.referee") < order.index("zoo_core._protocols")


def test_the_core_speaks_of_no_kind_of_data_outside_its_examples():
    for file in (ROOT / "zoo_core").rglob("*.py"):
        text = re.sub(r'(?s)Examples\n *-+\n.*?"""', "", file.read_text())
        assert not re.search(r"(?i)glucose|\bforecast", text), file


def test_no_task_names_a_method_or_a_dataset():
    names = {*catalogue(ModelSpec), *catalogue(DatasetSpec)} - {*CHANNELS}
    for file in (ROOT / "plugins/tasks/zoo_tasks").rglob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text()))
        assert not names & {node.value for node in nodes if isinstance(node, ast.Constant)}, file
