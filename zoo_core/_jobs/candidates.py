"""Works out which models enter an evaluation, and which of the user's settings each one takes."""

import inspect
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from zoo_core._isolation import Call, JobFailure, cores, run_isolated
from zoo_core._jobs.job import Fitted
from zoo_core._jobs.training import require_transfer
from zoo_core._messages import InputError, describe, unknown
from zoo_core._plugins.fingerprint import digest
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import ModelSpec, TaskSpec
from zoo_core._results import saved
from zoo_core._run import Budget

log = logging.getLogger("zoo")
Models = str | Sequence[Any] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Candidate:
    spec: ModelSpec
    instance: bytes | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    fitted: Fitted | None = None


def choose(task: TaskSpec, models: Models) -> list[Candidate]:
    """Candidates for names, "all", specs, objects and saved models. None means the default
    models."""
    kinds = task.kind, *task.also_takes
    eligible = [spec for spec in catalogue(ModelSpec).values() if spec.kind in kinds]
    if models is None:
        return [Candidate(spec) for spec in eligible if spec.default and spec.kind == task.kind]
    if isinstance(models, Mapping):
        chosen = [_from_object(task, name, model) for name, model in models.items()]
    else:
        chosen = []
        for model in models if isinstance(models, list | tuple) else [models]:
            if _is_saved(model):
                chosen.append(_from_saved(task, model))
            elif isinstance(model, str):
                chosen += map(Candidate, eligible if model == "all" else [find(ModelSpec, model)])
            elif isinstance(model, ModelSpec):
                chosen.append(Candidate(model))
            else:
                name = getattr(model, "name", type(model).__name__)
                chosen.append(_from_object(task, str(name), model))

    by_name: dict[tuple[str, str], Candidate] = {}
    for candidate in chosen:
        name, kind = candidate.spec.name, candidate.spec.kind
        if kind not in kinds:
            raise InputError(
                f"'{name}' is a {kind} model, and '{task.name}' is a {task.kind} task."
            )
        card = digest(candidate.fitted.card) if candidate.fitted else ""
        if by_name.setdefault((name, card), candidate) != candidate:
            raise InputError(f"Two models are called '{name}'. Pass a dictionary to name them.")
    if not by_name:
        raise InputError("No model was given.")
    return list(by_name.values())


def _is_saved(model: object) -> bool:
    if isinstance(model, str) and model not in ("all", *catalogue(ModelSpec)):
        return model.endswith(".safetensors") or os.path.isfile(model)  # noqa: PTH113
    return isinstance(model, saved.SavedModel | os.PathLike)


def _from_saved(task: TaskSpec, model: Any, name: str | None = None) -> Candidate:
    require_transfer(task, "test a saved one")
    installed, instance = catalogue(ModelSpec), None
    if isinstance(model, saved.SavedModel):
        card, shipped_as = model.card, model._shipped_as
        fitted, instance = Fitted(card, model._marks), _pickled(card.model, model.model)
        bare = ModelSpec(name=card.model, kind=card.kind, factory="")
        spec = replace(installed.get(card.model, bare), factory="") if card.registered else bare
    else:
        card, arrays = saved.read(path := saved.located(Path(model), installed))
        fitted = Fitted(card, saved.marks_in(arrays), path.read_bytes())
        spec, shipped_as = saved.spec_of(card, path), saved.shipped_as(path)
    if shipped_as:
        spec = replace(spec, name=shipped_as, pretrained_on=installed[shipped_as].pretrained_on)
    return Candidate(replace(spec, name=name or spec.name), instance, card.overrides, fitted)


def _pickled(name: str, model: object) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(model))
    except Exception as error:
        raise InputError(f"'{name}' cannot be sent to its process. {describe(error)}") from error


def _from_object(task: TaskSpec, name: str, model: object) -> Candidate:
    if _is_saved(model):
        return _from_saved(task, model, name)
    if saved.was_loaded(model):
        log.warning(
            f"'{name}' was loaded from a file, and is fitted again here. To test it as it is, "
            "pass what `load_model` returned, rather than its `model`."
        )
    if hasattr(model, "training_step") and not hasattr(model, "fit"):
        raise InputError(
            f"'{name}' is a LightningModule. Give zoo_neural.from_lightning(build), where "
            "build(steps) makes one."
        )
    if isinstance(model, type) or not callable(fit := getattr(model, "fit", None)):
        raise InputError(f"{model!r} is neither a model's name nor an object with a fit method.")
    if hasattr(model, "get_params") and "X" in inspect.signature(fit).parameters:
        if task.from_sklearn is None:
            raise InputError(
                f"'{name}' is a scikit-learn estimator, and '{task.name}' has no adapter for one. "
                f"Wrap it in a class with the methods of a {task.kind} model."
            )
        log.info(f"{name} enters through {task.from_sklearn.replace(':', '.')}.")
        model = resolve_name(task.from_sklearn)(model)
    if name in catalogue(ModelSpec):
        raise InputError(f"'{name}' is the name of an installed model. Give your object another.")
    pickled = _pickled(name, model)
    summary = (type(model).__doc__ or "").strip().partition("\n")[0]
    return Candidate(ModelSpec(name=name, kind=task.kind, factory="", summary=summary), pickled)


def share_settings(
    candidates: list[Candidate], settings: Mapping[str, Any], budget: Budget, timeout: float | None
) -> list[Candidate]:
    """Give `KEY` to every model that has such a setting, and `MODEL.KEY` to that model alone."""
    if not settings:
        return candidates
    asked = [
        index
        for index, candidate in enumerate(candidates)
        if not (candidate.instance or candidate.fitted)
    ]
    offers = [_offer(candidates[index].spec.name, settings) for index in asked]
    # Finding a model's settings imports it, which can crash or hang, so that is isolated too.
    calls = [
        Call("zoo_core._plugins.settings:check", (candidates[index].spec, budget, offer))
        for index, offer in zip(asked, offers, strict=True)
    ]
    shared, known = list(candidates), set()
    for call, names in run_isolated(calls, jobs=cores(), threads=1, timeout=timeout):
        candidate, offer = candidates[asked[call]], offers[call]
        if isinstance(names, JobFailure):
            if names.bad_input:
                raise InputError(names.reason)
            names = list(offer)  # Its job will fail the same way, and say why.
        known |= {*names, *(f"{candidate.spec.name}.{name}" for name in names)}
        overrides = {key: offer[key] for key in sorted(offer) if key in names}
        shared[asked[call]] = replace(candidate, overrides=overrides)
    for key in settings.keys() - known:
        raise unknown("setting", key, (name for name in known if ("." in name) == ("." in key)))
    return shared


def _offer(model: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    common = {key: value for key, value in settings.items() if "." not in key}
    prefix = f"{model}."
    own = {k.removeprefix(prefix): value for k, value in settings.items() if k.startswith(prefix)}
    return common | own
