"""Downloads files whose checksums are known. A cut is retried, and goes on where it stopped."""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from hashlib import file_digest
from math import ceil
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import quote

from zoo_core import InputError, plain_text

if TYPE_CHECKING:
    import requests

log = logging.getLogger("zoo")
T = TypeVar("T")
_Report = Callable[[int, int | None], None]  # the bytes so far, and in all if that is known
_TIMEOUT_S = 30
_WAITS_S = (0.5, 1, 2, 4)
_MOST_TRIES = 100  # of one file, even if each brings something
_PASSING = (408, 500, 502, 503, 504)
_LIMIT_WAITS_S = (15, 30, 60, 120, 240)  # where a host that limits requests does not say how long
_LONGEST_WAIT_S, _COUNTED_EVERY_S = 3700, 10
_KEPT = "What arrived is kept: run the command again to go on from here."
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
                _retry(more, url, name, partial(_size, arrived))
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

    def listed() -> str:
        response = _session().get(url + _PHYSIONET_LIST, timeout=_TIMEOUT_S)
        response.raise_for_status()
        return response.text

    lines = _retry(listed, url, _PHYSIONET_LIST).splitlines()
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


@cache
def _session() -> "requests.Session":
    """One for all files, so that they share a connection."""
    import requests

    return requests.Session()


def _retry(attempt: Callable[[], T], url: str, name: str, size: Callable[[], int] = int) -> T:
    """Wait ever longer between tries, and begin the count again when one gets further."""
    import requests
    from urllib3.exceptions import HTTPError

    furthest, waits, limit_waits = size(), iter(_WAITS_S), iter(_LIMIT_WAITS_S)
    for _ in range(_MOST_TRIES):
        try:
            return attempt()
        except (requests.RequestException, HTTPError) as error:
            response, failure = getattr(error, "response", None), error
        status = None if response is None else response.status_code
        cause, advice = f"HTTP {status}" if status else "the connection failed", _KEPT
        if size() > furthest:
            furthest, waits = size(), iter(_WAITS_S)
        if "CERTIFICATE_VERIFY_FAILED" in str(failure):
            cause = "its certificate cannot be verified"
            advice = (
                "Behind a proxy, set REQUESTS_CA_BUNDLE to its certificate. Check the clock, too."
            )
            break
        if response is not None and (status == 429 or "Retry-After" in response.headers):
            advice = f"The host limits requests, so try again later. {_KEPT}"
            if (
                not (usual := next(limit_waits, 0))
                or (wait := _asked_wait(response) or usual) > _LONGEST_WAIT_S
            ):
                break
            _count_down(f"{name}: {cause}. The host limits requests", wait)
        elif status in (None, *_PASSING) and (wait := next(waits, 0)):
            log.warning(f"{name}: {cause}. Trying again in {wait:g} s.")
            sleep(wait)
        else:
            advice = (
                "It is no longer there, so trying again will not help."
                if status in (404, 410)
                else _KEPT
            )
            break
    raise InputError(f"Could not download '{name}' from {url}: {cause}. {advice}")


def _asked_wait(response: "requests.Response") -> float:
    """`Retry-After` gives seconds or a date. Without a usable one, 0."""
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    try:
        return max(1, Retry().parse_retry_after(response.headers.get("Retry-After", "")))
    except InvalidHeader:
        return 0


def _count_down(why: str, seconds: float) -> None:
    for left in range(ceil(seconds), 0, -_COUNTED_EVERY_S):
        log.warning(f"{why}: going on in {left} s.")
        sleep(min(left, _COUNTED_EVERY_S))


def _append(url: str, arrived: Path, report: _Report) -> None:
    # Ranges count the bytes as they are sent, so they must not be compressed on the way.
    headers = {"Accept-Encoding": "identity"}
    headers |= {"Range": f"bytes={_size(arrived)}-"} if _size(arrived) else {}
    with _session().get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
        if response.status_code == 416 and "Range" in headers:
            return  # Nothing lies beyond what we have.
        response.raise_for_status()
        with arrived.open("ab" if response.status_code == 206 else "wb") as file:
            rest = response.headers.get("Content-Length", "")
            total = file.tell() + int(rest) if rest.isdigit() else None
            # It gives whatever has come, where reading whole chunks would lose the last at a cut.
            while chunk := response.raw.read1(1 << 16, decode_content=True):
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
