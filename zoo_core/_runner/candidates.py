"""Works out which models enter an evaluation, and which of the user's settings each one takes."""

import inspect
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import cloudpickle

from zoo_core._messages import InputError, describe
from zoo_core._registry import catalogue, find
from zoo_core._runner.isolation import Call, JobFailure, run_isolated
from zoo_core._runner.machine import cores
from zoo_core._runner.request import Models, Request
from zoo_core._runner.saved import SavedModel, with_its_card
from zoo_core._specs import ModelSpec, TaskSpec

log = logging.getLogger("zoo")
_TRAINED = "trained:"  # before a name, for the weights that its plugin ships


@dataclass(frozen=True)
class Candidate:
    spec: ModelSpec
    instance: bytes | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    saved: SavedModel | None = None
    weights: str | None = None  # the digest of its checkpoint


def choose(task: TaskSpec, models: Models) -> list[Candidate]:
    """Candidates for names, "all", specs, objects and saved models, or else the default ones."""
    kinds = task.kind, *task.also_takes
    eligible = [spec for spec in catalogue(ModelSpec).values() if spec.kind in kinds]
    if models is None:
        return [Candidate(spec) for spec in eligible if spec.default and spec.kind == task.kind]
    if isinstance(models, Mapping):
        chosen = [_from_object(task, name, with_its_card(each)) for name, each in models.items()]
    else:
        chosen = []
        for model in map(with_its_card, models if isinstance(models, list | tuple) else [models]):
            if _is_saved(model):
                chosen.append(_from_saved(model))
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
        first = by_name.setdefault(
            (name, saved.checksum if (saved := candidate.saved) else ""), candidate
        )
        if (first.spec, first.instance) != (candidate.spec, candidate.instance):
            raise InputError(f"Two models are called '{name}'. Pass a dictionary to name them.")
    if not by_name:
        raise InputError("No model was given.")
    return list(by_name.values())


def _is_saved(model: object) -> bool:
    if isinstance(model, str) and model not in ("all", *catalogue(ModelSpec)):
        is_named = model.startswith(_TRAINED) or model.endswith(".safetensors")
        return is_named or os.path.isfile(model)  # noqa: PTH113
    return isinstance(model, SavedModel | os.PathLike)


def _from_saved(model: Any, name: str | None = None) -> Candidate:
    installed, is_loaded = catalogue(ModelSpec), isinstance(model, SavedModel)
    if isinstance(model, str):
        model = model.removeprefix(_TRAINED) if model.startswith(_TRAINED) else Path(model)
    saved = replace(model) if is_loaded else SavedModel.read(model)  # without its `model`
    card, instance = saved.card, _pickled(saved.card.model, model.model) if is_loaded else None
    if not is_loaded:
        spec = saved.spec()
    elif card.registered and card.model in installed:
        spec = replace(installed[card.model], factory="")
    else:
        spec = ModelSpec(name=card.model, kind=card.kind, factory="")
    if shipped := installed.get(saved.shipped_as or ""):
        spec = replace(spec, name=shipped.name, pretrained_on=shipped.pretrained_on)
    return Candidate(replace(spec, name=name or spec.name), instance, card.overrides, saved)


def _pickled(name: str, model: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(model))
    except Exception as error:
        raise InputError(f"'{name}' cannot be sent to its process. {describe(error)}") from error


def _from_object(task: TaskSpec, name: str, model: object) -> Candidate:
    if _is_saved(model):
        return _from_saved(model, name)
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
    candidates: list[Candidate], settings: Mapping[str, Any], request: Request
) -> list[Candidate]:
    """Give `KEY` to every model that has such a setting, and `MODEL.KEY` to that model alone."""
    if not settings:
        return candidates
    asked = [at for at, each in enumerate(candidates) if not (each.instance or each.saved)]
    offers = [_offer(candidates[at].spec.name, settings) for at in asked]
    # Finding a model's settings imports it, which can crash or hang, so that is isolated too.
    calls = [
        Call("zoo_core._settings:check", (candidates[at].spec, request.budget, offer))
        for at, offer in zip(asked, offers, strict=True)
    ]
    jobs = 0 if request.jobs == 0 else cores()
    shared, known = list(candidates), set()
    for call, names in run_isolated(calls, jobs=jobs, threads=1, timeout=request.timeout):
        candidate, offer = candidates[asked[call]], offers[call]
        if isinstance(names, JobFailure):
            if names.bad_input:
                raise InputError(names.reason)
            names = list(offer)  # Its job will fail the same way, and say why.
        known |= {*names, *(f"{candidate.spec.name}.{name}" for name in names)}
        overrides = {key: offer[key] for key in sorted(offer) if key in names}
        shared[asked[call]] = replace(candidate, overrides=overrides)
    for key in settings.keys() - known:
        raise InputError.unknown(
            "setting", key, (name for name in known if ("." in name) == ("." in key))
        )
    return shared


def _offer(model: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    common = {key: value for key, value in settings.items() if "." not in key}
    prefix = f"{model}."
    own = {k.removeprefix(prefix): value for k, value in settings.items() if k.startswith(prefix)}
    return common | own
