"""An ability is a method that takes the protocol's arguments, and not only its name."""

import pytest
from sklearn.base import DensityMixin, RegressorMixin

from zoo_core import Storable, implements
from zoo_tasks.alarm import AlarmWithNotes
from zoo_tasks.forecast import QuantileForecaster
from zoo_tasks.low_alert import Warner
from zoo_tasks.risk import OnlineRiskModel


def having(**members):
    return type("Model", (), members)()


@pytest.mark.parametrize(
    ("model", "protocol", "members", "expected"),
    [
        (having(score=lambda self, x: 0), Warner, ["score"], True),
        (having(score=lambda self, x, y=None: 0), Warner, ["score"], True),
        (having(score=lambda self, x: 0), Warner, [], False),
        (having(score=0.9), Warner, ["score"], False),
        (RegressorMixin(), Warner, ["score"], False),
        (DensityMixin(), Warner, ["score"], False),  # Its `score(X, y=None)` would take windows.
        (having(save=lambda self, path: 0), Storable, ["save"], False),
        (having(update=lambda self, parameters: 0), OnlineRiskModel, [], False),
        (having(update=lambda self, *case_and_label: 0), OnlineRiskModel, [], True),
        (having(notes=[]), AlarmWithNotes, [], True),
        (having(notes=lambda self: []), AlarmWithNotes, [], False),
    ],
)
def test_an_ability(model, protocol, members, expected):
    assert implements(model, protocol, *members) is expected


def test_a_method_with_other_arguments_is_not_passed_over_in_silence(caplog):
    assert not implements(having(predict_quantiles=lambda self, windows: 0), QuantileForecaster)
    assert "it is not `predict_quantiles(windows, levels)`" in caplog.text
