"""The hooks of a plugin. Each returns a list of specs, and a plugin implements any of them."""

from collections.abc import Iterable

import pluggy

from zoo_core import _specs as specs

hookspec = pluggy.HookspecMarker("zoo")
hookimpl = pluggy.HookimplMarker("zoo")


@hookspec
def zoo_datasets() -> Iterable[specs.DatasetSpec] | None:
    """Datasets that tasks can run on."""


@hookspec
def zoo_readers() -> Iterable[specs.ReaderSpec] | None:
    """Formats that `--data` understands."""


@hookspec
def zoo_tasks() -> Iterable[specs.TaskSpec] | None:
    """Protocols that models are scored under."""


@hookspec
def zoo_models() -> Iterable[specs.ModelSpec] | None:
    """Methods. A model enters every task of its kind."""


@hookspec
def zoo_metrics() -> Iterable[specs.MetricSpec] | None:
    """Scores. A metric is computed for every task of its kind."""


@hookspec
def zoo_reports() -> Iterable[specs.ReportSpec] | None:
    """What is rendered from the result files after an evaluation."""


@hookspec
def zoo_commands() -> Iterable[specs.CommandSpec] | None:
    """Subcommands of `zoo`."""
