"""The shipped model on the leaderboard: as it is, and fine-tuned on the data at hand."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from msgspec import Meta

from zoo_blend._blend import Blend
from zoo_blend._features import Array
from zoo_core import Run, State, load_model
from zoo_tasks.forecast import Examples, Windows


class Pretrained:
    def __init__(self) -> None:
        self._blend: Blend = load_model("pretrained").model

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
    budgets: ClassVar = {
        "quick": Settings(updates=600),
        **dict.fromkeys(("standard", "paper"), Settings(updates=1500, most_windows=400_000)),
    }

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        most = self.settings.most_windows
        train, valid = train.sample(most, run.seed), valid.sample(most // 5, run.seed)
        if not self._blend.tune(
            train, valid, self.settings.updates, self.settings.learning_rate, run
        ):
            logging.getLogger("zoo.model").warning(
                "Fine-tuning did not help on validation data, so the shipped weights are kept."
            )
