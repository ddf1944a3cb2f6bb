"""From a recording to its model, and from that to a day as it was and as it might have been."""

from collections.abc import Mapping

import numpy as np

from zoo_gmadapt._net_effect import Array, Log, Model, identify, reconstruct
from zoo_tasks.glucose import LOW_MG_DL, SLOTS_PER_DAY, Recording

_COVERED = 0.7
_SMALL_CUT = 0.15  # of the day's insulin


def logged_days(recording: Recording) -> dict[str, slice]:
    days, starts = np.unique(recording.local_times.astype("datetime64[D]"), return_index=True)
    needed, found = _COVERED * 288 / recording.sampling_slots, {}
    for day, start, stop in zip(days, starts, [*starts[1:], len(recording)], strict=True):
        logged = all(
            np.any(recording.channels[name][start:stop] > 0) for name in ("bolus", "carbs")
        )
        if logged and np.count_nonzero(~np.isnan(recording.glucose[start:stop])) >= needed:
            found[str(day)] = slice(start, stop)
    return found


def identified(recording: Recording, days: list[slice]) -> Model:
    """From some days' readings. The doses and meals of the hours before them count too."""
    log, glucose = _log(recording), np.full(len(recording), np.nan)
    for day in days:
        glucose[day] = log.glucose[day]
    span = slice(max(0, min(day.start for day in days) - 144), max(day.stop for day in days))
    factor = recording.correction_factor or 1800 / _daily_dose_u(recording, days)
    return identify(Log(glucose[span], log.insulin_u[span], log.carbs_g[span]), factor)


def _daily_dose_u(recording: Recording, days: list[slice]) -> float:
    """Where no basal insulin is logged, it is taken to be as much as the boluses."""
    bolus, basal, injected = (
        np.mean([_amounts(recording, name)[day].sum() for day in days])
        for name in ("bolus", "basal", "long_insulin")
    )
    return float(bolus + ((basal + injected) or bolus))


def traces(
    model: Model, recording: Recording, day: slice, factors: Mapping[str, float]
) -> tuple[Array, Array]:
    """The day as it was, and with its own doses and meals multiplied."""
    lead = min(day.start, 72)
    reconstructed = reconstruct(
        model, Log(*(each[day.start - lead : day.stop] for each in _log(recording)))
    )[lead:]
    logs = {name: _amounts(recording, name)[day] for name in ("bolus", "basal", "carbs")}
    # An injection is taken to act evenly. It may have been given the evening before.
    injected = _amounts(recording, "long_insulin")[max(0, day.start - SLOTS_PER_DAY) : day.stop]
    logs["basal"] = logs["basal"] + injected.mean()
    more = {name: (factors[name] - 1) * amounts for name, amounts in logs.items()}
    # With the net effect held, a change in the inputs adds its own effect.
    insulin = more["bolus"] + more["basal"]
    replayed = reconstructed + model.effect(insulin, more["carbs"])
    # In the simulator a small cut is linear, so the rest comes in with the share that is missing.
    missing = -insulin.sum() / (logs["bolus"] + logs["basal"]).sum()
    weight = np.interp(missing, [_SMALL_CUT, 1], [0, 1])
    replayed += weight * model.of_a_shortfall(insulin, max(reconstructed.mean(), LOW_MG_DL))
    return reconstructed, replayed.clip(0)


def _amounts(recording: Recording, channel: str) -> Array:
    return np.nan_to_num(recording.channels.get(channel, np.zeros(len(recording))))


def _log(recording: Recording) -> Log:
    insulin = np.nan_to_num(recording.channels["bolus"]).astype(float)
    if (basal := recording.channels.get("basal")) is not None:
        insulin += np.nan_to_num(basal - np.nanmean(basal))
    return Log(recording.glucose.astype(float), insulin, np.nan_to_num(recording.channels["carbs"]))
