"""Where machine code is kept on disk. This can be asked without importing Numba.

A file is named after a digest of all that its code was made from. Code that is out of date is
therefore never looked for, whatever became of the run that wrote it.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path

COMPILER = Path(__file__).with_name("machine_code.py")  # it holds the compiler's options


class CodeFiles:
    """The files of one function. Each has the name `family`, a digest of its source, and more."""

    def __init__(self, function: Callable[..., object]) -> None:
        source = Path(inspect.getfile(function))
        self.own_folder = source.parent / "__pycache__"
        self.family = f"{source.stem}.{function.__name__}.{sys.implementation.cache_tag}-"
        # The source is read on import, because it may be edited before the function is compiled.
        self.prefix = self.family + short_digest(source.read_bytes() + COMPILER.read_bytes())

    @property
    def folders(self) -> list[Path]:
        """Code is read from any of these, and is saved in the first that can be written."""
        if chosen := os.getenv("NUMBA_CACHE_DIR"):
            return [Path(chosen, "statelink")]
        return [self.own_folder, user_cache()]

    def exist(self) -> bool:
        """Whether this source has been compiled before."""
        return any(named(folder, self.prefix) for folder in self.folders)

    def outdated(self) -> list[Path]:
        """The files of earlier sources. Another folder may serve other copies of statelink too."""
        files = named(self.own_folder, self.family)
        return [path for path in files if not path.name.startswith(self.prefix)]


def user_cache() -> Path:
    cache = os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(cache, "statelink")


def named(folder: Path, start: str) -> list[Path]:
    """The files whose names start so. A folder that cannot be read has none."""
    try:
        return [path for path in folder.iterdir() if path.name.startswith(start)]
    except OSError:
        return []


def short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
