"""Finds the weights that a model brings from elsewhere, and says which they are."""

import logging
from collections.abc import Mapping
from hashlib import file_digest, sha256
from pkgutil import resolve_name
from typing import Any

from zoo_core._plugins.specs import ModelSpec

log = logging.getLogger("zoo")
_WEIGHTS = (".safetensors", ".json", ".bin", ".onnx")


def digest_of(model: ModelSpec, overrides: Mapping[str, Any], download: bool = False) -> str | None:
    """The hash of a model's checkpoint. None if it has none, or if that is not on this machine."""
    if (checkpoint := model.checkpoint) is None or model.uninstalled:
        return None
    source, locate = overrides.get("weights", checkpoint.source), resolve_name(checkpoint.locator)
    if (folder := locate(source, False)) is None and download:
        terms = f" Licence: {checkpoint.licence}. Size: {checkpoint.size_mb:g} MB."
        log.info(f"{model.name}: the weights {source}.{'' if 'weights' in overrides else terms}")
        folder = locate(source, True)
    if folder is None:
        return None
    digest = sha256()
    for path in sorted(file for file in folder.iterdir() if file.suffix in _WEIGHTS):
        with path.open("rb") as file:
            digest.update(file_digest(file, "sha256").digest())
    return digest.hexdigest()
