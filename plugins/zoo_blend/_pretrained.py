"""The shipped model, as an entry on the leaderboard."""

from collections.abc import Sequence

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
