"""The controllers that learn by practising on the patients themselves (Fox 2020, section 6.3)."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import torch

from zoo_control._curves import Curve, figures
from zoo_control._features import Dosing
from zoo_control._networks import Shape
from zoo_control._policy import Learned, Policies, Selection, prepare
from zoo_control._replay import DISCOUNT, Replay
from zoo_control._sac import Learner, Settings
from zoo_core import Figure, InputError, Run
from zoo_neural import read_checkpoint, write_checkpoint
from zoo_tasks.control import Practice, Profiles
from zoo_tasks.glucose import SLOTS_PER_DAY

_SOURCES = ("child#001", "adolescent#004", "adult#001")
_TUNING_SHARE = 50 / 300
_BONUS = 100  # for each step survived in fine-tuning

BUDGETS = {
    "quick": Settings(updates=12_000, hidden=64, checks=4, check_rollouts=3),
    "standard": Settings(updates=60_000, entropy=-3, target_rate=0.01),
    "paper": Settings(
        updates=300 * 20 * 288,
        hidden=128,
        learning_rate=3e-4,
        anneal=False,
        target_rate=0.01,
        steps=1,
        rollouts=1,
        updates_per_step=1,
        replay=1_000_000,
        memory="window",
        curve="rectified",
        shared=False,
        checks=300,
        check_rollouts=1,
        gpu=True,
        resumable=True,
    ),
}
_RECURRENT = Settings(
    updates=6000,
    batch_size=32,
    hidden=128,
    learning_rate=1e-3,
    updates_per_step=8,
    memory="window",
    checks=5,
    check_rollouts=2,
    resumable=True,
)


@dataclass
class _Progress:
    """All that a training needs to go on from where it was."""

    learner: Learner
    selection: Selection
    replay: Replay
    epochs: int = 0

    def write(self, file: Path) -> None:
        parts = [part.state() for part in (self.learner, self.selection, self.replay)]
        random = torch.get_rng_state()
        write_checkpoint(file, {"parts": parts, "epochs": self.epochs, "random": random})

    def resumed(self, file: Path) -> Self:
        """Where the file says that it was, or its start if that is missing or damaged."""
        if state := read_checkpoint(file):
            later, random = deepcopy(self), torch.get_rng_state()
            with suppress(Exception):
                learnt, selected, lived = state["parts"]
                later.learner.resume(learnt)
                later.selection.resume(selected)
                later.replay.resume(lived)
                torch.set_rng_state(state["random"])
                return replace(later, epochs=state["epochs"])
            torch.set_rng_state(random)
        return self


@dataclass
class SAC(Learned):
    budgets: ClassVar = BUDGETS | {"standard": replace(BUDGETS["standard"], updates=120_000)}
    covers_meals: ClassVar = False
    settings: Settings

    def fit(self, practice: Practice, run: Run) -> None:
        settings = self.settings
        shape = prepare(
            practice,
            settings.memory,
            settings.hidden,
            Dosing(settings.curve),
            run.seed,
            self.covers_meals,
        )
        self.policies, self._practice, self._curves = Policies(shape, {}), practice, list[Curve]()
        self._learn(practice, shape, run)

    def figures(self) -> list[Figure]:
        return figures(self._curves, self._practice) if hasattr(self, "_curves") else []

    def _learn(self, practice: Practice, shape: Shape, run: Run) -> None:
        for group in self._groups(practice.profiles):
            self._train("scratch", Learner(shape, self.settings), practice, group, run)

    def _groups(self, patients: Profiles) -> list[Profiles]:
        return [patients] if self.settings.shared else [patients[[i]] for i in range(len(patients))]

    def _train(
        self, stage: str, learner: Learner, practice: Practice, group: Profiles, run: Run
    ) -> Learner:
        """Give the group its best policies, and return the learner as it ends."""
        settings, file = learner.settings, None
        selection = Selection(
            learner.shape, group, settings.check_rollouts, settings.termination_mg_dl
        )
        now = _Progress(learner, selection, Replay(settings.replay))
        if settings.resumable and run.workspace:
            file = run.workspace / f"{stage}-{group.patient[0]}.pt"
            now = now.resumed(file)
        if stage == "tuning" and not now.selection.risks:  # The source's policy, as it came.
            now.selection.consider(deepcopy(learner.policy).cpu(), practice)
        while now.epochs < settings.checks:
            policy = now.learner.practise(practice, group, now.replay, now.epochs, run.seed)
            now.selection.consider(policy, practice)
            now.epochs += 1
            if now.epochs == settings.checks:
                now.replay = Replay(1)  # It is most of a gigabyte.
            if file:
                now.write(file)
        self.policies.by_patient |= now.selection.best
        if stage != "source":
            risks = np.array(now.selection.risks)
            steps = settings.updates / settings.updates_per_step * settings.lives(len(group))
            days = np.linspace(0, steps / SLOTS_PER_DAY, settings.checks + 1)[-len(risks) :]
            self._curves.append(Curve(group, days, risks))
        return now.learner


class RecurrentSAC(SAC):
    """The thesis's network and its four hours of input, on a schedule that a CPU can finish."""

    budgets: ClassVar = BUDGETS | {
        "quick": replace(_RECURRENT, updates=500, hidden=32, checks=2, check_rollouts=1),
        "standard": _RECURRENT,
    }


