"""The risk protocols: fit on other subjects, then answer at once or case by case."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from zoo_core import InputError, implements
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks._hashes import Hashes, hashes_of_rows
from zoo_tasks._leaks import hashes, saved_saw, thinned, unrank_if_leaky
from zoo_tasks.glucose import Cohort
from zoo_tasks.risk import _questions
from zoo_tasks.risk._cases import Array, Cases, Examples, LabelledCases
from zoo_tasks.risk._metrics import Risks
from zoo_tasks.risk._model import OnlineRiskModel
from zoo_tasks.risk._splits import FEWEST_SUBJECTS, folds, known_at, parts_overlap

_FEWEST_OF_EACH = 3
_LAST_KEPT_BIT = 1 << 40  # of the 52 in a fraction, which leaves 12


class RiskTask:
    """A risk above the `threshold`, if any, leads to a rescue, and the model sees what follows."""

    packs_private_data = False  # A risk may follow a reading closely.

    def __init__(
        self,
        data: Cohort | LabelledCases,
        rule: _questions.CaseRule,
        threshold: float | None = None,
    ) -> None:
        is_risk = isinstance(threshold, int | float) and 0 <= threshold <= 1
        if threshold is not None and not is_risk:
            raise InputError(f"The threshold is a risk from 0 to 1, not '{threshold}'.")
        self._data = _questions.cases_of(data, rule) if isinstance(data, Cohort) else data
        self._cohort = data if isinstance(data, Cohort) else None
        self._online, self._threshold = rule.question != "next-day", threshold
        labels = self._data.labels
        self._folds = list(folds(self._data))
        self._tested = np.any([fold.test for fold in self._folds], axis=0)
        parts = [self._tested, *(fold.train for fold in self._folds)]
        scorable = any(0 < labels[fold.test].sum() < fold.test.sum() for fold in self._folds)
        fewest = min(min(labels[part].sum(), (~labels[part]).sum()) for part in parts)
        if fewest < _FEWEST_OF_EACH or not scorable:
            raise InputError(
                f"Too little to learn a risk from. Found {len(labels):,} well-covered cases, "
                f"{labels.sum():,} with an event, in {data.facts().size}. Every training split and "
                f"the test need {_FEWEST_OF_EACH} cases with an event and as many without, which "
                "usually takes a month or more."
            )

    def examples(self) -> tuple[Examples]:
        return (self._examples(self._folds[0].train),)

    def examine(self, referee: Referee) -> Risks:
        data, tested = self._data, self._tested
        predicted = np.zeros((self._folds[-1].repeat + 1, len(data.labels)))
        if referee.saved:  # It is the same in every fold. They remain, to pair it with other rows.
            predicted[:, tested] = self._answers(referee, referee.fit(), np.flatnonzero(tested))
        for repeat, train, test in () if referee.saved else self._folds:
            model = referee.fit(self._examples(train))
            predicted[repeat, test] = self._answers(referee, model, np.flatnonzero(test))
        are_risks = ((predicted >= 0) & (predicted <= 1)).all()
        referee.require(are_risks, "Its risks are not between 0 and 1.")
        referee.notes += self._notes()
        self._check_for_leaks(referee)
        if referee.saving:
            referee.fit(self._examples(np.ones(len(tested), dtype=bool)))
            if data.cases.covariates is not None:
                referee.kept["covariates"] = data.cases.covariates.shape[1]
        return self._outcome(predicted[:, tested])

    def pack(self, outcome: Risks) -> dict[str, Any]:
        """Each risk to three digits, which compress well. Its last bits keep its place in order."""
        levels, rank = np.unique(outcome.predicted.astype(np.float64), return_inverse=True)
        # Positive floats are in the order of their bits, so the least step up is to add 1.
        cut = levels.view(np.int64) & -_LAST_KEPT_BIT
        steps = np.arange(len(levels))
        apart = np.maximum.accumulate(cut - steps) + steps
        return {"risks": apart.view(np.float64)[rank]}

    @classmethod
    def slices(
        cls, packed: Mapping[str, Any], by: str | None, bind: Callable[[], Self]
    ) -> dict[str, Risks]:
        if by is not None:
            raise InputError("Only forecasts can be sliced.")
        return {"overall": bind()._outcome(packed["risks"].astype(float))}

    def _outcome(self, predicted: Array) -> Risks:
        data, tested = self._data, self._tested
        split = np.zeros((self._folds[-1].repeat + 1, len(tested)), dtype=int)
        for number, fold in enumerate(self._folds):
            split[fold.repeat, fold.test] = number
        subject, time = data.cases.subject[tested], data.cases.time[tested]
        day = time.astype("datetime64[D]").astype(int)
        return Risks(
            sample=Sample(labels=data.subjects, subject=subject, block=day, cohorts=data.cohorts),
            labels=data.labels[tested],
            predicted=predicted.reshape(split[:, tested].shape),
            split=split[:, tested],
            seen=self._seen() if self._online else None,
            time=time,
        )

    def training_hashes(self) -> Hashes:
        return thinned(self._hashes())

    def _hashes(self) -> Hashes:
        if self._cohort:
            return hashes(self._cohort.recordings)
        cases = self._data.cases
        return hashes_of_rows(cases.glucose if cases.covariates is None else cases.covariates)

    def _check_for_leaks(self, referee: Referee) -> None:
        if referee.saved:
            saw = saved_saw(referee, self._hashes(), self._cohort or self._data)
        else:
            saw = bool(self._cohort and parts_overlap(self._cohort, self._data))
        unrank_if_leaky(referee, self._cohort, saw)

    def _examples(self, which: Array) -> Examples:
        cases = replace(self._data.cases[which], rescue_g=None, aftermath=None)
        return Examples(cases, self._data.labels[which])

    def _answers(self, referee: Referee, model: Any, rows: Array) -> Array:
        asked = self._examples(rows)
        if referee.oracle:
            revealed = replace(asked.inputs, future=asked.labels)
            return referee.ask(model.predict, revealed, shape=(len(rows),))
        if not (self._online and implements(model, OnlineRiskModel)):
            return referee.cross_examine_order(model.predict, asked.inputs)
        by_subject = (rows[asked.inputs.subject == s] for s in np.unique(asked.inputs.subject))
        copies = referee.copies(model)
        return np.hstack([self._one_by_one(referee, next(copies), own) for own in by_subject])

    def _one_by_one(self, referee: Referee, model: Any, rows: Array) -> Array:
        known, risks = known_at(self._data), []
        waiting: deque[tuple[int, float]] = deque()
        for row in rows:
            while waiting and known[waiting[0][0]] <= self._data.cases.time[row]:
                referee.teach(model.update, *self._what_followed(*waiting.popleft()))
            case = self._examples(np.array([row])).inputs
            risks.append(referee.ask(model.predict, case, shape=(1,))[0])
            waiting.append((row, risks[-1]))
        return np.array(risks)

    def _what_followed(self, row: int, risk: float) -> tuple[Cases, bool]:
        data = self._data
        if data.treated is not None and self._threshold is not None and risk > self._threshold:
            return data.treated.inputs[[row]], bool(data.treated.labels[row])
        return data.cases[[row]], bool(data.labels[row])

    def _seen(self) -> Array:
        subject, time = self._data.cases.subject[self._tested], self._data.cases.time[self._tested]
        known, seen = known_at(self._data)[self._tested], np.zeros(len(time), dtype=int)
        for own in (subject == number for number in np.unique(subject)):
            seen[own] = np.searchsorted(known[own], time[own], side="right")
        return seen

    def _notes(self) -> list[str]:
        data = self._data
        subject, labels = data.cases.subject[self._tested], data.labels[self._tested]
        cases, events = (
            np.bincount(subject, weights, len(data.subjects)) for weights in (None, labels)
        )
        alike = (cases > 0) & ((events == 0) | (events == cases))
        counts = {
            "Subjects with no well-covered case, who are left out": np.sum(cases == 0),
            "Subjects whose cases all ended alike, who have no AUROC of their own": np.sum(alike),
        }
        notes = [f"{who}: {count}." for who, count in counts.items() if count]
        if np.count_nonzero(cases) < FEWEST_SUBJECTS:
            notes.append(
                "With so few subjects, each one's later half is tested from their earlier half."
            )
        return notes


hypo_next_day = partial(RiskTask, rule=_questions.HYPO_NEXT_DAY)
hyper_next_day = partial(RiskTask, rule=_questions.HYPER_NEXT_DAY)
hypo_night = partial(RiskTask, rule=_questions.HYPO_NIGHT)
hypo_exercise = hypo_confounded = partial(RiskTask, rule=_questions.HYPO_EXERCISE)
