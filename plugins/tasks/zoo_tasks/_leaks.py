"""Checks, by content, that a glucose task's test readings are new to the model."""

from collections.abc import Iterable, Sequence
from pkgutil import resolve_name

import numpy as np

from zoo_core import DatasetSpec, catalogue
from zoo_core.referee import Referee
from zoo_tasks._hashes import Hashes
from zoo_tasks.glucose import Cohort, Recording


def hashes(recordings: Iterable[Recording]) -> Hashes:
    return np.concatenate([np.empty(0, np.uint64), *(each.hashes() for each in recordings)])


def share_a_run(learnt: Hashes, tested: Hashes) -> bool:
    if not len(ordered := np.sort(tested)):  # `np.isin` is several times slower.
        return False
    return bool(np.any(ordered.take(ordered.searchsorted(learnt), mode="clip") == learnt))


def unrank_if_leaky(referee: Referee, tested: Cohort, saw_the_test: bool) -> None:
    """Give the reason, if the data or the model's pretraining rules out a fair score."""
    if referee.pretrained_on and (name := _among(referee.pretrained_on, tested)):
        referee.unranked_reason = (
            f"It was pretrained on {name}, whose readings are in the data under test."
        )
    elif any(recording.interpolated for recording in tested.recordings):
        referee.unranked_reason = "The readings are interpolated, so its inputs hold the future."
    elif saw_the_test:
        referee.unranked_reason = "Its training data holds readings of the test part."


def _among(names: Sequence[str], tested: Cohort) -> str | None:
    """The first of these datasets, or of their parts, that has readings in `tested`."""
    specs, ours = catalogue(DatasetSpec), hashes(tested.recordings)
    for whole in (specs[name] for name in names if name in specs):
        for part in (specs[name] for name in (whole.name, *whole.parts)):
            if part.marks and share_a_run(resolve_name(part.marks)(part.name), ours):
                return part.name
    return None
