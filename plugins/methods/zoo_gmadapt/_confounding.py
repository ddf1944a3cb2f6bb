"""Learning when alerts cause treatment (section 5.2.2). Plain GMAdapt is the first of five ways."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from zoo_gmadapt._models import GMAdapt, Settings, features
from zoo_gmadapt._net_effect import Log, identify
from zoo_tasks.risk import Cases, Logistic


def _treated(case: Cases) -> bool:
    return case.rescue_g is not None and bool(case.rescue_g[0] > 0)


class Exclude(GMAdapt):
    def update(self, case: Cases, label: bool) -> None:
        if not _treated(case):
            super().update(case, label)


@dataclass(frozen=True)
class DownWeightSettings(Settings):
    prevented: Annotated[float, Meta(ge=0, le=1)] = 0.815  # the share of lows that rescues prevent


@dataclass
class DownWeight(GMAdapt):
    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), DownWeightSettings())
    settings: DownWeightSettings

    def update(self, case: Cases, label: bool) -> None:
        weight = 1 - self.settings.prevented * _treated(case)
        self._step(case, weight * (self.predict(case)[0] - label))


class TreatmentAsFeature(GMAdapt):
    """The risk that it gives is that of going untreated."""

    _treatment = 0.0

    def update(self, case: Cases, label: bool) -> None:
        logit = self._model.design(features(case))[0] @ self._model.coefficients
        error = float(Logistic.sigmoid(logit + self._treatment * _treated(case))) - label
        self._step(case, error)
        self._treatment -= self.settings.eta * error * _treated(case)


@dataclass(frozen=True)
class RelabelSettings(Settings):
    """Equation 5.3."""

    even_odds_mg_dl: float = 80.0  # the replayed minimum at which a low is as likely as not
    sigma_mg_dl: Annotated[float, Meta(gt=0)] = 8.0


@dataclass
class Relabel(GMAdapt):
    """Equation 5.2: the label is how likely a low was, had there been no rescue."""

    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), RelabelSettings())
    settings: RelabelSettings

    def update(self, case: Cases, label: bool) -> None:
        doubt = NormalDist(self.settings.even_odds_mg_dl, self.settings.sigma_mg_dl)
        outcome = 1 - doubt.cdf(lowest_without_rescue(case)) if _treated(case) else label
        self._step(case, self.predict(case)[0] - outcome)


def lowest_without_rescue(case: Cases) -> float:
    assert case.aftermath is not None
    assert case.rescue_g is not None
    after, begun = case.aftermath[0], np.argmax(~np.isnan(case.glucose[0]))
    bolus, carbs = (np.nan_to_num(case.channel(name)[0, begun:]) for name in ("bolus", "carbs"))
    # The model is identified on the day up to the exercise, which it has no term for.
    model = identify(Log(case.glucose[0, begun:], bolus, carbs))
    rescue = np.zeros(len(carbs) + len(after))
    rescue[len(carbs) - 1] = case.rescue_g[0]
    day = Log(
        np.append(case.glucose[0, begun:], after),
        np.pad(bolus, (0, len(after))),
        np.pad(carbs, (0, len(after))) + rescue,
    )
    return float(model.without(rescue, day)[-len(after) :].min())
