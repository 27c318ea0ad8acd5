"""Finding a scheduler: a built-in one by its name, or the user's own."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from types import ModuleType
from typing import NoReturn, assert_never

from statelink.errors import InputError, suggest
from statelink.graph.model import ConflictGraph
from statelink.simulation import baselines, reaim, sinr
from statelink.simulation.network import Choose, SimulatedNetwork, as_slot

Make = Callable[[SimulatedNetwork], Choose]

BUILT_IN = ("max-weight", "reaim", "greedy", "local", "csma")


@dataclass(frozen=True)
class Scheduler:
    name: str
    make: Make
    file: Path | None = None  # if it was loaded from one
    trusted: bool = False  # to leave the weights alone, and to answer with an array of int64

    def start(self, network: SimulatedNetwork) -> Choose:
        try:
            choose = self.make(network)
            if not callable(choose):
                raise InputError(f"it returned {choose!r:.60}")
        except (Exception, SystemExit) as error:
            self.fail("make(network), which is to return choose(weights)", error)
        return choose if self.trusted else lambda weights: as_slot(choose(weights.copy()))

    def fail(self, place: str, error: BaseException) -> NoReturn:
        """Say where it went wrong. A function's own exception keeps its type and traceback."""
        if self.file or isinstance(error, InputError):
            raise InputError(f"{self.name}: {place}: {_described(error, self.file)}") from error
        error.add_note(f"The scheduler {self.name} raised this in {place}.")
        raise error


def find_scheduler(wanted: str | Make) -> Scheduler:
    """A built-in scheduler's name, "FILE.py:FUNCTION", or the function itself."""
    if callable(wanted):
        return Scheduler(getattr(wanted, "__name__", "scheduler"), wanted)
    if not isinstance(wanted, str | PurePath):
        raise InputError(f"scheduler: expected a name or a function, not {wanted!r:.60}")
    if (name := str(wanted)) in BUILT_IN:
        return Scheduler(name, partial(_built_in, name), trusted=True)
    path, _, function = (name, "", "make") if name.endswith(".py") else name.rpartition(":")
    if not path:
        known = f"{', '.join(BUILT_IN)} or FILE.py:FUNCTION"
        raise InputError(f"scheduler: should be {known}, not {name!r}{suggest(name, BUILT_IN)}")
    return Scheduler(name, _load(Path(path), function), Path(path))


def _built_in(name: str, network: SimulatedNetwork) -> Choose:
    match network.scenario.slot_rule:
        case "protocol" | "matching":
            bidding, greedy, sensed = reaim.reaim, baselines.greedy, _conflict_graph
        case "sinr":
            bidding, greedy, sensed = sinr.reaim, sinr.greedy, sinr.sensed
        case unknown:
            assert_never(unknown)
    makers: dict[str, Callable[[], Choose]] = {
        "max-weight": lambda: baselines.max_weight(network, bidding(network)),
        "reaim": lambda: bidding(network),
        "greedy": lambda: greedy(network),
        "local": lambda: baselines.local(network, sensed(network)),
        "csma": lambda: baselines.csma(network, sensed(network)),
    }
    return makers[name]()


def _conflict_graph(network: SimulatedNetwork) -> ConflictGraph:
    return network.model.graph


def _load(path: Path, function: str) -> Make:
    """Run the file as Python would run a script, but under another name than `__main__`."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    module = ModuleType(f"statelink_scheduler_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: {_described(error, path)}") from error
    if not callable(make := vars(module).get(function)):
        hint = suggest(function, [name for name, value in vars(module).items() if callable(value)])
        raise InputError(f"{path}: there is no function {function!r}{hint}")
    return make


def _described(error: BaseException, file: Path | None) -> str:
    """The cause, after the last line of the user's file on the way to it."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename == str(file):
        lines, cause = [error.lineno], error.msg
    if not isinstance(error, InputError):
        cause = f"{type(error).__name__}: {cause}"
    return f"line {lines[-1]}: {cause}" if lines else cause
