from dataclasses import dataclass

import numpy as np

from zoo_breath.data import Minutes
from zoo_core import Figure
from zoo_core.referee import Referee
from zoo_core.stats import Draws, Sample


@dataclass(frozen=True)
class Rates:
    """The outcome, which metrics of the kind "rate" read."""

    sample: Sample
    error: np.ndarray

    def figures(self) -> list[Figure]:
        return []

    def table(self) -> dict[str, np.ndarray]:
        return {"subject": self.sample.subject, "error": self.error}


@dataclass(frozen=True)
class RateTask:
    """Learn from the first ten subjects, and test on the others."""

    data: Minutes

    def examples(self) -> tuple[np.ndarray, np.ndarray]:
        learnt = self.data.subject < 10
        return self.data.signal[learnt], self.data.rate[learnt]

    def examine(self, referee: Referee) -> Rates:
        data, test = self.data, self.data.subject >= 10
        model = referee.fit(*self.examples())
        answers = referee.ask(model.predict, data.signal[test], shape=(int(test.sum()),))
        labels = [f"S{number}" for number in range(data.subject.max() + 1)]
        sample = Sample(labels=labels, subject=data.subject[test], block=np.flatnonzero(test))
        return Rates(sample, answers - data.rate[test])


def breaths_off(rates: Rates, draws: Draws) -> np.ndarray:
    """One value for the sample itself, and one for each draw of the bootstrap."""
    return draws.over_subjects(draws.subject_means(np.abs(rates.error)))
