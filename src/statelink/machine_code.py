"""Compiling with Numba, and a cache for the machine code that no damage can make a solve fail.

All use of Numba's private parts is in this file. That is why pyproject.toml caps Numba's version.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral
from numba.extending import register_jitable

from statelink.activity import doing
from statelink.clock import uncounted
from statelink.code_cache import CodeFiles, named, short_digest
from statelink.errors import warn_of_fallback

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
LOADING = "loading the search, which a first run compiles outside any time limit"


def dispatcher_for(
    function: Callable[..., object],
    files: CodeFiles,
    new_steps: list[Callable[..., object]],
    **options: bool,
) -> Any:
    """Numba's version of a function, or None if compiling is turned off. It empties `new_steps`."""
    if numba.config.DISABLE_JIT:
        return None
    with global_compiler_lock:
        while new_steps:
            register_jitable(forceinline=True, **OPTIONS)(new_steps.pop())
    dispatcher = numba.njit(**OPTIONS, **options)(function)
    dispatcher._cache, load_or_compile = _Cache(files), dispatcher.compile

    def prepare(arguments: tuple[object, ...]) -> object:
        return load_or_compile(tuple(map(unliteral, arguments)))  # or each constant gets its own

    # Python maps and unmaps a block of its stack each time that a call crosses the block's edge,
    # which cost the compiler's recursion a sixth of its time. A large frame gets a roomy block.
    prepare.__code__ = prepare.__code__.replace(co_stacksize=2**16)
    dispatcher.compile = uncounted()(doing(LOADING)(prepare))
    return dispatcher


class _Cache(NullCache):
    """Takes the place of Numba's cache, which trusts its files and fails if it cannot write."""

    def __init__(self, files: CodeFiles) -> None:
        self._files = files

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """The saved code for these types of arguments, or None if it must be compiled."""
        name = self._name(signature, context.codegen())
        for folder in self._files.folders:
            try:
                if saved := _CheckedFile(str(folder), name, None).load(name):
                    # Numba would also load all its typing rules here, which takes half a second.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *saved)
            except OSError:  # there is no such folder, or it is someone else's
                continue
            except Exception:  # a damaged file can raise any error
                _remove(named(folder, name))
                warn_of_fallback(f"{folder}: a compiled search was damaged", "it is compiled again")
        return None

    def save_overload(self, signature: tuple[Any, ...], code: Any) -> None:
        if code.library.has_dynamic_globals:
            raise TypeError(f"{self._files.family} holds an address, so it cannot be saved")
        name = self._name(signature, code.codegen)
        for folder in self._files.folders:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                _CheckedFile(str(folder), name, None).save(name, code._reduce())
            except Exception as error:  # a damaged index too
                _remove(named(folder, name))
                reason = getattr(error, "strerror", None) or error
            else:
                _remove(self._files.outdated())
                return
        failure = f"cannot save the compiled searches in the folder {folder}: {reason}"
        warn_of_fallback(failure, "runs will compile anew until NUMBA_CACHE_DIR names a usable one")

    def _name(self, signature: tuple[Any, ...], codegen: Any) -> str:
        """A record may be defined in another file, so its fields count as well as its type."""
        types = [(str(kind), getattr(kind, "fields", None)) for kind in signature]
        settings = numba.__version__, numba.config.BOUNDSCHECK, codegen.magic_tuple()
        return f"{self._files.prefix}-{short_digest(repr((types, settings)).encode())}"


class _CheckedFile(IndexDataCacheFile):
    """Ends each file with its digest, since damaged machine code could load and then run wrong."""

    def _dump(self, value: object) -> bytes:
        content = super()._dump(value)
        return content + hashlib.sha256(content).digest()

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(content[:-32]).digest() != content[-32:]:
            raise ValueError(f"{name} has changed since it was saved")
        return super()._load_data(name)


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
