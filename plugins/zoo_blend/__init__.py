"""`blend`, our own forecaster, and the small one that ships trained."""

from zoo_core import ModelSpec, hookimpl

__all__: list[str] = []


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        ModelSpec(
            name="blend",
            kind="forecast",
            factory="zoo_blend._blend:Blend",
            summary="Personalised networks and boosted trees on six hours of every channel, with "
            "a calibrated band.",
        ),
        ModelSpec(
            name="pretrained",
            kind="forecast",
            factory="zoo_blend._pretrained:Pretrained",
            summary="A small glucose-only blend, trained on T1D-UOM (Alsuhaymi et al., University "
            "of Manchester, doi:10.5281/zenodo.15169263, CC BY 4.0). It learns nothing more.",
            needs=["a horizon of at most an hour"],
            pretrained_on=["t1d-uom"],
            weights="zoo_blend:pretrained.safetensors",
            default=False,
        ),
    ]
