"""Subject-of-day: whose glucose is this? (Fox 2020, section 4.4.1)"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from zoo_core import InputError
from zoo_tasks.classify._sequences import TEST, TRAIN, VALID, Array, LabelledSequences, Sequences
from zoo_tasks.forecast import fill_gaps
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort, Recording

_FEWEST_DAYS = 10
_COVERAGE, _LONGEST_GAP = 0.8, 24


def subject_of_day(cohort: Cohort) -> LabelledSequences:
    subjects = [_divided(own) for own in cohort.subjects.values()]
    kept = [(days, part) for days, part in subjects if len(days) >= _FEWEST_DAYS and TRAIN in part]
    if len(kept) < 2:
        raise InputError(
            f"Telling subjects apart needs two with {_FEWEST_DAYS} well-covered days each. Found "
            f"{len(kept)}, in {cohort.facts().size}."
        )
    days, parts = zip(*kept, strict=True)
    too_few = f"Subjects with under {_FEWEST_DAYS} well-covered days, who are left out"
    return LabelledSequences(
        # Gaps are filled, since their pattern would give away the make of the sensor.
        sequences=Sequences(fill_gaps(np.concatenate(days)), glucose=True),
        labels=np.repeat(np.arange(len(kept)), [len(own) for own in days]),
        part=np.concatenate(parts),
        left_out=+Counter({too_few: len(subjects) - len(kept)}),
    )


def _divided(recordings: Sequence[Recording]) -> tuple[list[Array], Array]:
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


def _days(recording: Recording) -> list[Array]:
    dates, sampling = recording.local_times.astype("datetime64[D]"), recording.sampling_slots
    days = np.split(recording.glucose, np.flatnonzero(dates[1:] != dates[:-1]) + 1)
    return [day for day in days if len(day) == SLOTS_PER_DAY and _is_covered(day, sampling)]


def _is_covered(day: Array, sampling: int) -> bool:
    filled = np.flatnonzero(~np.isnan(day))
    gap = np.diff(filled, prepend=-1, append=len(day)).max() - 1
    return bool(len(filled) * sampling >= _COVERAGE * len(day) and gap <= _LONGEST_GAP)
