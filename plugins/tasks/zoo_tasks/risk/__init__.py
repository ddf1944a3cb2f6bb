"""What a risk model is given, what it returns, and helpers that risk models share."""

from zoo_tasks.risk._cases import Cases, Examples, LabelledCases
from zoo_tasks.risk._features import insulin_on_board, last_hour, summarise
from zoo_tasks.risk._logistic import Logistic
from zoo_tasks.risk._metrics import Risks
from zoo_tasks.risk._model import OnlineRiskModel, RiskModel, from_sklearn
from zoo_tasks.risk._questions import cases_at
from zoo_tasks.risk._track_record import TrackRecord

__all__ = [
    "Cases",
    "Examples",
    "LabelledCases",
    "Logistic",
    "OnlineRiskModel",
    "RiskModel",
    "Risks",
    "TrackRecord",
    "cases_at",
    "from_sklearn",
    "insulin_on_board",
    "last_hour",
    "summarise",
]
