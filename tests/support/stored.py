"""The questions that saved models were asked when they were stored."""

import numpy as np

from support import recording
from zoo_core import TaskSpec, catalogue, load_model
from zoo_predict import _asking
from zoo_tasks.forecast import STRANGER, window_at
from zoo_tasks.risk import Cases


def answers(path):
    saved = load_model(path)
    return {"forecast": _forecast, "risk": _risks}[saved.card.kind](saved)


def _forecast(saved):
    slots = np.arange(100)
    glucose = np.where(slots % 7 == 3, np.nan, np.rint(140 + 50 * np.sin(slots / 11)))
    logs = {"bolus": 4 * (slots == 90), "carbs": 50 * (slots == 92), "steps_taken": 3 * slots}
    known = (
        saved.card.subjects.index("adult#001") if "adult#001" in saved.card.subjects else STRANGER
    )
    steps = catalogue(TaskSpec)[saved.card.task].horizon_minutes // 5
    made = _asking.answers(saved.model, window_at(recording(glucose, **logs), 99, steps, known))
    return [
        *made.glucose[:12].tolist(),
        *([] if made.band is None else made.band[:12][-1].tolist()),
    ]


def _risks(saved):
    """In percent, for three days that swing ever more widely."""
    slots, swing = np.arange(288), np.array([[10], [45], [90]])
    meals = np.tile(slots % 72 == 20, (3, 1))
    channels = {"glucose": np.rint(140 + swing * np.sin(slots / 23 + swing))}
    channels |= {"bolus": 4 * meals, "carbs": 50 * meals}
    cases = Cases(
        question="night" if saved.card.task == "hypo-night" else "next-day",
        subject=np.zeros(3, dtype=int),
        time=np.datetime64("2025-01-01T23:00:00") + np.arange(3) * np.timedelta64(1, "D"),
        channels={name: np.float32(values) for name, values in channels.items()},
    )
    return (100 * np.asarray(saved.model.predict(cases))).tolist()
