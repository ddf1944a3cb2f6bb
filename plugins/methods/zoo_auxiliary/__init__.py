"""Auxiliary self-supervision for sequence classification (Fox 2020, chapter 4)."""

from functools import partial

from zoo_core import DatasetSpec, MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_spec = partial(ModelSpec, manual="methods/auxiliary")
_CITATION = "Fox (2020), Machine Learning for Physiological Time Series, chapter 4"
_TABLE_4_1 = (
    ("ae", "Autoencoding", "to reconstruct its input", (0.886, 0.667, 0.598)),
    ("forecast", "Forecasting", "to forecast its input", (0.535, 0.663, 0.570)),
    ("ae-forecast", "EarlierPair", "those two tasks of earlier work", (0.895, 0.674, 0.610)),
    ("plae-psae", "NewPair", "the paper's two new tasks", (0.896, 0.696, 0.600)),
)
_BEATS = {"ae": ["lstm-forecast"], "plae-psae": ["lstm-ae-forecast"]}


def _published(*aurocs: float) -> list[Published]:
    return [
        Published(task="classify", dataset=dataset, metric="auroc", value=value)
        for dataset, value in zip(("pla", "michigan", "af2017"), aurocs, strict=True)
    ]


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _spec(
            name="lstm",
            kind="classify",
            factory="zoo_auxiliary._models:LSTM",
            summary="An LSTM encoder that learns from the labels alone.",
            citation=_CITATION,
            published=_published(0.500, 0.671, 0.552),
        ),
        _spec(
            name="lstm-aux",
            weights="zoo_auxiliary:lstm-aux.safetensors",
            kind="classify",
            factory="zoo_auxiliary._models:AuxiliaryLSTM",
            summary="The same encoder, which also learns to reconstruct and forecast its input.",
            citation=_CITATION,
            published=_published(0.907, 0.678, 0.624),
            beats=["lstm"],
            main_claims=[
                MainClaim(
                    sentence="Learning auxiliary tasks beside the labels improves a classifier.",
                    rival="lstm",
                    would_need="more labelled sequences to test on, and more seeds.",
                )
            ],
        ),
        *(
            _spec(
                name=f"lstm-{decoders}",
                kind="classify",
                factory=f"zoo_auxiliary._models:{factory}",
                summary=f"The same encoder, which also learns {what}.",
                citation=_CITATION,
                published=_published(*aurocs),
                beats=_BEATS.get(decoders, ()),
                default=False,
            )
            for decoders, factory, what, aurocs in _TABLE_4_1
        ),
    ]


@hookimpl
def zoo_datasets() -> list[DatasetSpec]:
    return [
        DatasetSpec(
            name="pla",
            kind="sequences",
            default_for={"classify": 9},
            factory="zoo_auxiliary._pla:piecewise_linear",
            summary="Piecewise-linear signals of 100 steps, whose class is their number of pieces.",
            origin="simulated",
            credit=f"After {_CITATION}",
        )
    ]
