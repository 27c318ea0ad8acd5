"""One job of the workflow: `python -m statelink.paper.job MODULE:FUNCTION ARGUMENTS`.

ARGUMENTS is JSON. Its "input" and "output" paths and its "settings" become the function's keyword
arguments, except the input "after", which only has to exist. The job's last line of output says
what it used.
"""

from __future__ import annotations

import gc
import importlib
import json
import resource
import sys
from pathlib import Path
from typing import Any

from statelink.errors import InputError, SolverError

USAGE_MARK = "usage: "


def run(task: str, arguments: dict[str, Any]) -> None:
    """Call the task, then print its usage."""
    module, function = task.split(":")
    files = arguments["input"] | arguments["output"]
    paths = {name: _paths(value) for name, value in files.items() if name != "after"}
    gc.disable()  # importing makes many objects and no garbage
    task_function = getattr(importlib.import_module(module), function)
    gc.freeze()
    gc.enable()
    task_function(**paths, **arguments["settings"])
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    usage = {
        "cpu_seconds": round(sum(part.ru_utime + part.ru_stime for part in used), 2),
        "peak_mb": round(sum(part.ru_maxrss for part in used) * bytes_per_unit / 1e6),
        "input": _flat(arguments["input"]),
        "output": _flat(arguments["output"]),
    }
    print(USAGE_MARK + json.dumps(usage))


def _paths(value: str | list[str]) -> Path | list[Path]:
    return Path(value) if isinstance(value, str) else [Path(item) for item in value]


def _flat(files: dict[str, str | list[str]]) -> list[str]:
    return [
        path for value in files.values() for path in ([value] if isinstance(value, str) else value)
    ]


if __name__ == "__main__":
    try:
        run(sys.argv[1], json.loads(sys.argv[2]))
    except (InputError, SolverError) as error:
        sys.exit(f"error: {error}")
