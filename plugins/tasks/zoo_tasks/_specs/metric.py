"""A short way to declare the metrics of one kind."""

from typing import Any

from zoo_core import MetricSpec


def metric(kind: str, name: str, label: str, unit: str, summary: str, **rest: Any) -> MetricSpec:
    """The function of that name in the kind's `_metrics` module. By default it is a headline."""
    factory = f"zoo_tasks.{kind.replace('-', '_')}._metrics:{name}"
    rest.setdefault("headline", True)
    return MetricSpec(
        name=name, factory=factory, kind=kind, label=label, unit=unit, summary=summary, **rest
    )
