"""One table as Markdown and LaTeX. Every cell is text, whatever characters it holds."""

from __future__ import annotations

import re
from collections.abc import Callable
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


def write_markdown(path: Path, cells: pd.DataFrame, math: str | None = None) -> None:
    """The column `math`, if one is named, holds our own LaTeX mathematics."""
    head, *body = _rows(cells, math, lambda cell: re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", cell))
    rule = [{"l": "---", "r": "--:"}[side] for side in alignment(cells)]
    write_text(path, "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body)))


def write_latex(path: Path, cells: pd.DataFrame, math: str | None = None) -> None:
    """A booktabs tabular; `math` is as for `write_markdown`."""
    rows = _rows(cells, math, lambda cell: "".join(_LATEX.get(letter, letter) for letter in cell))
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{alignment(cells)}}}", r"\toprule", head, r"\midrule", *body]
    write_text(path, "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""]))


def alignment(cells: pd.DataFrame) -> str:
    """A letter per column: r for numbers, l for words."""
    number = rf"-?[\d,.]+%?|{MISSING}"
    return "".join("r" if cells[name].str.fullmatch(number).all() else "l" for name in cells)


def _rows(cells: pd.DataFrame, math: str | None, escape: Callable[[str], str]) -> list[list[str]]:
    """The headings, then each row, with every cell escaped and on one line."""

    def text(cell: str) -> str:
        return escape(" ".join(cell.split()))

    body = [
        [f"${cell}$" if name == math else text(cell) for name, cell in row.items()]
        for _, row in cells.iterrows()
    ]
    return [list(map(text, cells.columns)), *body]
