"""Downloads files whose checksums are known. A cut is retried, and goes on where it stopped."""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from hashlib import file_digest
from pathlib import Path
from time import sleep
from typing import TypeVar
from urllib.parse import quote

from zoo_core import InputError, plain_text

log = logging.getLogger("zoo")
T = TypeVar("T")
_Report = Callable[[int, int | None], None]  # the bytes so far, and in all if that is known
_TIMEOUT_S = 30
_WAITS_S = (0.5, 1, 2, 4)
_MOST_TRIES = 100  # of one file, even if each brings something
_PASSING = (408, 429, 500, 502, 503, 504)
_PHYSIONET_LIST = "SHA256SUMS.txt"


def download(url: str, folder: Path, checksums: Mapping[str, str]) -> None:
    """Fetch each file that is missing or altered. One that arrives damaged is not kept."""
    names = altered(folder, checksums)
    for number, name in enumerate(names, start=1):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        arrived = path.with_name(f".{path.name}.partial")
        # What an earlier command left may be of another version, so it gets a second chance.
        for _ in range(2 if arrived.exists() else 1):
            with _progress(f"[{number}/{len(names)}] {name}") as report:
                more = partial(_append, url + quote(name), arrived, report)
                _persevere(more, url, name, partial(_size, arrived))
            if _sha256(arrived) == checksums[name]:
                arrived.replace(path)
                break
            arrived.unlink()
        else:
            raise InputError(
                f"The download of '{name}' is damaged: its checksum is not the published one. It "
                "was not kept. Run the command again to retry."
            )


def from_physionet(url: str, folder: Path, wanted: Callable[[str], object]) -> None:
    """PhysioNet publishes a list of checksums beside a dataset's files."""
    import requests

    def listed() -> str:
        response = requests.get(url + _PHYSIONET_LIST, timeout=_TIMEOUT_S)
        response.raise_for_status()
        return response.text

    lines = _persevere(listed, url, _PHYSIONET_LIST).splitlines()
    rows = (line.split(maxsplit=1) for line in lines if " " in line.strip())
    checksums = {name.lstrip("*"): checksum for checksum, name in rows}
    if not (chosen := {name: checksum for name, checksum in checksums.items() if wanted(name)}):
        raise InputError(f"{url}{_PHYSIONET_LIST} names none of the dataset's files.")
    download(url, folder, chosen)


def altered(folder: Path, checksums: Mapping[str, str]) -> list[str]:
    """The files that are missing from a folder, or differ from the published ones."""
    return [
        name
        for name, checksum in checksums.items()
        if not (folder / name).is_file() or _sha256(folder / name) != checksum
    ]


def _persevere(attempt: Callable[[], T], url: str, name: str, size: Callable[[], int] = int) -> T:
    """Wait ever longer between tries, and begin the count again when one gets further."""
    import requests

    furthest, waits = size(), iter(_WAITS_S)
    for _ in range(_MOST_TRIES):
        try:
            return attempt()
        except requests.RequestException as error:
            status = None if error.response is None else error.response.status_code
        cause = f"HTTP {status}" if status else "the connection failed"
        if size() > furthest:
            furthest, waits = size(), iter(_WAITS_S)
        if status not in (None, *_PASSING) or (wait := next(waits, None)) is None:
            break
        log.warning(f"{name}: {cause}. Trying again in {wait:g} s.")
        sleep(wait)
    raise InputError(
        f"Could not download '{name}' from {url}: {cause}. What arrived is kept: run the command "
        "again to go on from here."
    )


def _append(url: str, arrived: Path, report: _Report) -> None:
    import requests

    # Ranges count the bytes as they are sent, so they must not be compressed on the way.
    headers = {"Accept-Encoding": "identity"}
    headers |= {"Range": f"bytes={_size(arrived)}-"} if _size(arrived) else {}
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
        if response.status_code == 416 and "Range" in headers:
            return  # Nothing lies beyond what we have.
        response.raise_for_status()
        with arrived.open("ab" if response.status_code == 206 else "wb") as file:
            rest = response.headers.get("Content-Length", "")
            total = file.tell() + int(rest) if rest.isdigit() else None
            for chunk in response.iter_content(1 << 16):
                file.write(chunk)
                report(file.tell(), total)


@contextmanager
def _progress(label: str) -> Iterator[_Report]:
    """A bar on a terminal, and elsewhere a line for each file."""
    from rich import console, get_console, progress

    if not sys.stderr.isatty():
        log.info(label)
    # A command's own clock runs on the shared console, and two consoles would overwrite each other.
    shown = get_console() if get_console().stderr else console.Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
    )
    hidden = not sys.stderr.isatty()
    with progress.Progress(*columns, console=shown, transient=True, disable=hidden) as bar:
        task = bar.add_task(plain_text(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
