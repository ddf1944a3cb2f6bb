"""Where a forecaster fails, in sentences, from its own metrics."""

from collections.abc import Iterator

from zoo_core import Result


def of(result: Result) -> Iterator[str]:
    value = {name: score.value for name, score in result.metrics.items()}
    if "low_sensitivity" in value:
        missed = 100 - value["low_sensitivity"]
        yield f"When glucose turns out to be low, {missed:.0f} % of its forecasts are not."
    if value.get("coverage_low", 100) < 85:
        yield f"Its 90 % band holds only {value['coverage_low']:.0f} % of those low readings."
    if "wrong_way" in value:
        wrong = f"{value['wrong_way']:.0f} % of the time"
        yield f"More insulin or a larger meal moves its forecast the wrong way {wrong}."
    if value.get("insulin_response", 0) > 0:
        yield "It has insulin backwards: a further unit typically raises its forecast."
    if len(result.cohorts) > 1:
        sign = result.about.metrics[result.primary].sign
        worst = min(result.cohorts, key=lambda name: sign * result.cohorts[name].value)
        yield f"Its score is worst in the cohort {worst}."
