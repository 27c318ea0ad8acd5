"""One step of the workflow: `python -m statelink.paper COMMAND --help`.

A command's flags are the parameters of its functions. A parameter that is a record, such as the
solver's `Options`, gives a flag for each of its fields. The workflow adds `--outputs` and
`--stamp`, for the outputs' receipts.
"""

from __future__ import annotations

import argparse
import dataclasses
import gc
import importlib
import inspect
import json
import os
import shlex
import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, get_type_hints

from statelink.errors import InputError, SolverError
from statelink.files.validation import StrictModel, validate
from statelink.paper.commands import COMMANDS, flag
from statelink.paper.receipts import issuing_receipts

Function = Callable[..., object]


def main(arguments: list[str]) -> int:
    """Run a command. A failure is told on the terminal as well as in the log."""
    parser = argparse.ArgumentParser(prog="python -m statelink.paper", description=__doc__)
    parser.add_argument("command", choices=COMMANDS)
    command = parser.parse_args(arguments[:1]).command
    functions = _load(command)
    values = vars(_parser(command, functions).parse_args(arguments[1:]))
    log: Path | None = values.pop("log")
    with ExitStack() as stack:
        if log:
            log.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(log.open("w", buffering=1, encoding="utf-8"))
            stack.enter_context(redirect_stdout(file))
            stack.enter_context(redirect_stderr(file))
        try:
            with issuing_receipts(_without_log(arguments), *_inputs_and_outputs(values)):
                for function in functions:
                    function(**_arguments(function, values))
            return 0
        except (InputError, SolverError) as error:
            failure = f"error: {error}"
        except (KeyboardInterrupt, BrokenPipeError):
            return 130
        except Exception:
            failure = traceback.format_exc()
        print(failure, file=sys.stderr)
    if log:
        print(f"{command} failed; its log is {log}\n{failure}", file=sys.stderr)
    return 1


def _without_log(arguments: list[str]) -> str:
    at = arguments.index("--log") if "--log" in arguments else len(arguments)
    return shlex.join(arguments[:at] + arguments[at + 2 :])


def _inputs_and_outputs(values: dict[str, Any]) -> tuple[list[Path], list[Path]]:
    """Every path that `--outputs` does not name is an input."""
    inputs, outputs = list[Path](), list[Path]()
    for name, value in values.items():
        paths = [v for v in (value if isinstance(value, list) else [value]) if isinstance(v, Path)]
        (outputs if name in values.get("outputs", ()) else inputs).extend(paths)
    return inputs, outputs


def _load(command: str) -> list[Function]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a job has one core, and idle threads spin
    os.environ.setdefault("STATELINK_COMPILE", "1")  # the jobs share the code, and compare times
    gc.disable()  # importing makes many objects and no garbage
    places = (name.split(":") for name in COMMANDS[command])
    functions = [getattr(importlib.import_module(f"statelink.{m}"), name) for m, name in places]
    gc.freeze()
    gc.enable()
    return functions


def _parser(command: str, functions: list[Function]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"python -m statelink.paper {command}",
        description=inspect.getdoc(functions[0]),
        conflict_handler="resolve",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.add_argument("--log", type=Path, default=None, help="write the messages to this file")
    parser.add_argument("--outputs", nargs="*", help="the flags whose files get a receipt")
    parser.add_argument("--stamp", help="a digest of the code and other things that no flag shows")

    def add(owner: Function) -> None:
        kinds = get_type_hints(owner)
        for name, parameter in inspect.signature(owner).parameters.items():
            kind = kinds[name]
            if _is_record(kind):
                add(kind)
                continue
            paths = kind in (Path, Path | None, list[Path])
            parser.add_argument(
                flag(name),
                type=Path if paths else str if kind is str else _value,
                nargs="*" if kind == list[Path] else None,
                required=parameter.default is parameter.empty,
            )

    for function in functions:
        add(function)
    return parser


def _arguments(owner: Function, values: dict[str, Any]) -> dict[str, Any]:
    kinds, found = get_type_hints(owner), {}
    for name in inspect.signature(owner).parameters:
        if _is_record(kind := kinds[name]):
            fields = _arguments(kind, values)
            checked = issubclass(kind, StrictModel)
            found[name] = validate(kind, fields, name) if checked else kind(**fields)
        elif name in values:
            found[name] = values[name]
    return found


def _is_record(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or StrictModel in getattr(kind, "__mro__", ())


def _value(text: str) -> object:
    """A number, list or mapping in JSON; anything else is a word."""
    try:
        return json.loads(text)
    except ValueError:
        return text


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
