"""Deep multi-output forecasting, and its shallow rivals: Fox (2020), chapter 5."""

from zoo_core import MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_CITATION = (
    "Fox (2020), Machine Learning for Physiological Time Series: Representing and Controlling "
    "Blood Glucose for Diabetes Management, chapter 5"
)
_TABLE_COLUMNS = ("median_ape", "median_ape_onset", "median_ape_hypo", "median_ape_hyper")
_BEATS = {
    "deepmo": ["gru-recursive"],
    "seqmo": ["deepmo"],
    "polymo": ["deepmo"],
    "polyseqmo": ["extrapolation", "forest-multi-output", "gru-recursive", "seqmo", "polymo"],
    "polyseqmo-ensemble": ["polyseqmo"],
}
_MAIN_CLAIMS = {
    "polyseqmo": [
        MainClaim(
            sentence="Predicting the whole path at once beats predicting it step by step.",
            rival="gru-recursive",
        )
    ]
}


def _model(name: str, factory: str, summary: str, table_5_1: tuple[float, ...]) -> ModelSpec:
    return ModelSpec(
        name=name,
        kind="forecast",
        factory=f"zoo_multi_output.{factory}",
        manual="methods/multi-output",
        summary=summary,
        citation=_CITATION,
        published=[
            Published(task="forecast30", dataset="michigan", metric=metric, value=value)
            for metric, value in zip(_TABLE_COLUMNS, table_5_1, strict=True)
        ],
        beats=_BEATS.get(name, ()),
        main_claims=_MAIN_CLAIMS.get(name, ()),
        history_hours=50 / 60 if name.startswith("forest") else 6,
        default=name == "polyseqmo",
        weights="zoo_multi_output:polyseqmo.safetensors" if name == "polyseqmo" else None,
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _model(
            "forest-recursive",
            "_forests:RecursiveForest",
            "A random forest that predicts one step and is fed its own predictions.",
            (8.00, 10.45, 14.31, 8.82),
        ),
        _model(
            "forest-multi-output",
            "_forests:MultiOutputForest",
            "A random forest that predicts the whole path at once.",
            (5.18, 10.64, 17.88, 8.20),
        ),
        _model(
            "gru-recursive",
            "_forecasters:Recursive",
            "A GRU that predicts one step and is fed its own predictions.",
            (5.31, 10.00, 13.34, 8.43),
        ),
        _model(
            "deepmo",
            "_forecasters:DeepMO",
            "A GRU with a separate output for each step.",
            (5.01, 9.93, 12.91, 8.52),
        ),
        _model(
            "seqmo",
            "_forecasters:SeqMO",
            "A GRU whose steps are unrolled by a recurrent decoder.",
            (4.91, 9.69, 12.48, 8.37),
        ),
        _model(
            "polymo",
            "_forecasters:PolyMO",
            "A GRU that predicts the coefficients of the line ahead.",
            (4.95, 9.79, 12.49, 8.46),
        ),
        _model(
            "polyseqmo",
            "_forecasters:PolySeqMO",
            "A GRU whose recurrent decoder predicts the coefficients of the line ahead.",
            (4.87, 9.57, 12.05, 8.31),
        ),
        _model(
            "polyseqmo-ensemble",
            "_forecasters:Ensemble",
            "The mean of ten PolySeqMO networks.",
            (4.59, 9.38, 11.61, 8.13),
        ),
    ]
