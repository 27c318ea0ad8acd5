"""Digests of code and data, by content, from which Snakemake tells what is out of date."""

from __future__ import annotations

import ast
import dataclasses
import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).resolve().parents[1]
DISTRIBUTIONS = {"yaml": "pyyaml"}  # where the name to import is another


def digest(*values: object) -> str:
    """A short digest of plain values, arrays, dataclasses and containers of them."""
    sha = hashlib.sha256()
    for part in _parts(values):
        sha.update(part)
    return sha.hexdigest()[:16]


@cache
def code_digest(module: str) -> str:
    """Of a module, all that it imports from statelink, and the versions of the libraries used."""
    modules = sorted(imported_by(module))
    libraries = {name for found in modules for name in _imports(found)[1]}
    return digest(
        [(name, _source(name).read_bytes()) for name in modules],
        [(name, _version(name)) for name in sorted(libraries)],
    )


def imported_by(module: str) -> set[str]:
    """The module and every statelink module that it imports, however indirectly."""
    found, waiting = set[str](), {module}
    while waiting:
        found |= waiting
        waiting = {name for importer in waiting for name in _imports(importer)[0]} - found
    return found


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
def _imports(module: str) -> tuple[set[str], set[str]]:
    """The statelink modules and the outside libraries that a module's source names."""
    names: set[str] = set()
    for node in ast.walk(ast.parse(_source(module).read_bytes())):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
    own = {name for name in names if name.startswith("statelink.") and _source(name).is_file()}
    return own, {name.split(".")[0] for name in names} - {"statelink", *sys.stdlib_module_names}


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(DISTRIBUTIONS.get(library, library))
    except metadata.PackageNotFoundError:
        return None
