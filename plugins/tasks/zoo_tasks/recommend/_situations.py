"""The moment ten minutes before a meal or a bolus, as a model sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core import Run
from zoo_tasks.glucose import SLOT

Array = NDArray[Any]
Action = Literal["carbs", "bolus"]
HISTORY = 72
LEAD = 2  # slots from the present to the action
HORIZONS = range(6, 19)  # slots from the action to the target
PLAN = LEAD + HORIZONS[-1]
TOGETHER = 3  # a meal and a bolus at most so many slots apart go together
_PARTS_OF_DAY_H = (6, 10, 14, 18)


@dataclass(frozen=True, kw_only=True, eq=False)
class Situations:
    """An action is due in ten minutes. Each comes once for every horizon that has a reading.

    Histories are `(n, 72)`, newest last, NaN where nothing was recorded. Plans are `(n, 20)`, from
    the next slot on, and zero at the action itself and past the target.
    """

    action: Action  #: "carbs" or "bolus": whose amount is asked, in grams or units.
    unrestricted: bool  #: Whether the plans may hold more than the action's companion.
    subject: Array  #: `(n,)`: each one's subject, as a number. To a saved model, −1 is a stranger.
    time: Array  #: `(n,)`: of the action, on the subject's clock.
    horizon_minutes: Array  #: `(n,)`: from the action to the target.
    target_glucose: Array  #: `(n,)`: the reading then, in mg/dL.
    glucose: Array  #: A history, in mg/dL.
    basal: Array  #: A history, in units for each slot.
    bolus: Array  #: A history, in units.
    carbs: Array  #: A history, in grams.
    planned_bolus: Array  #: A plan, in units.
    planned_carbs: Array  #: A plan, in grams.

    def __len__(self) -> int:
        return len(self.subject)

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in self._arrays()})

    @property
    def companion(self) -> Array:
        """The bolus that goes with the meal, or the meal with the bolus: within 15 minutes."""
        other = "bolus" if self.action == "carbs" else "carbs"
        past, plan = getattr(self, other), getattr(self, f"planned_{other}")
        near = np.hstack([past[:, LEAD - TOGETHER - 1 :], plan[:, : LEAD + TOGETHER]])
        return np.asarray(np.nansum(near, axis=1))

    @property
    def hour(self) -> Array:
        """`(n,)`: the action's time of day, in hours since midnight."""
        return np.asarray((self.time - self.time.astype("datetime64[D]")) / np.timedelta64(1, "h"))

    def apart(self, rng: np.random.Generator) -> NDArray[np.intp]:
        """Indices of situations whose histories and plans do not overlap."""
        chosen: list[int] = []
        for row in np.lexsort((rng.random(len(self)), self.time, self.subject)):
            if (
                not chosen
                or self.subject[row] != self.subject[chosen[-1]]
                or self.time[row] - self.time[chosen[-1]] > (HISTORY + PLAN) * SLOT
            ):
                chosen.append(row)
        return np.sort(chosen)

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """A copy of those situations."""
        return self[indices]

    def later_by(self, days: int) -> Self:
        """The same inputs, on a later date."""
        return replace(self, time=self.time + np.timedelta64(days, "D"))

    @classmethod
    def _joined(cls, parts: Sequence[Self]) -> Self:
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(p, name) for p in parts]) for name in parts[0]._arrays()
        }
        return replace(parts[0], **arrays)

    def _arrays(self) -> list[str]:
        return [name for name, value in vars(self).items() if isinstance(value, np.ndarray)]


@dataclass(frozen=True, eq=False)
class Examples:
    """Situations, and the amount that the person took in each."""

    inputs: Situations  #: What was known, and planned.
    amounts: Array  #: `(n,)`: in grams or units.

    def __len__(self) -> int:
        return len(self.amounts)

    def __getitem__(self, rows: Any) -> "Examples":
        return Examples(self.inputs[rows], self.amounts[rows])

    @property
    def actions(self) -> "Examples":
        """One example of each meal or bolus, however many horizons it has."""
        keys = np.c_[self.inputs.subject, self.inputs.time.astype(np.int64)]
        return self[np.unique(keys, axis=0, return_index=True)[1]]


class Recommender(Protocol):
    """A model of kind "recommend". It estimates what a person took, which is not advice.

    Examples
    --------
    >>> class Mean:
    ...     def fit(self, train, valid, run):
    ...         self.amount = train.amounts.mean()
    ...     def predict(self, situations):
    ...         return [self.amount] * len(situations)
    >>> import zoo_core
    >>> zoo_core.evaluate("recommend-carbs", models=[Mean()], out=None)[0].status
    'ok'
    """

    def fit(self, train: Examples, valid: Examples, run: Run) -> object:
        """Learn from everyone's `train`. `valid` holds just the subjects who will be tested."""

    def predict(self, situations: Situations) -> ArrayLike:
        """The amounts, `(len(situations),)`, each from its own situation alone."""


class TimeOfDayAverage:
    """Each subject's mean in five parts of the day (Beauchamp 2021, section 3.2.1).

    It is a baseline, and an input of other models. A part without examples gets the overall mean.
    The last row is everyone's, for a stranger.
    """

    def fit(self, train: Examples, *_: object) -> Self:
        """Take the means, counting each meal or bolus once."""
        actions = train.actions
        subject, part = actions.inputs.subject, np.digitize(actions.inputs.hour, _PARTS_OF_DAY_H)
        sums, counts = np.zeros((2, subject.max() + 2, len(_PARTS_OF_DAY_H) + 1))
        np.add.at(sums, (subject, part), actions.amounts)
        np.add.at(counts, (subject, part), 1)
        sums[-1], counts[-1] = sums.sum(axis=0), counts.sum(axis=0)
        self.overall: Array = sums.sum(axis=1) / counts.sum(axis=1).clip(1)
        self._means = np.where(counts > 0, sums / counts.clip(1), self.overall[:, None])
        return self

    def predict(self, situations: Situations) -> Array:
        """`(n,)`: the subject's mean at that time of day."""
        part = np.digitize(situations.hour, _PARTS_OF_DAY_H)
        return np.asarray(self._means[situations.subject, part])
