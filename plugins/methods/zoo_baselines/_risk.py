"""The plain risk models."""

import numpy as np
from numpy.typing import ArrayLike

from zoo_core import Run, State
from zoo_tasks.risk import Cases, Examples, Logistic, summarise

_PRIOR_CASES = 5


class Prevalence:
    def fit(self, train: Examples, run: Run) -> None:
        self._rate = float(train.labels.mean())

    def predict(self, cases: Cases) -> ArrayLike:
        return np.full(len(cases), self._rate)

    def save(self) -> State:
        return {"rate": self._rate}

    def load(self, state: State) -> None:
        self._rate = state["rate"]


class OwnRate(Prevalence):
    """It starts from the prevalence, which counts as five cases."""

    _cases = _PRIOR_CASES

    def update(self, case: Cases, label: bool) -> None:
        self._cases += 1
        self._rate += (label - self._rate) / self._cases


class LogisticRegression:
    def fit(self, train: Examples, run: Run) -> None:
        self._model = Logistic.tuned(summarise(train.inputs), train)

    def predict(self, cases: Cases) -> ArrayLike:
        return self._model.risk(summarise(cases))

    def save(self) -> State:
        return self._model._asdict()

    def load(self, state: State) -> None:
        self._model = Logistic(**state)
