"""The plain methods that every published one has to beat."""

from functools import partial

from zoo_core import ModelSpec, Published, hookimpl

__all__: list[str] = []

_spec = partial(ModelSpec, manual="methods/baselines")


@hookimpl
def zoo_models() -> list[ModelSpec]:
    fox = {
        "median_ape": 6.48,
        "median_ape_onset": 10.76,
        "median_ape_hypo": 14.85,
        "median_ape_hyper": 8.73,
    }
    return [
        _spec(
            name="persistence",
            history_hours=5 / 60,
            zero_shot=True,
            kind="forecast",
            baseline_for={"forecast*": 0, "what-if": 0},
            factory="zoo_baselines._naive:Persistence",
            summary="Glucose stays at the last reading.",
        ),
        _spec(
            name="extrapolation",
            history_hours=0.5,
            zero_shot=True,
            kind="forecast",
            baseline_for={"forecast*": 1, "low-alert": 1},
            factory="zoo_baselines._naive:Extrapolation",
            summary="The straight line through the last 30 minutes, continued.",
            citation="Fox (2020), Machine Learning for Physiological Time Series, section 5.5.2",
            published=[
                Published(task="forecast30", dataset="michigan", metric=metric, value=value)
                for metric, value in fox.items()
            ],
        ),
        _spec(
            name="ridge",
            history_hours=6,
            kind="forecast",
            baseline_for={"forecast*": 2, "low-alert": 2},
            factory="zoo_baselines._ridge:Ridge",
            summary="Linear regression on two hours of glucose, boluses, meals and time of day.",
            uses=["bolus", "carbs"],
        ),
        _spec(
            name="gradient-boosting",
            history_hours=6,
            kind="forecast",
            baseline_for={"forecast*": 3},
            factory="zoo_baselines._boosting:GradientBoosting",
            summary="LightGBM on glucose, boluses, meals, time of day and the subject.",
            uses=["bolus", "carbs"],
        ),
        _spec(
            name="loop",
            history_hours=6,
            kind="forecast",
            baseline_for={"what-if": 1},
            factory="zoo_baselines._loop:Loop",
            summary="The forecast of the open-source Loop system: curves for insulin and meals, "
            "and the recent trend of glucose.",
            citation="LoopKit, LoopAlgorithm",
            needs=["bolus", "carbs"],
            uses=["basal", "long_insulin"],
            default=False,
        ),
        _spec(
            name="low-threshold",
            zero_shot=True,
            kind="low-alert",
            baseline_for={"low-alert": 0},
            factory="zoo_baselines._naive:LowThreshold",
            summary="An alert whenever the reading is under a threshold.",
        ),
        _spec(
            name="prevalence",
            kind="risk",
            baseline_for={"hypo-*": 0, "hyper-*": 0},
            factory="zoo_baselines._risk:Prevalence",
            summary="The share of training cases with an event, for everyone.",
        ),
        _spec(
            name="own-rate",
            kind="risk",
            baseline_for={"hypo-*": 1, "hyper-*": 1},
            factory="zoo_baselines._risk:OwnRate",
            summary="The share of this subject's cases so far that had an event.",
            needs=["feedback"],
        ),
        _spec(
            name="logistic",
            kind="risk",
            baseline_for={"hypo-*": 2, "hyper-*": 2},
            factory="zoo_baselines._risk:LogisticRegression",
            summary="Logistic regression on a summary of the last day.",
            uses=["bolus", "carbs", "steps_taken"],
        ),
        _spec(
            name="gradient-boosting-risk",
            kind="risk",
            baseline_for={"hypo-*": 3, "hyper-*": 3},
            factory="zoo_baselines._risk_boosting:GradientBoosting",
            summary="LightGBM on a summary of the last day.",
            uses=["bolus", "carbs", "steps_taken"],
        ),
        _spec(
            name="majority",
            kind="classify",
            baseline_for={"classify": 0},
            factory="zoo_baselines._classes:Majority",
            summary="The classes' shares in training, for every sequence.",
        ),
        _spec(
            name="random-convolutions",
            kind="classify",
            baseline_for={"classify": 1},
            factory="zoo_baselines._convolutions:RandomConvolutions",
            summary="Logistic regression on the responses of random dilated kernels.",
        ),
        _spec(
            name="beat-intervals",
            kind="classify",
            baseline_for={"classify": 2},
            factory="zoo_baselines._classes:BeatIntervals",
            summary="A forest on how fast and how irregular the heartbeats are.",
            needs=["ecg"],
        ),
    ]
