"""Forecasts from a saved model, at one moment of a record."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

import zoo_core
from zoo_core import Card, Data, InputError, ModelSpec, Run, SavedModel, TaskSpec, catalogue
from zoo_core.referee import Referee
from zoo_predict._forecast import Forecast
from zoo_predict._night import tonight
from zoo_predict._page import page
from zoo_tasks.forecast import (
    HISTORY,
    STRANGER,
    LowForecaster,
    QuantileForecaster,
    can_start,
    window_at,
)
from zoo_tasks.glucose import SLOT, SLOT_MINUTES, Cohort, Recording

log = logging.getLogger("zoo")
_STALE_AFTER = np.timedelta64(15, "m")


@dataclass(frozen=True)
class Prediction:
    """What `predict` returns."""

    card: Card  #: Of the model that forecast.
    source: Data  #: The data that was read.
    forecasts: Sequence[Forecast]  #: One for each subject who could be forecast.
    refused: Sequence[str]  #: A message for each subject who could not.

    def publish(self, out: str | os.PathLike[str] = "zoo-output") -> list[Path]:
        """Plot it on a page of the site under `out`, and return the page's path."""
        return page(self.card, self.source, self.forecasts).publish(out)


def predict(
    model: str | os.PathLike[str] | SavedModel,
    data: Any = None,
    *,
    minutes: int | None = None,
    at: str | datetime | None = None,
    trained_as: str | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> Prediction:
    """Forecast each subject of `data` from the end of their record.

    Parameters
    ----------
    model
        "pretrained", a file from `zoo train`, or a loaded `SavedModel`.
    data
        A path, a DataFrame or a `Cohort`. Without it, a person is simulated.
    minutes
        How far ahead: a multiple of 5, up to the model's horizon. By default, an hour at most.
    at
        Forecast from the last reading at or before this local time instead.
    trained_as
        The label that this person had in the model's training data, if they were in it.
    read_options
        For reading `data`: `date_order`, `timezone`, `unit` and `columns`.

    Returns
    -------
    Prediction
        Its forecasts are in mg/dL, with a value every five minutes. Read each one's `warning`
        first.

    Raises
    ------
    InputError
        If the model or the data cannot be read, or no subject has recent enough readings.

    Examples
    --------
    >>> [forecast] = predict("pretrained", minutes=30).forecasts
    >>> forecast.minutes, forecast.glucose.shape, forecast.band.shape
    ([5, 10, 15, 20, 25, 30], (6,), (6, 2))
    """
    saved = model if isinstance(model, SavedModel) else zoo_core.load_model(model)
    task = catalogue(TaskSpec).get(saved.card.task)
    if task is None or task.horizon_minutes is None:
        raise InputError(
            f"'{saved.card.model}' was trained for {saved.card.task}, not to forecast."
        )
    horizon = task.horizon_minutes // SLOT_MINUTES
    moment, steps = _moment(at), _steps(minutes, horizon)
    if data is None:
        source = zoo_core.load_data(task.name, dataset=task.datasets[-1], read_options=read_options)
        person = replace(source.dataset.recordings[0], subject="A simulated person")
        source = replace(source, dataset=Cohort([person]))
    else:
        source = zoo_core.load_data(task.name, data=data, read_options=read_options)
    spec = catalogue(ModelSpec).get(saved.card.model)
    if spec and (missing := spec.unmet([*source.facts.channels, *task.offers])):
        raise InputError(
            f"'{saved.card.model}' needs {' and '.join(missing)}, which the data lacks."
        )
    numbers = _subject_numbers(saved.card, source, trained_as)

    forecasts, refused = [], []
    shipped = (m.name for m in catalogue(ModelSpec).values() if m.weights and m.kind == "risk")
    risk = next((zoo_core.load_model(name).model for name in shipped), None)
    for (label, recordings), number in zip(source.dataset.subjects.items(), numbers, strict=True):
        begun = [r for r in recordings if moment is None or r.local_times[0] <= moment]
        recording = (begun or recordings[:1])[-1]
        try:
            origin = _origin(recording, moment)
        except InputError as error:
            refused.append(f"{label}: {error}")
        else:
            forecast = _forecast(saved, recording, origin, number, horizon, steps)
            forecasts.append(replace(forecast, night=risk and tonight(risk, recording, origin)))
    if not forecasts:
        raise InputError("\n".join(refused[:10]))
    return Prediction(saved.card, source, forecasts, refused)


def _steps(minutes: int | None, most: int) -> int:
    if minutes is None:
        return min(most, 60 // SLOT_MINUTES)
    if minutes % SLOT_MINUTES or not 0 < minutes <= most * SLOT_MINUTES:
        raise InputError(
            f"Here --minutes is a multiple of 5 up to {most * SLOT_MINUTES}, not {minutes}."
        )
    return minutes // SLOT_MINUTES


def _moment(at: str | datetime | None) -> np.datetime64 | None:
    try:
        moment = datetime.fromisoformat(at) if isinstance(at, str) else at
    except ValueError:
        raise InputError(f"--at takes a time such as 2025-03-04T12:30, not '{at}'.") from None
    if moment is not None and moment.tzinfo is not None:
        raise InputError("--at takes the record's local time, without a zone.")
    return None if moment is None else np.datetime64(moment, "s")


def _subject_numbers(card: Card, source: Data, trained_as: str | None) -> Sequence[int]:
    """Labels are handed out afresh for each dataset, so the same label is not the same person."""
    count = len(source.dataset.subjects)
    if trained_as is None:
        if source.facts.digest == card.data.digest:
            numbers = {label: number for number, label in enumerate(card.subjects)}
            return [numbers.get(label, STRANGER) for label in source.dataset.subjects]
        if card.origin == "user":
            log.info(f"If it was trained on this person, say so, as in --as {card.subjects[0]}.")
        return [STRANGER] * count
    if trained_as not in card.subjects or count > 1:
        raise InputError(
            f"--as is for one person's record, and takes one of {', '.join(card.subjects[:20])}."
        )
    return [card.subjects.index(trained_as)]


def _origin(recording: Recording, at: np.datetime64 | None) -> int:
    times = recording.local_times
    now = times[-1] + recording.silent_slots * SLOT if at is None else at
    known = recording.filled[times[recording.filled] <= now]
    if not len(known):
        raise InputError(f"The record begins at {times[0]}, after {now}.")
    origin = int(known[-1])
    if now - times[origin] > _STALE_AFTER:
        where = "The record ends in a gap" if at is None else f"{at} falls in a gap"
        minutes = (now - times[origin]) // np.timedelta64(1, "m")
        raise InputError(
            f"{where}: the last reading, at {times[origin]}, is {minutes:,} minutes old by then. "
            f"To forecast from that reading, give --at {times[origin]}."
        )
    if not can_start(recording.glucose[: origin + 1])[-1]:
        raise InputError(
            f"The hour up to {times[origin]} is mostly a gap, and a forecast needs four readings "
            "in it. Choose an earlier moment with --at."
        )
    return origin


def _forecast(
    saved: SavedModel, recording: Recording, origin: int, subject: int, steps: int, shown: int
) -> Forecast:
    model, ask = saved.model, Referee(object, Run()).ask
    window, band, chance = window_at(recording, origin, steps, subject), None, None
    try:
        glucose = ask(model.predict, window, shape=(1, steps))[0, :shown]
        if zoo_core.implements(model, QuantileForecaster):
            ends = ask(model.predict_quantiles, window, (0.05, 0.95), shape=(1, steps, 2))
            band = ends[0, :shown]
        if (
            zoo_core.implements(model, LowForecaster)
            and (low := model.predict_low(window)) is not None
        ):
            chance = ask(np.asarray, low, shape=(1, steps))[0, :shown]
    except Exception as error:
        raise InputError(
            f"'{saved.card.model}' could not forecast this record: {error!r}"
        ) from error
    since = recording[origin : origin + 1 + shown]
    # Nightscout writes Low as 39.
    censored = (since.glucose < 40) | (False if since.censored is None else since.censored)
    return Forecast(
        subject=recording.subject,
        origin=window.time[0],
        past=window.recent("glucose", HISTORY)[0].astype(float),
        glucose=glucose,
        band=band,
        readings=np.append(since.glucose[1:], np.full(shown, np.nan))[:shown],
        low_chance=chance,
        censored=np.flatnonzero(censored).tolist(),
    )
