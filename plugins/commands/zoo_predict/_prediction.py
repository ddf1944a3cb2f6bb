"""Forecasts from a saved model, at one moment of a record."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

import zoo_core
from zoo_core import Card, Data, InputError, ModelSpec, SavedModel, TaskSpec, catalogue
from zoo_predict import _asking, _doses, _rules
from zoo_predict._forecast import Forecast
from zoo_predict._night import Night, coming_night
from zoo_predict._page import page
from zoo_tasks.forecast import HISTORY, STRANGER, can_start, recognised, steps_of, window_at
from zoo_tasks.glucose import SLOT, SLOT_MINUTES, Cohort, Recording

log = logging.getLogger("zoo")
_NIGHT = "week-risk"
_NO_END = 2**40  # a slot after any that a file can hold
_STALE_AFTER = np.timedelta64(15, "m")


@dataclass(frozen=True)
class Prediction:
    """What `predict` returns."""

    card: Card | None  #: The model's card. None only in a `Refusal` for want of the model.
    source: Data  #: The data that was read.
    forecasts: Sequence[Forecast]  #: One for each subject who could be forecast.
    refused: Sequence[str]  #: A message for each subject who could not.
    warnings: Mapping[str, str] = field(default_factory=dict)
    """By subject, what must be read first. A subject who was refused can have one too."""

    def publish(self, out: str | os.PathLike[str] = "zoo-output") -> list[Path]:
        """Plot it on the site under `out`, in place of any earlier forecast. Returns the page."""
        return page(self.card, self.source, self.forecasts, self.warnings, self.refused).publish(
            out
        )


class Refusal(InputError):  # noqa: N818
    """Nobody could be forecast. The message begins with any warning that the readings give."""

    prediction: Prediction  #: It has no forecasts. Publish it, so that no earlier page stays.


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
        "pretrained" or another trained forecaster's name, a file from `zoo train`, or a loaded
        `SavedModel`. Any other file or folder is taken for the data, which "pretrained" forecasts.
    data
        A path, a DataFrame, a `Cohort`, or a Series of readings indexed by local time. An array, or
        a Series without times, holds readings five minutes apart, with NaN for a gap. Its last is
        taken to be from `at`, or else from now. Without `data`, a person is simulated.
    minutes
        How far ahead: a multiple of 5, up to the model's horizon. By default, an hour at most.
    at
        Forecast from the last reading at or before this local time instead.
    trained_as
        The label that this person had in the model's training data, if they were in it and none
        of their readings are in both records. Otherwise they are recognised.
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
        If the data cannot be read. It is a `Refusal` if the model cannot be, or if no subject has
        readings to forecast from.

    Examples
    --------
    >>> [forecast] = predict("pretrained", minutes=30).forecasts
    >>> forecast.minutes, forecast.glucose.shape, forecast.band.shape
    ([5, 10, 15, 20, 25, 30], (6,), (6, 2))
    >>> predict("pretrained", [112, 104, 95, 87, 78, 68]).forecasts[0].warning[:14]
    'Glucose is low'
    """
    moment = _moment(at)
    if data is None and _is_data(model):
        model, data = "pretrained", model
    if isinstance(data, np.ndarray | list) or getattr(data, "ndim", None) == 1:
        data, moment = _as_table(data, moment)
    source = _source(data, read_options)
    positions = {who: _position(own, moment) for who, own in source.dataset.subjects.items()}
    warnings = {who: " ".join(position.warnings()) for who, position in positions.items()}
    warnings = {who: warning for who, warning in warnings.items() if warning}
    card, forecasts = None, list[Forecast]()
    try:
        saved = model if isinstance(model, SavedModel) else zoo_core.load_model(model)
        card = replace(saved.card, model=saved.name)
        forecasts, refused = _forecasts(saved, source, positions, minutes, trained_as)
    except InputError as error:
        refused = [str(error)]
    warnings |= {made.subject: made.warning for made in forecasts if made.warning}
    prediction = Prediction(card, source, forecasts, refused, dict(sorted(warnings.items())))
    if forecasts:
        return prediction
    first = [f"{who}: {warning}" for who, warning in warnings.items()]
    refusal = Refusal("\n".join([*first, *refused[:10]]))
    refusal.prediction = prediction
    raise refusal


