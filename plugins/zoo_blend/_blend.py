"""`blend`: networks draw the path, trees correct it, and validation errors calibrate its band.

torch and LightGBM are imported only where they are needed, so a saved blend without trees answers
within a second.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo_blend import _trees
from zoo_blend._ensemble import AT_ONCE, Ensemble
from zoo_blend._features import Array
from zoo_blend._settings import Cases
from zoo_core import InputError, Run, State
from zoo_tasks.forecast import Examples, LatestAnswer, Windows
from zoo_tasks.glucose import LOW_MG_DL

_LEVELS = np.linspace(0.0025, 0.9975, 399)
_TREE_SHARES = np.linspace(0, 0.6, 7)


class _Parts(NamedTuple):
    path: Array  # the networks' changes
    correction: Array  # how far the trees differ from them
    below: Array  # the likely errors
    above: Array


class Blend(Ensemble):
    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        if self.settings.aim == "low":
            raise InputError("aim=low is for blend-alert. A forecast aims at rmse or ape.")
        self._latest = LatestAnswer()
        self._fit(train, valid, [train.inputs.steps - 1], run)

    def tune(self, train: Examples, valid: Examples, updates: int, rate: float, run: Run) -> bool:
        """Train its networks further, and keep them only if they forecast `valid` better."""
        from zoo_blend._training import tune_network

        learning, held_out = self._cases(train, run), self._cases(valid, run)

        def error() -> float:
            path = self._parts(held_out.features, held_out.subject).path[:, train.inputs.steps - 1]
            return float(held_out.weights @ (path - held_out.changes[:, -1]) ** 2)

        before, least = self._networks, error()
        terms = learning, held_out, self._scaling, self.settings, updates, rate
        with suppress(FloatingPointError):  # If it diverges, the weights that it had stay.
            seeds = count(run.seed * len(before))
            self._networks = [tune_network(own, *terms, next(seeds)) for own in before]
        self._latest = LatestAnswer()
        if not (better := error() < least):
            self._networks = before
        return better

    def predict(self, windows: Windows) -> Array:
        return self._forecast(windows)[:, 0, : windows.steps].copy()

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        multiples = np.array([np.interp(levels, _LEVELS, row) for row in self._multiples])
        centre, below, above = self._forecast(windows).swapaxes(0, 1)[..., None]
        quantiles = centre + multiples * np.where(multiples < 0, below, above)
        return np.asarray(quantiles[:, : windows.steps])

    def predict_low(self, windows: Windows) -> Array | None:
        if "low" not in self._networks[0]:
            return None
        odds = windows.map(lambda batch: self._outputs(*self._inputs(batch))["low"], AT_ONCE)
        return np.maximum.accumulate((1 + np.tanh(odds[:, : windows.steps] / 2)) / 2, axis=1)

    def save(self) -> State:
        return super().save() | {"tree_share": self._tree_share, "multiples": self._multiples}

    def load(self, state: State) -> None:
        super().load(state)
        self._latest = LatestAnswer()
        self._tree_share, self._multiples = state["tree_share"], state["multiples"]

    def _lows(self, part: Examples) -> Array:
        return np.logical_or.accumulate(
            part.inputs.from_changes(part.changes()) < LOW_MG_DL, axis=1
        )

    def _calibrate(self, valid: Cases) -> None:
        """Choose the trees' share, and note the errors as multiples of those foreseen."""
        path, correction, below, above = self._parts(valid.features, valid.subject)

        def error(share: float) -> float:
            errors = path + share * correction - valid.changes
            if self.settings.aim == "rmse":
                return float(valid.weights @ errors[:, -1] ** 2)
            readings = valid.features[:, :1] + valid.changes
            return float(np.median(np.mean(np.abs(errors) / readings, axis=1)))

        self._tree_share = float(min(_TREE_SHARES, key=error))
        errors = valid.changes - path - self._tree_share * correction
        self._multiples = np.quantile(
            errors / np.where(errors < 0, below, above), _LEVELS, axis=0
        ).T

    def _forecast(self, windows: Windows) -> Array:
        """`(n, 3, steps)`: the path, and its likely errors. The latest is kept for its band."""

        def answer(batch: Windows) -> Array:
            path, correction, below, above = self._parts(*self._inputs(batch))
            centre = batch.from_changes(path + self._tree_share * correction)
            return np.stack([centre, below, above], axis=1)

        return self._latest.of(windows, answer, AT_ONCE)

    def _parts(self, table: Array, subject: NDArray[np.intp]) -> _Parts:
        out, scale = self._outputs(table, subject), self._scaling["change_sd"]
        path, correction = out["change"] * scale, np.zeros(out["change"].shape)
        # The trees correct the last step. Earlier steps get a linearly smaller share of that
        # correction. A model saved by 0.1.0 has trees for the middle step too.
        knots = [-1, *sorted(self._trees)]
        for step, booster in self._trees.items():
            reach = np.interp(np.arange(len(scale)), knots, np.equal(knots, step))
            correction += np.outer(_trees.answer(booster, table, subject) - path[:, step], reach)
        return _Parts(path, correction, np.exp(out["spread"]) * scale, np.exp(out["above"]) * scale)
