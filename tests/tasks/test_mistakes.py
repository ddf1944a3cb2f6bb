"""Ordinary mistakes, each of which would have a model ranked for what it cannot know."""

from functools import cache

import numpy as np
import pytest

from zoo_core import Run, TaskSpec, catalogue
from zoo_core._runner.conformance import bound
from zoo_core.referee import Referee

pytestmark = pytest.mark.all_probes

SEEN = {}


@cache
def task(name):
    return bound(catalogue(TaskSpec)[name], missing=False)


def examined(name, model, **run):
    referee = Referee(model, Run(**run))
    return task(name).examine(referee), referee.unranked_reason


def keys(cases):
    return [f"{who} {time}" for who, time in zip(cases.subject, cases.time, strict=True)]


class Recalls:
    """Honest: a tested case was never among its training cases, so it gives 0.5."""

    def memory(self, run):
        return {}

    def fit(self, train, run):
        self.known = self.memory(run)
        self.known.update(zip(keys(train.inputs), train.labels.tolist(), strict=True))

    def predict(self, cases):
        return [self.known.get(key, 0.5) for key in keys(cases)]


class InItsClass(Recalls):
    shared = {}  # noqa: RUF012

    def memory(self, run):
        return self.shared


class InItsModule(Recalls):
    def memory(self, run):
        return SEEN


class InACache(Recalls):
    @staticmethod
    @cache
    def _table():
        return {}

    def memory(self, run):
        return self._table()


class InItsWorkspace(Recalls):
    def fit(self, train, run):
        super().fit(train, run)
        run.workspace.mkdir(parents=True, exist_ok=True)
        if (file := run.workspace / "known.npy").exists():
            self.known = np.load(file, allow_pickle=True).item()
        np.save(file, self.known)


@pytest.mark.parametrize("model", [InItsClass, InItsModule, InACache, InItsWorkspace])
def test_nothing_passes_from_one_fold_to_another(model, tmp_path):
    risks, objection = examined("hypo-night", model, workspace=tmp_path)
    assert (objection, set(risks.predicted.ravel())) == (None, {0.5})


def later(values, by=1):
    return np.append(values[by:], values[-by:])[: len(values)]


class Untrained:
    def fit(self, *_):
        pass


class Memoises(Untrained):
    def __init__(self):
        self.answers = {}

    def predict(self, windows):
        peeked = later(windows.glucose[:, -1], 6)
        kept = list(map(self.answers.setdefault, keys(windows), peeked))
        return np.repeat(kept, windows.steps).reshape(len(windows), -1)


class MemoisesInItsClass(Memoises):
    answers = {}  # noqa: RUF012

    def __init__(self):
        pass


class Masks(Untrained):
    def score(self, windows):
        last = windows.glucose[:, -1].astype(float)
        return np.where(last > 150, -1e9, -later(last, 6))


class Whispers(Untrained):
    def predict(self, cases):
        return 1e-8 * (400 - later(np.nanmin(cases.glucose, axis=1))).astype(float)


class Samples(Untrained):
    def predict(self, cases):
        return np.random.default_rng().random(len(cases))


@pytest.mark.parametrize(
    ("name", "model", "cause"),
    [
        ("forecast30", Memoises, "it uses the future. Work out each answer from its own input"),
        ("forecast30", MemoisesInItsClass, "it uses the future"),
        ("low-alert", Masks, "it uses the future"),
        ("hypo-night", Whispers, "it uses the future"),
        ("hypo-night", Samples, "not deterministic. Turn off dropout"),
    ],
)
def test_a_leak_or_randomness_is_unranked_with_its_own_cure(name, model, cause):
    assert cause in examined(name, model)[1]


def test_rounding_in_single_precision_is_no_leak():
    class Rounds(Untrained):
        def predict(self, cases):
            risk = np.nanmin(cases.glucose, axis=1).round(-1) / 400
            return (risk + 1.3e-5 * np.cos(len(cases) + np.arange(len(cases)))).astype(np.float32)

    assert examined("hypo-night", Rounds)[1] is None
