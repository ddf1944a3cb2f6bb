"""Forecasters guided by a physiological model: Das (2022), chapters 2 and 3."""

from zoo_core import MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_CITATION = "Das (2022), Machine Learning Methods for Prediction of Physical System Behavior"
_MAIN_CLAIMS = {
    "mg-lstm-1": [
        MainClaim(
            sentence="A physiological model's forecast, as an input, improves an LSTM's.",
            rival="ng-lstm",
        )
    ],
    "mg-lstm-short": [
        MainClaim(
            sentence="With three days of one person, the guide in input and loss improves an LSTM.",
            rival="ng-lstm-short",
        )
    ],
    "guided-nn": [
        MainClaim(sentence="The guide lowers a deep network's error.", rival="unguided-nn")
    ],
}
_BEATS = {
    "guided-nn": ["unguided-nn", "guided-svr", "minimal-model"],
    "guided-svr": ["minimal-model"],
    "mg-lstm-1": ["ng-lstm"],
    "mg-lstm": ["ng-lstm"],
    "mg-lstm-short": ["ng-lstm-short"],
}
# The means of tables 2.2, 2.3 and 2.6, whose glucose is normalised, and of tables 3.2 and 3.3.
_RMSE = {
    "seven people's week, normalised": {
        "minimal-model": 0.445,
        "unguided-nn": 0.426,
        "guided-svr": 0.153,
        "guided-nn": 0.0055,
    },
    "eight people's week": {
        "ng-lstm": 28.745,
        "mg-lstm-1": 20.828,
        "mg-lstm": 22.95,
        "ng-lstm-short": 32.43,
        "mg-lstm-short": 29.14,
    },
}


_UNGUIDED = ("unguided-nn", "ng-lstm", "ng-lstm-short")  # The guide alone reads basal insulin.


def _model(name: str, factory: str, section: str, summary: str) -> ModelSpec:
    return ModelSpec(
        name=name,
        kind="forecast",
        factory=f"zoo_mg_lstm.{factory}",
        manual="methods/model-guided",
        summary=summary,
        citation=f"{_CITATION}, section {section}",
        published=[
            Published(task="forecast30", dataset=data, metric="rmse", value=figures[name])
            for data, figures in _RMSE.items()
            if name in figures
        ],
        beats=_BEATS.get(name, ()),
        history_hours=2 if name == "unguided-nn" else 6,
        default=name == "mg-lstm",
        oracle=name == "mg-lstm-oracle",
        beats_given=["bolus", "carbs"],
        uses=["bolus", "carbs", "steps_taken", *["basal"] * (name not in _UNGUIDED)],
        main_claims=_MAIN_CLAIMS.get(name, ()),
        weights="zoo_mg_lstm:mg-lstm-1.safetensors" if name == "mg-lstm-1" else None,
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _model(
            "minimal-model",
            "_identification:MinimalModel",
            "3.2.2",
            "The modified Bergman minimal model, fitted to each subject.",
        ),
        _model(
            "unguided-nn",
            "_regressors:UnguidedNetwork",
            "2.4.2",
            "A deep network on glucose, boluses, meals and activity, with no guide.",
        ),
        _model(
            "guided-nn",
            "_regressors:GuidedNetwork",
            "2.4.2",
            "A deep network with the minimal model's forecast as an input.",
        ),
        _model(
            "guided-svr",
            "_regressors:GuidedSVR",
            "2.4.2",
            "Support-vector regression with the minimal model's forecast as an input.",
        ),
        _model(
            "ng-lstm",
            "_lstm:NoGuide",
            "3.4.3",
            "A stacked LSTM on glucose, boluses, meals and activity, with no guide.",
        ),
        _model(
            "mg-lstm-1",
            "_lstm:GuideAsInput",
            "3.4.3",
            "The stacked LSTM with the minimal model's forecast as an input.",
        ),
        _model(
            "mg-lstm",
            "_lstm:GuideInLoss",
            "3.4.3",
            "The stacked LSTM with the minimal model's forecast as an input and in its loss.",
        ),
        _model(
            "ng-lstm-short",
            "_lstm:UnguidedShort",
            "3.4.5",
            "ng-lstm for each person, learning from under three days of their data alone.",
        ),
        _model(
            "mg-lstm-short",
            "_lstm:GuidedShort",
            "3.4.5",
            "mg-lstm for each person, learning from under three days of their data alone.",
        ),
        _model(
            "mg-lstm-oracle",
            "_lstm:Oracle",
            "3.4.6",
            "MG-LSTM guided by the true future plus noise: a bound, not a forecaster.",
        ),
    ]
