"""Brings the site's folder up to date with the result files."""

import gc
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

import zoo_core
from zoo_core import (
    CommandSpec,
    DatasetSpec,
    InputError,
    MetricSpec,
    ModelSpec,
    TaskSpec,
    catalogue,
    stamp,
    write_atomically,
)
from zoo_leaderboard import _collections

if TYPE_CHECKING:
    from zoo_leaderboard._pages import File

_OUR_FILE = re.compile(
    r"(published/)?((tasks|models|analyses)/[a-z0-9][a-z0-9.-]*\.(html|csv)|(claims|overall)\.html)"
)


def report(out: Path, analysis: str | None) -> Path:
    front_page = build(out, [])[0]
    return front_page.parent / "analyses" / f"{analysis}.html" if analysis else front_page


def prepare() -> None:
    """Do what needs no result of the user's."""
    from zoo_leaderboard._pages import compile_templates

    with _uncollected():
        compile_templates()
        for board in _collections.published().boards:
            for entry in board.placed:
                board.standing(entry)


def _state_of_code() -> str:
    """A digest of the code that renders the site, and of what the plugins declare."""
    files = stamp(Path(file).parent for file in (__file__, zoo_core.__file__))
    kinds: list[Any] = [ModelSpec, TaskSpec, MetricSpec, DatasetSpec, CommandSpec]
    return files + sha256(ascii([catalogue(kind) for kind in kinds]).encode()).hexdigest()


def build(out: Path, sources: Sequence[Path]) -> tuple[Path, list[str]]:
    """The front page, and a message for each result file that was refused."""
    from filelock import FileLock

    from zoo_leaderboard._pages import files

    site = out / "site"
    try:
        # Runs that share a folder take turns, so the last to finish shows the results of all.
        with (
            FileLock(out / "cache" / "site.lock") if out.exists() else nullcontext(),
            _uncollected(),
        ):
            _remove_partial_files(out)
            published = _collections.published()
            own = _collections.own(sources or list(out.glob("results")), [out], published.boards)
            if not own and (sources or own.refused):
                where = ", ".join(map(str, sources or [out]))
                raise InputError(f"There is no readable result in {where}.")
            if not own and not published:
                raise InputError(f"There are no results in {out}. Run `zoo evaluate` first.")
            _replace(site, files(out, own, published))
    except OSError as error:
        raise InputError(f"Cannot write to {site}: {error.strerror}.") from error
    return site / "index.html", own.refused + published.refused


@contextmanager
def _uncollected() -> Iterator[None]:
    """Python's collector would walk through every stored draw again and again, and free nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _remove_partial_files(out: Path) -> None:
    """Remove what a killed run was writing. Outside the site, a recent file may be a live run's."""
    for folder in ("site", "results", "analyses", "predictions", "fits", "cache"):
        for path in (out / folder).rglob(".*.partial"):
            with suppress(OSError):
                if folder == "site" or time.time() - path.stat().st_mtime > 3600:
                    path.unlink()


def _replace(site: Path, files: Iterable["File"]) -> None:
    """Render what has changed, and remove the pages of an earlier build that have no result now.

    The manifest has a line for each file: its name, and a digest of its sources and of itself.
    """
    manifest, code, lines = site.parent / "cache" / "pages", _state_of_code(), dict[str, str]()
    earlier = set(manifest.read_text(errors="replace").splitlines() if manifest.exists() else [])

    def line(file: "File") -> str:
        state = ascii([code, file.sources, stamp([site / file.path])])
        return f"{file.path} {sha256(state.encode()).hexdigest()[:24]}"

    for file in files:
        if file.sources is None or line(file) not in earlier:
            path, content = site / file.path, file.render()
            if not path.exists() or path.read_bytes() != content:
                write_atomically(path, content, durable=False)  # The manifest would show damage.
        lines[file.path] = line(file)
    for path in site.rglob("*"):
        name = path.relative_to(site).as_posix()
        if _OUR_FILE.fullmatch(name) and name not in lines:
            path.unlink()
    write_atomically(manifest, "\n".join(lines.values()).encode())
