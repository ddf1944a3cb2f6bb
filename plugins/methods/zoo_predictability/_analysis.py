"""Chuna's analysis of a whole dataset."""

import logging
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from zoo_core import Data, InputError, published_analyses
from zoo_predictability._findings import Findings
from zoo_predictability._page import page
from zoo_predictability._statistics import LAGS_H, PERIODS_H, characterise, spectrum
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort, Recording

log = logging.getLogger("zoo")
_FEWEST_DAYS = 2


class Predictability(Findings):
    def to_dict(self) -> dict[str, Any]:
        """The findings as `zoo predictability --json` prints them."""
        found = {
            "format": 1,
            "dataset": self.source.spec.name,
            "simulated": self.source.simulated,
            "warnings": self.source.facts.warnings,
            "decay_hours": self.decay_hours,
            "useful_minutes": self.useful_minutes,
            "subjects_left_out": self.left_out,
            "subjects": [
                {key: value for key, value in vars(subject).items() if key != "autocorrelation"}
                for subject in self.shown_subjects
            ],
            "daily_profile": self.daily_profile,
            "autocorrelation": {"lag_hours": LAGS_H, "value": self.autocorrelation},
            "spectrum": {"period_hours": PERIODS_H, "density": spectrum(self.autocorrelation)},
            "thinning": list(map(asdict, self.thinning)),
            "horizons": list(map(asdict, self.horizons)),
        }
        # The round trip turns arrays into lists, and NaN into null.
        encoded = msgspec.json.encode(found, enc_hook=lambda array: array.tolist())
        return msgspec.json.decode(encoded, type=dict[str, Any])

    def publish(self, out: str | os.PathLike[str] = "zoo-output") -> list[Path]:
        """Add its page to the site under `out`, and return the page's path."""
        return page(self).publish(out)


def analyse(source: Data, seed: int) -> Predictability:
    everyone = source.dataset.subjects.values()
    enough = [recordings for recordings in everyone if _is_enough(recordings)]
    if not enough:
        raise InputError(
            f"Too little data to say how predictable it is. Found {source.facts.size}; a subject "
            f"needs {_FEWEST_DAYS} days of readings that vary, no more than 15 minutes apart."
        )
    from zoo_predictability import _experiments  # Only now is torch worth its seconds.

    cohort = Cohort([recording for recordings in enough for recording in recordings])
    log.info("Fitting a Gaussian process and an LSTM")
    return Predictability(
        source=source,
        subjects=list(map(characterise, enough)),
        left_out=len(everyone) - len(enough),
        thinning=_experiments.thinning(cohort),
        horizons=_experiments.horizons(cohort, seed),
        cohorts=[
            each
            for each in published_analyses()
            if each.name == "predictability" and each.data.digest != source.facts.digest
        ],
    )


def _is_enough(recordings: Sequence[Recording]) -> bool:
    covered = sum(len(r.filled) * r.sampling_slots for r in recordings if r.sampling_slots <= 3)
    readings = np.concatenate([r.glucose[r.filled] for r in recordings])
    return covered >= _FEWEST_DAYS * SLOTS_PER_DAY and bool(readings.std() > 0)
