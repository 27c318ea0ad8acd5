"""Where a run's numbers came from."""

from __future__ import annotations

import platform
import re
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import psutil

from statelink.errors import SolverError
from statelink.lp.cbc import find_cbc
from statelink.paper.fingerprint import PACKAGE

LIBRARIES = (
    "statelink", "snakemake", "highspy", "pulp", "numba", "numpy", "scipy", "networkx", "pandas",
    "matplotlib", "seaborn",
)  # fmt: skip


def describe_machine() -> dict[str, str]:
    """The commit, the hardware and the software, as this report is written."""
    memory_gb = psutil.virtual_memory().total / 1e9
    versions = [f"Python {platform.python_version()}", *map(_version, LIBRARIES), _cbc()]
    return {
        "Written": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "Commit": _commit(),
        "Hardware": f"{_processor()}, {psutil.cpu_count()} logical cores, {memory_gb:.0f} GB",
        "System": f"{platform.system()} on {platform.machine()}",
        "Versions": ", ".join(versions),
    }


def _output(*command: str) -> str:
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True
        ).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def _commit() -> str:
    git = ("git", "-C", str(PACKAGE))
    if not _output(*git, "ls-files", "errors.py"):
        return "unknown: statelink is not running from a git checkout"
    changed = _output(*git, "status", "--porcelain", "--untracked-files=no")
    return _output(*git, "rev-parse", "HEAD") + (", with uncommitted changes" if changed else "")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()


def _version(library: str) -> str:
    try:
        return f"{library} {metadata.version(library)}"
    except metadata.PackageNotFoundError:
        return f"{library} (not a package of the jobs' environment)"


def _cbc() -> str:
    try:
        version = re.search(r"Version: (\S+)", _output(find_cbc(), "-quit"))
    except SolverError:
        return "no CBC"
    return f"CBC {version[1] if version else 'of unknown version'}"
