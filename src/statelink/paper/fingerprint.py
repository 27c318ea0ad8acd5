"""Digests of code and data, by content, from which the workflow tells what is out of date."""

from __future__ import annotations

import ast
import dataclasses
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from statelink.errors import InputError
from statelink.paper.folders import read_json, write_json

PACKAGE = Path(__file__).resolve().parents[1]
DISTRIBUTIONS = {"yaml": "pyyaml"}  # where the name to import is another
DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)


def digest(*values: object) -> str:
    """A short digest of plain values, arrays, dataclasses and containers of them."""
    sha = hashlib.sha256()
    for part in _parts(values):
        sha.update(part)
    return sha.hexdigest()[:16]


class Code:
    """Digests of what code does. Comments, docstrings and layout do not count.

    Parsing every module would take longer than the rest of a dry run, so what is learnt from each
    source is kept in the file `memory`. `pins` names the libraries' versions, if the code is to
    run in another environment than this one.
    """

    def __init__(self, memory: Path | None = None, pins: object = None) -> None:
        self._memory, self._pins = memory, pins
        self._by_source: dict[str, tuple[str, list[str]]] = {}
        self._by_module: dict[str, tuple[str, set[str], set[str]]] = {}
        with suppress(OSError, ValueError):
            self._by_source = read_json(memory) if memory else {}
        self._remembered = len(self._by_source)

    def digest(self, *modules: str) -> str:
        """Of modules, all that they import from statelink, and the libraries' versions."""
        parts = [(name, *self._read(name)) for name in sorted(self.imported_by(*modules))]
        libraries = sorted({library for *_, used in parts for library in used})
        if self._memory and len(self._by_source) > self._remembered:
            self._remembered = len(self._by_source)
            with suppress(InputError):
                write_json(self._memory, self._by_source)
        versions = self._pins or [*map(_version, libraries)]
        return digest(repr([part[:2] for part in parts]), repr(versions))

    def imported_by(self, *modules: str) -> set[str]:
        """The modules and every statelink module that they import, however indirectly."""
        found, waiting = set[str](), set(modules)
        while waiting:
            found |= waiting
            waiting = {name for importer in waiting for name in self._read(importer)[1]} - found
        return found

    def _read(self, module: str) -> tuple[str, set[str], set[str]]:
        """A module's own digest, and the statelink modules and the libraries that it names."""
        if module not in self._by_module:
            source = _source(module).read_bytes()
            key = hashlib.sha256(sys.version.encode() + source).hexdigest()
            if key not in self._by_source:
                self._by_source[key] = _parse(source)
            meaning, names = self._by_source[key]
            own = {n for n in names if n.startswith("statelink.") and _source(n).is_file()}
            own |= {module.rpartition(".")[0]} - {"statelink"}  # its package's `__init__` runs too
            libraries = {n.split(".")[0] for n in names} - {"statelink", *sys.stdlib_module_names}
            self._by_module[module] = meaning, own, libraries
        return self._by_module[module]


def _parse(source: bytes) -> tuple[str, list[str]]:
    """A digest of the syntax tree without its docstrings, and the names that are imported."""
    tree, names = ast.parse(source), set[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
        elif isinstance(node, DOCUMENTED) and ast.get_docstring(node) is not None:
            del node.body[0]
    return digest(ast.dump(tree)), sorted(names)


def _parts(value: object) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        yield b"["
        for item in value:
            yield from _parts(item)
        yield b"]"
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode() + value.tobytes()
    else:
        yield repr(value).encode() + b","


@cache
def _source(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(DISTRIBUTIONS.get(library, library))
    except metadata.PackageNotFoundError:
        return None
