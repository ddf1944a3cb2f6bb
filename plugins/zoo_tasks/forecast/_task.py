"""The forecast protocol: fit once on the past, then answer every test window."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from zoo_core import InputError, implements
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks.forecast._forecaster import QuantileForecaster
from zoo_tasks.forecast._forecasts import QUANTILE_LEVELS, Forecasts
from zoo_tasks.forecast._splits import (
    STRANGER,
    Part,
    divide,
    examples,
    known_subjects,
    thinned,
    without_test,
)
from zoo_tasks.forecast._windows import Examples
from zoo_tasks.glucose import SLOT_MINUTES, Cohort

_FEWEST_WINDOWS: dict[Part, int] = {"train": 150, "valid": 20, "test": 40}
_ROUNDING_MG_DL = 0.01
_FLIP_MG_DL = 10.0


class ForecastTask:
    def __init__(self, cohort: Cohort, steps: int, dev: bool = False) -> None:
        cohort = without_test(cohort) if dev else cohort
        self._cohort, self._steps = cohort, steps
        self._parts = divide(cohort, steps)
        self._parts["test"] = list(thinned(cohort, self._parts["test"]))
        self.known_subjects = known_subjects(cohort)
        found = {
            part: sum(len(s.origins) for s in segments) for part, segments in self._parts.items()
        }
        if any(found[part] < fewest for part, fewest in _FEWEST_WINDOWS.items()):
            counts = "{:,} training, {:,} validation and {:,} test windows".format
            raise InputError(
                f"Too little data to forecast {steps * SLOT_MINUTES} minutes ahead. Found "
                f"{cohort.facts().size}, giving {counts(*found.values())}. At least "
                f"{counts(*_FEWEST_WINDOWS.values())} are needed: a day or two of readings five "
                "minutes apart, or three days of readings fifteen minutes apart. A window needs "
                "four readings in the hour before it."
            )

    def part(self, part: Part, reveal: bool = False) -> Examples:
        found = examples(self._cohort, self._parts[part], self._steps)
        if reveal:
            return replace(found, inputs=replace(found.inputs, future=found.targets.copy()))
        return found

    def examples(self) -> tuple[Examples, Examples]:
        return self.part("train"), self.part("valid")

    def examine(self, referee: Referee) -> Forecasts:
        part = partial(self.part, reveal=referee.oracle)
        model = referee.fit(part("train"), part("valid"))
        test = part("test")
        template = self._template(test)  # A copy of the truth, made before the model could edit it.
        questions: list[tuple[Any, tuple[int, ...]]] = [(model.predict, (self._steps,))]
        if implements(model, QuantileForecaster):
            shape = self._steps, len(QUANTILE_LEVELS)
            questions.append(
                (lambda windows: model.predict_quantiles(windows, QUANTILE_LEVELS), shape)
            )
        predicted, *quantiles = referee.cross_examine_all(
            questions, test.inputs, rounding=_ROUNDING_MG_DL, flip=_FLIP_MG_DL
        )
        return replace(template, predicted=predicted, quantiles=quantiles[0] if quantiles else None)

    def questions(self) -> dict[str, Any]:
        from zoo_tasks.forecast._files import data_table, questions_table

        asked = questions_table(self._template(self.part("test")))
        return {"data": data_table(self._cohort, self._parts), "questions": asked}

    def mark(self, answers: Any) -> Forecasts:
        from zoo_tasks.forecast._files import marked

        return marked(self._template(self.part("test")), answers)

    def _template(self, test: Examples) -> Forecasts:
        stranger = test.inputs.subject == STRANGER
        return Forecasts(
            sample=self._sample(test),
            time=test.inputs.time.copy(),
            last=test.inputs.recent("glucose", 1)[:, 0].astype(float),
            actual=test.targets.astype(float),
            predicted=np.full(test.targets.shape, np.nan),
            stranger=stranger if stranger.any() else None,
        )

    def _sample(self, test: Examples) -> Sample:
        labels, segments = list(self._cohort.subjects), self._parts["test"]
        owners = [labels.index(segment.recording.subject) for segment in segments]
        subject = np.repeat(owners, [len(segment.origins) for segment in segments])
        hour = test.inputs.time.astype("datetime64[h]").astype(int)
        block, name = hour // 24, "days"
        if not np.any((np.diff(block) != 0) & (np.diff(subject) == 0)):
            block, name = hour // 2, "two-hour blocks"  # A single day cannot be resampled.
        cohorts = [self._cohort.cohorts[label] for label in labels] if self._cohort.cohorts else []
        return Sample(labels=labels, subject=subject, block=block, block_name=name, cohorts=cohorts)


forecast30, forecast60, forecast120 = (partial(ForecastTask, steps=n) for n in (6, 12, 24))
