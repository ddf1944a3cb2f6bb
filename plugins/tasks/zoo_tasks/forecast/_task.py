"""The forecast protocol: fit once on the past, then answer every test window."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError, SavedModel, implements
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks import _leaks
from zoo_tasks._hashes import Hashes
from zoo_tasks._leaks import hashes, share_a_run, unrank_if_leaky
from zoo_tasks._people import samples_of
from zoo_tasks.forecast import _packing, _transfer
from zoo_tasks.forecast._forecaster import LowForecaster, QuantileForecaster
from zoo_tasks.forecast._forecasts import QUANTILE_LEVELS, Forecasts
from zoo_tasks.forecast._questioning import answers
from zoo_tasks.forecast._slices import slices
from zoo_tasks.forecast._splits import (
    STRANGER,
    Part,
    Segment,
    divide,
    examples,
    known_subjects,
    thinned,
    with_no_test,
    without_test,
)
from zoo_tasks.forecast._stress import Stress
from zoo_tasks.forecast._windows import Examples, Windows
from zoo_tasks.glucose import SLOT_MINUTES, Cohort

_FEWEST_WINDOWS: dict[Part, int] = {"train": 150, "valid": 20, "test": 40}
_TRIAL_WINDOWS = 32


class Forecast30:
    """Half an hour ahead. It is `Transferable` and `Rescorable`."""

    steps, rounding = 6, _packing.ROUNDING_MG_DL

    def __init__(
        self,
        cohort: Cohort,
        dev: bool = False,
        training: _transfer.Elsewhere = None,
        hide: str | None = None,
        drop: float | None = None,
    ) -> None:
        self._stress, self._dev = Stress.of(hide, drop), dev
        if isinstance(training, Cohort):
            training = training.without(cohort)
        self._elsewhere, self._asked = training, _transfer.Asking.of(training, cohort, self.steps)
        self.training_data = training if isinstance(training, Cohort) else cohort
        self.cohort = self.training_cohort = without_test(cohort) if dev else cohort
        self.parts = divide(self.cohort, self.steps)
        if isinstance(training, Cohort):
            self.training_cohort = without_test(training) if dev else training
            self.parts = divide(self.training_cohort, self.steps) | {"test": self.parts["test"]}
        self.parts["test"] = list(thinned(self.cohort, self.parts["test"]))
        self.known_subjects = known_subjects(self.training_cohort)
        self.fits = training is None or isinstance(training, Cohort)
        self._require_enough()

    def _require_enough(self) -> None:
        found = {part: sum(len(s.origins) for s in own) for part, own in self.parts.items()}
        needed = {part: n * (self.fits or part == "test") for part, n in _FEWEST_WINDOWS.items()}
        if any(found[part] < fewest for part, fewest in needed.items()):
            counts = "{:,} training, {:,} validation and {:,} test windows".format
            sizes = dict.fromkeys(
                cohort.facts().size for cohort in (self.training_cohort, self.cohort)
            )
            raise InputError(
                f"Too little data to forecast {self.steps * SLOT_MINUTES} minutes ahead. Found "
                f"{' to learn from and '.join(sizes)}, giving {counts(*found.values())}. At least "
                f"{counts(*needed.values())} are needed: a day or two of readings five "
                "minutes apart, or three days of readings fifteen minutes apart. A window needs "
                "four readings in the hour before it."
            )

    def part(self, part: Part, reveal: bool = False) -> Examples:
        return self.cut(part, self.parts[part], reveal)

    def cut(self, part: Part, segments: Sequence[Segment], reveal: bool = False) -> Examples:
        """The examples of some segments of a part, as the model is to be shown them."""
        learning = part != "test" and self.fits
        found = examples(self.training_cohort if learning else self.cohort, segments, self.steps)
        inputs = found.inputs if learning else self._asked.adapt(found.inputs)
        future = found.targets.copy() if reveal else None
        return replace(found, inputs=replace(inputs, future=future))

    def training_digest(self, model: Any) -> str:
        digest = sha256()
        for part in self.examples():
            inputs, about = part.inputs, [part.subjects, part.inputs.channels, part.inputs.steps]
            arrays: list[Any] = [inputs.subject, inputs.time, inputs._origins]
            arrays += inputs._series.values()
            for own in part.recordings:
                about.append(
                    [own.subject, own.start, len(own), own.correction_factor, *own.channels]
                )
                arrays += [own.censored, own.utc_offset]
            for array in (*arrays, part.shares):
                digest.update(b"none" if array is None else array.tobytes())
            digest.update(repr(about).encode())
        return digest.hexdigest()

    def trial_windows(self) -> Windows:
        valid = self.part("valid").inputs
        return valid.copy_of(np.linspace(0, len(valid) - 1, _TRIAL_WINDOWS).astype(np.intp))

    def trial_answers(self, model: Any) -> NDArray[np.float64]:
        windows = self.trial_windows()
        given = [model.predict(copy(windows))]
        if implements(model, QuantileForecaster):
            given.append(model.predict_quantiles(copy(windows), QUANTILE_LEVELS))
        if implements(model, LowForecaster) and (chance := model.predict_low(windows)) is not None:
            given.append(chance)
        return np.concatenate([np.ravel(answer) for answer in given], dtype=np.float64)

    def training_hashes(self) -> Hashes:
        return _leaks.thinned(self._hashes("train", "valid"))

    def _hashes(self, *parts: Part) -> Hashes:
        return hashes(s.recording[s.start : s.stop] for part in parts for s in self.parts[part])

    def check_for_leaks(self, referee: Referee) -> None:
        """Unrank a model that has learnt from readings that it is tested on."""
        tested = self._hashes("test")
        if isinstance(self._elsewhere, SavedModel):
            same_data = self._asked.channels is None
            saw = _transfer.saved_saw(self._elsewhere, tested, same_data, self._dev)
        else:
            saw = share_a_run(self._hashes("train", "valid"), tested)
        unrank_if_leaky(referee, self.cohort, saw)

    def examples(self) -> tuple[Examples, Examples]:
        return self.part("train"), self.part("valid")

    def examine(self, referee: Referee) -> Forecasts:
        part = partial(self.part, reveal=referee.oracle)
        model = referee.fit(*map(part, ("train", "valid") if self.fits else ()))
        test = part("test")
        template = self._template(test)  # A copy of the truth, made before the model could edit it.
        predictions = answers(referee, model, self._stress.applied(test.inputs), self.steps)
        self.check_for_leaks(referee)
        if referee.whole:
            self.use_all_data()
            referee.fit(*self.examples())
        self.keep(referee)
        return replace(template, **predictions)

    def use_all_data(self) -> None:
        self.training_cohort = with_no_test(self.cohort)
        self.known_subjects = known_subjects(self.training_cohort)
        self.parts = divide(self.training_cohort, self.steps)

    def keep(self, referee: Referee) -> None:
        """A model that was pretrained may say that it looks further, by its `furthest_steps`."""
        if referee.saving:
            referee.kept |= samples_of(self.training_cohort, self.known_subjects)
            referee.kept["steps"] = max(self.steps, getattr(referee.model, "furthest_steps", 0))

    def questions(self) -> dict[str, Any]:
        from zoo_tasks.forecast._files import data_table, questions_table

        asked = questions_table(self._template(self.part("test")))
        return {"data": data_table(self.cohort, self.parts), "questions": asked}

    def score_predictions(self, table: Any) -> Forecasts:
        from zoo_tasks.forecast._files import with_predictions

        return with_predictions(self._template(self.part("test")), table)

    def pack(self, outcome: Forecasts) -> dict[str, Any]:
        return _packing.pack(outcome)

    @classmethod
    def slices(
        cls, packed: Mapping[str, Any], by: str | None, bind: Callable[[], Self]
    ) -> dict[str, Forecasts]:
        if "readings" not in packed:
            task = bind()
            truth = _packing.truth_of(task._template(task.part("test")))
            own = {k: v for k, v in packed.items() if k not in truth or k == "slice/stranger"}
            packed = truth | own
        return _packing.groups(packed, by)

    def _template(self, test: Examples) -> Forecasts:
        stranger = test.inputs.subject == STRANGER
        return Forecasts(
            sample=self._sample(test),
            time=test.inputs.time.copy(),
            last=test.inputs.recent("glucose", 1)[:, 0].astype(float),
            actual=test.targets.astype(float),
            predicted=np.full(test.targets.shape, np.nan),
            stranger=stranger if stranger.any() else None,
            slices=slices(self.cohort, self.parts["test"], test.inputs),
        )

    def _sample(self, test: Examples) -> Sample:
        labels, segments = list(self.cohort.subjects), self.parts["test"]
        owners = [labels.index(segment.recording.subject) for segment in segments]
        subject = np.repeat(owners, [len(segment.origins) for segment in segments])
        hour = test.inputs.time.astype("datetime64[h]").astype(int)
        block, name = hour // 24, "days"
        if not np.any((np.diff(block) != 0) & (np.diff(subject) == 0)):
            block, name = hour // 2, "two-hour blocks"  # A single day cannot be resampled.
        cohorts = [self.cohort.cohorts[label] for label in labels] if self.cohort.cohorts else []
        return Sample(labels=labels, subject=subject, block=block, block_name=name, cohorts=cohorts)


class Forecast60(Forecast30):
    """An hour ahead."""

    steps = 12


class Forecast120(Forecast30):
    """Two hours ahead."""

    steps = 24
