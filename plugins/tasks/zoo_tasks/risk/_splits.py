"""Who is learnt from and who is tested."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zoo_tasks._leaks import hashes, share_a_run
from zoo_tasks.glucose import Cohort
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


def parts_overlap(cohort: Cohort, data: LabelledCases) -> bool:
    """Whether a run of readings is on both sides of a split of the cases drawn from `cohort`."""
    people = list(cohort.subjects.values())
    numbers = np.unique(data.cases.subject)
    if len(numbers) >= FEWEST_SUBJECTS:  # Sooner or later, any two are split.
        every = np.concatenate([np.unique(hashes(people[number])) for number in numbers])
        return len(np.unique(every)) < len(every)
    earlier, later, tested = [], [], _in_time(data).test
    for number in numbers:
        begins = data.cases.time[tested & (data.cases.subject == number)].min()
        for recording in people[number]:
            slot = np.count_nonzero(recording.local_times < begins)
            earlier.append(recording[:slot])
            later.append(recording[slot:])
    return share_a_run(hashes(earlier), hashes(later))


def known_at(data: LabelledCases) -> Array:
    """When each case's outcome is known."""
    return np.asarray(data.cases.time + np.timedelta64(round(3600 * data.window_h), "s"))