def _is_data(model: str | os.PathLike[str] | SavedModel) -> bool:
    """Whether what was given as the model is a path that cannot be a saved model's."""
    if isinstance(model, SavedModel) or model in catalogue(ModelSpec):
        return False
    path = Path(model).expanduser()
    if path.suffix == ".safetensors" or not path.is_file():
        return path.is_dir() or path.suffix not in ("", ".safetensors")
    with path.open("rb") as file:
        return not file.read(10).endswith(b'\0{"')  # the length of its header, and the header


@dataclass(frozen=True)
class _Position:
    """The moment of a record from which a forecast is asked."""

    recording: Recording
    at: np.datetime64 | None  # None for the end of the file
    origin: int | None  # the slot of the last reading by then
    until: int  # the last slot whose doses count

    @property
    def sure(self) -> Recording:
        """The recording without the readings whose order is not known."""
        own = self.recording
        if own.doubtful is None:
            return own
        glucose = np.where(np.isnan(own.doubtful), own.glucose, np.float32("nan"))
        return replace(own, channels={**own.channels, "glucose": glucose})

    def warnings(self) -> list[str]:
        if self.origin is None:
            return []
        return list(_rules.warnings(self.recording, self.origin, self.until))

    def checked_origin(self) -> int:
        """Raises `InputError` if the readings are too old or too few to forecast from."""
        times, origin = self.recording.local_times, self.origin
        now = times[-1] + self.recording.silent_slots * SLOT if self.at is None else self.at
        if origin is None:
            raise InputError(f"The record begins at {times[0]}, after {now}.")
        if len(_rules.in_doubt(self.recording, origin)):
            raise InputError("There is no forecast from readings whose order is not known.")
        if now - times[origin] > _STALE_AFTER:
            where = "The record ends in a gap" if self.at is None else f"{now} falls in a gap"
            minutes = (now - times[origin]) // np.timedelta64(1, "m")
            raise InputError(
                f"{where}: the last reading, at {times[origin]}, is {minutes:,} minutes old by "
                f"then. To forecast from that reading, give --at {times[origin]}."
            )
        if not can_start(self.sure.glucose[: origin + 1])[-1]:
            raise InputError(
                f"The hour up to {times[origin]} is mostly a gap, and a forecast needs four "
                "readings in it. Choose an earlier moment with --at."
            )
        return origin


