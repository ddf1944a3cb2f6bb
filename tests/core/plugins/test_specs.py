from zoo_core import ModelSpec


def test_a_need_is_met_by_any_of_its_alternatives():
    spec = ModelSpec(
        name="m", kind="forecast", factory="m:M", summary="", needs=["bolus|basal", "carbs"]
    )
    assert spec.unmet(["glucose"]) == ["bolus", "carbs"]
    assert spec.unmet(["basal"]) == ["carbs"]
    assert spec.unmet(["bolus", "carbs"]) == []
