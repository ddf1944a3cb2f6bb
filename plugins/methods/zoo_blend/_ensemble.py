"""What `blend` and `blend-alert` share: networks and trees on one table of features."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from zoo_blend import _trees
from zoo_blend._distribution import probabilities
from zoo_blend._features import Array, features
from zoo_blend._network import first_steps, forward, squashed
from zoo_blend._settings import BUDGETS, Cases, Settings
from zoo_core import Run, State
from zoo_lightgbm import from_array, to_array
from zoo_tasks.forecast import REACH, Examples, Windows

AT_ONCE, _ROWS = 4096, 256  # windows, and rows of features, of which so many fit the cache


@dataclass
class Ensemble(ABC):
    budgets: ClassVar = BUDGETS
    settings: Settings

    def save(self) -> State:
        return {
            "week": self._week,
            "personal": self._personal,
            "scaling": self._scaling,
            "networks": {str(number): each for number, each in enumerate(self._networks)},
            "trees": {str(step): to_array(each) for step, each in self._trees.items()},
        }

    def load(self, state: State) -> None:
        self._restore(_upgraded(state, self.settings))

    def _restore(self, state: State) -> None:
        self._week = state["week"]
        self._personal = state["personal"]
        self._scaling = state["scaling"]
        self._networks = [state["networks"][str(n)] for n in range(len(state["networks"]))]
        self._trees = {int(step): from_array(text) for step, text in state["trees"].items()}

    @abstractmethod
    def _lows(self, part: Examples) -> Array:
        """`(n, k)`: the lows that it learns to foresee."""

    def _calibrate(self, valid: Cases) -> None:  # noqa: B027
        """Called once, when nothing has yet learnt from the validation part."""

    def _fit(self, train: Examples, valid: Examples, tree_steps: list[int], run: Run) -> None:
        from zoo_blend._training import fit_network

        settings = self.settings
        # A pool has many short records, whose own weights would only learn them by heart.
        self._week, self._personal = settings.week, settings.personal and train.shares is None
        learning = self._cases(train.sample(settings.most_windows, run.seed), run)
        held_out = self._cases(valid.sample(settings.most_windows // 5, run.seed), run)
        spread = learning.features.std(axis=0)
        self._scaling = {
            "mean": learning.features.mean(axis=0),
            # A column that never varied in training has taught nothing, and is ignored.
            "sd": np.where(spread > 1e-6, spread, np.inf),
            "change_sd": learning.changes.std(axis=0) + 1e-3,
        }
        subjects = len(train.subjects) * self._personal
        seeds = range(run.seed * settings.networks, (run.seed + 1) * settings.networks)

        def networks(cases: Cases, seeds: range) -> list[State]:
            return [
                fit_network(cases, held_out, self._scaling, subjects, settings, s) for s in seeds
            ]

        first = 1 if settings.refit else settings.networks
        self._networks = networks(learning, seeds[:first])
        # Trees that know who is who would use the week to tell the date, and learn it by heart.
        columns = features(train.inputs[:1], settings.logs, self._week and not subjects).shape[1]
        self._trees = {
            step: _trees.grow(learning, held_out, step, columns, settings, run)
            for step in (tree_steps if settings.trees else ())
        }
        self._calibrate(held_out)
        if settings.refit:
            self._networks += networks(learning := learning.joined(held_out), seeds[first:])
            for step, booster in self._trees.items() if subjects else ():  # A pool gains nothing.
                more = replace(settings, trees=booster.best_iteration * 8 // 7)
                self._trees[step] = _trees.grow(learning, None, step, columns, more, run)

    def _cases(self, part: Examples, run: Run) -> Cases:
        subject, changes = part.inputs.subject, part.changes()
        count = np.bincount(subject)[subject]
        weights: Array = np.ones(len(part))
        if self.settings.aim == "rmse":
            # The score weighs subjects equally, and takes the root of each one's squared error.
            # Going part of the way there still uses the long records.
            share = 1 if part.shares is None else part.shares[subject]
            spread = np.sqrt(np.bincount(subject, changes[:, -1] ** 2)[subject] / count + 1)
            weights = (share / count) ** 0.4 * spread**-0.7
        rng = np.random.default_rng(run.seed)
        kept = np.geomspace(12, REACH, 100).astype(int)[rng.integers(100, size=len(part))]
        kept[rng.random(len(part)) >= self.settings.cut_short] = REACH
        table, who = self._inputs(part.inputs, kept if self.settings.cut_short else None)
        lows = self._lows(part).astype(np.float32)
        return Cases(table, who, changes, lows, weights / weights.mean())

    def _inputs(
        self, windows: Windows, kept: NDArray[np.intp] | None = None
    ) -> tuple[Array, NDArray[np.intp]]:
        subject = windows.subject if self._personal else np.full(len(windows), -1)
        return features(windows, self.settings.logs, self._week, kept), subject

    def _outputs(
        self, table: Array, subject: NDArray[np.intp], steps: int | None = None
    ) -> dict[str, Array]:
        """The mean of the networks' outputs, for all their steps or the first few."""
        networks = [first_steps(own, steps) if steps else own for own in self._networks]

        def of_rows(rows: slice) -> dict[str, Array]:
            x = squashed(table[rows], self._scaling)
            outputs = [forward(weights, x, subject[rows]) for weights in networks]
            for output in (output for output in outputs if "bins" in output):
                output["bins"] = probabilities(output["bins"])
            return {name: np.mean([out[name] for out in outputs], axis=0) for name in outputs[0]}

        found = [of_rows(slice(at, at + _ROWS)) for at in range(0, len(table), _ROWS)]
        return {name: np.concatenate([part[name] for part in found]) for name in found[0]}


def _upgraded(state: State, settings: Settings) -> State:
    """What an earlier release saved, in today's layout."""
    # Release 0.1.0 saw only six hours, and had one spread for errors of either sign.
    state = {"week": False, "personal": settings.personal, "trees": {}, **state}
    for weights in state["networks"].values():
        if "spread" in weights and "above" not in weights:
            weights |= {"above": weights["spread"], "above_bias": weights["spread_bias"]}
    return {"tries": np.ones(len(state.get("multiples", ())))} | state
