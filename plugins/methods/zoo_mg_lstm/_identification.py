"""Fits the minimal model to each subject's training data. It is then a forecaster, or a guide."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray
from scipy.optimize import least_squares

from zoo_core import Run, State
from zoo_mg_lstm._minimal_model import Array, Inputs, Parameters, run_forward
from zoo_tasks.forecast import HISTORY, Examples, Windows

Variant = Literal[1, 2, 3, 4]  # Table 2.1: plain, with EGP, with activity, with both
_IDENTIFYING_STEPS = 12
_SHARES = np.linspace(0, 1, 6)
_TYPICAL = Parameters(0.004, 140, 0.2, 0.02, 3, 45, 30, 5e-5)
_LOWEST = Parameters(1e-4, 50, 1e-3, 0.004, 0.02, 10, 0.1, 1e-7)
_HIGHEST = Parameters(0.05, 350, 3, 0.2, 25, 150, 1000, 1e-3)
# Logs tell sensitivity × (G + EGP), but hardly its factors. Unless it is held, EGP drifts to its
# bound while the sensitivity falls to match.
_PULL = np.array(Parameters(1, 1, 1, 1, 1, 1, egp_mg_dl=8, pa_per_step=1))


@dataclass(frozen=True, kw_only=True)
class Settings:
    variant: Variant = 4
    windows: Annotated[int, Meta(ge=1)] = 2500  # of each subject, for identification
    people: Annotated[int, Meta(ge=0)] = 48  # with a fit of their own. The rest get the cohort's.


def best_recorded(train: Examples, people: int) -> list[int]:
    """The subjects with the most windows."""
    windows = np.bincount(train.inputs.subject, minlength=len(train.subjects))
    return sorted(np.argsort(-windows, kind="stable")[:people].tolist())


@dataclass
class MinimalModel:
    """The last row of what it learns is the whole cohort's, and serves a stranger, number −1."""

    budgets: ClassVar = {
        "quick": Settings(),
        "standard": Settings(windows=10_000, people=256),
        "paper": Settings(windows=10_000, people=256),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run, pooled: bool = True) -> None:
        """Unless it is `pooled`, a subject's parameters owe nothing to the cohort's, as in Das."""
        rng, subject = np.random.default_rng(run.seed), train.inputs.subject
        basal = train.inputs.recent("basal", 1)[:, 0]
        groups = [np.flatnonzero(subject == number) for number in range(len(train.subjects))]
        pumped = [basal[rows][~np.isnan(basal[rows])] for rows in groups]
        # NaN for a subject with no pump in training: whatever basal they have counts as usual.
        self._usual_basal_u = np.array([*(u.mean() if len(u) else np.nan for u in pumped), np.nan])

        def identified(rows: np.ndarray, prior: Array) -> Array:
            return self._identify(
                train.inputs[rng.permutation(rows)[: self.settings.windows]], prior
            )

        cohort = identified(np.arange(len(train)), np.array(_TYPICAL))
        self._parameters = np.tile(cohort, (len(groups) + 1, 1))
        people = best_recorded(train, self.settings.people)
        if pooled:
            self._shrink({number: identified(groups[number], cohort) for number in people}, valid)
        else:
            self._parameters[people] = [identified(groups[n], np.array(_TYPICAL)) for n in people]

    def predict(self, windows: Windows) -> Array:
        return windows.map(lambda batch: self.guide(batch, origins=1)[:, 0])

    def guide(self, windows: Windows, origins: int) -> Array:
        """`(n, origins, steps)`: its forecast from each of the last slots of each window."""
        paths = np.empty((len(windows), origins, windows.steps), dtype=np.float32)
        for subject in np.unique(windows.subject):
            own = windows.subject == subject
            inputs = Inputs.of(windows[own], self._usual_basal_u[subject])
            paths[own] = run_forward(
                self.parameters(subject), inputs, range(HISTORY - origins, HISTORY), windows.steps
            )
        return paths

    def parameters(self, subject: int) -> Parameters:
        return self._of_variant(self._parameters[subject])

    def save(self) -> State:
        return {"parameters": self._parameters, "usual_basal_u": self._usual_basal_u}

    def load(self, state: State) -> None:
        self._parameters, self._usual_basal_u = state["parameters"], state["usual_basal_u"]

    def _shrink(self, own: dict[int, Array], valid: Examples) -> None:
        """Move each subject from the cohort's parameters towards their `own`, in the logarithms.

        All go the same share of the way, which is chosen on validation data. Whoever is not then
        forecast better on their own validation data keeps the cohort's.
        """
        cohort, squares = self._parameters[-1], np.zeros((len(own), len(_SHARES)))
        tried = [cohort * (found / cohort) ** _SHARES[:, None] for found in own.values()]
        for row, number in enumerate(own):
            if len(held_out := valid[valid.inputs.subject == number]):
                squares[row] = self._squared_errors(held_out, number, tried[row])
        share = np.sqrt(squares).sum(axis=0).argmin()
        for row, number in enumerate(own):
            if squares[row, share] < squares[row, 0]:
                self._parameters[number] = tried[row][share]

    def _squared_errors(self, part: Examples, subject: int, tried: Array) -> Array:
        """The mean squared error at the horizon, for each row of parameters."""
        inputs, now = Inputs.of(part.inputs, self._usual_basal_u[subject]), range(HISTORY)[-1:]
        paths = [run_forward(self._of_variant(p), inputs, now, part.inputs.steps) for p in tried]
        return np.asarray(np.mean((np.array(paths)[:, :, 0, -1] - part.targets[:, -1]) ** 2, 1))

    def _of_variant(self, values: Array) -> Parameters:
        p, variant = Parameters(*values), self.settings.variant
        return p._replace(
            egp_mg_dl=p.egp_mg_dl * (variant in (2, 4)),
            pa_per_step=p.pa_per_step * (variant in (3, 4)),
        )

    def _identify(self, windows: Windows, prior: Array) -> Array:
        """Least squares on each window's last hour, in the logarithms of the parameters.

        A weak pull towards the prior settles what the data cannot, such as the effect of meals in
        someone who logs none.
        """
        origin = HISTORY - 1 - _IDENTIFYING_STEPS
        windows = windows[~np.isnan(windows.glucose[:, origin])]
        if not len(windows):
            return prior
        inputs = Inputs.of(windows, self._usual_basal_u[windows.subject, None])
        readings = windows.glucose[:, origin + 1 :]
        measured, start = ~np.isnan(readings), np.log(prior)
        pull = _PULL * np.sqrt(np.nanmean((readings - inputs.glucose[:, [origin]]) ** 2))

        def residuals(logs: Array) -> NDArray[np.float64]:
            p = self._of_variant(np.exp(logs))
            paths = run_forward(
                p, inputs, range(origin, origin + 1), _IDENTIFYING_STEPS, hindsight=True
            )
            return np.append((paths[:, 0] - readings)[measured], pull * (logs - start))

        fitted = least_squares(
            residuals,
            start,
            bounds=(np.log(_LOWEST) - 1e-9, np.log(_HIGHEST) + 1e-9),
            ftol=1e-5,
            max_nfev=40,
        )
        return np.exp(fitted.x)