def _position(recordings: Sequence[Recording], at: np.datetime64 | None) -> _Position:
    begun = [own for own in recordings if at is None or own.local_times[0] <= at]
    recording = (begun or recordings[:1])[-1]
    times, filled = recording.local_times, recording.filled
    known = filled if at is None else filled[times[filled] <= at]
    if not len(known):
        return _Position(recording, at, None, 0)
    # A clock that went back showed some times twice, and others only before its step.
    fresh = known if at is None else known[at - times[known] <= _STALE_AFTER]
    origin = int((fresh if len(fresh) else known)[-1])
    # From the last reading, all that follows it counts: a refusal suggests that very --at.
    if at is None or origin == len(recording) - 1:
        return _Position(recording, at, origin, _NO_END)
    return _Position(recording, at, origin, origin - int((times[origin] - at) // SLOT))


def _as_table(readings: Any, at: np.datetime64 | None) -> tuple[Any, np.datetime64 | None]:
    """The readings with their times, and the moment to forecast from if that is not their end."""
    import pandas as pd

    if np.ndim(readings) != 1 or not len(readings):
        raise InputError(
            f"Give one person's readings in a row, not an array of shape {np.shape(readings)}."
        )
    series = pd.Series(readings)
    values = series.to_numpy()
    if not pd.api.types.is_integer_dtype(series.index):
        return pd.DataFrame({"time": series.index, "glucose": values}), at
    if len(series) > 1 and set(np.diff(series.index)) != {1}:
        raise InputError("This Series has gaps in its index, or another order. Index it by time.")
    end = pd.Timestamp(datetime.now() if at is None else at).floor("5min")
    times = pd.date_range(end=end, periods=len(series), freq="5min")
    return pd.DataFrame({"time": times, "glucose": values}), None


def _source(data: Any, read_options: Mapping[str, Any] | None) -> Data:
    """The data comes before the model, so that its warnings are given whatever the model does."""
    task = next(task for task in catalogue(TaskSpec).values() if task.horizon_minutes)
    if data is not None:
        return zoo_core.load_data(task.name, data=data, read_options=read_options)
    source = zoo_core.load_data(task.name, dataset=task.datasets[-1], read_options=read_options)
    person = replace(source.dataset.recordings[0], subject="A simulated person")
    return replace(source, dataset=Cohort([person]))


def _forecasts(
    saved: SavedModel,
    source: Data,
    positions: Mapping[str, _Position],
    minutes: int | None,
    trained_as: str | None,
) -> tuple[list[Forecast], list[str]]:
    card, task = saved.card, catalogue(TaskSpec).get(saved.card.task)
    if task is None or task.horizon_minutes is None:
        raise InputError(f"'{saved.name}' was trained for {card.task}, not to forecast.")
    horizon = steps_of(saved)
    shown, spec = _steps(minutes, horizon), catalogue(ModelSpec).get(card.model)
    if spec and (missing := spec.unmet([*source.facts.channels, *task.offers])):
        raise InputError(f"'{saved.name}' needs {' and '.join(missing)}, which the data lacks.")
    risk = zoo_core.load_model(_NIGHT).model if _NIGHT in catalogue(ModelSpec) else None

    forecasts, refused = [], []
    numbers = _subject_numbers(saved, source, trained_as)
    for (label, position), number in zip(positions.items(), numbers, strict=True):
        try:
            forecasts.append(_forecast(saved, risk, position, number, horizon, shown))
        except InputError as error:
            refused.append(f"{label}: {error}")
    return forecasts, refused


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


def _subject_numbers(saved: SavedModel, source: Data, trained_as: str | None) -> Sequence[int]:
    labels, numbers = saved.card.subjects, recognised(saved, source.dataset).tolist()
    if trained_as is None:
        if saved.card.origin == "user" and numbers == [STRANGER]:
            label = labels[0] if len(labels) == 1 else "LABEL, as `zoo data inspect` labelled them"
            log.info(f"These readings are new. If it learnt from this person, give --as {label}.")
        return list(numbers)
    if trained_as not in labels or len(numbers) > 1:
        raise InputError(
            f"--as is for one person's record, and takes one of {', '.join(labels[:20])}."
        )
    if numbers[0] not in (STRANGER, labels.index(trained_as)):
        raise InputError(f"These are the readings of {labels[numbers[0]]}, not of {trained_as}.")
    return [labels.index(trained_as)]


def _forecast(
    saved: SavedModel, risk: Any, position: _Position, subject: int, steps: int, shown: int
) -> Forecast:
    recording, origin = position.sure, position.checked_origin()
    window = window_at(recording, origin, steps, subject)
    try:
        found = _asking.answers(saved.model, window)
        reads_insulin = _asking.reads_insulin(saved.model, window)
    except Exception as error:
        raise InputError(f"'{saved.name}' could not forecast this: {error!r}") from error
    bolus = _doses.acting(_doses.BOLUS, recording, origin, position.until)
    if large := _doses.large_doses(recording, origin, position.until):
        found, shown = _asking.Answers(np.empty(0), None, None), 0
    following = range(origin, min(origin + 1 + shown, len(recording)))
    forecast = Forecast(
        subject=recording.subject,
        origin=window.time[0],
        past=window.recent("glucose", HISTORY)[0].astype(float),
        glucose=found.glucose[:shown],
        band=None if found.band is None else found.band[:shown],
        readings=np.append(recording.glucose[following][1:], np.full(shown, np.nan))[:shown],
        low_chance=None if found.low_chance is None else found.low_chance[:shown],
        follows_fall=found.follows_fall,
        sensor_range=_asking.sensor_range(window),
        censored=[slot - origin for slot in following if _rules.sensor_word(recording, slot)],
        record_warnings=position.warnings(),
        bolus_u=bolus.units if bolus else 0.0,
        large_bolus=bool(bolus and bolus.large),
        reads_insulin=reads_insulin,
        age_minutes=_age_minutes(recording, origin),
        unit=recording.unit,
    )
    night = "a large dose is acting." if large else risk and coming_night(risk, recording, origin)
    if isinstance(night, Night) and forecast.warns_of_a_low and not night.is_high:
        night = "a low may come sooner, as the warning says."
    return replace(forecast, night=night)


def _age_minutes(recording: Recording, origin: int) -> float:
    """A record that does not know its zone is taken to be in this computer's."""
    if recording.utc_offset is None or recording.zone_unknown:
        now, then = datetime.now(), recording.local_times[origin]
    else:
        now, then = datetime.now(UTC).replace(tzinfo=None), recording.start + origin * SLOT
    return float((np.datetime64(now, "s") - then) / np.timedelta64(1, "m"))
