"""`zoo list`."""

import json
import shutil
import textwrap
from collections import defaultdict
from dataclasses import asdict
from typing import Any

import click
import msgspec

import zoo_core
from zoo_core import (
    DatasetSpec,
    InputError,
    MetricSpec,
    ModelSpec,
    ReaderSpec,
    TaskSpec,
    at_hand,
    catalogue,
    find,
    plain_text,
)

_KINDS: dict[str, Any] = {
    "tasks": TaskSpec,
    "datasets": DatasetSpec,
    "models": ModelSpec,
    "metrics": MetricSpec,
    "readers": ReaderSpec,
}


@click.command()
@click.argument("kind", required=False, metavar=f"[{'|'.join(_KINDS)}]")
@click.option("--task", metavar="NAME", help="Only what goes with this task.")
@click.option("--trained", is_flag=True, help="Only the models that come trained.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(kind: str | None, task: str | None, trained: bool, as_json: bool) -> None:
    """Show what the installed plugins offer: by name, or one kind with descriptions."""
    if kind is not None and kind not in _KINDS:
        raise InputError.unknown("kind", kind, _KINDS)
    chosen = None if task is None else find(TaskSpec, task)
    if trained:
        if kind not in (None, "models"):
            raise InputError("Only models come trained: zoo list models --trained.")
        _print_trained(chosen, as_json)
        return
    found = {
        noun: [s for s in catalogue(_KINDS[noun]).values() if not chosen or _goes_with(s, chosen)]
        for noun in ([kind] if kind else _KINDS)
    }
    if as_json:
        records = {noun: [_record(spec) for spec in specs] for noun, specs in found.items()}
        click.echo(json.dumps(records[kind] if kind else records, indent=2, default=str))
    elif kind:
        click.echo(_section(kind, {s.name: f"{s.summary} {_remark(s)}" for s in found[kind]}))
    else:
        click.echo(", ".join(f"{len(specs)} {noun}" for noun, specs in found.items()) + "\n")
        for noun in ("tasks", "datasets", "models"):
            groups = defaultdict(list)
            for spec in found[noun]:
                groups[spec.kind].append(spec.name)
            click.echo(_section(noun, {k: ", ".join(names) for k, names in groups.items()}) + "\n")
        click.echo("For descriptions, name a kind: zoo list models --task forecast30")


def _print_trained(task: TaskSpec | None, as_json: bool) -> None:
    models = catalogue(ModelSpec)
    found = zoo_core.trained_models().items()
    cards = {name: own for name, own in found if not task or _goes_with(models[name], task)}
    if as_json:
        records = [{"name": n, "bytes": size, "card": card} for n, (card, size) in cards.items()]
        click.echo(json.dumps(msgspec.to_builtins(records), indent=2))
        return
    texts = {}
    for name, (card, size) in cards.items():
        data = f"simulated {card.dataset}" if card.simulated else card.dataset
        terms = f"[{size / 1e6:.2g} MB, {card.weights_licence or 'no licence stated'}]"
        texts[name] = f"{card.purpose or card.task} {card.caution or f'Trained on {data}.'} {terms}"
    click.echo(_section("trained models", texts))
    click.echo('\nUse one with zoo_core.load_model("NAME"), or test it with --model trained:NAME.')


def _goes_with(spec: Any, task: TaskSpec) -> bool:
    if isinstance(spec, DatasetSpec | ReaderSpec):
        return spec.kind in (task.data_kind, *task.also_reads)
    if isinstance(spec, ModelSpec):  # A need that no task offers is a channel, which data may have.
        offers = {offer for other in catalogue(TaskSpec).values() for offer in other.offers}
        return spec.kind in (task.kind, *task.also_takes) and not any(
            set(need.split("|")) <= offers - {*task.offers} for need in spec.needs
        )
    return bool(spec is task if isinstance(spec, TaskSpec) else spec.kind == task.kind)


def _record(spec: Any) -> dict[str, Any]:
    """Without its code: a function in place of a value is null."""
    record = {
        key: None if callable(value) else value
        for key, value in asdict(spec).items()
        if key not in ("factory", "download")
    }
    record |= {"uses": spec.used()} if isinstance(spec, ModelSpec) else {}
    return record | ({"at_hand": at_hand(spec)} if isinstance(spec, DatasetSpec) else {})


def _section(title: str, texts: dict[str, str]) -> str:
    indent = max(map(len, texts), default=0) + 4
    width = max(shutil.get_terminal_size().columns - indent, 40)
    lines = [click.style(title.capitalize(), bold=True)]
    for name, text in texts.items():
        wrapped = textwrap.wrap(plain_text(text), width, break_on_hyphens=False)
        lines.append(f"  {plain_text(name)}".ljust(indent) + f"\n{' ' * indent}".join(wrapped))
    return "\n".join(lines)


def _remark(spec: Any) -> str:
    if isinstance(spec, ModelSpec):
        return f"[{spec.kind}{', default' if spec.default else ''}] {spec.uninstalled or ''}"
    if isinstance(spec, MetricSpec):
        return f"[{spec.kind}]"
    if isinstance(spec, DatasetSpec):
        return f"[{spec.origin}{'' if at_hand(spec) else ', not downloaded'}]"
    return ""
