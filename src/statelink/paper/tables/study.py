"""A study's table: one row per value of the swept key."""

from __future__ import annotations

import json
from pathlib import Path

import pandas as pd

from statelink.files.export import write_csv
from statelink.paper.tables.formats import formatted, write_latex, write_markdown
from statelink.result.load import load_result

FORMATS = {
    "status": ("Status", ""),
    "value": ("Value", ".4f"),
    "upper_bound": ("Upper bound", ".4f"),
    "throughput": ("Throughput (bit/s/Hz)", ".4f"),
    "cut_off": ("Sessions with no route", "d"),
    "cpu_seconds": ("CPU time (s)", ".2f"),
}


def write(
    results: list[Path], csv: Path, md: Path, tex: Path, key: str, values: list[object]
) -> None:
    rows = []
    for value, result in zip(values, map(load_result, results), strict=True):
        fields = (
            "objective",
            "status",
            "value",
            "upper_bound",
            "gap",
            "throughput",
            "throughput_mbps",
        )
        rows.append(
            {
                "key": key,
                "setting": value if isinstance(value, str) else json.dumps(value),
                **{name: getattr(result, name) for name in fields},
                "cpu_seconds": result.stats.cpu_seconds,
                "cut_off": sum(not session.reachable for session in result.sessions),
                **{f"rate_{n}": session.rate for n, session in enumerate(result.sessions)},
            }
        )
    table = pd.DataFrame(rows)
    cells = formatted(table, {"setting": (key, ""), **FORMATS})
    write_csv(csv, table)
    write_markdown(md, cells)
    write_latex(tex, cells)
