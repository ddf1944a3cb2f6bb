"""What a model that warns of lows is given, and how a forecaster becomes one."""

from zoo_tasks.low_alert._model import LowExamples, Warner, from_forecaster

__all__ = ["LowExamples", "Warner", "from_forecaster"]
