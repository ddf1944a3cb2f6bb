"""Weights from a folder, or from the Hugging Face hub by way of its cache."""

from pathlib import Path

from zoo_core import InputError

_FILES = ["config.json", "*.safetensors"]  # No code and no pickle.
_REVISIONS = {
    "amazon/chronos-2": "915ec4364a8c2ad819c5cbfaf17fb092943969b0",
    "amazon/chronos-bolt-small": "a910a04544e1ca518777f0ebc30f0ca2a0ea08bb",
    "amazon/chronos-bolt-tiny": "b2a474ce261ca45f27a2113e01fc731cf34f9095",
    "google/timesfm-2.5-200m-transformers": "5a9806b9b291fad9233b5249d88263f1846304d3",
}


def locate(source: str, download: bool) -> Path | None:
    if (folder := Path(source).expanduser()).is_dir():
        if not _is_whole(folder):
            raise InputError(f"{folder} holds no weights: config.json and a .safetensors file.")
        return folder
    from huggingface_hub import snapshot_download
    from huggingface_hub.errors import HFValidationError

    try:
        found = snapshot_download(
            source,
            revision=_REVISIONS.get(source),
            allow_patterns=_FILES,
            local_files_only=not download,
        )
    except HFValidationError as error:
        raise InputError(
            f"The weights '{source}' are neither a folder nor a name on the hub."
        ) from error
    except Exception as error:  # The hub's client raises its own kinds, and its transport's.
        if download:
            raise InputError(f"Could not download the weights '{source}': {error}") from error
        return None
    return Path(found) if _is_whole(Path(found)) else None


def _is_whole(folder: Path) -> bool:
    return all(any(folder.glob(pattern)) for pattern in _FILES)
