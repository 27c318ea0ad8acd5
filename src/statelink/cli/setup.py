"""`statelink init` and `statelink reproduce`."""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path

from statelink.cli.output import say
from statelink.errors import InputError
from statelink.files.atomic import write_text

PACKAGE = Path(__file__).resolve().parents[1]


def init(args: argparse.Namespace) -> None:
    target = Path(args.directory) / "scenario.yaml"
    if os.path.lexists(target):
        raise InputError(f"{target}: already exists, and is left as it is")
    write_text(target, (PACKAGE / "cli/starter/scenario.yaml").read_text(encoding="utf-8"))
    scenario, result, picture = (
        shlex.quote(str(target.with_name(name)))
        for name in (target.name, "result.json", "network.png")
    )
    say(
        f"Wrote {target}. Next:",
        f"  statelink solve {scenario} -o {result}",
        f"  statelink plot {scenario} {result} -o {picture}",
    )