class DenseControl(SAC):
    """Our dense network on the recurrent one's terms: its samples, and no model of a dose."""

    budgets: ClassVar = {
        name: replace(each, memory="filters") for name, each in RecurrentSAC.budgets.items()
    }

    def _learn(self, practice: Practice, shape: Shape, run: Run) -> None:
        super()._learn(practice, replace(shape, dose_model=False), run)


class Oracle(SAC):
    budgets: ClassVar = BUDGETS


class AnnouncedSAC(SAC):
    # A bolus cannot be taken back, so it learns to keep further from a low, and is tried longer.
    budgets: ClassVar = BUDGETS | {
        "quick": replace(BUDGETS["quick"], termination_mg_dl=40),
        "standard": replace(BUDGETS["standard"], termination_mg_dl=40, checks=6, check_rollouts=50),
    }
    covers_meals: ClassVar = True


class Transfer(SAC):
    """Learn on one child, one adolescent and one adult; then tune each patient from their like."""

    budgets: ClassVar = BUDGETS

    def _learn(self, practice: Practice, shape: Shape, run: Run) -> None:
        everyone, settings = practice.profiles, self.settings
        sources = everyone[np.isin(everyone.name, _SOURCES)]
        like = {
            _age(name): number for name, number in zip(sources.name, sources.patient, strict=True)
        }
        if not like.keys() >= set(map(_age, everyone.name)):
            raise InputError(
                f"It starts each patient from the one of their age among {', '.join(_SOURCES)}. "
                "Add those to patients."
            )
        their_sources = [like[_age(name)] for name in everyone.name]
        trained: dict[int, Learner] = {}
        for group in self._groups(sources):
            learner = self._train("source", Learner(shape, settings), practice, group, run)
            trained |= dict.fromkeys(group.patient, learner)
        # To add a bonus to every reward is to charge its discounted sum for ending early, and the
        # latter leaves the critics' values as they were.
        tuning = replace(
            settings,
            updates=max(2, round(_TUNING_SHARE * settings.updates)),
            termination_penalty=_BONUS / (1 - DISCOUNT),
        )
        for group in self._groups(everyone):
            learner = deepcopy(trained[like[_age(group.name[0])]])
            learner.adopt(torch.tensor(everyone.patient), torch.tensor(their_sources))
            learner.settings = tuning
            self._train("tuning", learner, practice, group, replace(run, seed=run.seed + 1))


def _age(name: str) -> str:
    return name.partition("#")[0]
