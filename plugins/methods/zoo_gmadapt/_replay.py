"""Replays one day of one subject."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from zoo_core import Analysis, Data, InputError
from zoo_gmadapt import _page
from zoo_gmadapt._days import identified, logged_days, traces
from zoo_gmadapt._measuring import is_tested
from zoo_gmadapt._net_effect import Array, Model
from zoo_tasks.glucose import (
    LOW_MG_DL,
    SLOT_MINUTES,
    VERY_HIGH_MG_DL,
    VERY_LOW_MG_DL,
    Cohort,
    Recording,
    as_a_meter_shows,
)

_IDENTIFYING_DAYS = 28
_LARGEST_FACTOR = 3
_BRIDGED_SLOTS = 6  # A longer gap is neither drawn nor counted.
_UNTESTED = "Replay is untested for such a change, and the real effect may be dangerous."


@dataclass(frozen=True, kw_only=True)
class Replay:
    """One day. Each array has a value for each slot, and glucose is in mg/dL, with NaN in gaps."""

    source: Data
    subject: str
    day: str
    factors: Mapping[str, float]
    model: Model
    hours: Array
    readings: Array
    reconstructed: Array  # the model's smooth fit
    replayed: Array  # the readings, moved by the model's effect of the change
    logged: Mapping[str, Array] = field(
        default_factory=dict
    )  # the day's meals and doses, by channel
    unit: str = "mg/dL"  # of the person's file

    @property
    def rmse(self) -> float:
        """The error of the reconstruction."""
        return float(np.sqrt(np.nanmean((self.reconstructed - self.readings) ** 2)))

    @property
    def within_tested_range(self) -> bool:
        """Whether the error of such a change has been measured, on simulated adults."""
        return is_tested(self.factors)

    @property
    def compared(self) -> tuple[Array, Array]:
        """The readings, and the replay at the same times."""
        measured = ~np.isnan(self.readings)
        return self.readings[measured], self.replayed[measured]

    @property
    def warnings(self) -> list[str]:
        """The dangers of the day as it was and as replayed, in the file's unit."""
        return [*([] if self.within_tested_range else [_UNTESTED]), *self._dangers()]

    @property
    def answer(self) -> str:
        """The warnings, and then the finding."""
        return " ".join([*self.warnings, self.finding(self.unit)])

    def finding(self, unit: str) -> str:
        """What the change does to the day's mean, in "mg/dL" or "mmol/L"."""
        changes = ", ".join(f"{name} × {by:g}" for name, by in self.factors.items() if by != 1)
        simulated = " (simulated)" if self.source.simulated else ""
        real, replayed = (as_a_meter_shows(each.mean(), unit) for each in self.compared)
        gap_hours = np.isnan(self.replayed).sum() * SLOT_MINUTES / 60
        gaps = f" {gap_hours:.1f} hours without readings are left out." if gap_hours else ""
        return (
            f"{self.subject}{simulated} on {self.day}: with {changes or 'nothing changed'}, the "
            f"day's mean glucose goes from {real} to {replayed} {unit}.{gaps} This is a rough "
            "what-if, and not advice on dosing: a real change may do more."
        )

    def publish(self, out: str | os.PathLike[str] = "zoo-output") -> list[Path]:
        """Plot it on a page of its own under `out`, and return the page's path."""
        traces = {"Readings": self.readings, "Replayed": self.replayed}
        return Analysis.of(
            self.source,
            name="replay",
            variant=f"{self.subject} {self.day} {[float(by) for by in self.factors.values()]}",
            question="What if this day had gone differently?",
            warnings=self.warnings,
            answer=self.finding("mg/dL"),
            answer_in_mmol=self.finding("mmol/L"),
            unit=self.unit,
            personal="A replayed day, with its date, readings, meals and doses.",
            figures=[_page.chart(f"{self.subject} on {self.day}", self.hours, traces, self.logged)],
            limits=["A change goes on acting after midnight, which is not shown."],
            tables=[
                _page.in_figures(dict(zip(traces, self.compared, strict=True)), self.unit),
                _page.meals_and_doses(self.hours, self.logged),
            ],
        ).publish(out)

    def _dangers(self) -> Iterator[str]:
        def level(mg_dl: float) -> str:
            return f"{as_a_meter_shows(mg_dl, self.unit)} {self.unit}"

        def low(mg_dl: float) -> str:
            return f"{level(mg_dl)}, which is {'dangerously ' * bool(mg_dl < VERY_LOW_MG_DL)}low"

        real, replayed = self.compared
        changed = not np.array_equal(real, replayed)
        if changed and replayed.min() < LOW_MG_DL:
            before, after = (100 * np.mean(each < LOW_MG_DL) for each in (real, replayed))
            yield (
                f"Replayed so, glucose falls to {low(replayed.min())}. Time under "
                f"{level(LOW_MG_DL)} goes from {before:.0f} to {after:.0f} % of the day."
            )
        if real.min() < LOW_MG_DL:
            yield f"On the real day, glucose fell to {low(real.min())}."
        if replayed.max() > VERY_HIGH_MG_DL:
            how = "Replayed so, glucose rises" if changed else "On the real day, glucose rose"
            yield f"{how} to {level(replayed.max())}, which is very high."


