"""Who is learnt from and who is tested."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zoo_tasks.risk._cases import Array, LabelledCases

_REPEATS, _FOLDS = 5, 3
FEWEST_SUBJECTS = 3


class Fold(NamedTuple):
    repeat: int
    train: Array  # masks over the cases
    test: Array


def folds(data: LabelledCases) -> Iterator[Fold]:
    """The same for every model and seed, so that their scores can be paired.

    Risks are compared only within a fold. Across folds, leaving out people with many events lowers
    the risks that they are given, which puts a model with no signal far below chance.
    """
    subjects, number = np.unique(data.cases.subject, return_inverse=True)
    if len(subjects) < FEWEST_SUBJECTS:
        yield _in_time(data)
        return
    # NumPy guarantees this generator's stream for ever.
    random = np.random.RandomState(0)
    for repeat in range(_REPEATS):
        fold = random.permutation(len(subjects))[number] % _FOLDS
        yield from (Fold(repeat, fold != k, fold == k) for k in np.unique(fold))


def _in_time(data: LabelledCases) -> Fold:
    """Each subject's later half is tested, from the outcomes that were known before it."""
    subject, time = data.cases.subject, data.cases.time
    begins = time.copy()
    for number in np.unique(subject):
        own = time[subject == number]
        begins[subject == number] = own[len(own) // 2]
    return Fold(0, known_at(data) <= begins, time >= begins)


def known_at(data: LabelledCases) -> Array:
    """When each case's outcome is known."""
    return np.asarray(data.cases.time + np.timedelta64(round(3600 * data.window_h), "s"))
