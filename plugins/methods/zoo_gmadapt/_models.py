"""GMAdapt (section 3.2.3) and the models that it is compared with."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from zoo_core import Run, State
from zoo_tasks.risk import Cases, Examples, Logistic, insulin_on_board, last_hour

Array = NDArray[Any]
_ALMOST_NO_PENALTY = 0.1
_EM_ROUNDS = 15


def features(cases: Cases) -> Array:
    """Equation 3.7 before exercise, and equation 3.6 otherwise."""
    if cases.covariates is not None:
        return cases.covariates
    daily_u = sum(
        np.nansum(cases.channel(name), axis=1) for name in ("bolus", "basal", "long_insulin")
    )
    on_board = insulin_on_board(cases) / np.maximum(daily_u, 1)
    if cases.question == "exercise":
        last = cases.glucose[
            np.arange(len(cases)), -1 - np.argmax(~np.isnan(cases.glucose[:, ::-1]), axis=1)
        ]
        return np.column_stack([last, last_hour(cases, degree=1)[:, 1], on_board])
    carbs = np.nansum(cases.channel("carbs")[:, -7 * 12 :], axis=1)
    return np.column_stack([last_hour(cases, degree=2), on_board, carbs])


@dataclass(frozen=True)
class Settings:
    eta: Annotated[float, Meta(gt=0)] = 0.15  # the learning rate


class Population:
    """Section 3.2.2."""

    def fit(self, train: Examples, run: Run) -> None:
        self._model = Logistic.fit(features(train.inputs), train.labels, _ALMOST_NO_PENALTY)

    def predict(self, cases: Cases) -> Array:
        return self._model.risk(features(cases))

    def save(self) -> State:
        return self._model._asdict()

    def load(self, state: State) -> None:
        self._model = Logistic(**state)


@dataclass
class GMAdapt(Population):
    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), Settings())
    settings: Settings

    def update(self, case: Cases, label: bool) -> None:
        self._step(case, self.predict(case)[0] - label)

    def _step(self, case: Cases, error: float) -> None:
        """β ← β − η(π̂ − y)x."""
        gradient = error * self._model.design(features(case))[0]
        self._model = self._model._replace(
            coefficients=self._model.coefficients - self.settings.eta * gradient
        )


class Untreated(GMAdapt):
    """An oracle: it learns each outcome as it would have been without a rescue."""

    def predict(self, cases: Cases) -> Array:
        if cases.future is None:
            return super().predict(cases)
        risks = np.empty(len(cases))
        for subject in np.unique(cases.subject):
            own, adapted = np.flatnonzero(cases.subject == subject), GMAdapt(self.settings)
            adapted.load(self.save())
            risks[own] = self._learning(adapted, cases[own], cases.future[own])
        return risks

    def _learning(self, model: GMAdapt, cases: Cases, labels: Array) -> Array:
        risks = np.empty(len(cases))
        for row, label in enumerate(labels):
            risks[row] = model.predict(case := cases[[row]])[0]
            model.update(case, label)
        return risks


class Retrospective(Untreated):
    """An oracle: each subject's cases are scored after learning from all of them."""

    def _learning(self, model: GMAdapt, cases: Cases, labels: Array) -> Array:
        super()._learning(model, cases, labels)
        return model.predict(cases)


class Hierarchical(Population):
    """Equation 3.8: each subject's coefficients are drawn from a Gaussian around the population's.

    That Gaussian is fitted by EM with Laplace's approximation, and is then a new subject's prior.
    """

    def fit(self, train: Examples, run: Run) -> None:
        super().fit(train, run)
        design, subject = self._model.design(features(train.inputs)), train.inputs.subject
        mean, variance = self._model.coefficients, np.full(design.shape[1], 0.25)
        groups = [subject == each for each in np.unique(subject)]
        for _ in range(_EM_ROUNDS if len(groups) > 1 else 0):
            fits = [
                Logistic.mode(design[g], train.labels[g], mean, np.diag(1 / variance))
                for g in groups
            ]
            modes = np.array([mode for mode, _ in fits])
            mean = modes.mean(axis=0)
            variance = modes.var(axis=0) + np.mean(
                [np.diag(covariance) for _, covariance in fits], axis=0
            )
        self.load(self._model._replace(coefficients=mean)._asdict() | {"variance": variance})

    def predict(self, cases: Cases) -> Array:
        """Averaged over what is still unknown about the subject, by MacKay's approximation."""
        x = self._model.design(features(cases))
        doubt = np.sum(x @ self._covariance * x, axis=1)
        return Logistic.sigmoid(x @ self._own / np.sqrt(1 + np.pi * doubt / 8))

    def update(self, case: Cases, label: bool) -> None:
        self._seen.append(np.append(self._model.design(features(case))[0], label))
        seen, precision = np.array(self._seen), np.diag(1 / self._variance)
        self._own, self._covariance = Logistic.mode(
            seen[:, :-1], seen[:, -1], self._model.coefficients, precision
        )

    def save(self) -> State:
        return super().save() | {"variance": self._variance}

    def load(self, state: State) -> None:
        self._variance = state["variance"]
        super().load({key: state[key] for key in Logistic._fields})
        self._own, self._covariance = self._model.coefficients, np.diag(self._variance)
        self._seen: list[Array] = []
