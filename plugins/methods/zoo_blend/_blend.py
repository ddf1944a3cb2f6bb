"""`blend`: networks give a distribution, trees move it, and validation errors calibrate it.

Without `distribution`, the band and the chance of a low have their own heads.

torch and LightGBM are imported only where they are needed, so a saved blend without trees answers
within a second.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo_blend import _distribution as bins, _trees
from zoo_blend._ensemble import AT_ONCE, Ensemble
from zoo_blend._features import Array
from zoo_blend._settings import Cases
from zoo_core import InputError, Run, State
from zoo_tasks.forecast import Examples, LatestAnswer, Windows
from zoo_tasks.glucose import LOW_MG_DL

_LEVELS = np.linspace(0.0025, 0.9975, 399)
_TREE_SHARES = np.linspace(0, 0.6, 7)
_TRIES = np.geomspace(1, 8, 60)


class _Parts(NamedTuple):
    path: Array  # the networks' changes
    correction: Array  # how far the trees differ from them
    shape: Array  # (n, steps, k): the bins' probabilities, or the likely errors below and above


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
        return self._forecast(windows)[..., 0].astype(float)

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        steps = windows.steps
        calibrated = np.array(
            [np.interp(levels, _LEVELS, own) for own in self._calibration[:steps]]
        )

        def quantiles(rows: Array) -> Array:
            centre, shape = rows[..., :1], rows[..., 1:]
            if not self.settings.distribution:
                likely = np.where(calibrated < 0, shape[..., :1], shape[..., 1:])
                return np.asarray(centre + calibrated * likely)
            around = bins.quantiles(shape, calibrated) - (shape @ bins.CENTRES)[..., None]
            return np.asarray(centre + around * self._scaling["change_sd"][:steps, None])

        return _in_batches(quantiles, self._forecast(windows))

    def predict_low(self, windows: Windows) -> Array | None:
        if self.settings.distribution:
            likeliest = _in_batches(self._likeliest_low, self._forecast(windows))
            chance = 1 - (1 - likeliest) ** self._tries[: windows.steps]
        elif "low" in self._networks[0]:
            odds = windows.map(lambda batch: self._outputs(*self._inputs(batch))["low"], AT_ONCE)
            chance = (1 + np.tanh(odds / 2)) / 2
        else:
            return None
        return np.maximum.accumulate(chance[:, : windows.steps], axis=1)

    def save(self) -> State:
        calibration = {"tree_share": self._tree_share, "multiples": self._calibration}
        return super().save() | calibration | {"tries": self._tries}

    def _restore(self, state: State) -> None:
        super()._restore(state)
        # A saved `pretrained` is loaded into today's, which may be of the other kind.
        self.settings = replace(self.settings, distribution="bins" in self._networks[0])
        self._latest = LatestAnswer()
        self._tree_share, self._calibration = state["tree_share"], state["multiples"]
        self._tries = state["tries"]

    def _lows(self, part: Examples) -> Array:
        return np.logical_or.accumulate(
            part.inputs.from_changes(part.changes()) < LOW_MG_DL, axis=1
        )

    def _calibrate(self, valid: Cases) -> None:
        """Choose the trees' share, and note where the truth fell in what was foreseen."""
        path, correction, shape = self._parts(valid.features, valid.subject)

        def error(share: float) -> float:
            errors = path + share * correction - valid.changes
            if self.settings.aim == "rmse":
                return float(valid.weights @ errors[:, -1] ** 2)
            readings = valid.features[:, :1] + valid.changes
            return float(np.median(np.mean(np.abs(errors) / readings, axis=1)))

        self._tree_share = float(min(_TREE_SHARES, key=error))
        centre, self._tries = path + self._tree_share * correction, np.ones(path.shape[1])
        errors = valid.changes - centre
        if not self.settings.distribution:
            multiples = errors / np.where(errors < 0, shape[..., 0], shape[..., 1])
            self._calibration = np.quantile(multiples, _LEVELS, axis=0).T
            return
        self._calibration = np.quantile(self._place(shape, errors), _LEVELS, axis=0).T
        # P(any low) = 1 − (1 − max p)^k, with k fitted on validation data.
        rows = np.dstack([valid.features[:, :1] + centre, shape])
        spared = 1 - _in_batches(self._likeliest_low, rows)
        chances = np.array([1 - np.mean(spared**tries, axis=0) for tries in _TRIES])
        self._tries = _TRIES[np.abs(chances - valid.lows.mean(axis=0)).argmin(axis=0)]

    def _place(self, shape: Array, errors: Array) -> Array:
        """The share of the uncalibrated distribution that lies below the forecast plus an error."""
        scale = self._scaling["change_sd"][: errors.shape[1]]
        return bins.below(shape, errors / scale + shape @ bins.CENTRES)

    def _likeliest_low(self, rows: Array) -> Array:
        """The greatest chance of a low at any one step so far."""
        places = self._place(rows[..., 1:], LOW_MG_DL - rows[..., 0]).T
        chances = [
            np.interp(place, np.r_[0, own, 1], np.r_[0, _LEVELS, 1])
            for place, own in zip(places, self._calibration, strict=False)
        ]
        return np.maximum.accumulate(chances).T

    def _forecast(self, windows: Windows) -> Array:
        """`(n, steps, 1 + k)`: the path, then its shape. The latest is kept for its band."""

        def answer(batch: Windows) -> Array:
            path, correction, shape = self._parts(*self._inputs(batch), batch.steps)
            centre = batch.from_changes(path + self._tree_share * correction)
            rows = np.concatenate([centre[..., None], shape], axis=2, dtype=shape.dtype)
            return rows[:, : batch.steps]

        return self._latest.of(windows, answer, AT_ONCE)

    def _parts(self, table: Array, subject: NDArray[np.intp], steps: int | None = None) -> _Parts:
        """For at least the first `steps`. The trees need the networks' last step."""
        steps = None if self._trees else steps
        out, scale = self._outputs(table, subject, steps), self._scaling["change_sd"][:steps]
        path, correction = out["change"] * scale, np.zeros(out["change"].shape)
        if "bins" not in out:
            shape = np.dstack([np.exp(out[side]) * scale for side in ("spread", "above")]).astype(
                float
            )
        else:
            shape = out["bins"]
            path = (
                (path + shape @ bins.CENTRES * scale) / 2 if self.settings.aim == "rmse" else path
            )
        # Trees correct their own step. The steps before it get a linearly smaller share.
        knots = [-1, *sorted(self._trees)]
        for step, booster in self._trees.items():
            reach = np.interp(np.arange(len(scale)), knots, np.equal(knots, step))
            correction += np.outer(_trees.answer(booster, table, subject) - path[:, step], reach)
        return _Parts(path, correction, shape)


def _in_batches(function: Callable[[Array], Array], rows: Array) -> Array:
    return np.concatenate([function(rows[at : at + 512]) for at in range(0, len(rows), 512)])
