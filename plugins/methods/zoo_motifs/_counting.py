"""What all the variants share: a day becomes counts of motifs, for logistic regression."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from zoo_core import Axis, Figure, Run, Series, State
from zoo_tasks.forecast import fill_gaps
from zoo_tasks.risk import Cases, Examples, Logistic

Array = NDArray[Any]
CONTEXT_SLOTS = 72


class MotifModel(ABC):
    levels: ClassVar = (
        False  # whether a motif is a stretch of glucose at a level, or only its shape
    )

    def fit(self, train: Examples, run: Run) -> None:
        days = _days(train.inputs)
        # Motifs are discovered on some days, and counted on all.
        some = np.random.default_rng(run.seed).permutation(days)[: self._discovery_days]
        self.discover(some, run.seed)
        self._classifier = Logistic.tuned(self.counts(days), train)
        self._example = days[len(days) // 2]

    def discover(self, days: Array, seed: int) -> None:
        self._learnt: State = {"shapes": not self.levels}
        self._learnt |= self._discover(days, seed)

    def predict(self, cases: Cases) -> Array:
        return self._classifier.risk(self.counts(_days(cases)))

    def save(self) -> State:
        return {"motifs": self._learnt, "classifier": self._classifier._asdict()}

    def load(self, state: State) -> None:
        self._learnt, self._classifier = state["motifs"], Logistic(**state["classifier"])

    def figures(self) -> list[Figure]:
        shapes = [np.append(shape, np.nan) for shape in self._shapes()]
        places = [
            number + np.linspace(-0.4, 0.4, len(shape)) for number, shape in enumerate(shapes, 1)
        ]
        context, hours = self._contexts(self._example[None])[0], np.arange(1, 289) / 12
        motifs = Figure(
            title="Motifs found",
            caption="Side by side, as discovered in the last training split.",
            x=Axis("Motif"),
            y=Axis("Shape") if self._by_shape else Axis("Glucose", "mg/dL"),
            series=[
                Series.of(
                    "Motifs", "line", np.concatenate([[], *places]), np.concatenate([[], *shapes])
                )
            ],
        )
        day = Figure(
            title="Contexts over a day",
            caption="One training day, coloured by the context that the model infers.",
            x=Axis("Time since the day began", "h"),
            y=Axis("Glucose", "mg/dL"),
            series=[
                Series.of(
                    f"Context {each + 1}",
                    "points",
                    hours[context == each],
                    self._example[context == each],
                )
                for each in np.unique(context)
            ],
            trace=True,
        )
        return [motifs, day]

    @property
    def _by_shape(self) -> bool:
        return bool(self._learnt.get("shapes"))  # What 0.1.0 saved has levels, whatever its name.

    @property
    @abstractmethod
    def _discovery_days(self) -> int: ...

    @abstractmethod
    def _discover(self, days: Array, seed: int) -> State: ...

    @abstractmethod
    def _contexts(self, days: Array) -> Array:
        """`(n, 288)`: the context of each slot."""

    @abstractmethod
    def counts(self, days: Array) -> Array:
        """`(n, k)`: how often each contextual motif occurs."""

    @abstractmethod
    def _shapes(self) -> Iterable[Array]:
        """Each motif, to draw."""


def random_contexts(days: Array, contexts: int) -> Array:
    """A context for each stretch of `CONTEXT_SLOTS`, day after day."""
    # A checksum is as good as a die, and does not depend on which days are asked together.
    steps = np.rint(np.diff(days.reshape(-1, CONTEXT_SLOTS)) + 0.01).astype(np.int64)
    return np.array([blake2b(row.tobytes()).digest()[0] % contexts for row in steps])


def _days(cases: Cases) -> Array:
    return fill_gaps(cases.glucose).astype(float)
