"""Finds the code that can change a score, so that a job runs again when that does, and only then.

Nothing is imported: the imports are read from the files, and followed.
"""

import ast
import logging
import os
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from hashlib import file_digest, sha256
from importlib.metadata import entry_points
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from zoo_core._specs import ModelSpec

log = logging.getLogger("zoo")
_WEIGHTS = (".safetensors", ".json", ".bin", ".onnx")
_Import = tuple[str, str]  # a module, and what is taken from it: a name, "*" or nothing
_IMPORTS_BY_NAME = re.compile(rb"(import_module|__import__|from_file_location)\(")


class _Source(NamedTuple):
    is_package: bool
    digests: dict[str, str]  # of its file, and of the data beside that
    imports: list[tuple[str, _Import]]  # each with the name that it binds


class Code:
    """Follows imports through source files, and reads each file once."""

    def __init__(self) -> None:
        self._source, self._root = cache(_source), cache(_root)

    def digests_for(self, *factories: str) -> dict[str, str]:
        """Digests of all that some factories import from their own plugins, and from `zoo_*`."""
        waiting = {
            (factory.partition(":")[0], factory.partition(":")[2] or "*") for factory in factories
        }
        own, seen, digests = set(map(_top, factories)), set[_Import](), dict[str, str]()
        while waiting := waiting - seen:
            module, name = taken = waiting.pop()
            seen.add(taken)
            if module and (module.startswith("zoo_") or self._belongs(_top(module), own)):
                digests |= source.digests if (source := self._source(module)) else {}
                waiting |= self._needs(module, name)
        return digests

    def _belongs(self, package: str, plugins: set[str]) -> bool:
        """Whether it is one of those, or a helper that lies or was installed beside one."""
        if package in plugins or package in sys.stdlib_module_names:
            return package in plugins
        root = self._root(package)
        beside = {plugin for plugin in plugins - {""} if root and self._root(plugin) == root}
        if beside and root and root.name in ("site-packages", "dist-packages"):
            return any(
                package in together and beside & together for together in _installed_together()
            )
        return bool(beside)

    def _needs(self, module: str, name: str) -> set[_Import]:
        """The imports to follow. If a package only re-exports `name`, that import alone."""
        parent, _, last = module.rpartition(".")
        if not (source := self._source(module)):
            return {(parent, last)}
        needs = {target for alias, target in source.imports if alias == name != "*"}
        needs |= {(f"{module}.{name}", "*")} if name and self._source(f"{module}.{name}") else set()
        if name and not (needs and source.is_package):
            needs = {target for _, target in source.imports}
        return needs | {(parent, "")}


@cache
def _installed_together() -> list[set[str]]:
    """The top-level packages and modules of each distribution that has a plugin."""
    lists = {point.dist.read_text("RECORD") for point in entry_points(group="zoo") if point.dist}
    return [set(map(_top, text.splitlines())) for text in lists if text]


def other_version(code: Mapping[str, str]) -> str | None:
    """The first package whose files here are not those that `Code.digests_for` found."""
    for name, expected in code.items():
        root = _root(_top(name))
        if not (root and (root / name).is_file() and _hash(root / name) == expected):
            return _top(name)
    return None


def installed(package: str) -> bool:
    return _root(package) is not None


def weights_digest(
    model: ModelSpec, overrides: Mapping[str, Any], fetch: bool = False
) -> str | None:
    """The hash of a model's checkpoint. None if it has none, or if that is not on this machine."""
    if (checkpoint := model.checkpoint) is None or model.uninstalled:
        return None
    source = overrides.get("weights", checkpoint.source)
    locate = pkgutil.resolve_name(checkpoint.locator)
    if (folder := locate(source, False)) is None and fetch:
        terms = f" Licence: {checkpoint.licence}. Size: {checkpoint.size_mb:g} MB."
        log.info(f"{model.name}: the weights {source}.{'' if 'weights' in overrides else terms}")
        folder = locate(source, True)
    if folder is None:
        return None
    files = sorted(file for file in folder.iterdir() if file.suffix in _WEIGHTS)
    return sha256(b"".join(bytes.fromhex(_hash(file)) for file in files)).hexdigest()


def digest(content: object) -> str:
    """A short hash of any content, which is safe as a file name."""
    return sha256(msgspec.json.encode(content, enc_hook=repr, order="sorted")).hexdigest()[:24]


def stamp(paths: Iterable[Path]) -> str:
    """A digest that changes whenever a file at or under these paths does. No file is read."""
    return digest([_stat(file) for path in paths for file in sorted(_files(str(path)))])


def _files(path: str) -> Iterator[str]:
    yield from filter(os.path.isfile, [path])
    for folder, inner, names in os.walk(path, followlinks=True):
        inner[:] = [name for name in inner if name != "__pycache__"]
        yield from (f"{folder}{os.sep}{name}" for name in names)


def _stat(file: str) -> tuple[bytes | int, ...]:
    with suppress(OSError):
        found = os.stat(file)  # noqa: PTH116
        return os.fsencode(file), found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return (os.fsencode(file),)


def _top(name: str) -> str:
    return re.split("[./:]", name)[0]


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _root(package: str) -> Path | None:
    """The folder that holds a package, or None if it cannot be found: its job will say so."""
    with suppress(ImportError, ValueError):
        if found := find_spec(package):
            return Path(next(iter(found.submodule_search_locations or [found.origin or ""]))).parent
    return None


def _source(module: str) -> _Source | None:
    if not (root := _root(_top(module))):
        return None
    path = root.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if not path.is_dir() and not file.is_file():
        return None
    # A package whose names load lazily imports them in its stub.
    text = b"".join(
        each.read_bytes() for each in (file, file.with_suffix(".pyi")) if each.is_file()
    )
    files = [file, *(_data_in(path) if path.is_dir() else ())]
    imports = list(_imports(text, module if path.is_dir() else module.rpartition(".")[0]))
    for other in (root / _top(module)).rglob("*.py") if _IMPORTS_BY_NAME.search(text) else ():
        imports.append(("*", (".".join(other.relative_to(root).with_suffix("").parts), "*")))
    digests = {path.relative_to(root).as_posix(): _hash(path) for path in files if path.is_file()}
    return _Source(path.is_dir(), digests, imports)


def _data_in(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.name.startswith((".", "__pycache__")) or (path / "__init__.py").exists():
            continue
        if path.is_dir() or path.suffix not in (".py", ".pyi"):
            yield from _data_in(path) if path.is_dir() else [path]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At any depth. No expression holds an import, and those are most of a tree."""
    yield node
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, field, ()):
            yield from _statements(inner)


def _imports(text: bytes, package: str) -> Iterator[tuple[str, _Import]]:
    with suppress(SyntaxError, ValueError, ImportError):
        for node in _statements(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from ((alias.asname or alias.name, (alias.name, "*")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (
                    (alias.asname or alias.name, (module, alias.name)) for alias in node.names
                )
