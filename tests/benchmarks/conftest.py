"""`make bench` measures these. `make test` runs each once on a tiny input, so that none can rot."""

from itertools import pairwise

import pytest

import zoo_simulator
from support import STORED, Zoo, real_data, with_mishaps
from zoo_core import DatasetSpec, ModelSpec, TaskSpec, catalogue
from zoo_datasets._public import t1d_uom


def pytest_collection_modifyitems(config, items):
    """Unmeasured, a benchmark that starts commands runs for its first parameters alone."""
    first = {}
    for item in list(items) if not config.getoption("benchmark_enable") else ():
        slow = "size" in item.fixturenames and {"zoo", "mishaps", "real_zoo"} & {*item.fixturenames}
        if slow and first.setdefault(item.function, item) is not item:
            items.remove(item)


@pytest.fixture
def size(request):
    """`size(full, tiny)` is the first when measuring, and otherwise the second."""
    measuring = request.config.getoption("benchmark_enable")
    return lambda full, tiny: full if measuring else tiny


@pytest.fixture(autouse=True)
def with_the_published_results(monkeypatch, size):
    """Users' commands render them, so the measured ones do."""
    monkeypatch.delenv("ZOO_PUBLISHED")
    if size(False, True):
        monkeypatch.setenv("ZOO_PUBLISHED", str(STORED / "release-0.2.0"))


_NAMED = {"--model": ModelSpec, "--dataset": DatasetSpec}


class TinyZoo(Zoo):
    """Evaluates the task's trivial baseline, under the quick budget, on simulated data."""

    def start(self, *arguments):
        return super().start(*self._tiny(arguments))

    def __call__(self, *arguments):
        return super().__call__(*self._tiny(arguments))

    def _tiny(self, arguments):
        if arguments[0] == "evaluate":
            task = catalogue(TaskSpec)[arguments[arguments.index("--task") + 1]]
            for flag, name in pairwise(arguments):
                assert flag not in _NAMED or name in catalogue(_NAMED[flag])
            kept = [
                word
                for before, word in pairwise(("", *arguments))
                if not {before, word} & {"--dataset", "--model", "--budget", "--set"}
            ]
            arguments = (*kept, "--model", task.baselines[0])
        return arguments


@pytest.fixture
def zoo(tmp_path, size):
    return size(Zoo, TinyZoo)(tmp_path, processes=size(True, False))


@pytest.fixture
def mishaps(tmp_path, size):
    return with_mishaps(tmp_path, processes=size(True, False))


@pytest.fixture
def real_zoo(zoo, size):
    if size(True, False):
        zoo.env["ZOO_DATA"] = str(real_data("t1d-uom"))
    return zoo


@pytest.fixture
def cohort(size):
    """T1D-UOM, or a week of two simulated people."""
    if size(True, False):
        return t1d_uom.load(real_data("t1d-uom") / "t1d-uom")
    return zoo_simulator.simulate(["adult#001", "adult#002"], days=7)
