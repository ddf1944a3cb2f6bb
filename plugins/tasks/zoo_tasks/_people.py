"""Recognises the people whom a saved model learnt from, by runs of their readings."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zoo_core import SavedModel, State
from zoo_tasks._leaks import among, hashes
from zoo_tasks.glucose import Cohort

STRANGER = -1  #: The number of a person whom the model was not trained on.
_IN_ALL, _FEWEST_EACH = 2**14, 32  # hashes


def samples_of(cohort: Cohort, labels: Sequence[str | None]) -> State:
    """For `referee.kept`: hashes from all along each record. `labels` are in the model's order."""
    subjects, most = cohort.subjects, max(_FEWEST_EACH, _IN_ALL // len(labels))
    every = (hashes(subjects[label] if label else ()) for label in labels)
    some = [own[:: len(own) // most + 1] for own in every]
    owner = np.repeat(np.arange(len(some), dtype=np.int32), list(map(len, some)))
    return {"people": {"hashes": np.concatenate(some), "owner": owner}}


def recognised(saved: SavedModel, cohort: Cohort) -> NDArray[np.intp]:
    """Each subject's number in the model's training, or `STRANGER`.

    Labels are handed out afresh for each dataset, so they count only in the very same data.
    """
    found = np.full(len(cohort.subjects), STRANGER)
    if saved.card.data.digest == cohort.facts().digest:
        numbers = {label: number for number, label in enumerate(saved.card.subjects)}
        return np.array([numbers.get(label, STRANGER) for label in cohort.subjects])
    if people := saved.kept.get("people"):
        for row, recordings in enumerate(cohort.subjects.values()):
            if len(owners := people["owner"][among(people["hashes"], hashes(recordings))]):
                found[row] = np.bincount(owners).argmax()
    return found
