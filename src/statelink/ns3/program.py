"""Finding ns-3, compiling `simulator.cc` against it once, and running the program."""

from __future__ import annotations

import atexit
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from statelink.activity import doing
from statelink.clock import Clock, charge
from statelink.code_cache import named, short_digest, user_cache
from statelink.errors import InputError, SolverError, warn_of_fallback
from statelink.files.atomic import atomic_path

SOURCE = Path(__file__).with_name("simulator.cc")
MODULES = ("wifi", "spectrum", "antenna", "propagation", "mobility", "network", "core")
OUT_OF_TIME = 3  # the program's exit code
REMEDY = (
    "Install ns-3 and a C++ compiler: `apt install libns3-dev g++` on Debian, or "
    "`pip install --no-deps ns3==3.44.post0` beside statelink. For a build of your own, set "
    "STATELINK_NS3 to the folder that holds its include/ and lib/. CXX names another compiler."
)


class Ns3(NamedTuple):
    """An installed ns-3."""

    version: str
    headers: Path
    wifi_library: Path

    def command(self) -> list[str]:
        """The command that compiles the program, without its output file."""
        compiler, flags = (shlex.split(os.getenv(name, "")) for name in ("CXX", "CXXFLAGS"))
        older = re.fullmatch(r"3\.([123]\d|40)", self.version)  # these headers are not C++20
        library = self.wifi_library
        return [
            *(compiler or ["c++"]),
            *("-O1", "-std=c++17" if older else "-std=c++20", *flags, str(SOURCE)),
            # Naming the compiler's own folder would change the order in which it is searched.
            *(["-isystem", str(self.headers)] if self.headers != Path("/usr/include") else []),
            *(str(library.with_name(library.name.replace("wifi", name))) for name in MODULES),
            *("-Xlinker", "-rpath", "-Xlinker", str(library.parent)),
        ]


def find_ns3() -> Ns3:
    """The one that STATELINK_NS3 names, or else the first in Python's folders or the system's."""
    wheels = (str(wheel.locate_file("ns3")) for wheel in metadata.distributions(name="ns3"))
    chosen = os.getenv("STATELINK_NS3")
    for folder in [chosen] if chosen else [*wheels, sys.prefix, "/usr/local", "/usr"]:
        prefix = Path(folder).absolute()
        patterns = ("lib*/libns3*-wifi*.so", "lib/*/libns3*-wifi*.so", "lib/libns3*-wifi*.dylib")
        libraries = sorted(path for pattern in patterns for path in prefix.glob(pattern))
        if libraries and (prefix / "include/ns3/core-module.h").is_file():
            version = re.search(r"(?:ns3\.|\.so\.)(\d+)", libraries[-1].resolve().name)
            return Ns3(f"3.{version[1]}" if version else "3-dev", prefix / "include", libraries[-1])
    place = f" in {chosen}, which STATELINK_NS3 names" if chosen else ""
    raise SolverError(f"ns-3 was not found{place}. {REMEDY}")


def run(
    job: str, numbers: Iterable[float], source: str, clock: Clock
) -> dict[str, list[list[float]]]:
    """Give the program its input. Its lines of output are returned by their first word."""
    ns3, before = find_ns3(), "ns-3 had finished"
    program = _program(ns3, tuple(ns3.command()), user_cache())
    text = " ".join(map(str, numbers))
    clock.require_time(source, before)
    with doing("running ns-3"):
        ran = _call([str(program), job], f"{min(clock.remaining, 1e8)} {text}")
    if ran.returncode == OUT_OF_TIME:
        charge(clock.remaining)
        clock.require_time(source, before, grace=-clock.limit)
    if ran.returncode:
        cause = ran.stderr.strip()[:500] or f"exit code {ran.returncode}"
        raise SolverError(f"{source}: ns-{ns3.version} failed: {cause}")
    lines = defaultdict(list)
    for word, *values in map(str.split, ran.stdout.splitlines()):
        lines[word].append([float(value) for value in values])
    charge(lines["cpu"][0][0])
    return lines


@cache
def _program(ns3: Ns3, command: tuple[str, ...], folder: Path) -> Path:
    """The compiled program, which is kept in the folder.

    Its name has one digest of what it was made from, and one of its own content. So neither an
    outdated nor a damaged file is ever run.
    """
    library = ns3.wifi_library.stat()
    made_from = repr((command, library.st_size, library.st_mtime_ns)).encode() + SOURCE.read_bytes()
    start = f"ns3-{short_digest(made_from)}-"
    for kept in named(folder, start):
        if os.access(kept, os.R_OK | os.X_OK) and kept.name == start + short_digest(
            kept.read_bytes()
        ):
            return kept
    with tempfile.TemporaryDirectory(prefix="statelink-") as scratch:
        built = Path(scratch, "simulator")
        _compile(ns3, [*command, "-o", str(built)])
        kept = folder / (start + short_digest(built.read_bytes()))
        try:
            with atomic_path(kept) as partial:
                shutil.copy(built, partial)
        except InputError as failure:
            warn_of_fallback(failure, "the program for ns-3 will be compiled again next time")
            kept = Path(shutil.copy(built, tempfile.mkdtemp(prefix="statelink-")))
            atexit.register(shutil.rmtree, kept.parent, ignore_errors=True)
    return kept


def _compile(ns3: Ns3, command: list[str]) -> None:
    with doing(f"compiling for ns-{ns3.version}, which is needed only once"):
        ran = _call(command)
    if ran.returncode:
        errors = [line for line in ran.stderr.splitlines() if "error" in line] or [ran.stderr]
        raise SolverError(
            f"{SOURCE.name} does not compile for ns-{ns3.version} in {ns3.headers.parent}: "
            f"{errors[0].strip():.500}\nIt is known to compile for 3.37 and 3.44. {REMEDY}"
        )


def _call(command: list[str], text: str = "") -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, input=text, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise SolverError(f"{command[0]} cannot be run: {error.strerror}. {REMEDY}") from None
