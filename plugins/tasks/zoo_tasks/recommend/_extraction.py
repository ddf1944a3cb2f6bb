"""From a recording to the examples of a scenario (Beauchamp 2021, chapter 4)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo_tasks.glucose import SLOTS_PER_DAY, Recording
from zoo_tasks.recommend._situations import (
    HISTORY,
    HORIZONS,
    LEAD,
    PLAN,
    TOGETHER,
    Action,
    Array,
    Examples,
    Situations,
)

_PART = 10 * SLOTS_PER_DAY
_HOUR = 12


@dataclass(frozen=True)
class Scenario:
    action: Action
    accompanied: bool | None  # whether it must, or must not, have a companion; None for either
    unrestricted: bool = False

    @property
    def other(self) -> Action:
        return "bolus" if self.action == "carbs" else "carbs"


def anchored(recording: Recording) -> Recording:
    """Put each meal that a bolus calculator was told of ten minutes after its bolus (4.2)."""
    if (wizard := recording.channels.get("wizard_carbs")) is None:
        return recording
    logged = recording.channels.get("carbs", 0 * wizard)
    loose, moved = np.nan_to_num(logged), np.zeros_like(wizard)
    boluses = np.flatnonzero(recording.channels.get("bolus", moved) > 0)
    for entry in np.flatnonzero(wizard > 0):
        near = boluses[np.abs(boluses - entry) <= 1]
        if not len(near) or (bolus := near[np.abs(near - entry).argmin()]) + LEAD >= len(moved):
            continue
        meals = np.flatnonzero(loose)
        if len(meals := meals[np.abs(meals - bolus) <= _HOUR]):
            order = np.lexsort((np.abs(loose[meals] - wizard[entry]), np.abs(meals - bolus)))
            loose[meals[order[0]]] = 0
        moved[bolus + LEAD] += wizard[entry]
    carbs = np.where(np.isnan(logged) & np.isnan(wizard), np.nan, loose + moved)
    return replace(recording, channels={**recording.channels, "carbs": carbs})


def parts(recording: Recording) -> list[slice]:
    """Training, validation and test. The days are counted back from where either log ends."""
    end = min(np.flatnonzero(recording.channels[log] > 0)[-1] for log in ("bolus", "carbs"))
    end = min(end + TOGETHER + HORIZONS[-1] + 1, len(recording))
    if recording.split:
        test_from, end = recording.split.test_from, len(recording)
    else:
        test_from = max(0, end - _PART)
    valid_from = max(0, test_from - _PART)
    return [slice(0, valid_from), slice(valid_from, test_from), slice(test_from, end)]


def extract(recording: Recording, scenario: Scenario, subject: int) -> Examples:
    """The examples that lie wholly inside a recording, history and target included."""
    own, other = (recording.channels[name] for name in (scenario.action, scenario.other))
    slots = np.flatnonzero((own > 0) & ~np.isnan(other) & _is_single(own, scenario.action))
    slots = slots[slots - LEAD >= HISTORY - 1]
    if scenario.action == "bolus" and "automatic_bolus" in recording.channels:
        slots = slots[~(recording.channels["automatic_bolus"][slots] > 0)]  # No person chose those.

    def around(name: str, at: Array) -> Array:
        """History, then plan, for the actions `at`."""
        values = recording.channels.get(name, np.full(len(recording), np.nan, np.float32))
        padded = np.pad(values, (0, PLAN + HISTORY), constant_values=np.nan)
        return np.asarray(sliding_window_view(padded, HISTORY + PLAN)[at - LEAD - HISTORY + 1])

    slots = slots[_well_measured(around("glucose", slots)[:, :HISTORY], recording.sampling_slots)]
    slots, horizon = np.repeat(slots, len(HORIZONS)), np.tile(HORIZONS, len(slots))
    glucose, basal, bolus, carbs = (
        around(n, slots) for n in ("glucose", "basal", "bolus", "carbs")
    )
    before_target = np.arange(PLAN) < (LEAD + horizon)[:, None]
    plans = {
        "bolus": np.nan_to_num(bolus[:, HISTORY:]) * before_target,
        "carbs": np.nan_to_num(carbs[:, HISTORY:]) * before_target,
    }
    plans[scenario.action][:, LEAD - 1] = 0
    inputs = Situations(
        action=scenario.action,
        unrestricted=scenario.unrestricted,
        subject=np.full(len(slots), subject),
        time=recording.local_times[slots],
        horizon_minutes=5 * horizon,
        target_glucose=glucose[np.arange(len(slots)), HISTORY + LEAD + horizon - 1],
        glucose=glucose[:, :HISTORY],
        basal=basal[:, :HISTORY],
        bolus=bolus[:, :HISTORY],
        carbs=carbs[:, :HISTORY],
        planned_bolus=plans["bolus"],
        planned_carbs=plans["carbs"],
    )
    keep = ~np.isnan(inputs.target_glucose)
    if scenario.accompanied is not None:
        keep &= (inputs.companion > 0) == scenario.accompanied
    if not scenario.unrestricted:
        # A bolus by itself is a correction. In the other scenarios a companion belongs to the act.
        alone = scenario.action == "bolus" and not scenario.accompanied
        others = plans[scenario.other][:, 0 if alone else LEAD + TOGETHER :]
        keep &= ~plans[scenario.action].any(axis=1) & ~others.any(axis=1)
    return Examples(inputs, own[slots].astype(float))[keep]


def _is_single(amounts: Array, action: Action) -> Array:
    """False for the pieces of an extended bolus: three slots or more on end."""
    if action == "carbs" or not len(amounts):
        return np.ones(len(amounts), dtype=bool)
    given = amounts > 0
    run = np.cumsum(~given)
    return np.asarray(np.bincount(run, given)[run] < 3)


def _well_measured(history: Array, sampling: int) -> Array:
    """A current reading, and five in six of those due over the last hour and the last six."""
    read = ~np.isnan(history)
    enough = [read[:, -n:].sum(axis=1) >= 5 * n // (6 * sampling) for n in (_HOUR, HISTORY)]
    return np.asarray(read[:, -sampling:].any(axis=1) & enough[0] & enough[1])
