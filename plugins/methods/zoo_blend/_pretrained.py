"""The shipped model on the leaderboard: as it is, and fine-tuned on the data at hand."""

import logging
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta

from zoo_blend._blend import Blend
from zoo_blend._features import Array
from zoo_core import Run, SavedModel, State
from zoo_tasks.forecast import Examples, Windows


class Pretrained:
    furthest_steps = 24

    def __init__(self) -> None:
        self._blend: Blend = SavedModel.read("pretrained").model

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        pass

    def predict(self, windows: Windows) -> Array:
        return self._blend.predict(windows)

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        return self._blend.predict_quantiles(windows, levels)

    def predict_low(self, windows: Windows) -> Array | None:
        return self._blend.predict_low(windows)

    def save(self) -> State:
        return self._blend.save()

    def load(self, state: State) -> None:
        self._blend.load(state)


@dataclass(frozen=True, kw_only=True)
class Settings:
    updates: Annotated[int, Meta(ge=1)]  # for each network, at most
    learning_rate: Annotated[float, Meta(gt=0)] = 1e-3
    most_windows: Annotated[int, Meta(ge=100)] = 90_000


class Tuned(Pretrained):
    """Beyond the horizon that it was tuned for, it answers with the weights that it came with."""

    budgets: ClassVar = {
        "quick": Settings(updates=600),
        **dict.fromkeys(("standard", "paper"), Settings(updates=1500, most_windows=400_000)),
    }

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings, self._steps = settings, self.furthest_steps

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        most, self._steps = self.settings.most_windows, train.inputs.steps
        self._untuned = copy(self._blend)
        train, valid = train.sample(most, run.seed), valid.sample(most // 5, run.seed)
        if not self._blend.tune(
            train, valid, self.settings.updates, self.settings.learning_rate, run
        ):
            logging.getLogger("zoo.model").warning(
                "Fine-tuning did not help on validation data, so the shipped weights are kept."
            )

    def predict(self, windows: Windows) -> Array:
        return self._joined(windows, lambda blend: blend.predict(windows))

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        return self._joined(windows, lambda blend: blend.predict_quantiles(windows, levels))

    def predict_low(self, windows: Windows) -> Array | None:
        if windows.steps <= self._steps:
            return super().predict_low(windows)
        return np.maximum.accumulate(
            self._joined(windows, lambda b: b.predict_low(windows)), axis=1
        )

    def save(self) -> State:
        if self._steps == self.furthest_steps or self._untuned._networks is self._blend._networks:
            return super().save()
        return super().save() | {"beyond": {"steps": self._steps, "blend": self._untuned.save()}}

    def load(self, state: State) -> None:
        self._untuned = copy(self._blend)
        super().load(state)
        if beyond := state.get("beyond"):
            self._steps = beyond["steps"]
            self._untuned.load(beyond["blend"])

    def _joined(self, windows: Windows, ask: Callable[[Blend], Any]) -> Array:
        near: Array = ask(self._blend)
        if windows.steps <= self._steps:
            return near
        return np.concatenate(
            [near[:, : self._steps], ask(self._untuned)[:, self._steps :]], axis=1
        )
