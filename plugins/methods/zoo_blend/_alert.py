"""`blend-alert`: the same networks and trees, taught to tell whether a low is about to begin."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from zoo_blend import _trees
from zoo_blend._ensemble import AT_ONCE, Ensemble
from zoo_blend._features import Array
from zoo_blend._settings import BUDGETS
from zoo_core import InputError, Run
from zoo_tasks.forecast import Examples, Windows
from zoo_tasks.low_alert import LowExamples

_FAR_FROM_A_LOW_MG_DL, _FAR_KEPT = 120, 4
_SIZES: list[dict[str, Any]] = [{"updates": 900}, *2 * [{"networks": 5, "updates": 3000}]]


class BlendAlert(Ensemble):
    # It never learns from the validation part, on which the task chooses its threshold.
    budgets: ClassVar = {
        budget: replace(each, aim="low", refit=False, personal=False, distribution=False, **sizes)
        for (budget, each), sizes in zip(BUDGETS.items(), _SIZES, strict=True)
    }

    def fit(self, train: LowExamples, valid: LowExamples, run: Run) -> None:
        if self.settings.aim != "low" or self.settings.distribution:
            raise InputError(
                "blend-alert takes no other aim than low, and predicts no distribution."
            )
        self._fit(_instructive(train), _instructive(valid), [0], run)

    def score(self, windows: Windows) -> Array:
        return windows.map(self._log_odds, AT_ONCE)

    def _log_odds(self, windows: Windows) -> Array:
        table, subject = self._inputs(windows)
        trees = [_trees.answer(each, table, subject) for each in self._trees.values()]
        return np.asarray(np.mean([self._outputs(table, subject)["low"][:, 0], *trees], axis=0))

    def _lows(self, part: Examples) -> Array:
        """First, a low within half an hour. The others teach what leads to one."""
        assert isinstance(part, LowExamples)
        lowest = part.inputs.from_changes(part.changes()).min(axis=1)
        soon = [(part.lead > 0) & (part.lead <= most) for most in (6, 12)]
        return np.column_stack([*soon, part.lead >= 3, lowest < 63, lowest < 77])


def _instructive(part: LowExamples) -> LowExamples:
    """The questions, with few of those that are high and not falling, where no alert is due."""
    asked = part.questions()
    recent = asked.inputs.recent("glucose", 4)
    far = 3 * recent[:, -1] - 2 * np.nanmax(recent, axis=1) > _FAR_FROM_A_LOW_MG_DL
    return asked[~far | (np.arange(len(asked)) % _FAR_KEPT == 0)]
