"""What the site says of each model that comes trained."""

from collections.abc import Iterator
from typing import NamedTuple

import zoo_core
from zoo_core import Card, MetricSpec, TaskSpec, catalogue
from zoo_leaderboard._tables import number

_MOST_SCORES = 3


class Trained(NamedTuple):
    name: str
    card: Card
    size: int  # in bytes
    scores: str
    lines: str  # of Python, which use it


def trained() -> Iterator[Trained]:
    for name, (card, size) in zoo_core.trained_models().items():
        usage = card.usage or "model.model"
        modules = "zoo_core, zoo_simulator" if "zoo_simulator" in usage else "zoo_core"
        lines = f'import {modules}\nmodel = zoo_core.load_model("{name}")\n{usage}'
        yield Trained(name, card, size, "; ".join(list(_scores(card))[:_MOST_SCORES]), lines)


def _scores(card: Card) -> Iterator[str]:
    task = catalogue(TaskSpec).get(card.task)
    for metric in catalogue(MetricSpec).values():
        if task and metric.kind == task.kind and (score := card.metrics.get(metric.name)):
            unit = metric.unit.replace("{unit}", task.unit)
            yield f"{metric.label} {number(score.value)} {unit}".strip()
