"""The recurrent forecasters of section 5.3, and their ensemble (5.6.5).

They differ in two choices: whether the outputs are values or a polynomial's coefficients, and
whether each output has its own channel or a recurrent decoder unrolls them.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
import torch
from msgspec import Meta
from torch import Tensor

import zoo_neural
from zoo_core import InputError, Run, State
from zoo_multi_output._networks import Bins, MultiOutputNetwork, SeparateOutputs, SequentialOutputs
from zoo_multi_output._polynomials import (
    EVEN_LEVELS,
    Array,
    basis,
    best_smoother,
    quantiles_of_paths,
)
from zoo_multi_output._stretches import Stretches
from zoo_tasks.forecast import HISTORY, Examples, LatestAnswer, Windows, fill_gaps
from zoo_tasks.glucose import SENSOR_RANGE_MG_DL

_VALIDATION_STRETCHES = 512
_WINDOWS_AT_ONCE = 256
_Count = Annotated[int, Meta(ge=1)]


@dataclass(frozen=True, kw_only=True)
class Settings(zoo_neural.Schedule):
    hidden: _Count
    layers: _Count
    degree: Annotated[int, Meta(ge=0, le=3)] = 1  # of the polynomial, where one is predicted
    relative: bool = True  # bins over the change from the last reading, not over glucose itself
    point: Literal["median", "mode"] = "median"  # of the predicted distribution
    # Each step's weight in the loss, against the next one's. 0 is direct forecasting (5.6.6).
    step_weight: Annotated[float, Meta(ge=0, le=1)] = 1.0
    look_back: Annotated[int, Meta(ge=12, le=HISTORY)] = HISTORY  # the slots that the encoder reads
    learn_every: _Count = 1  # slots between the forecasts that are learnt from one stretch


_BUDGETS = {
    "quick": Settings(
        hidden=64,
        layers=1,
        updates=750,
        batch_size=96,
        learning_rate=1e-2,
        look_back=24,
        learn_every=2,
    ),
    "standard": Settings(hidden=128, layers=2, updates=2500, batch_size=32, learning_rate=4e-3),
    "paper": Settings(
        hidden=512,
        layers=2,
        relative=False,
        point="mode",
        updates=1_000_000,
        batch_size=32,
        weight_decay=1e-5,
        anneal=False,
        clip_norm=None,
        patience=50,
    ),
}


@dataclass
class _Recurrent:
    """What all five share. As it stands, it predicts a value for each step."""

    budgets: ClassVar = _BUDGETS
    head: ClassVar[type[SeparateOutputs | SequentialOutputs]] = SeparateOutputs
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        settings = self.settings
        self._basis = self._outputs_to_path(train.inputs.steps)
        projection = np.linalg.pinv(self._basis).T

        def encode(last: Array, paths: Array) -> Array:
            return (paths - last * settings.relative)[:, : len(projection)] @ projection

        stretches = Stretches(train, encode, settings.look_back, settings.learn_every)
        bins = self._bins(stretches.targets)
        self._network = zoo_neural.train(
            partial(self._build, bins),
            partial(stretches.draw, settings.batch_size),
            Stretches(valid, encode, settings.look_back, settings.learn_every).spread(
                _VALIDATION_STRETCHES
            ),
            settings,
            run.seed,
        )
        self._smoother = self._smoothing(valid)

    def predict(self, windows: Windows) -> Array:
        return self._paths(windows) @ self._smoother

    def save(self) -> State:
        return {"network": self._network.save(), "basis": self._basis, "smoother": self._smoother}

    def load(self, state: State) -> None:
        self._basis, self._smoother = state["basis"], state["smoother"]
        blank = Bins(*torch.zeros(2, self._basis.shape[1]))
        self._network = self._build(blank).load(state["network"])

    def _build(self, bins: Bins) -> MultiOutputNetwork:
        # The encoder's latest states, so that a forecast and its band come from one pass.
        self._latest = LatestAnswer()
        hidden, layers = self.settings.hidden, self.settings.layers
        head = self.head(hidden, len(bins.low))
        return MultiOutputNetwork(hidden, layers, head, bins, self.settings.step_weight)

    def _outputs_to_path(self, steps: int) -> Array:
        return np.eye(steps)

    def _smoothing(self, valid: Examples) -> Array:
        return best_smoother(self._paths, valid)

    def _bins(self, targets: Array) -> Bins:
        """Each output's range in training; the sensor's, for glucose itself (section 5.5.3)."""
        if self.settings.relative:
            # Without the few sensor faults, which would make every bin coarse.
            low, high = np.quantile(targets, [0.0005, 0.9995], axis=0)
        else:
            low, high = targets.min(axis=0), targets.max(axis=0)
            is_glucose = self._basis.max(axis=0) == 1  # every value, and of coefficients the bias
            low[is_glucose], high[is_glucose] = SENSOR_RANGE_MG_DL
        return Bins(torch.tensor(low).float(), torch.tensor(high).float())

    def _point(self, logits: Tensor) -> Tensor:
        bins = self._network.bins
        if self.settings.point == "mode":
            return bins.mode(logits)
        return bins.quantiles(logits, [0.5])[..., 0]

    def _paths(self, windows: Windows) -> Array:
        return self._decoded(
            windows, lambda logits: self._basis @ self._point(logits)[..., None].numpy()
        )[..., 0]

    def _decoded(self, windows: Windows, read: Callable[[Tensor], Array]) -> Array:
        """`(n, steps, k)`, where `read` makes k paths of the outputs' distributions."""
        encoded = torch.from_numpy(self._latest.of(windows, self._encoded, _WINDOWS_AT_ONCE))
        states = iter(torch.split(encoded, _WINDOWS_AT_ONCE))

        def paths(batch: Windows) -> Array:
            last = batch.recent("glucose", 1)[..., None] * self.settings.relative
            return np.asarray(read(self._network.head(next(states))) + last)

        return windows.map(paths, _WINDOWS_AT_ONCE)

    def _encoded(self, windows: Windows) -> Tensor:
        return self._network.encode(self._glucose(windows))[0][:, -1]

    def _glucose(self, windows: Windows) -> Tensor:
        return torch.from_numpy(fill_gaps(windows.recent("glucose", self.settings.look_back)))


