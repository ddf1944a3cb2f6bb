"""What a model that warns of lows is given, and how a forecaster becomes one."""

from zoo_tasks.low_alert._falls import SOON_MIN, fall_rate
from zoo_tasks.low_alert._model import LowExamples, Warner, from_forecaster

__all__ = ["SOON_MIN", "LowExamples", "Warner", "fall_rate", "from_forecaster"]