def replay_day(
    source: Data, subject: str | None, day: str | None, factors: Mapping[str, float]
) -> Replay:
    if not all(0 <= factor <= _LARGEST_FACTOR for factor in factors.values()):
        raise InputError(f"A change is a factor from 0 to {_LARGEST_FACTOR}, such as 0.8.")
    recording = _recording(source.dataset, subject)
    if factors["basal"] != 1 and not {"basal", "long_insulin"} & recording.channels.keys():
        raise InputError(f"{recording.subject} has no pump basal or long-acting insulin to change.")
    days = logged_days(recording)
    if not days:
        raise InputError(
            f"{recording.subject} has no day with a bolus, a meal and 70 % of its readings."
        )
    chosen = day or max(days)
    if chosen not in days:
        raise InputError(
            f"'{chosen}' is not a day with a bolus, a meal and 70 % of its readings. The latest "
            f"that are: {', '.join(sorted(days)[-5:])}."
        )
    nearest = sorted(
        days, key=lambda each: abs(date.fromisoformat(each) - date.fromisoformat(chosen))
    )
    model = identified(recording, [days[each] for each in nearest[:_IDENTIFYING_DAYS]])
    slots = days[chosen]
    reconstructed, changed = traces(model, recording, slots, factors)
    readings = _bridged(recording.glucose[slots].astype(float))
    logged = {
        name: recording.channels[name][slots] for name in _page.LOGS if name in recording.channels
    }
    return Replay(
        source=source,
        subject=recording.subject,
        day=chosen,
        factors=factors,
        model=model,
        hours=recording.local_times[slots].astype(np.int64) % 86_400 / 3600,
        readings=recording.glucose[slots].astype(float),
        reconstructed=np.where(np.isnan(readings), np.nan, reconstructed),
        # The fit is smooth, and misses short lows. Only the effect of the change is taken from it.
        replayed=(readings + (changed - reconstructed.clip(0))).clip(0),
        logged={name: np.nan_to_num(amounts) for name, amounts in logged.items()},
        unit=recording.unit,
    )


def _bridged(readings: Array) -> Array:
    """The readings, joined by straight lines across short gaps."""
    slots, filled = np.arange(len(readings)), np.flatnonzero(~np.isnan(readings))
    gaps = np.diff(filled, prepend=-1, append=len(readings)) - 1
    is_short = gaps[np.searchsorted(filled, slots)] <= _BRIDGED_SLOTS
    return np.where(is_short, np.interp(slots, filled, readings[filled]), readings)


def _recording(cohort: object, subject: str | None) -> Recording:
    recordings = cohort.recordings if isinstance(cohort, Cohort) else []
    logged = {r.subject: r for r in recordings if {"bolus", "carbs"} <= r.channels.keys()}
    if not logged:
        raise InputError(
            "Replay needs a log of boluses and of carbohydrate, and no subject has both."
        )
    if subject is not None and subject not in logged:
        raise InputError(
            f"'{subject}' is not among those with both logs: {', '.join(list(logged)[:20])}."
        )
    return logged[subject or next(iter(logged))]
