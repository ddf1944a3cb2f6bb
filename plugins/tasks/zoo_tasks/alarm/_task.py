"""The warning protocol: fit on five minutes, then every ten seconds ask about the next minute."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from zoo_core import InputError, implements
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks._hashes import Hashes, hashes_of_rows
from zoo_tasks._leaks import saved_saw, unrank_if_leaky
from zoo_tasks.alarm._metrics import PROBABILITIES, Alarms
from zoo_tasks.alarm._model import AdjustableAlarm, AlarmWithNotes, LearningAlarm
from zoo_tasks.alarm._questions import Questions, first_episode, outcome_fields, questions_of
from zoo_tasks.alarm._records import Array, Calibration, HeartRecords
from zoo_tasks.ecg import Beats

_FOLDS = 5
_PROBES, _PROBED_BEATS = 6, 2000
_BLOCK_S = 600
_ENOUGH_ONSETS, _ENOUGH_RECORDS = 10, 5


class WarningTask:
    def __init__(self, data: HeartRecords) -> None:
        self._data, self._left_out = data, Counter[str]()
        asked = (questions_of(record, self._left_out) for record in data.records)
        self._by_record = list(filter(None, asked))
        labels = np.concatenate([[], *(questions.labels for questions in self._by_record)])
        if not 0 < labels.sum() < len(labels):
            raise InputError(
                f"Nothing to warn of in {data.facts().size}. {' '.join(self._notes())} The task "
                "needs five minutes to calibrate on, and after them a bradycardia with over a "
                "minute of readable ECG before it. Records without one count beside such a record."
            )

    def examples(self) -> tuple[Calibration]:
        return (self._by_record[0].lesson().calibration,)

    def examine(self, referee: Referee) -> Alarms:
        notes: dict[str, None] = {}
        fields, example = {}, None
        for questions, model in self._fitted(referee):
            scores = _scores(referee, model, questions.lesson().beats)
            thresholds = [getattr(model, "threshold", np.nan)]
            referee.require(not np.isnan(thresholds[0]), "It has no threshold after fitting.")
            if implements(model, AdjustableAlarm):
                thresholds += map(model.threshold_at, PROBABILITIES)
            fields[questions] = outcome_fields(questions, scores[:, None] > thresholds, scores)
            if implements(model, AlarmWithNotes):
                notes |= dict.fromkeys(map(str, model.notes))
            if example is None and len(questions.onsets):
                example = first_episode(questions, scores > thresholds[0])
        referee.notes += [*notes, *self._notes()]
        if referee.saved and implements(referee.model, LearningAlarm):
            unrank_if_leaky(referee, None, saved_saw(referee, self.training_hashes(), self._data))
        if referee.saving:  # As it is before it meets a record, so it holds nobody's calibration.
            referee.final = self._taught(referee, self._by_record)
            referee.kept["slow_s"] = self._by_record[0].record.slow_s
        answers = [fields[questions] for questions in self._by_record]
        times = [questions.times for questions in self._by_record]
        subject = np.repeat(np.arange(len(times)), [len(asked) for asked in times])
        often = np.array([len(q.record.episodes) >= _ENOUGH_ONSETS for q in self._by_record])
        return Alarms(
            sample=Sample(
                labels=[questions.record.subject for questions in self._by_record],
                subject=subject,
                block=np.concatenate(times).astype(int) // _BLOCK_S,
                block_name="ten-minute blocks",
            ),
            judged=often[subject] if often.sum() >= _ENOUGH_RECORDS else None,
            example=example,
            **{key: np.concatenate([by_field[key] for by_field in answers]) for key in answers[0]},
        )

    def training_hashes(self) -> Hashes:
        """Of the first intervals of each record, to the millisecond."""
        return hashes_of_rows(r.beats.interval_s[:200].round(3) for r in self._data.records)

    def _taught(self, referee: Referee, others: list[Questions]) -> Any:
        if implements(model := referee.make(), LearningAlarm) and not referee.saved:
            referee.teach(model.learn, (questions.lesson() for questions in others), referee.run)
        return model

    def _fitted(self, referee: Referee) -> Iterator[tuple[Questions, Any]]:
        """Each record with a model of its own, which may have learnt from the other folds."""
        for fold in filter(None, (self._by_record[n::_FOLDS] for n in range(_FOLDS))):
            taught = self._taught(referee, [each for each in self._by_record if each not in fold])
            learns, copies = implements(taught, LearningAlarm), referee.copies(taught)
            for questions in fold:
                model = referee.model = next(copies) if learns else referee.make()
                referee.teach(model.fit, questions.lesson().calibration, referee.run)
                yield questions, model

    def _notes(self) -> list[str]:
        return [f"{what}: {count:,}." for what, count in self._left_out.items() if count]


def _scores(referee: Referee, model: Any, beats: Beats) -> Array:
    """Ask for some beginnings of the record, then for all of it. The answers must agree."""
    rng = np.random.default_rng(referee.run.seed)
    cuts = np.sort(rng.integers(1, min(len(beats), _PROBED_BEATS) + 1, _PROBES))

    def beginnings() -> Array:
        with referee.forgetting():
            return np.hstack([referee.ask(model.score, beats[:n], shape=(int(n),)) for n in cuts])

    early, scores = beginnings(), referee.ask(model.score, beats[:], shape=(len(beats),))
    rounding = min(1e-6, 1e-4 * np.ptp(np.quantile(scores, [0.01, 0.99])))  # They may all be tiny.
    if not np.allclose(early, np.hstack([scores[:n] for n in cuts]), 1e-4, rounding):
        referee.unranked_reason = (
            "Its scores changed when later beats were shown: it uses the future."
            if np.allclose(early, beginnings(), 1e-4, rounding)
            else "Its scores changed when it was asked again: they are not deterministic."
        )
    return scores
