"""The protocol of `low-alert`: fit as for a forecast, then monitor each person for two weeks."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Any, Self

import numpy as np

from zoo_core import InputError, implements
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks.forecast import Windows
from zoo_tasks.forecast._splits import Part, Segment, can_start
from zoo_tasks.forecast._task import Forecast60
from zoo_tasks.forecast._transfer import Elsewhere
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort
from zoo_tasks.low_alert._alerts import Alerts
from zoo_tasks.low_alert._model import LowExamples, Warner, scorer
from zoo_tasks.low_alert._periods import Period, Values, in_range, leads, onsets, sweep

_MONITORED_SLOTS = 14 * SLOTS_PER_DAY
_FEWEST_ONSETS = 3


class LowAlertTask:
    """It is `Transferable`, and shares its fits with `forecast60`."""

    packs_private_data = False  # The order of the scores may be that of the readings.

    def __init__(self, cohort: Cohort, dev: bool = False, training: Elsewhere = None) -> None:
        self._forecasts = forecasts = Forecast60(cohort, dev, training)
        self._cohort, self.training_data = forecasts.cohort, forecasts.training_data
        self.training_hashes = forecasts.training_hashes
        self._monitored = {
            "valid": self._monitored_in_validation(),
            "test": list(_monitored(self._cohort, forecasts.parts["test"])),
        }
        periods = self._periods("test")
        if (found := sum(len(period.onsets) for period in periods)) < _FEWEST_ONSETS:
            days = sum(period.days_by_question().sum() for period in periods)
            raise InputError(
                f"Too few lows to score a warning: {found} begin in the {days:.1f} days that are "
                f"watched, and {_FEWEST_ONSETS} are needed. Those days are the first two weeks of "
                "the last fifth of each record, so this does not mean that lows are rare."
            )
        if forecasts.fits and not self._monitored["valid"]:
            raise InputError(
                "No threshold can be chosen: the validation part, the eighth tenth of each record, "
                "has no reading from 70 to 180 mg/dL."
            )

    @property
    def known_subjects(self) -> Sequence[str]:
        return self._forecasts.known_subjects

    def part(self, part: Part, reveal: bool = False) -> LowExamples:
        lead = [
            leads(s.origins, onsets(s.recording.glucose[: s.stop]))
            for s in self._forecasts.parts[part]
        ]
        return LowExamples(**vars(self._forecasts.part(part, reveal)), lead=np.concatenate(lead))

    def examples(self) -> tuple[LowExamples, LowExamples]:
        return self.part("train"), self.part("valid")

    def training_digest(self, model: Any) -> str:
        """A forecaster learns what it would for `forecast60`, so that one fit serves both."""
        digest = self._forecasts.training_digest(model)
        if implements(model, Warner, "score"):
            leads_seen = b"".join(part.lead.tobytes() for part in self.examples())
            return sha256(digest.encode() + leads_seen).hexdigest()
        return digest

    def trial_answers(self, model: Any) -> Values:
        if implements(model, Warner, "score"):
            return np.asarray(model.score(self._forecasts.trial_windows()), dtype=np.float64)
        return self._forecasts.trial_answers(model)

    def examine(self, referee: Referee) -> Alerts:
        parts: tuple[Part, ...] = ("train", "valid") if self._forecasts.fits else ()
        model: Any = referee.fit(*(self.part(part, referee.oracle) for part in parts))
        test = self._periods("test")
        stored = referee.saved.kept if referee.saved else {}
        threshold = stored["threshold"] if "threshold" in stored else self._threshold(referee)
        scores = referee.cross_examine_order(scorer(model), self._windows("test", referee.oracle))
        self._forecasts.check_for_leaks(referee)
        alerts = Alerts(self._sample(test), test, _by_period(scores, test), threshold)
        if referee.whole:
            self._forecasts.use_all_data()
            self._monitored["valid"] = self._monitored_in_validation()
            referee.fit(*self.examples())
            threshold = self._threshold(referee)
        self._forecasts.keep(referee)
        referee.kept["threshold"] = float(threshold)
        return alerts

    def pack(self, outcome: Alerts) -> dict[str, Any]:
        """Only the order of the scores counts, and where the threshold stands among them."""
        levels, ranks = np.unique(np.concatenate(outcome.scores), return_inverse=True)
        place = np.nan if np.isnan(outcome.threshold) else levels.searchsorted(outcome.threshold)
        return {"ranks": ranks.astype(np.int32), "threshold": np.float64(place)}

    @classmethod
    def slices(
        cls, packed: Mapping[str, Any], by: str | None, bind: Callable[[], Self]
    ) -> dict[str, Alerts]:
        if by is not None:
            raise InputError("Only forecasts can be sliced.")
        test = (task := bind())._periods("test")
        sample = task._sample(test)
        scores = _by_period(packed["ranks"].reshape(sample.subject.shape).astype(float), test)
        return {"overall": Alerts(sample, test, scores, float(packed["threshold"]))}

    def _threshold(self, referee: Referee) -> float:
        """The lowest that keeps to one false alert a day on the validation part."""
        if not (valid := self._periods("valid")):
            referee.notes.append("No threshold was chosen: this data has no validation part.")
            return np.nan
        windows = self._windows("valid", referee.oracle)
        with referee.forgetting():
            scores = referee.ask(scorer(referee.model), windows, shape=(len(windows),))
        days = sum(period.days_by_question().sum() for period in valid)
        return sweep(valid, _by_period(scores, valid)).threshold(false_alerts=days)

    def _monitored_in_validation(self) -> list[Segment]:
        return list(_monitored(self._forecasts.training_cohort, self._forecasts.parts["valid"]))

    def _periods(self, part: str) -> list[Period]:
        return [
            Period(r.subject, r.glucose[start:stop], r.local_times[start:stop], origins - start)
            for _, r, start, stop, origins in self._monitored[part]
        ]

    def _windows(self, part: Part, reveal: bool) -> Windows:
        return self._forecasts.cut(part, self._monitored[part], reveal).inputs

    def _sample(self, periods: Sequence[Period]) -> Sample:
        labels, cohorts = list(self._cohort.subjects), self._cohort.cohorts
        times = np.concatenate([period.time[period.asked] for period in periods])
        subjects = [labels.index(period.subject) for period in periods]
        return Sample(
            labels=labels,
            subject=np.repeat(subjects, [len(period.asked) for period in periods]),
            block=times.astype("datetime64[D]").astype(int),
            cohorts=[cohorts[label] for label in labels] if cohorts else [],
        )


def _monitored(cohort: Cohort, segments: Sequence[Segment]) -> Iterator[Segment]:
    """Each subject's first two weeks. In a pool, those with another condition only train."""
    used, conditions = Counter[str](), cohort.conditions if cohort.cohorts else {}
    for segment in segments:
        glucose = segment.recording.glucose
        subject = segment.recording.subject
        start = segment.start
        stop = min(segment.stop, start + _MONITORED_SLOTS - used[subject])
        used[subject] += stop - start
        asked = np.flatnonzero((can_start(glucose) & in_range(glucose))[start:stop])
        if len(asked) and conditions.get(subject, "type 1") == "type 1":
            yield segment._replace(stop=stop, origins=start + asked)


def _by_period(scores: Values, periods: Sequence[Period]) -> list[Values]:
    return np.split(scores, np.cumsum([len(period.asked) for period in periods])[:-1])
