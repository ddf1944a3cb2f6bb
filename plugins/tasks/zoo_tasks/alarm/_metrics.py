"""Alarms beside what followed, and the metrics of them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from zoo_core import Figure
from zoo_core.stats import Draws, Sample
from zoo_tasks._roc import roc_figure
from zoo_tasks.alarm._records import Array

EVERY_S = 10
PROBABILITIES = (0.01, 0.02, 0.03, 0.04, 0.05)


@dataclass(frozen=True, kw_only=True, eq=False)
class Alarms:
    """The outcome that alarm metrics read. Arrays have a row for each question."""

    sample: Sample  #: The record of each question.
    labels: Array  #: Whether an episode began within a minute.
    scores: Array  #: The highest among the beats of the ten seconds before.
    raised: Array  #: Whether that was over the model's threshold.
    warned: Array  #: At the last question before an episode, whether an alarm came first. Else NaN.
    lead_s: Array  #: Likewise: the seconds from that alarm to the onset.
    delay_s: Array  #: Likewise: the seconds from the onset to the next flagged beat.
    missed: Array  #: Likewise: the share of slow beats not flagged, at each threshold.
    example: Figure | None  #: A chart of one episode.
    judged: Array | None = None  #: Whether its record has enough onsets for an AUROC of its own.
    false_starts: Array | None = None  #: Whether a false alarm begins here.
    ordinary: Array | None = None  #: How many of its beats are neither slow nor before an onset.
    ordinary_flagged: Array | None = None  #: How many of those were flagged.

    def table(self) -> dict[str, Array]:
        """A row for each question."""
        answers = {"actual": self.labels, "predicted": self.scores, "raised": self.raised}
        return {"subject": self.sample.subject} | answers

    def figures(self) -> list[Figure]:
        """The ROC curve, and one episode with its alarms."""
        tests = [(self.scores[own], self.labels[own]) for own in _records(self)]
        return [roc_figure([test for test in tests if len(test[0])]), *filter(None, [self.example])]


def _records(alarms: Alarms) -> list[Array]:
    """The questions of each record, or none if it is not judged."""
    subject = alarms.sample.subject
    judged = True if alarms.judged is None else alarms.judged
    return [np.flatnonzero((subject == number) & judged) for number in np.unique(subject)]


def auroc(alarms: Alarms, draws: Draws) -> Array:
    aurocs = [draws.auroc(alarms.scores[own], alarms.labels[own], own) for own in _records(alarms)]
    return draws.over_subjects(np.column_stack(aurocs))


def auroc_pooled(alarms: Alarms, draws: Draws) -> Array:
    return draws.auroc(alarms.scores, alarms.labels)


def false_alarms_per_hour(alarms: Alarms, draws: Draws) -> Array:
    starts = alarms.raised & ~alarms.labels if alarms.false_starts is None else alarms.false_starts
    return 3600 / EVERY_S * draws.mean(starts)


def time_in_alarm(alarms: Alarms, draws: Draws) -> Array:
    return 100 * draws.mean(np.where(alarms.labels, np.nan, alarms.raised))


def flagged(alarms: Alarms, draws: Draws) -> Array | None:
    if alarms.ordinary is None or alarms.ordinary_flagged is None:
        return None
    return np.asarray(100 * draws.sum(alarms.ordinary_flagged) / draws.sum(alarms.ordinary).clip(1))


def warned(alarms: Alarms, draws: Draws) -> Array:
    return 100 * draws.mean(alarms.warned)


def lead_time(alarms: Alarms, draws: Draws) -> Array:
    return draws.median(alarms.lead_s)


def detection_delay(alarms: Alarms, draws: Draws) -> Array:
    return draws.median(alarms.delay_s)


def epe(alarms: Alarms, draws: Draws, column: int = 0) -> Array | None:
    if column >= alarms.missed.shape[1]:
        return None
    return draws.over_subjects(draws.subject_means(alarms.missed[:, column]))


epe_01, epe_02, epe_03, epe_04, epe_05 = (partial(epe, column=n) for n in range(1, 6))
