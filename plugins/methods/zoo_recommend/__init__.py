"""Carbohydrate and bolus recommendation (Beauchamp 2021), and its baselines."""

from functools import partial

from zoo_core import MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_spec = partial(ModelSpec, manual="methods/recommend")
_SOURCE = (
    "Beauchamp (2021), LSTMs and Deep Residual Networks for Carbohydrate and Bolus "
    "Recommendations in Type 1 Diabetes Management, section"
)
_SCENARIOS = ("carbs", "carbs-no-bolus", "bolus", "bolus-with-carbs")
_BEATS = {
    "lstm-chain": ["time-of-day-average"],
    "nbeats": ["time-of-day-average", "lstm-chain", "nbeats-by-horizon"],
}
_AVERAGES = ("global-average", "time-of-day-average")
_TABLE_5_9 = [  # He had too few meals without a bolus for this experiment.
    Published(
        task=f"recommend-{scenario}",
        dataset="ohio, at five horizons",
        metric="rmse",
        value=together,
        rivals={"nbeats-by-horizon": apart},
    )
    for scenario, together, apart in (
        ("carbs", 9.74, 10.08),
        ("bolus", 1.50, 1.53),
        ("bolus-with-carbs", 0.88, 0.94),
    )
]
_MAIN_CLAIMS = {
    "lstm-chain": [
        MainClaim(
            sentence="Chained LSTMs estimate a meal or a bolus better than the person's habit.",
            rival="time-of-day-average",
        )
    ],
    "nbeats": [
        MainClaim(
            sentence="A residual stack of such chains beats that habit too.",
            rival="time-of-day-average",
        ),
        MainClaim(sentence="The stack beats a single chain.", rival="lstm-chain"),
        MainClaim(
            sentence="One stack for all horizons beats one for each.",
            rival="nbeats-by-horizon",
            would_need="his OhioT1DM, which needs a data-use agreement, or several times as many "
            "people with a bolus calculator's meals as azt1d has.",
        ),
    ],
}


def _published(
    name: str, factory: str, summary: str, section: str, *inertial_rmse: float
) -> ModelSpec:
    return _spec(
        name=name,
        kind="recommend",
        factory=factory,
        summary=summary,
        citation=f"{_SOURCE} {section}",
        published=[
            Published(task=f"recommend-{scenario}", dataset="ohio", metric="rmse", value=value)
            for scenario, value in zip(_SCENARIOS, inertial_rmse, strict=True)
        ]
        + (_TABLE_5_9 if name == "nbeats" else []),
        baseline_for={"recommend-*": _AVERAGES.index(name)} if name in _AVERAGES else {},
        beats=_BEATS.get(name, ()),
        main_claims=_MAIN_CLAIMS.get(name, ()),
        weights="zoo_recommend:nbeats.safetensors" if name == "nbeats" else None,
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _published(
            "global-average",
            "zoo_recommend._plain:GlobalAverage",
            "The subject's mean meal or bolus.",
            "3.2.1",
            *(20.90, 15.92, 2.40, 3.00),
        ),
        _published(
            "time-of-day-average",
            "zoo_tasks.recommend:TimeOfDayAverage",
            "The subject's mean meal or bolus in that part of the day.",
            "3.2.1",
            *(20.01, 15.55, 2.21, 2.87),
        ),
        _spec(
            name="carb-ratio",
            kind="recommend",
            baseline_for={"recommend-*": 2},
            factory="zoo_recommend._plain:CarbRatio",
            summary="The subject's own ratio of carbohydrate to insulin, fitted to their logs.",
        ),
        _spec(
            name="gradient-boosting-recommend",
            kind="recommend",
            baseline_for={"recommend-*": 3},
            factory="zoo_recommend._boosting:GradientBoosting",
            summary="LightGBM on the target, recent glucose, meals, boluses and the ratio.",
        ),
        _published(
            "lstm-chain",
            "zoo_recommend._models:LSTMChain",
            "One LSTM over the past and one over the plan, pretrained and tuned to each subject.",
            "3.2.2",
            *(11.55, 14.02, 1.75, 1.02),
        ),
        _published(
            "nbeats",
            "zoo_recommend._models:NBeats",
            "A residual stack of chained LSTMs, each adding to the amount and explaining glucose.",
            "3.2.3",
            *(9.79, 13.76, 1.56, 0.89),
        ),
        _spec(
            name="nbeats-by-horizon",
            kind="recommend",
            factory="zoo_recommend._models:ByHorizon",
            summary="A separate stack for each quarter of an hour of the horizon.",
            citation=f"After {_SOURCE} 5.2",
            default=False,
        ),
        _spec(
            name="nbeats-shuffled",
            kind="recommend",
            factory="zoo_recommend._models:ShuffledTarget",
            summary="A control: the stack, trained with the target glucose of other examples.",
            default=False,
        ),
    ]
