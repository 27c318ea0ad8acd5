"""What is installed beside the workflow: which CBC, which ns-3, and which statelink."""

from __future__ import annotations

import hashlib
import re
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from statelink.errors import InputError, SolverError
from statelink.lp.cbc import find_cbc
from statelink.ns3.program import SOURCE, find_ns3
from statelink.paper.fingerprint import PACKAGE, digest
from statelink.paper.items import LISTING


@cache
def cbc_digest() -> str | None:
    """Of the CBC that a solve would run: its file, and the version and build that it prints."""
    try:
        path = find_cbc()
    except SolverError:  # the solve says what to do about it
        return None
    banner = subprocess.run([path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True).stdout
    built = re.findall(rb"(?:Version|Build Date):.*", banner)
    return digest(hashlib.sha256(Path(path).read_bytes()).hexdigest(), built)


def ns3_digest() -> str | None:
    """Of the ns-3 that a job would use, and of the program that drives it."""
    try:
        return digest(find_ns3().version, SOURCE.read_bytes())
    except SolverError:  # the job says what to do about it
        return None


def library_alone(records: Path) -> Path:
    """A folder in `records` that holds only a link to statelink, for another Python to import.

    The folder that statelink is installed in would also bring this Python's other packages.
    """
    folder = records.resolve() / f"library-{digest(str(PACKAGE))}"
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / "statelink").symlink_to(PACKAGE)
    return folder


def require_same_library(fetch: Callable[[str], str]) -> None:
    """Refuse an installed statelink that is not the one that a remote workflow came with.

    `fetch` gives a local copy of a file in the workflow's src/statelink.
    """
    for path in [*sorted(PACKAGE.rglob("*.py")), LISTING, SOURCE]:
        name = path.relative_to(PACKAGE).as_posix()
        try:
            # A file that Snakemake reads from git has lost its last newline.
            same = Path(fetch(name)).read_bytes().strip() == path.read_bytes().strip()
        except Exception:  # each kind of source has its own error for a file that it lacks
            same = False
        if not same:
            raise InputError(
                f"{path}: the installed statelink differs from the one that this workflow came "
                "with; install it from the same URL and commit: pip install git+URL@COMMIT"
            )
