"""`zoo list`."""

import json
import shutil
import textwrap
from dataclasses import asdict
from typing import Any

import click

from zoo_core import DatasetSpec, MetricSpec, ModelSpec, ReaderSpec, TaskSpec, catalogue, plain_text
from zoo_core._messages import unknown
from zoo_core._plugins.data import at_hand

_KINDS: dict[str, Any] = {
    "tasks": TaskSpec,
    "datasets": DatasetSpec,
    "models": ModelSpec,
    "metrics": MetricSpec,
    "readers": ReaderSpec,
}


@click.command()
@click.argument("kind", required=False, metavar=f"[{'|'.join(_KINDS)}]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(kind: str | None, as_json: bool) -> None:
    """Show what the installed plugins offer."""
    if kind is not None and kind not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    found = {each: list(catalogue(_KINDS[each]).values()) for each in ([kind] if kind else _KINDS)}
    if as_json:
        records = {each: [_record(spec) for spec in specs] for each, specs in found.items()}
        click.echo(json.dumps(records[kind] if kind else records, indent=2, default=str))
    else:
        click.echo("\n\n".join(_section(each, specs) for each, specs in found.items() if specs))


def _record(spec: Any) -> dict[str, Any]:
    record = {
        key: value for key, value in asdict(spec).items() if key not in ("factory", "download")
    }
    return record | ({"at_hand": at_hand(spec)} if isinstance(spec, DatasetSpec) else {})


def _section(title: str, specs: list[Any]) -> str:
    indent = max(len(spec.name) for spec in specs) + 4
    width = max(shutil.get_terminal_size().columns - indent, 40)
    lines = [click.style(title.capitalize(), bold=True)]
    for spec in specs:
        text = textwrap.wrap(plain_text(f"{spec.summary} {_remark(spec)}"), width)
        lines.append(f"  {plain_text(spec.name)}".ljust(indent) + f"\n{' ' * indent}".join(text))
    return "\n".join(lines)


def _remark(spec: Any) -> str:
    if isinstance(spec, ModelSpec):
        return f"[{spec.kind}{', default' if spec.default else ''}]"
    if isinstance(spec, MetricSpec):
        return f"[{spec.kind}]"
    if isinstance(spec, DatasetSpec):
        return f"[{spec.origin}{'' if at_hand(spec) else ', not downloaded'}]"
    return ""
