"""Closed-loop insulin control (Fox 2020, chapter 6), and its baselines."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from zoo_core import MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_CITATION = "Fox (2020), Machine Learning for Physiological Time Series, chapter 6"
_TASK_WITH = {"announcements": "control-announced", "logs": "control-batch"}
_BEATS = {
    "sac": ["pid"],
    "sac-transfer": ["pid"],
    "sac-ma": ["basal-bolus", "pid-ma"],
    "sabr-bcq-oracle": ["bcq-oracle", "sim-only-oracle"],
    "sabr-bear-oracle": ["bear-oracle", "sim-only-oracle"],
}
_BASELINE_FOR = {
    "basal": {"control*": 0},
    **{name: {"control*": 1} for name in ("constant-rate", "pid")},
    **{name: {"control": 2, "control-announced": 2} for name in ("pid-tuned", "mpc")},
    **{name: {"control-announced": 3} for name in ("basal-bolus", "pid-ma", "pid-ma-tuned")},
}
_MAIN_CLAIMS = {
    "sac": [
        MainClaim(
            sentence="Deep reinforcement learning doses insulin better than PID control.",
            rival="pid",
            departure="The network is ours: dense, on smoothed inputs, and with a model of a dose. "
            "His recurrent one needs far more training than we have given it.",
            would_need="more virtual patients than the simulator's thirty, who differ greatly.",
        )
    ],
    "sabr-bear-oracle": [
        MainClaim(
            sentence="Given the true state, logs and an imperfect simulator beat either alone.",
            rival=rival,
            also_with=[{"pair": f"{age}#001+{age}#004"} for age in ("adolescent", "child")],
            departure="Our SABR also has what our BEAR lacks: a cubic curve from action to dose, "
            "and a looser hold on the logged doses.",
            would_need="more pairs of patients, and more seeds for each.",
        )
        for rival in ("bear-oracle", "sim-only-oracle")
    ],
}


def _model(name: str, factory: str, summary: str, risk: float = 0, **rest: Any) -> ModelSpec:
    """`risk` is the paper's median, in the task that the model's needs point to."""
    needs = rest.get("needs", ())
    task = next((_TASK_WITH[need] for need in needs if need in _TASK_WITH), "control")
    published = Published(task=task, dataset="uva-padova-2020", metric="risk", value=risk)
    return ModelSpec(
        name=name,
        kind="control",
        factory=f"zoo_control.{factory}",
        manual="methods/control",
        summary=summary,
        citation=_CITATION if risk else None,
        published=[published] if risk else [],
        baseline_for=_BASELINE_FOR.get(name, {}),
        beats=_BEATS.get(name, ()),
        main_claims=_MAIN_CLAIMS.get(name, ()),
        weights=f"zoo_control:{name}.safetensors" if name in ("sac", "sabr-bear") else None,
        **rest,
    )


def _classical_models() -> list[ModelSpec]:
    meals, tuned = ["announcements"], "with gains tuned on training seeds."
    return [
        _model("basal", "_classical:Basal", "The patient's steady rate, whatever happens."),
        _model(
            "constant-rate",
            "_classical:ConstantRate",
            "The best constant multiple of that rate.",
            default=False,
        ),
        _model(
            "basal-bolus",
            "_classical:BasalBolus",
            "The steady rate, and a bolus for each meal.",
            8.34,
            needs=meals,
        ),
        _model("pid", "_classical:PID", "PID control with the paper's gains.", 8.86),
        _model(
            "pid-ma",
            "_classical:AnnouncedPID",
            "PID control with the paper's gains, and a bolus for each meal.",
            8.31,
            needs=meals,
        ),
        _model("pid-tuned", "_classical:TunedPID", f"PID control {tuned}", needs=["practice"]),
        _model(
            "pid-ma-tuned",
            "_classical:TunedAnnouncedPID",
            f"PID control and meal boluses, {tuned}",
            needs=meals,
        ),
        _model(
            "mpc",
            "_mpc:MPC",
            "Model-predictive control, with a linear model identified from training rollouts.",
            needs=["practice"],
        ),
    ]


def _online_models() -> list[ModelSpec]:
    practice = ["practice"]
    return [
        _model("sac", "_online:SAC", "Soft actor-critic, from scratch.", 6.50, needs=practice),
        replace(
            _model(
                "sac-gru",
                "_online:RecurrentSAC",
                "Soft actor-critic with the thesis's recurrent network. It is slow: name a few "
                "patients.",
                needs=practice,
                default=False,
            ),
            citation=_CITATION,
        ),
        _model(
            "sac-dense",
            "_online:DenseControl",
            "A control: the dense network of sac, with the samples and the critic of sac-gru.",
            needs=practice,
            default=False,
        ),
        _model(
            "sac-transfer",
            "_online:Transfer",
            "Soft actor-critic, learnt on three patients and tuned to the rest.",
            6.83,
            needs=practice,
            default=False,
        ),
        _model(
            "sac-ma",
            "_online:AnnouncedSAC",
            "Soft actor-critic on top of a bolus for each meal.",
            4.24,
            needs=["announcements"],
        ),
        _model(
            "sac-oracle",
            "_online:Oracle",
            "Soft actor-critic that sees the simulator's true state.",
            3.58,
            needs=practice,
            oracle=True,
            default=False,
        ),
    ]


def _batch_models() -> Iterator[ModelSpec]:
    """Each from observations, and as an oracle from the true state, with tables 6.4 and 6.3."""
    sabr = "on short rollouts of the other patient's simulator from logged moments"
    for name, factory, summary, observed, true in (
        ("sim-only", "SimulatorOnly", "Soft actor-critic on another patient's simulator", 0, 6.82),
        ("behaviour-cloning", "BehaviourCloning", "Imitation of the logged doses", 17.32, 9.12),
        ("bcq", "BCQ", "Q-learning over small changes to imitated doses", 18.33, 95.42),
        ("bear", "BEAR", "An actor-critic held near the logged doses", 8.78, 7.94),
        ("sabr-bcq", "AugmentedBCQ", f"BCQ {sabr}", 28.97, 6.54),
        ("sabr-bear", "AugmentedBEAR", f"BEAR {sabr}", 10.49, 5.52),
    ):
        model = partial(_model, factory=f"_batch:{factory}", needs=["logs"])
        yield replace(model(name, summary=f"{summary}.", risk=observed), citation=_CITATION)
        summary += ", given the true state."
        model = partial(model, factory="_batch:InformedBEAR") if name == "bear" else model
        yield model(f"{name}-oracle", summary=summary, risk=true, oracle=True, default=False)


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [*_classical_models(), *_online_models(), *_batch_models()]
