"""Weights from a folder, or from the Hugging Face hub by way of its cache."""

from pathlib import Path

from zoo_core import InputError

_FILES = ["config.json", "*.safetensors"]  # No code and no pickle.


def locate(source: str, download: bool) -> Path | None:
    if (folder := Path(source).expanduser()).is_dir():
        if not _is_whole(folder):
            raise InputError(f"{folder} holds no weights: config.json and a .safetensors file.")
        return folder
    from huggingface_hub import snapshot_download
    from huggingface_hub.errors import HFValidationError

    try:
        found = snapshot_download(source, allow_patterns=_FILES, local_files_only=not download)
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
