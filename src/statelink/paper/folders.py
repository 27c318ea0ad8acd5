"""A batch on disk: one folder per stage, with one file per scenario, named alike in each.

results/batches/sessions-2/scenarios/003.json, graphs/003.npz, redopt/003.json, ...
"""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from statelink.errors import InputError
from statelink.files.atomic import write_text
from statelink.paper.receipts import damage, receipt_path, write_receipt


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder beside `folder`, which takes its name only once it is complete."""
    if folder.exists() and not receipt_path(folder).exists():
        raise InputError(f"{folder}: exists and is not a stage's output, so it is left as it is")
    scratch = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    yield scratch
    write_receipt(scratch)
    shutil.rmtree(folder, ignore_errors=True)
    scratch.replace(folder)


def members(folder: Path) -> list[Path]:
    """The folder's JSON files, in the order of their draws. A stage's output must be whole."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    if receipt_path(folder).exists() and (fault := damage(folder)):
        raise InputError(f"{fault}; run the workflow to have it made again")
    files = folder.glob("[!.]*.json")
    return sorted(files, key=lambda path: (path.stem.partition("_")[0].zfill(9), path.name))


def scenario_beside(path: Path) -> Path:
    """The scenario that a graph or a result belongs to."""
    return path.parents[1] / "scenarios" / f"{path.stem}.json"


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, data: object) -> None:
    write_text(path, json.dumps(data) + "\n")
