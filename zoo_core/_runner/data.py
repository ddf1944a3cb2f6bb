"""Finds, downloads and loads datasets."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from platformdirs import user_data_path

from zoo_core._messages import InputError
from zoo_core._protocols import Dataset, DatasetFacts
from zoo_core._registry import catalogue, find
from zoo_core._specs import DatasetSpec, TaskSpec
from zoo_core._watching import announce

log = logging.getLogger("zoo")


def folder_of(spec: DatasetSpec) -> Path:
    root = os.environ.get("ZOO_DATA") or user_data_path("vitalzoo")
    return Path(root).expanduser() / spec.name


def downloads(spec: DatasetSpec) -> list[DatasetSpec]:
    """The datasets on disk that it is read from: itself, its parts, or none."""
    return [spec] if spec.download else [find(DatasetSpec, name) for name in spec.parts]


def sources_of(spec: DatasetSpec, own_data: Any = None) -> list[str]:
    """The files and folders that a dataset is read from."""
    own = [Path(own_data).expanduser()] if isinstance(own_data, str | os.PathLike) else []
    return [str(path.absolute()) for path in (*own, *map(folder_of, downloads(spec)))]


def at_hand(spec: DatasetSpec) -> bool:
    """Whether a dataset can be read with no download."""
    return all(any(folder_of(part).glob("*")) for part in downloads(spec))


def fetch(name: str, *, accept_terms: bool = False) -> Path:
    """Download a dataset, or mend the copy on disk, and return its folder.

    Each part of a pool has a folder of its own, and their parent is returned. Raises `InputError`
    if the download fails, or if the dataset has terms and `accept_terms` is false.
    """
    spec = find(DatasetSpec, name)
    if spec.parts:
        return [fetch(part, accept_terms=accept_terms) for part in spec.parts][-1].parent
    if spec.download is None:
        raise InputError(f"The dataset '{name}' needs no download.")
    if spec.download.terms and not accept_terms:
        raise InputError(
            f"'{name}' comes with terms. {spec.download.terms}\n"
            f"To accept them, run `zoo data fetch {name} --accept-terms`."
        )
    mirror = os.environ.get("ZOO_MIRROR")
    url = f"{mirror.rstrip('/')}/{name}/" if mirror else spec.download.url
    folder = folder_of(spec)
    log.info(f"{name}: {spec.credit}\nLicence: {spec.licence}. Size: {spec.download.size_mb:g} MB.")
    if spec.download.copy_by:
        log.info(f"This is a copy kept by {spec.download.copy_by}, and not the authors' own.")
    # A first download goes to a hidden folder, so that half of one is never taken for the whole.
    try:
        with _alone_in(folder):
            target = folder if at_hand(spec) else folder.with_name(f".{name}.partial")
            target.mkdir(parents=True, exist_ok=True)
            resolve_name(spec.download.fetcher)(url, target)
            if target != folder:
                target.replace(folder)
    except InputError as error:
        raise InputError(
            f"{error}\nYou can also put the files in {folder} by hand, or set ZOO_MIRROR to a "
            f"server that has them under /{name}/. The original is by {spec.credit}."
        ) from error
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Set ZOO_DATA to a writable folder."
        ) from error
    return folder


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """A second download waits for the first, and then finds nothing missing."""
    from filelock import FileLock, Timeout

    folder.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder.with_name(f".{folder.name}.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info(f"Waiting for another download into {folder}.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@dataclass(frozen=True)
class Data:
    """A loaded dataset, as `load_data` returns it."""

    spec: DatasetSpec  #: Its name, origin and credit.
    dataset: Any  #: A `Dataset` of the task's kind.
    facts: DatasetFacts  #: Its digest, size and warnings.

    @property
    def simulated(self) -> bool:
        """Whether its spec or its own warnings say so, as those of a user's file may."""
        return self.spec.origin == "simulated" or self.facts.simulated


def load_data(
    task: str,
    *,
    dataset: str | None = None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    download: bool = False,
) -> Data:
    """What a task would run on: your own `data`, the `dataset` named, or the task's default."""
    spec = choose_data(find(TaskSpec, task), dataset, own_data=data is not None, download=download)
    return read_data(spec, data, read_options)


def read_data(spec: DatasetSpec, data: Any, read_options: Mapping[str, Any] | None) -> Data:
    loaded = _load(spec, data, read_options or {})
    facts = loaded.facts()
    log.info(f"{spec.name}{' (simulated)' if spec.origin == 'simulated' else ''}: {facts.size}")
    for warning in facts.warnings:
        log.warning(warning)
    return Data(spec, loaded, facts)


def choose_data(task: TaskSpec, name: str | None, *, own_data: bool, download: bool) -> DatasetSpec:
    if own_data:
        if name is not None:
            raise InputError("Give either a dataset's name or your own data, not both.")
        for spec in catalogue(DatasetSpec).values():
            if spec.origin == "user" and spec.kind == task.data_kind:
                return spec
        raise InputError(f"The task '{task.name}' cannot run on your own data.")

    wanted = [find(DatasetSpec, choice) for choice in (task.datasets if name is None else [name])]
    if (first := next(iter(wanted), None)) is None:
        raise InputError(f"'{task.name}' has no default dataset. Name one, or give your own data.")
    if first.kind not in (task.data_kind, *task.also_reads):
        raise InputError(f"'{task.name}' needs {task.data_kind} data; '{name}' is {first.kind}.")
    for part in downloads(first) if download else ():
        if not at_hand(part):
            fetch(part.name)
    chosen = next(filter(at_hand, wanted), first)
    if chosen is not first:
        simulated = "simulated " if chosen.origin == "simulated" else ""
        log.warning(f"Using the {simulated}dataset '{chosen.name}'. {_absent(first)}")
    return chosen


def _load(spec: DatasetSpec, source: Any, options: Mapping[str, Any]) -> Dataset:
    folders = {part.name: folder_of(part) for part in downloads(spec)}
    arguments: list[Any] = [folders] if spec.parts else list(folders.values())
    if spec.origin == "user":
        if source is None:
            raise InputError(f"'{spec.name}' stands for your own files: give --data PATH.")
        arguments = [source]
    elif options:
        raise InputError(f"Options for reading ({', '.join(options)}) apply only to --data.")
    elif not at_hand(spec):
        raise InputError(_absent(spec))
    for folder in folders.values():
        announce(folder, "read")  # A loader that has a cache may open nothing there.
    dataset: Dataset = spec.load()(*arguments, **options)
    return dataset


def _absent(spec: DatasetSpec) -> str:
    if spec.parts:
        missing = [part.name for part in downloads(spec) if not at_hand(part)]
        command = f"zoo data fetch {missing[0] if len(missing) == 1 else spec.name}"
        return (
            f"'{spec.name}' is scored only whole, and {folder_of(spec).parent} lacks "
            f"{', '.join(missing)}. Run `{command}`, or set ZOO_DATA to a folder that has it all."
        )
    return (
        f"The real dataset '{spec.name}' is not in {folder_of(spec).parent}: get it with "
        f"`zoo data fetch {spec.name}`, or set ZOO_DATA to the folder that holds it."
    )
