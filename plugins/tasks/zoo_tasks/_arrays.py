"""Checks the arrays that a trained glucose model is called with, and invents some for its test."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

import zoo_core
from zoo_core import InputError, ModelSpec, SavedModel, catalogue
from zoo_tasks._people import STRANGER, recognised
from zoo_tasks.glucose import CHANNELS, MG_DL_PER_MMOL_L, SLOTS_PER_DAY

Array = NDArray[Any]
WEEK = 7 * SLOTS_PER_DAY
NO_MEDICAL_USE = "It is not a medical device, and not for decisions about treatment."
LOGS = (
    "Logs such as bolus (U) and carbs (g) have the same shape, and one that is left out is unknown."
)
_PLAUSIBLE_MG_DL = (20, 900)
_MOST_IN_A_SLOT = {"U": 500, "g": 2000}


@dataclass(frozen=True)
class Pasts:
    """`n` records, each up to the moment of asking."""

    channels: dict[str, Array]  # `(n, slots)`: just those that the model was trained on
    time: Array
    subject: Array


def pasts(
    saved: SavedModel, glucose: Any, time: Any, subject: Any, logs: Mapping[str, Any]
) -> Pasts:
    """`glucose` is `(n, slots)`, or a DataFrame: a column for each channel, or a record's rows."""
    given = {"glucose": glucose, **logs}
    if hasattr(glucose, "columns") and any(isinstance(name, str) for name in glucose.columns):
        if logs or time is not None:
            raise InputError("With a DataFrame, give the times and the logs as its columns.")
        if glucose.index.dtype.kind == "M":
            glucose = glucose.rename_axis("time").reset_index()
        if {*glucose.columns} <= CHANNELS.keys() and "glucose" in glucose:
            given = {name: glucose[name].to_numpy()[None] for name in glucose}
        else:
            given, time, subject = _from_records(saved, glucose)
    channels = {name: checked(name, values) for name, values in given.items()}
    shape = channels["glucose"].shape
    for name in (name for name, values in channels.items() if values.shape != shape):
        raise InputError(f"{name} has shape {channels[name].shape}, and glucose has {shape}.")
    if lacking := unmet(saved, channels):
        raise InputError(f"'{saved.name}' needs {' and '.join(lacking)} too.")
    unknown = np.full(shape, np.nan, np.float32)
    learnt = (name for name in CHANNELS if name in saved.card.data.channels)
    return Pasts(
        {name: channels.get(name, unknown)[:, -WEEK:] for name in learnt},
        for_each("time", datetime.now() if time is None else time, shape[0], "datetime64[s]"),
        _numbers(saved, subject, shape[0]),
    )


def unmet(saved: SavedModel, given: Collection[str]) -> list[str]:
    """The further channels that the model cannot do without."""
    spec = catalogue(ModelSpec).get(saved.card.model)
    return [need for need in spec.unmet(given) if need in CHANNELS] if spec else []


def checked(name: str, given: Any) -> Array:
    """A channel as `(n, slots)`, if that is its shape and its unit is plausible."""
    if name not in CHANNELS:
        raise InputError.unknown("channel", name, CHANNELS)
    values, unit = rows_of(name, given), CHANNELS[name]
    known = values[~np.isnan(values)]
    least, most = _PLAUSIBLE_MG_DL if name == "glucose" else (0, _MOST_IN_A_SLOT.get(unit, 1e5))
    if len(odd := known[(known < least) | (known > most)]):
        cure = "NaN marks a gap."
        if name == "glucose" and odd[0] > 0 and np.any(np.nanmax(values, 1, initial=0) < 35):
            cure = f"It looks like mmol/L: multiply it by {MG_DL_PER_MMOL_L}."
        raise InputError(f"{name} is in {unit}, from {least} to {most:g}, not {odd[0]:g}. {cure}")
    return values


def rows_of(name: str, given: Any) -> Array:
    try:
        values = np.array(given, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"{name} has shape {values.shape}. It needs a row for each record, so give a single "
            "one as [values]."
        )
    return values


def for_each(name: str, given: Any, count: int, dtype: Any) -> Array:
    try:
        return np.broadcast_to(np.asarray(given, dtype), count).copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is one value, or one for each of the {count} rows.") from error


def _numbers(saved: SavedModel, labels: Any, count: int) -> Array:
    known = {None: STRANGER} | {label: number for number, label in enumerate(saved.card.subjects)}
    labels = for_each("subject", labels, count, object)
    for label in (label for label in labels if label not in known):
        raise InputError.unknown("subject", str(label), saved.card.subjects)
    return np.array([known[label] for label in labels])


def _from_records(saved: SavedModel, table: Any) -> tuple[dict[str, Array], Array, list[Any]]:
    """Each subject's last week, as any file of theirs would be read."""
    cohort: Any = zoo_core.load_data(saved.card.task, data=table).dataset
    latest, numbers = [own[-1] for own in cohort.subjects.values()], recognised(saved, cohort)
    channels = {name: np.full((len(latest), WEEK), np.nan) for name in cohort.facts().channels}
    for row, recording in enumerate(latest):
        for name, values in recording.channels.items():
            channels[name][row, -len(values) :] = values[-WEEK:]
    labels = [None if number == STRANGER else saved.card.subjects[number] for number in numbers]
    return channels, np.array([recording.local_times[-1] for recording in latest]), labels


def invented(saved: SavedModel, slots: int = 2 * SLOTS_PER_DAY) -> dict[str, Any]:
    """Eight records of waves and meals, half of them said to be of the model's first subject."""
    slot = np.arange(slots) + 37 * np.arange(8)[:, None]
    meal = np.float32(slot % 67 == 0)
    channels = {
        "glucose": np.rint(145 + 55 * np.sin(slot / 11) + 30 * np.sin(slot / 53)),
        "bolus": 4 * meal,
        "carbs": 45 * meal,
        "basal": np.full(slot.shape, 0.08),
    }
    learnt = {
        name: channels.get(name, 0 * meal).astype(np.float32)
        for name in CHANNELS
        if name in saved.card.data.channels
    }
    return learnt | {"time": "2025-01-15T23:00", "subject": [None, saved.card.subjects[0]] * 4}
