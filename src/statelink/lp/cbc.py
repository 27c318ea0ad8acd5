"""CBC, as a program: each solve writes the model to a file, runs `cbc` and reads its answer."""

from __future__ import annotations

import contextlib
import math
import os
import shutil
import subprocess
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import highspy
import numpy as np
import psutil

from statelink.arrays import Floats, Ints
from statelink.checked_highs import done
from statelink.clock import Clock, charge, interrupt_ignored
from statelink.errors import SolverError
from statelink.lp.highs import load
from statelink.lp.program import Entries, LpSolution, MilpSolution, Program, entries

LP_OPTIONS = "-presolve off -primalTolerance 1e-9 -dualTolerance 1e-9"
MILP_OPTIONS = "-preprocess off -cuts off -heuristics off -strong 0 -integerTolerance 1e-8"
WATCH_SECONDS = 0.1
REMEDY = (
    "Put a working `cbc` on PATH (apt install coinor-cbc, brew install cbc, or conda install "
    "-c conda-forge coincbc), or use HiGHS instead: --solver highs, or `solver: highs` in the "
    "workflow's config."
)


@cache
def find_cbc() -> str:
    """The `cbc` on PATH, else the one that PuLP ships, which fails on some Apple machines."""
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    failures = []
    for path in filter(None, (shutil.which("cbc"), bundled)):
        try:
            subprocess.run(
                [path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, check=True
            )
        except (OSError, subprocess.CalledProcessError) as error:
            failures.append(f"{path}: {getattr(error, 'strerror', None) or 'exited with an error'}")
        else:
            return str(Path(path).absolute())
    raise SolverError(f"CBC cannot be run ({'; '.join(failures) or 'none was found'}). {REMEDY}")


class CbcLp:
    """See `program.Lp`. Each solve starts from the basis that the last one ended with."""

    def __init__(self, program: Program) -> None:
        self._program = replace(program)
        self._basis = b""  # names variables by their numbers

    def add_columns(self, cost: Floats, matrix: Entries) -> None:
        old, count = self._program, len(cost)
        old.matrix = entries(old.matrix, matrix._replace(column=matrix.column + len(old.cost)))
        old.cost, old.lower = np.append(old.cost, cost), np.pad(old.lower, (0, count))
        old.upper = np.pad(old.upper, (0, count), constant_values=np.inf)

    def add_rows(self, limit: Floats, matrix: Entries) -> None:
        old = self._program
        old.matrix = entries(old.matrix, matrix._replace(row=matrix.row + len(old.limit)))
        old.limit, old.equal = np.append(old.limit, limit), np.pad(old.equal, (0, len(limit)))

    def drop_columns(self, columns: Ints) -> None:
        old, self._basis = self._program, b""
        (row, column, value), kept = old.matrix, ~np.isin(old.matrix.column, columns)
        old.matrix = Entries(
            row[kept], (column - np.searchsorted(columns, column))[kept], value[kept]
        )
        old.cost, old.lower, old.upper = (
            np.delete(values, columns) for values in (old.cost, old.lower, old.upper)
        )

    def fix(self, column: int, value: float, forget: bool) -> None:
        self._program.lower[column] = self._program.upper[column] = value
        self._program.cost[column] *= not forget

    def solve(self, clock: Clock) -> LpSolution | None:
        start = "-basisIn basis" if self._basis else ""
        with tempfile.TemporaryDirectory(prefix="statelink-") as scratch:
            folder = Path(scratch)
            (folder / "basis").write_bytes(self._basis)
            commands = f"{LP_OPTIONS} {start} -primalSimplex -basisOut basis"
            ending = _run(folder, self._program, np.empty(0, np.int64), commands, clock)
            if ending is None:
                return None
            solution = _read(folder, ending)
            self._basis = (folder / "basis").read_bytes()
            return solution


linear = CbcLp


def solve_milp(program: Program, integer: Ints, clock: Clock, tuned: bool = True) -> MilpSolution:
    """Solve to optimality; nothing is known if the clock expires first.

    `tuned` turns off the parts of CBC that only slow down the program of `receiver_program`.
    """
    commands = f"{MILP_OPTIONS if tuned else ''} -branchAndCut"
    with tempfile.TemporaryDirectory(prefix="statelink-") as scratch:
        ending = _run(Path(scratch), program, integer, commands, clock)
        if ending is None:
            return MilpSolution(None, math.inf, False)
        x = _read(Path(scratch), ending).x
    return MilpSolution(x, float(program.cost @ x), True)


class _ChargedProcess(subprocess.Popen[bytes]):
    """A program whose CPU time counts as that of the thread which waits for it."""

    def wait(self, timeout: float | None = None) -> int:
        """It is called only once the program has closed its output, or has been killed."""
        if self.returncode is None and hasattr(os, "wait4"):
            with contextlib.suppress(ChildProcessError):  # in a process that ignores SIGCHLD
                _, status, used = os.wait4(self.pid, 0)
                self.returncode = os.waitstatus_to_exitcode(status)
                charge(used.ru_utime + used.ru_stime)
        return super().wait(timeout)


def _run(folder: Path, program: Program, integer: Ints, commands: str, clock: Clock) -> str | None:
    """Return CBC's word for how it ended, or None if the clock expired.

    CBC runs inside `folder` on relative names, because it splits a path at its spaces. It does
    not look at its own time limit during a long LP, so it is watched from here.
    """
    if clock.expired:
        return None
    _write(folder / "model.mps", program, integer)
    arguments = f"model.mps {commands} -solution ending -saveSolution solution".split()
    with _ChargedProcess(
        [find_cbc(), *arguments], cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=interrupt_ignored(),  # CBC would catch the Ctrl-C that we ignore
    ) as cbc:  # fmt: skip
        try:
            while cbc.returncode is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    cbc.communicate(timeout=WATCH_SECONDS)
                    break
                with contextlib.suppress(psutil.NoSuchProcess):
                    if sum(psutil.Process(cbc.pid).cpu_times()[:2]) >= clock.remaining:
                        return None
        finally:
            cbc.kill()
    if clock.interrupted:
        return None
    if cbc.returncode or not (folder / "ending").exists():
        raise SolverError(f"CBC gave no answer (exit code {cbc.returncode}). {REMEDY}")
    return (folder / "ending").read_text().partition(" - ")[0]


def _write(path: Path, program: Program, integer: Ints) -> None:
    """As a minimisation in the MPS format. HiGHS only writes the file."""
    model = load(replace(program, cost=-program.cost), integer)
    model.changeObjectiveSense(highspy.ObjSense.kMinimize)
    done(model.writeModel(str(path)), f"write the model for CBC to {path}")


def _read(folder: Path, ending: str) -> LpSolution:
    """CBC's binary solution, since its text has only eight digits.

    It holds the numbers of rows and columns, the objective, each row's value, each row's dual,
    and each column's value.
    """
    if ending != "Optimal":
        raise SolverError(f"CBC ended with: {ending}; try the solver 'highs'")
    data = (folder / "solution").read_bytes()
    rows, columns = np.frombuffer(data, np.intc, 2)
    values = np.frombuffer(data, float, offset=16)
    return LpSolution(values[2 * rows : 2 * rows + columns].copy(), -values[rows : 2 * rows])
