"""Weights from a folder, or from the Hugging Face hub by way of its cache."""

from contextlib import suppress
from functools import partial
from hashlib import file_digest, sha256
from pathlib import Path

from zoo_core import InputError

_FILES = ["config.json", "*.safetensors"]  # No code and no pickle.
_REVISIONS = {
    "amazon/chronos-2": "915ec4364a8c2ad819c5cbfaf17fb092943969b0",
    "amazon/chronos-bolt-small": "a910a04544e1ca518777f0ebc30f0ca2a0ea08bb",
    "amazon/chronos-bolt-tiny": "b2a474ce261ca45f27a2113e01fc731cf34f9095",
    "google/timesfm-2.5-200m-transformers": "5a9806b9b291fad9233b5249d88263f1846304d3",
}

# A mirror may number its revisions otherwise, so the same files are taken from any revision.
_DIGESTS = {
    "amazon/chronos-2": "f6d88e31f25dad7836602cab81e9e290",
    "amazon/chronos-bolt-small": "dbb6b9f4bad2dfe1d49097888fcfe327",
    "amazon/chronos-bolt-tiny": "f426ffedbfbb64d6b4b37d4670175605",
    "google/timesfm-2.5-200m-transformers": "ba3efc267dd1042d3273bee257adfe53",
}


def locate(source: str, download: bool) -> Path | None:
    if (folder := Path(source).expanduser()).is_dir():
        if not _is_whole(folder):
            raise InputError(f"{folder} holds no weights: config.json and a .safetensors file.")
        return folder
    from huggingface_hub.errors import HFValidationError

    try:
        found = _snapshot(source, download)
    except HFValidationError as error:
        raise InputError(
            f"The weights '{source}' are neither a folder nor a name on the hub."
        ) from error
    except Exception as error:  # The hub's client raises its own kinds, and its transport's.
        if download:
            raise InputError(f"Could not download the weights '{source}': {error}") from error
        return None
    return found if _is_whole(found) else None


def _snapshot(source: str, download: bool) -> Path:
    """The pinned revision, or else the latest if its files have the pinned digest."""
    from huggingface_hub import snapshot_download
    from huggingface_hub.errors import LocalEntryNotFoundError, RevisionNotFoundError

    fetch = partial(snapshot_download, source, allow_patterns=_FILES, local_files_only=not download)
    with suppress(RevisionNotFoundError if download else LocalEntryNotFoundError):
        return Path(str(fetch(revision=_REVISIONS.get(source))))
    latest = Path(str(fetch()))
    if not _digest(latest).startswith(_DIGESTS.get(source, "")):
        raise InputError("its pinned revision is gone, and its latest has other weights.")
    return latest


def _digest(folder: Path) -> str:
    """As a result records it."""
    digest = sha256()
    for path in sorted(path for pattern in _FILES for path in folder.glob(pattern)):
        with path.open("rb") as file:
            digest.update(file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _is_whole(folder: Path) -> bool:
    return all(any(folder.glob(pattern)) for pattern in _FILES)
