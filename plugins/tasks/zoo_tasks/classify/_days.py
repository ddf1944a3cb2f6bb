"""Subject-of-day: whose glucose is this? (Fox 2020, section 4.4.1)"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from zoo_core import InputError
from zoo_tasks.classify._sequences import TEST, TRAIN, VALID, Array, LabelledSequences, Sequences
from zoo_tasks.forecast import fill_gaps
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort, Recording

_FEWEST_DAYS = 10
_COVERAGE, _LONGEST_GAP = 0.8, 24


def subject_of_day(cohort: Cohort) -> tuple[LabelledSequences, list[Recording]]:
    """The sequences, and the day that each was made from."""
    subjects = [_divided(own) for own in cohort.subjects.values()]
    kept = [(days, part) for days, part in subjects if len(days) >= _FEWEST_DAYS and TRAIN in part]
    if len(kept) < 2:
        raise InputError(
            f"Telling subjects apart needs two with {_FEWEST_DAYS} well-covered days each. Found "
            f"{len(kept)}, in {cohort.facts().size}."
        )
    days, parts = zip(*kept, strict=True)
    every = [day for own in days for day in own]
    too_few = f"Subjects with under {_FEWEST_DAYS} well-covered days, who are left out"
    sequences = LabelledSequences(
        # Gaps are filled, since their pattern would give away the make of the sensor.
        sequences=Sequences(fill_gaps(np.array([day.glucose for day in every])), glucose=True),
        labels=np.repeat(np.arange(len(kept)), [len(own) for own in days]),
        part=np.concatenate(parts),
        left_out=+Counter({too_few: len(subjects) - len(kept)}),
    )
    return sequences, every


def _divided(recordings: Sequence[Recording]) -> tuple[list[Recording], Array]:
    """A subject's well-covered days, and the part of each. The last fifth is test.

    Where the dataset sets whole sessions apart it is followed, since days of one session share a
    sensor, which a model could recognise in place of the person.
    """
    sessions = [_days(session) for session in recordings]
    days, parts = [day for session in sessions for day in session], list(map(_part, recordings))
    if None not in parts and TEST in parts:
        return days, np.repeat(np.array(parts), [len(session) for session in sessions])
    progress = np.arange(len(days)) / max(len(days), 1)
    return days, np.select([progress < 0.7, progress < 0.8], [TRAIN, VALID], TEST)


def _part(recording: Recording) -> int | None:
    if (split := recording.split) is None or 0 < split.test_from < len(recording):
        return None
    return TEST if split.test_from == 0 else VALID if split.valid_from == 0 else TRAIN


def _days(recording: Recording) -> list[Recording]:
    dates, sampling = recording.local_times.astype("datetime64[D]"), recording.sampling_slots
    edges = [0, *np.flatnonzero(dates[1:] != dates[:-1]) + 1, len(recording)]
    days = (recording[start:stop] for start, stop in pairwise(edges))
    return [day for day in days if len(day) == SLOTS_PER_DAY and _is_covered(day.glucose, sampling)]


def _is_covered(day: Array, sampling: int) -> bool:
    filled = np.flatnonzero(~np.isnan(day))
    gap = np.diff(filled, prepend=-1, append=len(day)).max() - 1
    return bool(len(filled) * sampling >= _COVERAGE * len(day) and gap <= _LONGEST_GAP)
