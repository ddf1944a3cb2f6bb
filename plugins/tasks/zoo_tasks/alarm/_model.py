"""The interface of a model that warns of bradycardia, and its optional abilities."""

from collections.abc import Iterable
from typing import Protocol

from numpy.typing import ArrayLike

from zoo_core import Run
from zoo_tasks.alarm._records import Calibration, Lesson
from zoo_tasks.ecg import Beats


class Alarm(Protocol):
    """A model of kind "alarm". A new one is fitted to each record.

    Examples
    --------
    >>> class LateBeat:
    ...     def fit(self, calibration, run):
    ...         self.threshold = calibration.slow_s
    ...     def score(self, beats):
    ...         return beats.interval_s
    >>> import zoo_core
    >>> zoo_core.evaluate("brady-warning", models=[LateBeat()], out=None)[0].status
    'ok'
    """

    threshold: float  #: A beat that scores more is flagged. Without one after `fit`, the job fails.

    def fit(self, calibration: Calibration, run: Run) -> object:
        """Learn this person's normal beats from the first five minutes, and set `threshold`."""

    def score(self, beats: Beats) -> ArrayLike:
        """`(len(beats),)`: how alarming each beat is, from it and those before it alone."""


class AdjustableAlarm(Alarm, Protocol):
    """An alarm that is set by a probability of false alarm. It also gets `epe_01` to `epe_05`."""

    def threshold_at(self, probability: float) -> float:
        """The threshold that would flag this share of normal beats."""


class LearningAlarm(Alarm, Protocol):
    """An alarm that first learns from other people. A copy is then fitted to each record."""

    def learn(self, lessons: Iterable[Lesson], run: Run) -> object:
        """Learn from the records of the other folds, which can be iterated only once."""


class AlarmWithNotes(Alarm, Protocol):
    """An alarm that has something to say of a record."""

    notes: Iterable[str]  #: Sentences to show beside its scores. Read after `score`.
