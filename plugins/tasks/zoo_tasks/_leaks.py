"""Checks, by content, that a glucose task's test readings are new to the model."""

from collections.abc import Iterable, Sequence
from pkgutil import resolve_name

import numpy as np
from numpy.typing import NDArray

from zoo_core import Dataset, DatasetSpec, catalogue
from zoo_core.referee import Referee
from zoo_tasks._hashes import Hashes
from zoo_tasks.glucose import Cohort, Recording

_MOST_SAVED = 2**15


def hashes(recordings: Iterable[Recording]) -> Hashes:
    return np.concatenate([np.empty(0, np.uint64), *(each.hashes() for each in recordings)])


def among(some: Hashes, others: Hashes) -> NDArray[np.bool_]:
    """As `np.isin`, which is several times slower."""
    if not len(ordered := np.sort(others)):
        return np.zeros(len(some), bool)
    return np.asarray(ordered.take(ordered.searchsorted(some), mode="clip") == some)


def share_a_run(learnt: Hashes, tested: Hashes) -> bool:
    return bool(among(learnt, tested).any())


def thinned(every: Hashes) -> Hashes:
    """As many as a saved model keeps of its training data."""
    return np.unique(every[:: len(every) // _MOST_SAVED + 1])


def saved_saw(referee: Referee, tested: Hashes, data: Dataset) -> bool:
    """Whether the saved model under test has learnt from the test, whose hashes are `tested`."""
    saved = referee.saved
    if saved.training_hashes is not None:
        return share_a_run(saved.training_hashes, tested)
    referee.pretrained_on = [*referee.pretrained_on, saved.card.dataset]
    if saved.card.origin == "user":
        referee.notes.append("Its file is too old to show whether it has learnt from the test.")
    return bool(saved.card.data.digest == data.facts().digest)


def unrank_if_leaky(referee: Referee, tested: Cohort | None, saw_the_test: bool) -> None:
    """Give the reason, if the data or the model's pretraining rules out a fair score."""
    if tested and referee.pretrained_on and (name := _among(referee.pretrained_on, tested)):
        referee.unranked_reason = (
            f"It was pretrained on {name}, whose readings are in the data under test."
        )
    elif tested and any(recording.interpolated for recording in tested.recordings):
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
