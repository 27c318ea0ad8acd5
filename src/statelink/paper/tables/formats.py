"""One table as Markdown and LaTeX. Every cell is text, whatever characters it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from statelink.files.atomic import write_text

MISSING = "—"
_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", MISSING: "---", **{letter: f"\\{letter}" for letter in "&%$#_{}"},
}  # fmt: skip


def formatted(table: pd.DataFrame, formats: dict[str, tuple[str, str]]) -> pd.DataFrame:
    """The columns named in `formats` as text, each given its (heading, format specification)."""
    return pd.DataFrame(
        {
            heading: [MISSING if pd.isna(value) else format(value, spec) for value in table[column]]
            for column, (heading, spec) in formats.items()
        }
    )


def write_markdown(path: Path, cells: pd.DataFrame) -> None:
    def line(row: Sequence[str]) -> str:
        return (
            "| "
            + " | ".join(re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", _one_line(cell)) for cell in row)
            + " |\n"
        )

    rule = "|" + "".join({"l": " --- |", "r": " --: |"}[side] for side in alignment(cells))
    write_text(path, line(cells.columns) + rule + "\n" + "".join(map(line, cells.to_numpy())))


def write_latex(path: Path, cells: pd.DataFrame, math: str | None = None) -> None:
    """A booktabs tabular. The column `math`, if one is named, holds our own LaTeX mathematics."""

    def text(cell: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in _one_line(cell))

    body = [
        " & ".join(f"${cell}$" if name == math else text(cell) for name, cell in row.items())
        + r" \\"
        for _, row in cells.iterrows()
    ]
    head = " & ".join(map(text, cells.columns)) + r" \\"
    lines = [rf"\begin{{tabular}}{{{alignment(cells)}}}", r"\toprule", head, r"\midrule", *body]
    write_text(path, "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""]))


def alignment(cells: pd.DataFrame) -> str:
    """A letter per column: r for numbers, l for words."""
    number = rf"-?[\d,.]+%?|{MISSING}"
    return "".join("r" if cells[name].str.fullmatch(number).all() else "l" for name in cells)


def _one_line(cell: str) -> str:
    return " ".join(cell.split())
