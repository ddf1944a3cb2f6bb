"""Alarms beside what followed, and the metrics of them."""

from dataclasses import dataclass
from functools import partial

from zoo_core import Figure
from zoo_core.stats import Draws, Sample
from zoo_tasks._roc import area_under_roc, roc_figure, tallies
from zoo_tasks.alarm._records import Array

EVERY_S = 10
PROBABILITIES = (0.01, 0.02, 0.03, 0.04, 0.05)


@dataclass(frozen=True, kw_only=True, eq=False)
class Alarms:
    """The outcome that alarm metrics read. Arrays have a row for each question."""

    sample: Sample
    labels: Array  # whether an episode began within a minute
    scores: Array  # the highest among the beats of the ten seconds before
    raised: Array  # whether that was over the model's threshold
    # The rest describe an episode. They stand at the last question before it, and are else NaN.
    warned: Array
    lead_s: Array
    delay_s: Array
    missed: Array  # slow beats not flagged: at its own threshold, then at each of `PROBABILITIES`
    example: Figure | None

    def table(self) -> dict[str, Array]:
        answers = {"actual": self.labels, "predicted": self.scores, "raised": self.raised}
        return {"subject": self.sample.subject} | answers

    def figures(self) -> list[Figure]:
        return [roc_figure([(self.scores, self.labels)]), *filter(None, [self.example])]


def auroc(alarms: Alarms, draws: Draws) -> Array:
    tally = tallies(alarms.scores, alarms.labels)
    return draws.apply(lambda weights: area_under_roc(*tally(weights)))


def false_alarms_per_hour(alarms: Alarms, draws: Draws) -> Array:
    return 3600 / EVERY_S * draws.mean(alarms.raised & ~alarms.labels)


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
