"""What a controller is given, and what it returns."""

from zoo_tasks.control._loop import MOST_DOSE_U, Observation, Population, Profiles, Ward, observe
from zoo_tasks.control._metrics import Rollouts, magni_risk
from zoo_tasks.control._practice import Controller, Logs, Practice

__all__ = [
    "MOST_DOSE_U",
    "Controller",
    "Logs",
    "Observation",
    "Population",
    "Practice",
    "Profiles",
    "Rollouts",
    "Ward",
    "magni_risk",
    "observe",
]
