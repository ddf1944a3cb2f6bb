"""The recommendation protocol: everyone's early days train, and their last ten test."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from zoo_core import InputError, SavedModel
from zoo_core.referee import Referee
from zoo_core.stats import Sample
from zoo_tasks._hashes import Hashes
from zoo_tasks._leaks import hashes, saved_saw, share_a_run, thinned, unrank_if_leaky
from zoo_tasks._people import recognised, samples_of
from zoo_tasks.glucose import CHANNELS, Cohort, Recording
from zoo_tasks.recommend._extraction import Scenario, anchored, extract, parts
from zoo_tasks.recommend._metrics import Amounts
from zoo_tasks.recommend._situations import Examples, Situations
from zoo_tasks.recommend._trained import scenario_of

_FEWEST = (10, 3, 3)  # actions to train, validate and test on
_RULE = "{} to train on, {} in the ten days of validation and {} in the last ten".format(*_FEWEST)
_ROUNDING, _FLIP = 1e-3, 1.0


class RecommendTask:
    def __init__(
        self, cohort: Cohort, scenario: Scenario, examples: str = "inertial", dev: bool = False
    ) -> None:
        if examples not in ("inertial", "unrestricted"):
            raise InputError(f"The examples are inertial or unrestricted, not '{examples}'.")
        scenario = replace(scenario, unrestricted=examples == "unrestricted")
        self._cohort, self._labels = cohort, list(cohort.subjects)
        self._left_out: Counter[str] = Counter()
        found: list[list[Examples]] = [[], [], []]
        learnt, tested = list[Recording](), list[Recording]()
        for subject, recordings in enumerate(cohort.subjects.values()):
            logged = _with_both_logs(map(anchored, recordings))
            if dev and logged:
                logged = _with_both_logs([*logged[:-1], logged[-1][: parts(logged[-1])[2].start]])
            if not logged:
                self._left_out["for want of a meal log or a bolus log"] += 1
                continue
            *earlier, last = logged
            train, valid, test = (last[part] for part in parts(last))
            learnt += [*earlier, train, valid]
            own = [extract(part, scenario, subject) for part in (train, valid, test)]
            own[0] = _joined([*(extract(r, scenario, subject) for r in earlier), own[0]])
            found[0].append(own[0])
            if all(len(part.actions) >= n for part, n in zip(own, _FEWEST, strict=True)):
                found[1].append(own[1])
                found[2].append(own[2])
                tested.append(test)
            else:
                self._left_out[f"for too few examples (the test needs {_RULE})"] += 1
        if not found[2]:
            what = "meals" if scenario.action == "carbs" else "boluses"
            raise InputError(
                f"No subject has enough {examples} {what} for this task, in "
                f"{cohort.facts().size}. {' '.join(self._notes())} It needs a month or so with "
                "both meals and boluses logged."
            )
        self.train, self.valid, self.test = map(_joined, found)
        self._learnt, self._tested = hashes(learnt), hashes(tested)

    def examples(self) -> tuple[Examples, Examples]:
        return self.train, self.valid

    def examine(self, referee: Referee) -> Amounts:
        model, inputs = referee.fit(self.train, self.valid), self.test.inputs
        asked, saw = inputs, share_a_run(self._learnt, self._tested)
        if referee.saved:
            asked = self._as_a_saved_model_knows_them(referee.saved)
            saw = saved_saw(referee, self._tested, self._cohort)
        predicted = referee.cross_examine(
            model.predict, asked, each=(), rounding=_ROUNDING, flip=_FLIP
        )
        unrank_if_leaky(referee, self._cohort, saw)
        if referee.whole:
            referee.fit(_joined([self.train, self.valid]), self.test)
            self._learnt = np.append(self._learnt, self._tested)
        if referee.saving:
            known = set(self.train.inputs.subject)
            labels = [label if n in known else None for n, label in enumerate(self._labels)]
            referee.kept |= samples_of(self._cohort, labels)
            referee.kept |= {"action": inputs.action, "unrestricted": inputs.unrestricted}
        referee.notes += ["This task recovers what a person did. It is not advice.", *self._notes()]
        day = inputs.time.astype("datetime64[D]").astype(int)
        return Amounts(
            sample=Sample(labels=self._labels, subject=inputs.subject, block=day),
            actual=self.test.amounts,
            predicted=predicted,
            horizon_minutes=inputs.horizon_minutes,
            unit=CHANNELS[inputs.action],
            time=inputs.time,
        )

    def training_hashes(self) -> Hashes:
        return thinned(self._learnt)

    def _as_a_saved_model_knows_them(self, saved: SavedModel) -> Situations:
        inputs = self.test.inputs
        if scenario_of(saved)["unrestricted"] != inputs.unrestricted:
            raise InputError(f"The saved {saved.name} learnt from the other kind of examples.")
        return replace(inputs, subject=recognised(saved, self._cohort)[inputs.subject])

    def _notes(self) -> list[str]:
        return [f"Subjects not tested, {why}: {n}." for why, n in sorted(self._left_out.items())]


def _with_both_logs(recordings: Iterable[Recording]) -> list[Recording]:
    logs = "bolus", "carbs"
    return [r for r in recordings if all(np.any(r.channels.get(log, 0) > 0) for log in logs)]


def _joined(parts: list[Examples]) -> Examples:
    amounts = np.concatenate([part.amounts for part in parts])
    return Examples(Situations._joined([part.inputs for part in parts]), amounts)


carbs = partial(RecommendTask, scenario=Scenario("carbs", accompanied=None))
carbs_no_bolus = partial(RecommendTask, scenario=Scenario("carbs", accompanied=False))
bolus = partial(RecommendTask, scenario=Scenario("bolus", accompanied=None))
bolus_with_carbs = partial(RecommendTask, scenario=Scenario("bolus", accompanied=True))
