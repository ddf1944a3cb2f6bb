"""Contextual motifs: Fox (2020), chapter 3."""

from functools import partial

from zoo_core import CommandSpec, DatasetSpec, MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_spec = partial(ModelSpec, manual="methods/motifs")
_CITATION = (
    "Fox (2020), Machine Learning for Physiological Time Series: Representing and Controlling "
    "Blood Glucose for Diabetes Management, chapter 3"
)
_BEATS = {
    "mdlats-expert": ["mdlats"],
    "mdlats-hmm": ["mdlats"],
    "cmmm": ["mmm", "mmm-two-stage", "cmmm-noise"],
}
_MAIN_CLAIMS = {
    "mdlats-hmm": [
        MainClaim(
            sentence="Motifs counted in their context foretell lows better than motifs alone.",
            rival="mdlats",
            task="hypo-next-day",
        )
    ]
}


def _model(name: str, factory: str, summary: str, hypo: float, hyper: float) -> ModelSpec:
    return _spec(
        name=name,
        kind="risk",
        factory=f"zoo_motifs.{factory}",
        summary=summary,
        citation=_CITATION,
        published=[
            Published(task=task, dataset="michigan", metric="auroc", value=value)
            for task, value in (("hypo-next-day", hypo), ("hyper-next-day", hyper))
        ],
        beats=_BEATS.get(name, ()),
        main_claims=_MAIN_CLAIMS.get(name, ()),
        needs=["glucose"],
        default=name == "cmmm",
        weights="zoo_motifs:cmmm.safetensors" if name == "cmmm" else None,
    )


def _at_levels(spec: ModelSpec) -> ModelSpec:
    return _spec(
        name=f"{spec.name}-levels",
        kind="risk",
        factory=f"{spec.factory}AtLevels",
        summary=f"Like {spec.name}, but a motif keeps its glucose level.",
        citation=f"After {_CITATION}",
        needs=["glucose"],
        default=False,
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [*_methods(), *_controls(), *map(_at_levels, _methods())]


def _controls() -> list[ModelSpec]:
    return [
        _spec(
            name="mdlats-noise",
            kind="risk",
            factory="zoo_motifs._derived:Noise",
            summary="A control: the patterns of mdlats, found and counted in random contexts.",
            needs=["glucose"],
            default=False,
        ),
        _model(
            "mmm-noise",
            "_generating:MMMWithNoise",
            "A control: the mixture's motifs, counted in random contexts.",
            0.486,
            0.575,
        ),
        _model(
            "cmmm-noise",
            "_generating:JointWithNoise",
            "A control: the joint model's motifs, counted in random contexts.",
            0.510,
            0.577,
        ),
        _model(
            "cmmm-motifs",
            "_generating:JointMotifsAlone",
            "A control: the joint model's motifs, counted without their contexts.",
            0.539,
            0.595,
        ),
    ]


def _methods() -> list[ModelSpec]:
    return [
        _model(
            "mdlats",
            "_derived:Plain",
            "Counts of the patterns that best compress the symbolised days.",
            0.535,
            0.527,
        ),
        _model(
            "mdlats-expert",
            "_derived:Expert",
            "The same, found apart around sharp rises and elsewhere.",
            0.552,
            0.534,
        ),
        _model(
            "mdlats-hmm",
            "_derived:Hidden",
            "The same, found apart in each state of a hidden Markov model.",
            0.607,
            0.567,
        ),
        _model(
            "mmm",
            "_generating:MMM",
            "Counts of a Gaussian mixture's 40-minute motifs.",
            0.517,
            0.588,
        ),
        _model(
            "mmm-two-stage",
            "_generating:TwoStage",
            "The mixture's motifs, counted in contexts that are clustered afterwards.",
            0.496,
            0.578,
        ),
        _model(
            "cmmm",
            "_generating:CMMM",
            "Motifs and their contexts, inferred together.",
            0.533,
            0.591,
        ),
    ]


@hookimpl
def zoo_datasets() -> list[DatasetSpec]:
    return [
        DatasetSpec(
            name="planted-motifs",
            kind="labelled-cases",
            factory="zoo_motifs._synthetic:planted_motifs",
            summary="Synthetic days whose outcomes depend on motifs in context.",
            origin="simulated",
            credit=f"After {_CITATION}, algorithm 5",
        )
    ]


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    return [
        CommandSpec(
            name="motif-sweep",
            section="Run a benchmark",
            factory="zoo_motifs._sweep:command",
            summary="Test the motif models on synthetic days, beside oracles.",
            citation=_CITATION,
        )
    ]
