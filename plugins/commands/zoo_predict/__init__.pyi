from ._forecast import Forecast as Forecast
from ._prediction import Prediction as Prediction, Refusal as Refusal, predict as predict
