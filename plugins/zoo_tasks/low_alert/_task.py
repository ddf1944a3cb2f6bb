"""The protocol of `low-alert`: fit as for a forecast, then watch each person for two weeks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from zoo_core import InputError
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks.forecast import Windows
from zoo_tasks.forecast._splits import Part, Stretch, can_start, divide, examples, without_test
from zoo_tasks.forecast._task import ForecastTask
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort
from zoo_tasks.low_alert._alerts import Alerts
from zoo_tasks.low_alert._model import LowExamples, from_forecaster
from zoo_tasks.low_alert._sweep import sweep
from zoo_tasks.low_alert._watch import MOST_LEAD, Values, Watch, in_range, leads, onsets

_WATCHED_SLOTS = 14 * SLOTS_PER_DAY
_FEWEST_ONSETS = 3
_WITHOUT_TYPE_1 = ("hall2018", "shanghai-t2dm", "big-ideas")  # in a pool, only learnt from


class LowAlertTask:
    def __init__(self, cohort: Cohort, dev: bool = False) -> None:
        self._cohort = without_test(cohort) if dev else cohort
        self._forecasts = ForecastTask(self._cohort, MOST_LEAD)
        self.known_subjects = self._forecasts.known_subjects
        self._parts = divide(self._cohort, MOST_LEAD)
        self._watched = {part: list(self._watch(self._parts[part])) for part in ("valid", "test")}
        watches = self._watches("test")
        if (found := sum(len(watch.onsets) for watch in watches)) < _FEWEST_ONSETS:
            days = sum(watch.days_by_question().sum() for watch in watches)
            raise InputError(
                f"Too few lows to score a warning: {found} begin in the {days:.1f} days that are "
                f"watched, and {_FEWEST_ONSETS} are needed. Those days are the first two weeks of "
                "the last fifth of each record, so this does not mean that lows are rare."
            )
        if not self._watched["valid"]:
            raise InputError(
                "No threshold can be chosen: the validation part, the eighth tenth of each record, "
                "has no reading from 70 to 180 mg/dL."
            )

    def part(self, part: Part, reveal: bool = False) -> LowExamples:
        lead = [leads(s.origins, onsets(s.recording.glucose[: s.stop])) for s in self._parts[part]]
        return LowExamples(**vars(self._forecasts.part(part, reveal)), lead=np.concatenate(lead))

    def examine(self, referee: Referee) -> Alerts:
        model: Any = referee.fit(*(self.part(part, referee.oracle) for part in ("train", "valid")))
        score = (model if hasattr(model, "score") else from_forecaster(model)).score
        valid, test = self._watches("valid"), self._watches("test")
        windows = self._windows("valid", referee.oracle)
        seen = referee.ask(score, windows, shape=(len(windows),))
        days = sum(watch.days_by_question().sum() for watch in valid)
        threshold = sweep(valid, _by_watch(seen, valid)).threshold(false_alerts=days)
        spread = float(np.subtract(*np.percentile(seen, [99, 1])))  # Scores have no unit.
        scores = referee.cross_examine(
            score,
            self._windows("test", referee.oracle),
            each=(),
            rounding=1e-4 * spread + 1e-6,
            flip=0.1 * spread + 1e-6,
        )
        return Alerts(self._sample(test), test, _by_watch(scores, test), threshold)

    def _watch(self, stretches: Sequence[Stretch]) -> Iterator[Stretch]:
        spent = Counter[str]()
        for each in stretches:
            glucose, subject = each.recording.glucose, each.recording.subject
            stop = min(each.stop, each.start + _WATCHED_SLOTS - spent[subject])
            spent[subject] += stop - each.start
            asked = np.flatnonzero((can_start(glucose) & in_range(glucose))[each.start : stop])
            if len(asked) and self._cohort.cohorts.get(subject) not in _WITHOUT_TYPE_1:
                yield each._replace(stop=stop, origins=each.start + asked)

    def _watches(self, part: str) -> list[Watch]:
        return [
            Watch(r.subject, r.glucose[start:stop], r.local_times[start:stop], origins - start)
            for _, r, start, stop, origins in self._watched[part]
        ]

    def _windows(self, part: str, reveal: bool) -> Windows:
        found = examples(self._cohort, self._watched[part], MOST_LEAD)
        return replace(found.inputs, future=found.targets if reveal else None)

    def _sample(self, watches: Sequence[Watch]) -> Sample:
        labels, cohorts = list(self._cohort.subjects), self._cohort.cohorts
        times = np.concatenate([watch.time[watch.asked] for watch in watches])
        return Sample(
            labels=labels,
            subject=np.concatenate(
                [np.full(len(w.asked), labels.index(w.subject)) for w in watches]
            ),
            block=times.astype("datetime64[D]").astype(int),
            cohorts=[cohorts[label] for label in labels] if cohorts else [],
        )


def _by_watch(scores: Values, watches: Sequence[Watch]) -> list[Values]:
    return np.split(scores, np.cumsum([len(watch.asked) for watch in watches])[:-1])
