"""`blend`: networks draw the path, trees correct it, and validation errors calibrate its band.

torch and LightGBM are imported only where they are needed, so a saved blend without trees answers
within a second.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from zoo_blend import _trees
from zoo_blend._features import Array, features
from zoo_blend._network import forward, squashed
from zoo_blend._settings import BUDGETS, Cases, Settings
from zoo_core import Run, State
from zoo_tasks.forecast import Examples, Windows

_LEVELS = np.linspace(0.0025, 0.9975, 399)
_TREE_SHARES = np.linspace(0.1, 0.7, 7)
_AT_ONCE = 8192


@dataclass
class Blend:
    budgets: ClassVar = BUDGETS
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        from zoo_blend._training import fit_network

        settings, steps = self.settings, train.inputs.steps
        learning = self._cases(train.sample(settings.most_windows, run.seed))
        held_out = self._cases(valid.sample(settings.most_windows // 5, run.seed))
        spread = learning.features.std(axis=0)
        self._scaling = {
            "mean": learning.features.mean(axis=0),
            # A column that never varied in training has taught nothing, and is ignored.
            "sd": np.where(spread > 1e-6, spread, np.inf),
            "change_sd": learning.changes.std(axis=0) + 1e-3,
        }
        subjects = len(train.subjects) * settings.personal
        seeds = range(run.seed * settings.networks, (run.seed + 1) * settings.networks)

        def networks(cases: Cases, seeds: range) -> list[State]:
            return [
                fit_network(cases, held_out, self._scaling, subjects, settings, s) for s in seeds
            ]

        # First from the training part alone, so that the validation errors are honest ones.
        first = 1 if settings.refit else settings.networks
        self._networks = networks(learning, seeds[:first])
        tree_steps = (steps // 2 - 1, steps - 1) if settings.trees else ()
        self._grow(learning, held_out, dict.fromkeys(tree_steps, settings.trees), run)
        self._calibrate(held_out)

        if settings.refit:
            everything = learning.joined(held_out)
            self._networks += networks(everything, seeds[first:])
            # There is a seventh more to learn from.
            rounds = {step: trees.best_iteration * 8 // 7 for step, trees in self._trees.items()}
            self._grow(everything, None, rounds, run)

    def predict(self, windows: Windows) -> Array:
        return windows.from_changes(windows.map(lambda batch: self._of_windows(batch)[0], _AT_ONCE))

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        multiples = np.array([np.interp(levels, _LEVELS, row) for row in self._multiples])

        def quantiles(batch: Windows) -> Array:
            changes, spread = self._of_windows(batch)
            return np.asarray(
                batch.from_changes(changes)[..., None] + spread[..., None] * multiples
            )

        return windows.map(quantiles, _AT_ONCE)

    def save(self) -> State:
        return {
            "scaling": self._scaling,
            "networks": {str(number): each for number, each in enumerate(self._networks)},
            "trees": {str(step): _trees.to_array(each) for step, each in self._trees.items()},
            "tree_share": self._tree_share,
            "multiples": self._multiples,
        }

    def load(self, state: State) -> None:
        self._scaling, self._tree_share = state["scaling"], state["tree_share"]
        self._networks = [state["networks"][str(n)] for n in range(len(state["networks"]))]
        self._trees = {
            int(step): _trees.from_array(each) for step, each in state.get("trees", {}).items()
        }
        self._multiples = state["multiples"]

    def _subjects(self, windows: Windows) -> NDArray[np.intp]:
        return windows.subject if self.settings.personal else np.full(len(windows), -1)

    def _cases(self, part: Examples) -> Cases:
        subject, changes = part.inputs.subject, part.changes()
        weights: Array
        if self.settings.aim == "ape":
            weights = 1 / part.inputs.recent("glucose", 1)[:, 0]
        else:
            # The score weighs subjects equally. Going halfway there still uses the long records.
            weights = np.bincount(subject)[subject] ** -0.5
        table = features(part.inputs, self.settings.logs)
        return Cases(table, self._subjects(part.inputs), changes, weights / weights.mean())

    def _grow(self, train: Cases, valid: Cases | None, rounds: dict[int, int], run: Run) -> None:
        self._trees = {
            step: _trees.grow(train, valid, step, most, self.settings, run)
            for step, most in rounds.items()
        }

    def _calibrate(self, valid: Cases) -> None:
        """Choose the trees' share, and note the errors as multiples of the foreseen spread."""
        path, correction, spread = self._parts(valid.features, valid.subject)
        power = 2 if self.settings.aim == "rmse" else 1

        def error(share: float) -> float:
            at_horizon = (path + share * correction - valid.changes)[:, -1]
            return float(valid.weights @ np.abs(at_horizon) ** power)

        self._tree_share = float(min(_TREE_SHARES, key=error))
        errors = valid.changes - path - self._tree_share * correction
        self._multiples = np.quantile(errors / spread, _LEVELS, axis=0).T

    def _of_windows(self, windows: Windows) -> tuple[Array, Array]:
        table = features(windows, self.settings.logs)
        path, correction, spread = self._parts(table, self._subjects(windows))
        return path + self._tree_share * correction, spread

    def _parts(self, table: Array, subject: NDArray[np.intp]) -> tuple[Array, Array, Array]:
        """The networks' changes, how far the trees differ from them, and the likely error."""
        x, scale = squashed(table, self._scaling), self._scaling["change_sd"]
        outputs = [forward(weights, x, subject) for weights in self._networks]
        path, log_spread = np.mean(outputs, axis=0)
        path, correction = path * scale, np.zeros(path.shape)
        # Trees stand at two steps only, and their say fades linearly to either side.
        knots = [-1, *sorted(self._trees)]
        for step, booster in self._trees.items():
            reach = np.interp(np.arange(len(scale)), knots, np.equal(knots, step))
            correction += np.outer(_trees.change(booster, table, subject) - path[:, step], reach)
        return path, correction, np.exp(log_spread) * scale
