"""The classification protocol: fit with a tenth of the labels, with three tenths, and with all."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from zoo_core import InputError, SavedModel
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks._hashes import Hashes, hashes_of_rows
from zoo_tasks._leaks import hashes, saved_saw, share_a_run, thinned, unrank_if_leaky
from zoo_tasks.classify._days import subject_of_day
from zoo_tasks.classify._metrics import Classifications
from zoo_tasks.classify._sequences import (
    TEST,
    TRAIN,
    VALID,
    Examples,
    LabelledSequences,
    stratified_parts,
)
from zoo_tasks.glucose import Cohort, Recording


class ClassifyTask:
    def __init__(
        self, data: LabelledSequences | Cohort, fewer_labels: bool = True, dev: bool = False
    ) -> None:
        if not isinstance(fewer_labels, bool):
            raise InputError(f"fewer_labels is true or false, not '{fewer_labels}'.")
        self._percents = (10, 30, 100) if fewer_labels else (100,)
        self._notes: list[str] = []
        self._cohort, days = None, list[Recording]()
        if isinstance(data, Cohort):
            self._cohort, (data, days) = data, subject_of_day(data)
            self._notes = ["The class is the subject whom a day of glucose came from."]
            self._notes += [f"{who}: {count}." for who, count in data.left_out.items()]
        if dev:
            data, days = _without_test(data), list(compress(days, data.part != TEST))
        learnt, tested = (compress(days, side) for side in (data.part != TEST, data.part == TEST))
        self._learnt, self._tested = hashes(learnt), hashes(tested)
        self._overlapping = share_a_run(self._learnt, self._tested)
        if self._cohort is None:
            rows = hashes_of_rows(data.sequences.values)
            self._learnt, self._tested = rows[data.part != TEST], rows[data.part == TEST]
        self._data, self._classes = data, int(data.labels.max()) + 1
        train, valid, test = (len(set(data.labels[data.part == part])) for part in range(3))
        if train < self._classes or min(valid, test) < 2:
            raise InputError(
                f"Too little to learn classes from: {data.facts().size}, of which training has "
                f"{train}, validation {valid} and the test {test}. Training needs every class, "
                "and the other parts at least two."
            )

    def examples(self) -> tuple[Examples, Examples]:
        return self._examples(TRAIN), self._examples(VALID)

    def examine(self, referee: Referee) -> Classifications:
        test, predicted = self._examples(TEST), {}
        if referee.saved:
            self._require_its_classes(referee.saved)
        for percent in (100,) if referee.saved else self._percents:
            referee.fit_seconds = referee.predict_seconds = 0  # The cost is the last fit's.
            model = referee.fit(self._examples(TRAIN, percent), self._examples(VALID))
            predicted[percent] = answer = referee.cross_examine_order(
                model.predict, test.inputs, each=(self._classes,)
            )
            referee.require(
                (answer >= 0).all() and np.allclose(answer.sum(axis=1), 1, atol=1e-3),
                "Its answers are not probabilities that add up to 1.",
            )
        referee.notes += self._notes
        data = self._cohort or self._data
        saw = saved_saw(referee, self._tested, data) if referee.saved else self._overlapping
        unrank_if_leaky(referee, self._cohort, saw)
        if referee.whole:
            self._data = replace(self._data, part=np.where(self._data.part == VALID, VALID, TRAIN))
            self._learnt = np.append(self._learnt, self._tested)
            referee.fit(*self.examples())
        referee.kept |= self._description() | {"steps": int(np.median(test.inputs.lengths))}
        cases = np.arange(len(test))
        sample = Sample(labels=["all"], subject=0 * cases, block=cases, block_name="sequences")
        return Classifications(sample=sample, labels=test.labels, by_percent=predicted)

    def training_hashes(self) -> Hashes:
        return thinned(self._learnt)

    def _description(self) -> dict[str, Any]:
        sequences = self._data.sequences
        return {"classes": self._classes, "ecg_hz": sequences.ecg_hz, "glucose": sequences.glucose}

    def _require_its_classes(self, saved: SavedModel) -> None:
        ours, theirs = self._description(), self._description() | saved.kept
        if ours["classes"] != theirs["classes"] or bool(ours["ecg_hz"]) != bool(theirs["ecg_hz"]):
            raise InputError(f"The saved {saved.name} learnt other classes, or another signal.")
        if self._cohort and saved.card.data.digest != self._cohort.facts().digest:
            raise InputError(f"The classes of the saved {saved.name} are not these people.")

    def _examples(self, part: int, percent: int = 100) -> Examples:
        inside = self._data.part == part
        inputs, labels = self._data.sequences[inside], self._data.labels[inside]
        shown = stratified_parts(labels, valid=0, test=1 - percent / 100) == TRAIN
        return Examples(inputs[shown], labels[shown], self._classes, unlabelled=inputs[~shown])


def _without_test(data: LabelledSequences) -> LabelledSequences:
    """The validation part is tested, and an eighth of the training part takes its place."""
    kept = data.part != TEST
    labels, learnt = data.labels[kept], data.part[kept] == TRAIN
    part = np.full(len(labels), TEST)
    part[learnt] = stratified_parts(labels[learnt], valid=1 / 8, test=0)
    return replace(data, sequences=data.sequences[kept], labels=labels, part=part)
