"""The limits of predictability, after Chuna (2020), and his two forecasters."""

from functools import partial
from typing import TYPE_CHECKING, Any

from zoo_core import CommandSpec, MainClaim, ModelSpec, Published, hookimpl

if TYPE_CHECKING:
    from zoo_predictability._analysis import Predictability

__all__ = ["predictability"]

_spec = partial(ModelSpec, manual="methods/predictability")
_CITATION = (
    "Chuna (2020), Setting Limits on Neural Network's Predictive Capacity in T1D Blood Glucose "
    "Concentration"
)
_HIS_DATA = "one person's 14 days"
_OF_GLUCOSE_ITSELF = ("decay_hours", "thinned_rmse_20_min")
_HIS_FIGURES = {
    "decay_hours": 2.9,
    "thinned_rmse_20_min": 6.8,
    "thinned_rmse_30_min": 13.6,
    "lstm_rmse_5_min": 5.64,
    "lstm_rmse_240_min": 42.3,
    "extrapolation_rmse_5_min": 5.80,
    "extrapolation_rmse_30_min": 32.53,
    "extrapolation_rmse_240_min": 281,
}
_BARS = {"rise_from_20_to_30_min": 100, "people_not_stationary": 50}  # in percent


def predictability(
    *,
    dataset: str | None = None,
    data: Any = None,
    read_options: dict[str, Any] | None = None,
    seed: int = 0,
) -> "Predictability":
    """How far ahead a dataset, or your own `data`, is predictable. `.publish()` makes its page."""
    from zoo_core import load_data
    from zoo_predictability._analysis import analyse

    return analyse(
        load_data("forecast30", dataset=dataset, data=data, read_options=read_options), seed
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _spec(
            name="gaussian-process",
            history_hours=3,
            kind="forecast",
            factory="zoo_predictability._gaussian_process:GaussianProcess",
            summary="Gaussian-process regression on the readings of the last three hours.",
            citation=f"{_CITATION}, section 5",
            default=False,
        ),
        _spec(
            name="small-lstm",
            weights="zoo_predictability:small-lstm.safetensors",
            history_hours=1,
            kind="forecast",
            factory="zoo_predictability._small_lstm:SmallLSTM",
            summary="Fifteen LSTM units on the last three readings.",
            citation=f"{_CITATION}, section 6",
            published=[
                Published(
                    task="forecast30",
                    dataset=_HIS_DATA,
                    metric="rmse",
                    value=22.15,
                    rivals={"extrapolation": _HIS_FIGURES["extrapolation_rmse_30_min"]},
                )
            ],
            beats=["extrapolation"],
            main_claims=[
                MainClaim(
                    sentence="A small LSTM forecasts half an hour better than a straight line.",
                    rival="extrapolation",
                )
            ],
        ),
    ]


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    return [
        CommandSpec(
            name="predictability",
            section="Read data",
            factory="zoo_predictability._command:command",
            summary="Find how far ahead a glucose record can be predicted at all.",
            citation=_CITATION,
            published=[
                Published(
                    task="predictability",
                    dataset=_HIS_DATA,
                    metric=measure,
                    value=value,
                    at_most=measure in _OF_GLUCOSE_ITSELF,
                )
                for measure, value in _HIS_FIGURES.items()
            ]
            + [
                Published(
                    task="predictability", dataset=_HIS_DATA, metric=name, value=bar, at_least=True
                )
                for name, bar in _BARS.items()
            ],
            units=dict.fromkeys(_HIS_FIGURES, "mg/dL")
            | {"decay_hours": "hours", "rise_from_20_to_30_min": "%", "people_not_stationary": "%"},
            main_claims=[
                MainClaim(
                    sentence="Glucose says little of itself after about three hours.",
                    metric="decay_hours",
                ),
                MainClaim(
                    sentence="Readings 20 minutes apart restore those between to within 7 mg/dL.",
                    metric="thinned_rmse_20_min",
                ),
                MainClaim(
                    sentence="Restoring them breaks down by 30 minutes, where the error doubles.",
                    metric="rise_from_20_to_30_min",
                ),
                MainClaim(
                    sentence="A person's glucose is not stationary, over the day or the weeks.",
                    metric="people_not_stationary",
                    departure="He says so of everyone. A test misses some, so our bar is half.",
                ),
            ],
        )
    ]
