import pytest

from zoo_core import ModelSpec, TaskSpec, catalogue


def test_a_need_is_met_by_any_of_its_alternatives():
    spec = ModelSpec(
        name="m", kind="forecast", factory="m:M", summary="", needs=["bolus|basal", "carbs"]
    )
    assert spec.unmet(["glucose"]) == ["bolus", "carbs"]
    assert spec.unmet(["basal"]) == ["carbs"]
    assert spec.unmet(["bolus", "carbs"]) == []


@pytest.mark.parametrize(
    ("task", "datasets", "baselines"),
    [
        ("forecast120", "t1d-uom sim-t1d", "persistence extrapolation ridge gradient-boosting"),
        ("low-alert", "open-cgm t1d-uom sim-t1d", "low-threshold extrapolation ridge"),
        ("hypo-confounded", "sim-exercise", "prevalence own-rate logistic gradient-boosting-risk"),
        ("control-batch", "uva-padova", "basal constant-rate pid"),
        ("classify", "af2017 pla", "majority random-convolutions beat-intervals"),
    ],
)
def test_datasets_and_models_say_which_tasks_they_serve(task, datasets, baselines):
    spec = catalogue(TaskSpec)[task]
    assert (" ".join(spec.datasets), " ".join(spec.baselines)) == (datasets, baselines)
