"""The interface of a risk model, and the adapter that gives it to a scikit-learn classifier."""

from typing import Any, Protocol

from numpy.typing import ArrayLike

from zoo_core import Run
from zoo_tasks._sklearn import seeded_copy
from zoo_tasks.risk._cases import Cases, Examples
from zoo_tasks.risk._features import summarise


class RiskModel(Protocol):
    """A model of kind "risk": it gives the probability of an event, such as a low tonight.

    An answer of another shape, or outside 0 to 1, fails the job.

    Examples
    --------
    >>> class BaseRate:
    ...     def fit(self, train, run):
    ...         self.rate = train.labels.mean()
    ...     def predict(self, cases):
    ...         return [self.rate] * len(cases)
    >>> import zoo_core
    >>> zoo_core.evaluate("hypo-next-day", models=[BaseRate()], out=None)[0].metrics["auroc"].value
    0.5
    """

    def fit(self, train: Examples, run: Run) -> object:
        """Learn from other subjects' cases, making every choice on `train.validation_folds()`."""

    def predict(self, cases: Cases) -> ArrayLike:
        """The probability of an event, `(len(cases),)`, each from its own case alone."""


class OnlineRiskModel(RiskModel, Protocol):
    """One that goes on learning. Each subject gets a fresh copy, and their cases one at a time."""

    def update(self, case: Cases, label: bool) -> object:
        """Learn the outcome of an earlier case, now that its window has closed."""


def from_sklearn(classifier: Any) -> RiskModel:
    """A risk model that fits a copy of `classifier` to the features of `summarise`."""
    return _Adapter(classifier)


class _Adapter:
    """A scikit-learn classifier on a summary of the last day."""

    def __init__(self, classifier: Any) -> None:
        self.classifier = classifier
        self.name = type(classifier).__name__

    def fit(self, train: Examples, run: Run) -> None:
        self._fitted = seeded_copy(self.classifier, run.seed)
        self._fitted.fit(summarise(train.inputs), train.labels)

    def predict(self, cases: Cases) -> ArrayLike:
        risk: ArrayLike = self._fitted.predict_proba(summarise(cases))[:, 1]
        return risk
