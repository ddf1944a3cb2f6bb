"""Pretraining on everyone, then tuning on each subject (Beauchamp 2021, section 5.1)."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import torch

import zoo_neural
from zoo_core import Run, State
from zoo_neural import Batch, Schedule, as_batch, rows_of
from zoo_recommend._networks import Settings, Stack
from zoo_recommend._plain import Array, usual_from
from zoo_tasks.forecast import fill_gaps
from zoo_tasks.recommend import Examples, Situations, TimeOfDayAverage

_VALIDATION_ROWS = 1500
_SIZES = ("blocks", "layers", "hidden", "width")
# Tables 5.5 and 5.6: blocks, layers and dropout, for inertial and for unrestricted examples.
_TUNED_CHAIN = {
    "carbs": [(1, 3, 0.1), (1, 3, 0.1)],
    "bolus": [(1, 3, 0.0), (1, 2, 0.3)],
    "bolus with carbs": [(1, 2, 0.2), (1, 2, 0.5)],
}
_TUNED_STACK = {
    "carbs": [(5, 2, 0.3), (3, 3, 0.3)],
    "bolus": [(5, 4, 0.2), (4, 4, 0.2)],
    "bolus with carbs": [(5, 4, 0.5), (3, 5, 0.2)],
}
_CHAIN = {
    "quick": Settings(
        updates=800, tuning_updates=60, batch_size=64, learning_rate=4e-3, check_every=100
    ),
    "standard": Settings(
        updates=1500, tuning_updates=120, batch_size=64, learning_rate=3e-3, check_every=100
    ),
    "paper": Settings(
        updates=100_000,
        tuning_updates=10_000,
        tuning_rate=1e-3,
        batch_size=64,
        anneal=False,
        tuned=True,
    ),
}


@dataclass
class LSTMChain:
    budgets: ClassVar = _CHAIN
    tuned: ClassVar = _TUNED_CHAIN
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        settings = self._as_tuned(train.inputs) if self.settings.tuned else self.settings
        if settings.shuffle_target:
            train, valid = (_shuffled(part, run.seed) for part in (train, valid))
        self._learn_scales(train)
        build = partial(Stack, settings, train.inputs.unrestricted)
        generic = self._trained(build, train, valid, settings, run.seed)
        self._generic, self._personal = generic, dict[int, Stack]()
        if not settings.tuning_updates:
            return
        tuning = replace(
            settings,
            updates=settings.tuning_updates,
            learning_rate=settings.tuning_rate,
            check_every=min(20 + settings.tuning_updates // 100, settings.check_every),
        )
        for subject in np.intersect1d(train.inputs.subject, valid.inputs.subject):
            own, checks = (part[part.inputs.subject == subject] for part in (train, valid))
            start = deepcopy(generic).train().requires_grad_()
            tuned = self._trained(partial(deepcopy, start), own, checks, tuning, run.seed)
            batch = self._validation(checks)
            if tuned.loss(*batch) < generic.loss(*batch):
                self._personal[subject] = tuned

    def predict(self, situations: Situations) -> Array:
        amounts = np.zeros(len(situations))
        for subject in np.unique(situations.subject):
            own, network = situations.subject == subject, self._personal.get(subject, self._generic)
            with torch.no_grad():
                amounts[own] = network(*as_batch(self._inputs(situations[own])))
        return np.asarray(amounts.clip(0) * self._usual.overall[situations.subject])

    def save(self) -> State:
        generic = self._generic
        return {
            "sizes": {name: getattr(generic.settings, name) for name in _SIZES},
            "unrestricted": generic.blocks[0].plan is not None,
            "generic": generic.save(),
            "personal": {subject: network.save() for subject, network in self._personal.items()},
            "usual": vars(self._usual),
            "other": self._other,
        }

    def load(self, state: State) -> None:
        torch.set_num_threads(1)
        build = partial(Stack, replace(self.settings, **state["sizes"]), state["unrestricted"])
        self._generic = build().load(state["generic"])
        self._personal = {subject: build().load(own) for subject, own in state["personal"].items()}
        self._usual, self._other = usual_from(state["usual"]), state["other"]

    def _as_tuned(self, situations: Situations) -> Settings:
        action, accompanied = situations.action, situations.companion > 0
        scenario = "bolus with carbs" if action == "bolus" and accompanied.all() else action
        blocks, layers, dropout = self.tuned[scenario][situations.unrestricted]
        settings = replace(self.settings, blocks=blocks, layers=layers, dropout=dropout)
        if action == "carbs" and not accompanied.any():  # Such meals are few.
            return replace(settings, hidden=settings.hidden // 2, width=settings.width // 2)
        return settings

    def _trained(
        self, build: partial[Stack], train: Examples, valid: Examples, schedule: Schedule, seed: int
    ) -> Stack:
        draw = rows_of(self._arrays(train), schedule.batch_size)
        return zoo_neural.train(build, draw, [self._validation(valid)], schedule, seed)

    def _validation(self, valid: Examples) -> Batch:
        rows = np.random.default_rng(0).permutation(len(valid))[:_VALIDATION_ROWS]
        return as_batch(self._arrays(valid[rows]))

    def _learn_scales(self, train: Examples) -> None:
        """Amounts count in each subject's usual ones, so that one network can serve them all."""
        self._usual, actions = TimeOfDayAverage().fit(train), train.actions.inputs
        other = np.nan_to_num(actions.bolus if actions.action == "carbs" else actions.carbs)
        other = np.c_[other, actions.companion]
        total, count = (np.bincount(actions.subject, x.sum(axis=1)) for x in (other, other > 0))
        total, count = (np.append(each, each.sum()) for each in (total, count))  # for a stranger
        self._other = np.where(count > 0, total / count.clip(1), 1)

    def _arrays(self, examples: Examples) -> list[Array]:
        scale = self._usual.overall[examples.inputs.subject]
        return [*self._inputs(examples.inputs), examples.amounts / scale]

    def _inputs(self, s: Situations) -> list[Array]:
        own, other = self._usual.overall[s.subject], self._other[s.subject]
        grams, units = (x[:, None] for x in ((own, other) if s.action == "carbs" else (other, own)))
        glucose, target = ((g - 150) / 60 for g in (fill_gaps(s.glucose), s.target_glucose))
        history = [glucose, s.carbs / grams, s.bolus / units, s.basal / units]
        at_target = 5 * np.arange(-1, s.planned_bolus.shape[1] - 1) == s.horizon_minutes[:, None]
        plan = [s.planned_carbs / grams, s.planned_bolus / units, at_target]
        facts = [
            target,
            s.horizon_minutes / 60 - 1,
            self._usual.predict(s) / own,
            s.companion / other,
        ]
        return [np.nan_to_num(np.stack(each, axis=-1)) for each in (history, plan, facts)]


