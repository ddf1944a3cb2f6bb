"""One patient's life under a controller in plain Python."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zoo_core import InputError, SavedModel
from zoo_simulator._meals import Plan
from zoo_simulator._own_patients import Patient, records
from zoo_simulator._sensor import Sensor
from zoo_simulator._ward import LIVEABLE_MG_DL, OWN_SEEDS, Conditions, Ward, has_slip, profiles_of
from zoo_tasks.control import MOST_DOSE_U, Observation, Profiles
from zoo_tasks.glucose import SLOT_MINUTES, SLOTS_PER_DAY


class Moment(NamedTuple):
    """What a controller knows when it chooses the insulin of the next five minutes."""

    minute: int  #: Since the first midnight.
    reading_mg_dl: float  #: What the sensor shows.
    carbs_g: float  #: The size of a meal that begins in these five minutes.
    basal_u: float  #: The units that hold this patient's glucose steady, in five minutes.
    grams_per_u: float  #: Their carbohydrate ratio.
    mg_dl_per_u: float  #: Their correction factor.


@dataclass(frozen=True, eq=False)
class Life:
    """A simulated life. Its table has a row for each five minutes."""

    patient: str  #: The patient's name.
    table: pd.DataFrame  #: minute, glucose_mg_dl (the truth), reading_mg_dl, carbs_g and insulin_u.
    survived: bool  #: False if it ended early, with glucose outside 10–1,000 mg/dL.

    def plot(self) -> Any:
        """A Plotly figure: call its `show()` or `write_html(PATH)`."""
        from plotly.subplots import make_subplots

        hours, meals = self.table["minute"] / 60, self.table["carbs_g"] > 0
        figure = make_subplots(3, shared_xaxes=True, row_heights=[3, 1, 1])
        for row, (name, unit, x, y, mode) in (
            (1, ("Sensor", "mg/dL", hours, self.table["reading_mg_dl"], "markers")),
            (1, ("True glucose", "mg/dL", hours, self.table["glucose_mg_dl"], "lines")),
            (2, ("Meals", "g", hours[meals], self.table["carbs_g"][meals], "markers")),
            (3, ("Insulin", "U in 5 min", hours, self.table["insulin_u"], "lines")),
        ):
            figure.add_scatter(x=x, y=y, name=name, mode=mode, row=row, col=1)
            figure.update_yaxes(title=unit, row=row, col=1)
        figure.add_hrect(70, 180, row=1, col=1, fillcolor="green", opacity=0.08, line_width=0)
        ending = "" if self.survived else ", who did not survive"
        title = f"Simulated patient {escape(self.patient)}{ending}"
        return figure.update_xaxes(title="Hours", row=3, col=1).update_layout(title=title)


def run(
    controller: Callable[[Moment], float] | SavedModel,
    patient: str | Patient = "adult#001",
    *,
    days: float = 1,
    seed: int = 0,
    meals: Plan | None = None,
    sensor: Sensor | None = None,
    start_mg_dl: float | None = None,
    cohort: str = "uva-padova",
) -> Life:
    """Let a virtual patient live from midnight. `controller` returns each five minutes' units.

    It may also be a trained controller, from `zoo_core.load_model`.
    """
    if not 1 / SLOTS_PER_DAY <= days <= 3660 or seed < 0:
        raise InputError("A life lasts from five minutes to 3,660 days, and its seed runs from 0.")
    how = Conditions(
        slip=has_slip(cohort),
        meals=meals,
        sensor=sensor or Sensor(),
        start_mg_dl=start_mg_dl,
        from_midnight=True,
    )
    ward, pump = Ward(records([patient]), [[OWN_SEEDS, seed]], how), profiles_of(records([patient]))
    if isinstance(controller, SavedModel):
        controller = _as_a_function(controller, pump)
    settings = [each.item() for each in (pump.basal_u, pump.grams_per_u, pump.mg_dl_per_u)]
    rows = []
    for minute in range(0, round(days * SLOTS_PER_DAY) * SLOT_MINUTES, SLOT_MINUTES):
        now = Moment(minute, ward.reading.item(), ward.carbs_g.item(), *settings)
        glucose = ward.glucose.item()
        survived = LIVEABLE_MG_DL[0] <= glucose <= LIVEABLE_MG_DL[1]
        dose = _checked(controller(now), minute) if survived else 0.0
        rows.append((minute, glucose, now.reading_mg_dl, now.carbs_g, dose))
        if not survived:
            break
        ward.step(dose)
    columns = ["minute", "glucose_mg_dl", "reading_mg_dl", "carbs_g", "insulin_u"]
    name = patient if isinstance(patient, str) else patient.name
    return Life(name, pd.DataFrame(rows, columns=columns), survived)


def _as_a_function(saved: SavedModel, pump: Profiles) -> Callable[[Moment], float]:
    if saved.card.kind != "control":
        raise InputError(f"'{saved.name}' is a {saved.card.kind} model, and not a controller.")
    saved.model.reset(saved.in_use.numbered(pump))
    delivered = pump.basal_u

    def controller(now: Moment) -> float:
        nonlocal delivered
        meal = np.array([now.carbs_g]) if saved.kept["announced"] else None
        seen = Observation(glucose=np.array([now.reading_mg_dl]), insulin_u=delivered, carbs_g=meal)
        delivered = np.clip(saved.model.act(seen), 0, MOST_DOSE_U)
        return float(delivered[0])

    return controller


def _checked(dose: Any, minute: int) -> float:
    try:
        if 0 <= float(dose) <= MOST_DOSE_U:
            return float(dose)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"At minute {minute} the controller returned {dose!r:.80}, where 0 to {MOST_DOSE_U:g} "
        "units were due."
    )
