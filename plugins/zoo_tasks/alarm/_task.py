"""The warning protocol: fit on five minutes, then every ten seconds ask about the next minute."""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np

from zoo_core import InputError
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks.alarm._metrics import PROBABILITIES, Alarms
from zoo_tasks.alarm._paper import Paper, first_episode, marked, set_paper
from zoo_tasks.alarm._records import Array, HeartRecords
from zoo_tasks.ecg import Beats

_FOLDS = 5
_PROBES, _PROBED_BEATS = 6, 2000
_BLOCK_S = 600
_ENOUGH_ONSETS, _ENOUGH_RECORDS = 10, 5


class WarningTask:
    def __init__(self, data: HeartRecords) -> None:
        self._left_out: Counter[str] = Counter()
        self._papers = [p for record in data.records if (p := set_paper(record, self._left_out))]
        labels = np.concatenate([[], *(paper.labels for paper in self._papers)])
        if not 0 < labels.sum() < len(labels):
            raise InputError(
                f"Nothing to warn of in {data.facts().size}. {' '.join(self._notes())} The task "
                "needs five minutes to calibrate on, and after them a bradycardia with over a "
                "minute of readable ECG before it. Records without one count beside such a record."
            )

    def examine(self, referee: Referee) -> Alarms:
        said: dict[str, None] = {}
        marks, example = {}, None
        for paper, model in self._fitted(referee):
            scores = _scores(referee, model, paper.lesson().beats)
            thresholds = [getattr(model, "threshold", np.nan)]
            referee.require(not np.isnan(thresholds[0]), "It has no threshold after fitting.")
            if hasattr(model, "threshold_at"):
                thresholds += map(model.threshold_at, PROBABILITIES)
            marks[paper] = marked(paper, scores[:, None] > thresholds, scores)
            said |= dict.fromkeys(map(str, getattr(model, "notes", ())))
            if example is None and len(paper.onsets):
                example = first_episode(paper, scores > thresholds[0])
        referee.notes += [*said, *self._notes()]
        answers = [marks[paper] for paper in self._papers]
        times = [paper.times for paper in self._papers]
        subject = np.repeat(np.arange(len(times)), [len(each) for each in times])
        often = np.array([len(paper.record.episodes) >= _ENOUGH_ONSETS for paper in self._papers])
        return Alarms(
            sample=Sample(
                labels=[paper.record.subject for paper in self._papers],
                subject=subject,
                block=np.concatenate(times).astype(int) // _BLOCK_S,
                block_name="ten-minute blocks",
            ),
            judged=often[subject] if often.sum() >= _ENOUGH_RECORDS else None,
            example=example,
            **{key: np.concatenate([each[key] for each in answers]) for key in answers[0]},
        )

    def _fitted(self, referee: Referee) -> Iterator[tuple[Paper, Any]]:
        """Each record with a model of its own, which may have learnt from the other folds."""
        for fold in filter(None, (self._papers[n::_FOLDS] for n in range(_FOLDS))):
            if learns := hasattr(taught := referee.make(), "learn"):
                lessons = (paper.lesson() for paper in self._papers if paper not in fold)
                referee.teach(taught.learn, lessons, referee.run)
            for paper in fold:
                model = referee.model = deepcopy(taught) if learns else referee.make()
                referee.teach(model.fit, paper.lesson().calibration, referee.run)
                yield paper, model

    def _notes(self) -> list[str]:
        return [f"{what}: {count:,}." for what, count in self._left_out.items() if count]


def _scores(referee: Referee, model: Any, beats: Beats) -> Array:
    """Ask for some beginnings of the record, then for all of it. The answers must agree."""
    rng = np.random.default_rng(referee.run.seed)
    cuts = np.sort(rng.integers(1, min(len(beats), _PROBED_BEATS) + 1, _PROBES))
    beginnings = [referee.ask(model.score, beats[:cut], shape=(int(cut),)) for cut in cuts]
    scores = referee.ask(model.score, beats[:], shape=(len(beats),))
    if not all(np.allclose(each, scores[: len(each)], 1e-4, 1e-6) for each in beginnings):
        referee.objection = (
            "Its scores changed when later beats were shown: it uses the future, or its scores are "
            "not deterministic."
        )
    return scores
