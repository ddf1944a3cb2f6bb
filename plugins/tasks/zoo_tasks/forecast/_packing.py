"""Forecasts at the horizon as small arrays that hold no reading, and their slices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_core.stats import Sample
from zoo_tasks.forecast._forecasts import Forecasts, Values

Arrays = Mapping[str, NDArray[Any]]
_STEPS_IN_A_MG_DL = {"forecast": 20, "quantiles": 2}
ROUNDING_MG_DL = 0.5 / _STEPS_IN_A_MG_DL["forecast"]
_FEWEST_PEOPLE = 5


def pack(forecasts: Forecasts) -> dict[str, NDArray[Any]]:
    """The predictions, as whole numbers that count from the last reading."""
    centre = forecasts.predicted[:, -1]
    kept = {"forecast": centre - forecasts.last}
    if forecasts.quantiles is not None:
        kept["quantiles"] = (forecasts.quantiles[:, -1] - centre[:, None]).T
    counts = {name: _whole(own * _STEPS_IN_A_MG_DL[name]) for name, own in kept.items()}
    if forecasts.low_chance is not None:
        counts["low"] = _whole(1000 * forecasts.low_chance)
    # Who is a stranger depends on what the model learnt from, which the data does not say.
    return counts | {"slice/stranger": forecasts.slices["stranger"]}


def truth_of(template: Forecasts) -> dict[str, NDArray[Any]]:
    """All else that `groups` needs. It comes from the data."""
    about = {name: np.asarray(value) for name, value in vars(template.sample).items()}
    readings = np.c_[template.last, np.nanmin(template.actual, axis=1), template.actual[:, -1]]
    slices = {f"slice/{name}": values for name, values in template.slices.items()}
    return about | slices | {"time": template.time, "readings": readings.astype(np.float32)}


def groups(kept: Arrays, by: str | None) -> dict[str, Forecasts]:
    """Each group of a slice that has five people, or all of them if there are fewer.

    By "subject", each person is a group.
    """
    if by == "subject":
        labels, own = kept["labels"].tolist(), kept["subject"]
        return {labels[number]: _unpack(kept, own == number) for number in np.unique(own)}
    there = _slices(kept)
    if by is not None and by not in there:
        raise InputError(f"This data has no slice '{by}', only: {', '.join(there)}.")
    subject = kept["subject"]
    group = there[by] if by else np.full(len(subject), "overall")
    fewest = min(_FEWEST_PEOPLE, len(np.unique(subject)))
    rows = {name: group == name for name in np.unique(group).tolist() if name}
    return {name: _unpack(kept, at) for name, at in rows.items() if len({*subject[at]}) >= fewest}


def _slices(kept: Arrays) -> Arrays:
    return {key.removeprefix("slice/"): kept[key] for key in kept if key.startswith("slice/")}


def _whole(values: Values) -> NDArray[np.int16]:
    return np.asarray(np.rint(values).clip(-32_000, 32_000), dtype=np.int16, order="C")


def _unpack(kept: Arrays, rows: NDArray[np.bool_]) -> Forecasts:
    readings = kept["readings"][rows].astype(float)
    centre = readings[:, :1] + kept["forecast"][rows, None] / _STEPS_IN_A_MG_DL["forecast"]
    quantiles, stranger = None, kept["slice/stranger"][rows] == "stranger"
    if "quantiles" in kept:
        quantiles = (centre + kept["quantiles"].T[rows] / _STEPS_IN_A_MG_DL["quantiles"])[:, None]
    return Forecasts(
        sample=Sample(
            labels=kept["labels"].tolist(),
            block_name=str(kept["block_name"]),
            cohorts=kept["cohorts"].tolist(),
            subject=kept["subject"][rows],
            block=kept["block"][rows],
        ),
        time=kept["time"][rows],
        last=readings[:, 0],
        actual=readings[:, 1:],
        predicted=centre,
        quantiles=quantiles,
        stranger=stranger if stranger.any() else None,
        low_chance=kept["low"][rows] / 1000 if "low" in kept else None,
        slices={name: own[rows] for name, own in _slices(kept).items()},
        whole_paths=False,
    )
