"""The entry point: runs one command, and turns errors into messages and exit codes."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from importlib import import_module

from statelink.activity import doing
from statelink.cli.output import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, check_outputs, note
from statelink.cli.parser import parse
from statelink.cli.progress import showing_progress
from statelink.clock import command
from statelink.errors import InputError, InputWarning, SolverError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    # Starting a pool of threads costs more than the small matrices here could gain from it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # the process is ours: skip collections that find nothing in fresh modules
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parse(sys.argv[1:] if argv is None else list(argv))
    try:
        with warnings.catch_warnings(action="default", category=InputWarning), showing_progress():
            once = cache(note)  # a file that serves two keys is read twice
            warnings.showwarning = lambda message, *_: once(f"warning: {message}")
            with doing("starting"):
                module = import_module(f"statelink.cli.{args.module}")
            check_outputs(args)
            with command(getattr(args, "time_limit", None)):
                code = getattr(module, args.command)(args) or 0
        sys.stdout.flush()
        return code
    except (InputError, SolverError) as error:
        note(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        note("error: out of memory; try fewer states, nodes or sessions")
        return BAD_INPUT
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `statelink solve ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
