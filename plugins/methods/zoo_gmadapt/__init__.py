"""Online personalisation of hypoglycaemia risk, and net-effect replay: Hughes (2020)."""

from typing import TYPE_CHECKING, Any

from zoo_core import CommandSpec, DatasetSpec, MainClaim, ModelSpec, Published, hookimpl

if TYPE_CHECKING:
    from zoo_gmadapt._replay import Replay

__all__ = ["replay"]

_CITATION = (
    "Hughes (2020), Online Adaptive Personalization of Supervised Learning Models in Mobile Health "
    "Treatment Systems"
)
_THEIR_DATA = {
    "hypo-night": "59 people",
    "hypo-exercise": "27 people",
    "hypo-confounded": "100 virtual adults",
}
_BEATS = {"gmadapt": ["logistic-population"], "gmadapt-relabel": ["gmadapt", "gmadapt-exclude"]}
_MAIN_CLAIMS = {
    "gmadapt": [
        MainClaim(
            sentence="A risk model that adapts to a person's outcomes beats the population's.",
            rival="logistic-population",
            would_need="more people with months of insulin logs. He had 59, and the open cohorts "
            "have about 40.",
        )
    ],
    "gmadapt-relabel": [
        MainClaim(
            sentence="Where alerts prevent lows, relabelling by replay beats ignoring that.",
            rival="gmadapt",
        )
    ],
}


def replay(
    *,
    data: Any = None,
    dataset: str | None = None,
    read_options: dict[str, Any] | None = None,
    subject: str | None = None,
    day: str | None = None,
    bolus: float = 1.0,
    basal: float = 1.0,
    carbs: float = 1.0,
) -> "Replay":
    """One day, reconstructed and then lived again with its doses or meals multiplied.

    `.publish()` makes its page.
    """
    from zoo_core import load_data
    from zoo_gmadapt._replay import replay_day

    source = load_data("hypo-night", dataset=dataset, data=data, read_options=read_options)
    return replay_day(source, subject, day, {"bolus": bolus, "basal": basal, "carbs": carbs})


def _model(
    name: str,
    factory: str,
    summary: str,
    auroc: tuple[float | None, ...],
    *needs: str,
    default: bool = False,
) -> ModelSpec:
    return ModelSpec(
        name=name,
        kind="risk",
        factory=f"zoo_gmadapt.{factory}",
        manual="methods/gmadapt",
        summary=summary,
        citation=f"{_CITATION}, chapter {5 if 'treatments' in needs else 3}",
        published=[
            Published(task=task, dataset=dataset, metric="auroc", value=value)
            for (task, dataset), value in zip(_THEIR_DATA.items(), auroc, strict=False)
            if value
        ],
        beats=_BEATS.get(name, ()),
        main_claims=_MAIN_CLAIMS.get(name, ()),
        weights="zoo_gmadapt:gmadapt.safetensors" if name == "gmadapt" else None,
        needs=["bolus|covariates", *needs],
        uses=["basal", "long_insulin", "carbs"],
        oracle=name in ("gmadapt-retrospective", "gmadapt-untreated"),
        default=default,
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        ModelSpec(
            name="net-effect",
            kind="forecast",
            factory="zoo_gmadapt._forecaster:NetEffect",
            manual="methods/gmadapt",
            summary="The linear model behind replay, driven by glucose, insulin and meals, with "
            "its net effect carried on.",
            citation=f"{_CITATION}, chapter 4",
            needs=["bolus", "carbs"],
            uses=["basal", "long_insulin"],
            history_hours=12,
            default=False,
        ),
        _model(
            "logistic-population",
            "_models:Population",
            "Logistic regression on recent glucose, insulin and meals, the same for everyone.",
            (0.709, 0.617),
            default=True,
        ),
        _model(
            "gmadapt",
            "_models:GMAdapt",
            "The population model, moved a gradient step by each of the subject's outcomes.",
            (0.744, 0.666, 0.740),
            "feedback",
            default=True,
        ),
        _model(
            "logistic-hierarchical",
            "_models:Hierarchical",
            "Logistic regression whose coefficients vary by subject, refitted to each outcome.",
            (0.754, 0.718),
            "feedback",
            default=True,
        ),
        _model(
            "gmadapt-retrospective",
            "_models:Retrospective",
            "GMAdapt's final coefficients, applied to the cases that they were learnt from.",
            (0.841, 0.713),
            "feedback",
        ),
        _model(
            "gmadapt-exclude",
            "_confounding:Exclude",
            "GMAdapt that learns nothing from a treated case.",
            (None, None, 0.680),
            "treatments",
        ),
        _model(
            "gmadapt-down-weight",
            "_confounding:DownWeight",
            "GMAdapt that takes a shorter step for a treated case.",
            (None, None, 0.673),
            "treatments",
        ),
        _model(
            "gmadapt-treatment-feature",
            "_confounding:TreatmentAsFeature",
            "GMAdapt with a coefficient for having been treated.",
            (None, None, 0.732),
            "treatments",
        ),
        _model(
            "gmadapt-relabel",
            "_confounding:Relabel",
            "GMAdapt that replays a treated case without its treatment, and learns from that.",
            (None, None, 0.858),
            "treatments",
        ),
        _model(
            "gmadapt-untreated",
            "_models:Untreated",
            "GMAdapt that is told what would have happened with no treatment: the ceiling.",
            (),
            "treatments",
        ),
    ]


@hookimpl
def zoo_datasets() -> list[DatasetSpec]:
    return [
        DatasetSpec(
            name="hughes-population",
            kind="labelled-cases",
            factory="zoo_gmadapt._population:population",
            summary="50 synthetic subjects, each with a logistic model of their own.",
            origin="simulated",
            credit=f"After {_CITATION}, section 3.2.4",
        )
    ]


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    measures = [f"clarke_ab_{change}" for change in ("carbs", "removal", "bolus", "basal")]
    return [
        CommandSpec(
            name="replay",
            section="Read data",
            factory="zoo_gmadapt._command:command",
            summary="Replay a day with its insulin or carbohydrate changed.",
            citation=f"{_CITATION}, chapter 4",
            published=[
                Published(
                    task="replay",
                    dataset="100 virtual adults",
                    metric=measure,
                    value=95,
                    at_least=True,
                )
                for measure in measures
            ],
            units=dict.fromkeys(measures, "%"),
            main_claims=[
                MainClaim(
                    sentence="95 % of a replayed day lies in Clarke's zones A and B.",
                    would_need="a stricter measure than those zones, or larger changes than his.",
                )
            ],
        )
    ]
