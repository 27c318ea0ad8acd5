"""The page docs/results.md: the verdicts, tables and figures of a finished run."""

from __future__ import annotations

import os
from pathlib import Path

import jinja2
import pandas as pd
from PIL import Image

from statelink.files.atomic import atomic_path, write_text
from statelink.paper.items import ITEMS, names_of
from statelink.paper.report.provenance import describe_machine

TEMPLATE = Path(__file__).with_name("results.md.j2")
WIDEST_PIXELS = 1500
COLOURS = 256


def publish(results: Path, page: Path, pictures: Path) -> None:
    """Write the page and its pictures from the folder of a run that has built them all."""
    shown = {}
    for name in names_of("table"):
        shown[name] = (results / f"tables/{name}.md").read_text(encoding="utf-8").strip()
    for name in names_of("figure", "evidence", "extension", "outside"):
        _shrink(results / f"figures/{name}.png", picture := pictures / f"{name}.png")
        shown[name] = f"![{ITEMS[name].title}]({os.path.relpath(picture, page.parent)})"
    write_text(page, page_text(pd.read_csv(results / "claims.csv"), shown, describe_machine()))


def page_text(claims: pd.DataFrame, shown: dict[str, str], machine: dict[str, str]) -> str:
    """`shown` has the Markdown of each table and picture, by name."""
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        claims=claims.fillna("").to_dict("records"),
        items=ITEMS,
        names_of=names_of,
        shown=shown,
        machine=machine,
    )


def _shrink(original: Path, copy: Path) -> None:
    """Fewer pixels and colours keep the repository small, and look the same on a screen."""
    with Image.open(original) as image, atomic_path(copy) as scratch:
        small = image.convert("RGB")
        small.thumbnail((WIDEST_PIXELS, small.height), Image.Resampling.LANCZOS)
        small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            scratch, optimize=True
        )
