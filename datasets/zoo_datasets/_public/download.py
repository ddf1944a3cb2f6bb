"""Downloads files whose checksums are known."""

import logging
from collections.abc import Callable, Mapping
from hashlib import file_digest
from pathlib import Path
from urllib.parse import quote

from zoo_core import InputError

log = logging.getLogger("zoo")
_TIMEOUT_S = 30
_LIST = "SHA256SUMS.txt"


def download(url: str, folder: Path, checksums: Mapping[str, str]) -> None:
    """Fetch each file that is missing or altered. One that arrives damaged is not kept."""
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    names = altered(folder, checksums)
    for number, name in enumerate(names, start=1):
        log.info(f"[{number}/{len(names)}] {name}")
        path = folder / name
        try:
            pooch.retrieve(
                url + quote(name),
                known_hash=f"sha256:{checksums[name]}",
                fname=path.name,
                path=path.parent,
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_S, chunk_size=1 << 16),
            )
        except requests.RequestException as error:
            response = error.response
            cause = "the connection failed" if response is None else f"HTTP {response.status_code}"
            raise InputError(
                f"Could not download '{name}' from {url}: {cause}. Run the command again to go on "
                "from here."
            ) from error
        except ValueError as error:
            raise InputError(
                f"The download of '{name}' is damaged: its checksum is not the published one. It "
                "was not kept. Run the command again to retry."
            ) from error


def altered(folder: Path, checksums: Mapping[str, str]) -> list[str]:
    """The files that are missing from a folder, or differ from the published ones."""
    return [
        name
        for name, checksum in checksums.items()
        if not (folder / name).is_file() or _sha256(folder / name) != checksum
    ]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def from_physionet(url: str, folder: Path, wanted: Callable[[str], object]) -> None:
    """PhysioNet publishes a list of checksums beside a dataset's files."""
    import requests

    try:
        response = requests.get(url + _LIST, timeout=_TIMEOUT_S)
        response.raise_for_status()
    except requests.RequestException as error:
        raise InputError(
            f"Could not download {_LIST} from {url}: no answer, or no file."
        ) from error
    rows = (line.split(maxsplit=1) for line in response.text.splitlines() if " " in line.strip())
    checksums = {name.lstrip("*"): checksum for checksum, name in rows}
    if not (chosen := {name: checksum for name, checksum in checksums.items() if wanted(name)}):
        raise InputError(f"{url}{_LIST} names none of the dataset's files.")
    download(url, folder, chosen)
