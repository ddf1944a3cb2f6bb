"""`pretrained-tuned`: the shipped model, fine-tuned on the data at hand."""

import logging
from dataclasses import dataclass
from typing import Annotated, ClassVar

from msgspec import Meta

from zoo_blend._pretrained import Pretrained
from zoo_core import Run
from zoo_tasks.forecast import Examples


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
