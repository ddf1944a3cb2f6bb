"""Every export is documented, and the examples in its docstring run."""

import ast
import doctest
import inspect
import textwrap
from importlib import import_module
from pkgutil import iter_modules, resolve_name

import pytest

import zoo_tasks
from zoo_core import CommandSpec, DatasetSpec, MetricSpec, ModelSpec, ReaderSpec, TaskSpec
from zoo_leaderboard._collections import SHIPPED

PUBLIC = ["zoo_core", "zoo_datasets", "zoo_leaderboard", "zoo_neural", "zoo_predict"]
PUBLIC += ["zoo_simulator", "zoo_simulator.envs", "zoo_datasets.reading"]
PUBLIC += [f"zoo_core.{name}" for name in ("options", "referee", "stats")]
PUBLIC += [m.name for m in iter_modules(zoo_tasks.__path__, "zoo_tasks.") if "._" not in m.name]
EXPORTS = [f"{module}:{name}" for module in PUBLIC for name in import_module(module).__all__]
OURS = {
    thing: name
    for name, thing in zip(EXPORTS, map(resolve_name, EXPORTS), strict=True)
    if (inspect.isclass(thing) or inspect.isfunction(thing)) and thing.__module__.startswith("zoo_")
}
WITH_EXAMPLES = [thing for thing in OURS if ">>>" in (thing.__doc__ or "")]


def undocumented(source):
    """Read from the source, because dataclasses and named tuples invent a docstring."""
    [top] = ast.parse(textwrap.dedent(source)).body
    methods = top.body if isinstance(top, ast.ClassDef) else []
    public = [m for m in methods if isinstance(m, ast.FunctionDef) and not m.name.startswith("_")]
    return [node.name for node in (top, *public) if not ast.get_docstring(node)]


def test_every_export_and_its_methods_have_docstrings():
    missing = {name: undocumented(inspect.getsource(thing)) for thing, name in OURS.items()}
    assert len(missing) > 100
    assert {name: found for name, found in missing.items() if found} == {}
    assert undocumented("class A:\n  def b(self): ...\n  def _c(self): ...") == ["A", "b"]


@pytest.mark.parametrize(
    "spec", [ModelSpec, DatasetSpec, TaskSpec, MetricSpec, ReaderSpec, CommandSpec]
)
def test_every_field_of_a_spec_is_described(spec):
    from sphinx.pycode import ModuleAnalyzer

    described = ModuleAnalyzer.for_module(spec.__module__).find_attr_docs()
    assert [f for f in inspect.get_annotations(spec) if (spec.__name__, f) not in described] == []


def test_what_users_call_has_an_example():
    called = {"evaluate", "train", "compare", "table", "predict", "read", "ModelSpec", "Forecaster"}
    assert called <= {thing.__name__ for thing in WITH_EXAMPLES}


@pytest.mark.parametrize("thing", WITH_EXAMPLES, ids=OURS.get)
def test_its_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if thing.__module__ == "zoo_leaderboard":
        monkeypatch.setenv("ZOO_PUBLISHED", str(SHIPPED))
    [example] = doctest.DocTestFinder(recurse=False).find(thing, globs={thing.__name__: thing})
    assert doctest.DocTestRunner().run(example).failed == 0
