"""The controllers that may not try anything on their patient (Fox 2020, section 6.4)."""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import torch

from zoo_control import _constrained as learners
from zoo_control._constrained import Settings
from zoo_control._features import Array, Dosing
from zoo_control._networks import Shape
from zoo_control._online import BUDGETS, SAC
from zoo_control._policy import Act, Learned, Policies, Selection, prepare
from zoo_control._replay import Replay
from zoo_control._sabr import Logged, simulated
from zoo_core import Run, State
from zoo_tasks.control import Observation, Practice, Profiles

_UPDATES_PER_STEP = 2  # of SABR's rollouts
_CHECK_ROLLOUTS = 20
_REPLAY = 200_000


class SimulatorOnly(SAC):
    """Soft actor-critic on the other patient, its doses scaled by the basal rates."""

    budgets: ClassVar = BUDGETS | {
        "quick": replace(BUDGETS["quick"], updates=6000),
        "standard": replace(BUDGETS["quick"], updates=15_000, check_rollouts=10),
    }

    def fit(self, practice: Practice, run: Run) -> None:
        super().fit(practice, run)
        self.policies = _for_the_target(self.policies.shape, self.policies.by_patient, practice)


def _budgets(**tuned: Any) -> dict[str, Settings]:
    """`tuned` were chosen on development seeds. `paper` keeps to the thesis."""
    return {
        "quick": Settings(updates=2500, **tuned),
        "standard": Settings(updates=3000, restarts=2, **tuned),
        "paper": Settings(
            updates=300 * 20 * 288,
            batch_size=256,
            hidden=256,
            learning_rate=3e-4,
            target_rate=0.005,
            steps=1,
            candidates=10,
            restarts=3,
            checks=300,
        ),
    }


@dataclass
class BehaviourCloning(Learned):
    budgets: ClassVar = _budgets()
    learner: ClassVar[type[learners.Cloner]] = learners.Cloner
    augmented: ClassVar = False  # whether rewards come from SABR's rollouts, not from the logs
    settings: Settings

    def fit(self, practice: Practice, run: Run) -> None:
        settings, logs = self.settings, practice.logs
        assert logs is not None
        most = 1.05 * float((logs.insulin_u / logs.profile.basal_u).max())
        shape = prepare(
            practice, "filters", settings.hidden, Dosing(settings.curve, most), run.seed
        )
        logged = Logged(logs, shape)
        selection = Selection(shape, practice.profiles, _CHECK_ROLLOUTS)
        for restart in range(settings.restarts):
            seed = run.seed * settings.restarts + restart
            for learner in self._checkpoints(self.learner(shape, settings), logged, practice, seed):
                selection.consider(deepcopy(learner), practice)
        self.policies = _for_the_target(shape, selection.best, practice)
        self._random = torch.get_rng_state()

    def reset(self, profiles: Profiles) -> None:
        super().reset(profiles)
        self._drawing = self._random

    def act(self, seen: Observation) -> Array:
        """It draws its candidates from a stream of its own, which each rollout begins again."""
        with torch.random.fork_rng(devices=[]):
            torch.set_rng_state(self._drawing)
            dose, self._drawing = super().act(seen), torch.get_rng_state()
        return dose

    def save(self) -> State:
        return super().save() | {"random": self._random.numpy()}

    def load(self, state: State) -> None:
        super().load(state)
        self._random = torch.tensor(state["random"])

    def _network(self, shape: Shape) -> learners.Cloner:
        return self.learner(shape, self.settings)

    def _checkpoints(
        self, learner: learners.Cloner, logged: Logged, practice: Practice, seed: int
    ) -> Iterator[learners.Cloner]:
        settings, behaviour = self.settings, Replay(logged.actions.size)
        behaviour.add(logged.transitions(settings.steps))
        replay = Replay(_REPLAY) if self.augmented else behaviour
        rollouts, updates = simulated(learner, logged, practice, seed), settings.updates
        for update in range(updates):
            if self.augmented and update % (_UPDATES_PER_STEP * settings.rollout_steps) == 0:
                replay.add(next(rollouts))
            pace = (1 + math.cos(math.pi * update / updates)) / 2
            learner.clone(behaviour.sample(settings.batch_size), pace)
            learner.improve(replay.sample(settings.batch_size), pace)
            if (update + 1) * settings.checks // updates > update * settings.checks // updates:
                yield learner


def _for_the_target(shape: Shape, chosen: dict[int, Act], practice: Practice) -> Policies:
    """The policy that was chosen on the other patient. Its doses count in basal rates."""
    assert practice.logs is not None
    [(other, act)] = chosen.items()
    return Policies(shape, {practice.logs.profile.patient[0]: act}, shown_as=int(other))


class BCQ(BehaviourCloning):
    budgets: ClassVar = _budgets(perturbation=0.01)
    learner = learners.BCQ


class BEAR(BehaviourCloning):
    budgets: ClassVar = _budgets(steps=36)
    learner = learners.BEAR


class InformedBEAR(BEAR):
    budgets: ClassVar = _budgets(steps=36, discrepancy=0.1)


class AugmentedBCQ(BCQ):
    budgets: ClassVar = _budgets(rollout_steps=60)
    augmented = True


class AugmentedBEAR(BEAR):
    budgets: ClassVar = _budgets(curve="cubic", discrepancy=1.0, rollout_steps=60)
    augmented = True