def _shuffled(examples: Examples, seed: int) -> Examples:
    targets = np.random.default_rng(seed).permutation(examples.inputs.target_glucose)
    return Examples(replace(examples.inputs, target_glucose=targets), examples.amounts)


class NBeats(LSTMChain):
    tuned: ClassVar = _TUNED_STACK
    budgets: ClassVar = {
        budget: replace(settings, blocks=blocks, forecast_weight=0.3, backcast_weight=0.1)
        for (budget, settings), blocks in zip(_CHAIN.items(), (3, 4, 5), strict=True)
    }


class ShuffledTarget(NBeats):
    budgets: ClassVar = {
        budget: replace(settings, shuffle_target=True)
        for budget, settings in NBeats.budgets.items()
    }


@dataclass
class ByHorizon:
    """A stack for each of 30, 45, 60, 75 and 90 minutes, which learns from those nearest to it."""

    budgets: ClassVar = NBeats.budgets
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self._stacks = {group: NBeats(self.settings) for group in np.unique(_group(train.inputs))}
        for group, stack in self._stacks.items():
            stack.fit(
                train[_group(train.inputs) == group], valid[_group(valid.inputs) == group], run
            )

    def predict(self, situations: Situations) -> Array:
        amounts, groups = np.zeros(len(situations)), _group(situations)
        for group in np.unique(groups):
            amounts[groups == group] = self._stacks[group].predict(situations[groups == group])
        return amounts

    def save(self) -> State:
        return {"stacks": {group: stack.save() for group, stack in self._stacks.items()}}

    def load(self, state: State) -> None:
        self._stacks = {group: NBeats(self.settings) for group in state["stacks"]}
        for group, stack in self._stacks.items():
            stack.load(state["stacks"][group])


def _group(situations: Situations) -> Array:
    return np.asarray(np.rint(situations.horizon_minutes / 15))
