"""Replays one day of one subject."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from zoo_core import Analysis, Axis, Data, Figure, Finding, InputError, Series
from zoo_gmadapt._days import identified, logged_days, traces
from zoo_gmadapt._measuring import is_tested
from zoo_gmadapt._net_effect import Array, Model
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, Cohort, Recording, range_guides

_IDENTIFYING_DAYS = 28
_LARGEST_FACTOR = 3
_UNTESTED = "Replay is untested for such a change, and the real effect may be dangerous. "


@dataclass(frozen=True, kw_only=True)
class Replay:
    """Glucose is in mg/dL, with a value for each slot of the day."""

    source: Data
    subject: str
    day: str
    factors: Mapping[str, float]
    model: Model
    hours: Array
    readings: Array
    reconstructed: Array
    replayed: Array

    @property
    def rmse(self) -> float:
        """Of the reconstruction."""
        return float(np.sqrt(np.nanmean((self.reconstructed - self.readings) ** 2)))

    @property
    def within_tested_range(self) -> bool:
        """Whether the error of such a change has been measured, on simulated adults."""
        return is_tested(self.factors)

    @property
    def answer(self) -> str:
        changes = ", ".join(f"{name} × {by:g}" for name, by in self.factors.items() if by != 1)
        simulated = " (simulated)" if self.source.simulated else ""
        shift = float(np.mean(self.replayed - self.reconstructed))
        deeper = self.replayed.min() < min(LOW_MG_DL, self.reconstructed.min() - 1)
        return (
            _UNTESTED * (not self.within_tested_range)
            + "Replayed so, the day goes lower, and under 70 mg/dL. " * bool(deeper)
            + f"{self.subject}{simulated} on {self.day} is reconstructed to {self.rmse:.1f} mg/dL. "
            f"With {changes or 'nothing changed'}, the day's mean glucose moves by {shift:+.0f} "
            "mg/dL. This is a rough what-if, and not advice on dosing: a real change may do more."
        )

    def publish(self, out: str | os.PathLike[str] = "zoo-output") -> list[Path]:
        """Plot it on a page of the site under `out`, and return the page's path."""
        traces = {"Reconstructed": self.reconstructed, "Replayed": self.replayed}
        figure = Figure(
            title=f"{self.subject} on {self.day}",
            caption="Whatever the model does not explain is taken to happen again unchanged.",
            x=Axis("Time of day", "h"),
            y=Axis("Glucose", "mg/dL"),
            series=[
                Series.of("Reading", "points", self.hours, self.readings),
                *(Series.of(name, "line", self.hours, trace) for name, trace in traces.items()),
                *range_guides(0, 24),
            ],
            trace=True,
        )
        table = Finding(
            title="The day in figures",
            caption="The range is 70–180 mg/dL.",
            columns=[
                Axis("Trace"),
                Axis("Mean", "mg/dL"),
                Axis("Below range", "%"),
                Axis("Above range", "%"),
            ],
            rows=[
                [
                    name,
                    float(g.mean()),
                    float(100 * np.mean(g < LOW_MG_DL)),
                    float(100 * np.mean(g > HIGH_MG_DL)),
                ]
                for name, g in traces.items()
            ],
        )
        return Analysis.of(
            self.source,
            name="replay",
            question="What if this day had gone differently?",
            answer=self.answer,
            tables=[table],
            figures=[figure],
        ).publish(out)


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
    reconstructed, replayed = traces(model, recording, slots, factors)
    return Replay(
        source=source,
        subject=recording.subject,
        day=chosen,
        factors=factors,
        model=model,
        hours=recording.local_times[slots].astype(np.int64) % 86_400 / 3600,
        readings=recording.glucose[slots],
        reconstructed=reconstructed,
        replayed=replayed,
    )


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
