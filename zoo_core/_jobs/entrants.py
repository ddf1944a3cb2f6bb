"""Works out which models enter an evaluation, and which of the user's settings each one takes."""

import inspect
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import Any

from zoo_core._isolation import Breakdown, Call, cores, run_isolated
from zoo_core._messages import InputError, describe, unknown
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import ModelSpec, TaskSpec
from zoo_core._terms import Budget

log = logging.getLogger("zoo")
Models = str | Sequence[Any] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Entrant:
    spec: ModelSpec
    instance: bytes | None = None
    overrides: dict[str, Any] = field(default_factory=dict)


def choose(task: TaskSpec, models: Models) -> list[Entrant]:
    """Entrants for names, "all", specs and model objects. None means the default models."""
    kinds = task.kind, *task.also_takes
    eligible = [spec for spec in catalogue(ModelSpec).values() if spec.kind in kinds]
    if models is None:
        return [Entrant(spec) for spec in eligible if spec.default and spec.kind == task.kind]
    if isinstance(models, Mapping):
        chosen = [_from_object(task, name, model) for name, model in models.items()]
    else:
        chosen = []
        for model in models if isinstance(models, list | tuple) else [models]:
            if isinstance(model, str):
                chosen += map(Entrant, eligible if model == "all" else [find(ModelSpec, model)])
            elif isinstance(model, ModelSpec):
                chosen.append(Entrant(model))
            else:
                name = getattr(model, "name", type(model).__name__)
                chosen.append(_from_object(task, str(name), model))

    by_name: dict[str, Entrant] = {}
    for entrant in chosen:
        name, kind = entrant.spec.name, entrant.spec.kind
        if kind not in kinds:
            raise InputError(
                f"'{name}' is a {kind} model, and '{task.name}' is a {task.kind} task."
            )
        if by_name.setdefault(name, entrant) != entrant:
            raise InputError(f"Two models are called '{name}'. Pass a dictionary to name them.")
    if not by_name:
        raise InputError("No model was given.")
    return list(by_name.values())


def _from_object(task: TaskSpec, name: str, model: object) -> Entrant:
    import cloudpickle

    if isinstance(model, type) or not hasattr(model, "fit"):
        raise InputError(f"{model!r} is neither a model's name nor an object with a fit method.")
    if hasattr(model, "get_params") and "X" in inspect.signature(model.fit).parameters:
        if task.from_sklearn is None:
            raise InputError(
                f"'{name}' is a scikit-learn estimator, and '{task.name}' has no adapter for one. "
                f"Wrap it in a class with the methods of a {task.kind} model."
            )
        log.info(f"{name} enters through {task.from_sklearn.replace(':', '.')}.")
        model = resolve_name(task.from_sklearn)(model)
    if name in catalogue(ModelSpec):
        raise InputError(f"'{name}' is the name of an installed model. Give your object another.")
    try:
        pickled = cloudpickle.dumps(model)
    except Exception as error:
        raise InputError(f"'{name}' cannot be sent to its process. {describe(error)}") from error
    summary = (type(model).__doc__ or "").strip().partition("\n")[0]
    return Entrant(ModelSpec(name=name, kind=task.kind, factory="", summary=summary), pickled)


def share_settings(
    entrants: list[Entrant], settings: Mapping[str, Any], budget: Budget, timeout: float | None
) -> list[Entrant]:
    """Give `KEY` to every model that has such a setting, and `MODEL.KEY` to that model alone."""
    if not settings:
        return entrants
    asked = [index for index, entrant in enumerate(entrants) if entrant.instance is None]
    offers = [_offer(entrants[index].spec.name, settings) for index in asked]
    # Finding a model's settings imports it, which is as liable to accidents as running it.
    calls = [
        Call("zoo_core._plugins.settings:check", (entrants[index].spec, budget, offer))
        for index, offer in zip(asked, offers, strict=True)
    ]
    shared, known = list(entrants), set()
    for call, names in run_isolated(calls, jobs=cores(), threads=1, timeout=timeout):
        entrant, offer = entrants[asked[call]], offers[call]
        if isinstance(names, Breakdown):
            if names.bad_input:
                raise InputError(names.reason)
            names = list(offer)  # Its job will fail the same way, and say why.
        known |= {*names, *(f"{entrant.spec.name}.{name}" for name in names)}
        overrides = {key: offer[key] for key in sorted(offer) if key in names}
        shared[asked[call]] = replace(entrant, overrides=overrides)
    for key in settings.keys() - known:
        raise unknown("setting", key, (name for name in known if ("." in name) == ("." in key)))
    return shared


def _offer(model: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    common = {key: value for key, value in settings.items() if "." not in key}
    prefix = f"{model}."
    own = {k.removeprefix(prefix): value for k, value in settings.items() if k.startswith(prefix)}
    return common | own
