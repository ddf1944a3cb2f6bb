"""A short way to declare the metrics of one kind."""

from typing import Literal

from zoo_core import MetricSpec


def metric(
    kind: str,
    name: str,
    label: str,
    unit: str,
    better: Literal["lower", "higher"] | None,
    summary: str,
    headline: bool = True,
) -> MetricSpec:
    """The function of that name in the kind's `_metrics` module."""
    return MetricSpec(
        name=name,
        factory=f"zoo_tasks.{kind.replace('-', '_')}._metrics:{name}",
        kind=kind,
        label=label,
        unit=unit,
        better=better,
        summary=summary,
        headline=headline,
    )
