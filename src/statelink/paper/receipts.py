"""Beside each output, a receipt: its content, and the command and inputs that it was made from.

An output is *whole* if its content is the receipt's. It is *current* if it is whole, its command is
still the same, and no input has been made differently since. File dates play no part.
"""

from __future__ import annotations

import hashlib
import json
import resource
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from statelink.files.atomic import write_text

NAME = ".files"
STAGE_SUFFIXES = (".json", ".npz", ".csv")  # no stage reads a folder's other files


class Receipt(BaseModel):
    content: dict[str, str]  # a digest of each file, by name
    command: str = ""
    inputs: dict[str, str | None] = {}  # the `lineage` of each, by path
    cpu_seconds: float = 0.0
    peak_mb: int = 0
    python: str = ""  # the path of the interpreter that ran the job


class Cost(NamedTuple):
    jobs: int
    cpu_seconds: float
    peak_mb: int


def receipt_path(output: Path) -> Path:
    return output / NAME if output.is_dir() else output.with_name(f".{output.name}{NAME}")


def read_receipt(output: Path) -> Receipt | None:
    """None if the output or its receipt is missing, or if the receipt is damaged."""
    try:
        text = receipt_path(output).read_bytes()
        return Receipt.model_validate_json(text) if output.exists() else None
    except (OSError, ValidationError):
        return None


def write_receipt(output: Path, **made: object) -> None:
    receipt = Receipt.model_validate({"content": _content(output), **made})
    write_text(receipt_path(output), receipt.model_dump_json())


def lineage(output: Path) -> str | None:
    """A digest of an output and of all that it was made from.

    Its own bytes would not do: a scenario file only names its antenna, which may have changed.
    """
    if (receipt := read_receipt(output)) is None:
        return None
    return _sha256(json.dumps([receipt.content, receipt.inputs]).encode())


def damage(output: Path) -> str | None:
    """Why an output is not whole, or None if it is."""
    if not output.exists():
        return f"{output}: missing"
    if (receipt := read_receipt(output)) is None:
        return f"{output}: its receipt, {receipt_path(output)}, is missing or damaged"
    made, found = receipt.content, _content(output)
    for name in sorted({*made, *found}):
        if made.get(name) != found.get(name):
            what = "missing" if name not in found else "changed" if name in made else "added"
            return f"{output / name if output.is_dir() else output}: {what} since its job ran"
    return None


def outdated(output: Path, command: str, inputs: Sequence[Path]) -> str | None:
    """Why a whole output is not current, or None if it is."""
    receipt = read_receipt(output)
    if receipt is None or receipt.command != command:
        return f"{output}: its code, its settings or a file that they name has changed"
    changed = (path for path in inputs if receipt.inputs.get(str(path), "") != lineage(path))
    return next((f"{output}: its input {path} is missing or new" for path in changed), None)


@contextmanager
def issuing_receipts(
    command: str, inputs: Sequence[Path], outputs: Sequence[Path]
) -> Iterator[None]:
    """Give each output its receipt, if the block succeeds."""
    made_from = {str(path): lineage(path) for path in inputs}
    yield
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    for output in outputs:
        write_receipt(
            output,
            command=command,
            inputs=made_from,
            cpu_seconds=round(sum(part.ru_utime + part.ru_stime for part in used), 2),
            peak_mb=round(sum(part.ru_maxrss for part in used) * bytes_per_unit / 1e6),
            python=sys.executable,
        )


def cost_behind(outputs: Iterable[Path]) -> Cost:
    """Of the jobs that made these outputs and everything that they were made from."""
    jobs, waiting = dict[str, Receipt](), list(outputs)
    while waiting:
        job = read_receipt(waiting.pop())
        if job and job.command not in jobs:
            jobs[job.command] = job
            waiting += map(Path, job.inputs)
    seconds = sum(job.cpu_seconds for job in jobs.values())
    return Cost(len(jobs), seconds, max((job.peak_mb for job in jobs.values()), default=0))


def _content(output: Path) -> dict[str, str]:
    files = [output]
    if output.is_dir():
        named = (path for path in sorted(output.iterdir()) if path.suffix in STAGE_SUFFIXES)
        files = [path for path in named if path.is_file() and not path.name.startswith(".")]
    return {path.name: _sha256(path.read_bytes()) for path in files}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