class Recursive(_Recurrent):
    """Section 5.2: predict one step, append it to the input, and go on."""

    def _outputs_to_path(self, steps: int) -> Array:
        return np.eye(1)

    def _paths(self, windows: Windows) -> Array:
        return windows.map(self._unrolled, _WINDOWS_AT_ONCE)

    def _unrolled(self, windows: Windows) -> Tensor:
        glucose = self._glucose(windows)
        unseen, state = glucose, None
        for _ in range(windows.steps):
            z, state = self._network.encode(unseen, state)
            output = self._point(self._network.head(z[:, -1]))
            glucose = torch.hstack([glucose, output + glucose[:, -1:] * self.settings.relative])
            unseen = glucose[:, -2:]
        return glucose[:, -windows.steps :]


class DeepMO(_Recurrent):
    """Section 5.3.1."""

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        return self._decoded(windows, partial(self._quantiles, levels=levels))

    def _quantiles(self, logits: Tensor, levels: Sequence[float]) -> Array:
        return self._network.bins.quantiles(logits, levels).numpy()


class SeqMO(DeepMO):
    """Section 5.3.2."""

    head = SequentialOutputs


class PolyMO(DeepMO):
    """Section 5.3.3."""

    _independent = True  # One that 0.1.0 saved keeps its wider band, of coefficients in step.

    def save(self) -> State:
        return super().save() | {"independent": self._independent}

    def load(self, state: State) -> None:
        super().load(state)
        self._independent = state.get("independent", False)

    def _quantiles(self, logits: Tensor, levels: Sequence[float]) -> Array:
        """The quantiles of paths whose coefficients are drawn independently."""
        if not self._independent:
            return np.asarray(self._basis @ super()._quantiles(logits, levels))
        values = super()._quantiles(logits, EVEN_LEVELS.tolist())
        return quantiles_of_paths(self._basis, values, levels)

    def _outputs_to_path(self, steps: int) -> Array:
        if self.settings.step_weight != 1:
            raise InputError("step_weight is for networks that predict steps, not coefficients.")
        return basis(steps, self.settings.degree)

    def _smoothing(self, valid: Examples) -> Array:
        return np.eye(valid.inputs.steps)


class PolySeqMO(PolyMO):
    """Section 5.3.4."""

    head = SequentialOutputs


@dataclass(frozen=True, kw_only=True)
class EnsembleSettings(Settings):
    members: _Count = 10


@dataclass
class Ensemble:
    """Section 5.6.5: the mean of networks that differ only in their seed."""

    budgets: ClassVar = {name: EnsembleSettings(**asdict(one)) for name, one in _BUDGETS.items()}
    settings: EnsembleSettings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self._members = [PolySeqMO(self.settings) for _ in range(self.settings.members)]
        for number, member in enumerate(self._members):
            member.fit(train, valid, replace(run, seed=run.seed * len(self._members) + number))

    def predict(self, windows: Windows) -> Array:
        return np.asarray(np.mean([member.predict(windows) for member in self._members], axis=0))

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        quantiles = [member.predict_quantiles(windows, levels) for member in self._members]
        return np.asarray(np.mean(quantiles, axis=0))

    def save(self) -> State:
        return {str(number): member.save() for number, member in enumerate(self._members)}

    def load(self, state: State) -> None:
        self._members = [PolySeqMO(self.settings) for _ in state]
        for number, member in enumerate(self._members):
            member.load(state[str(number)])
