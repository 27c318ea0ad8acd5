"""One offline page: the claims, the checks, every table and figure, and provenance."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml
from markupsafe import Markup, escape

from statelink.files.atomic import write_text
from statelink.files.export import write_csv
from statelink.paper.folders import read_json
from statelink.paper.items import ITEMS, names_of
from statelink.paper.receipts import cost_behind
from statelink.paper.report.claims import claims_table, judge_claims
from statelink.paper.report.provenance import describe_machine
from statelink.paper.report.reference import (
    TOLERANCE,
    Agreement,
    changed_verdicts,
    compare,
    read_values,
)
from statelink.paper.report.sources import PUBLISHED_CLAIMS, REFERENCE, TEMPLATE
from statelink.paper.report.verdict import LEAST_NETWORKS, Claim
from statelink.paper.tables import table1, table2
from statelink.paper.tables.formats import alignment

TABLES = {"table1": table1.cells, "table2": table2.cells}


def write_report(
    files: list[Path],
    verified: list[Path],
    settings: Path,
    html: Path,
    values: Path,
    claims: Path,
    summary: Path,
) -> None:
    """Write the page, the values and verdicts that it compares, and a summary for the terminal."""
    by_name = {path.name: path for path in files}
    data = {path.stem: pd.read_csv(path) for path in files if path.suffix == ".csv"}
    checks, config = [read_json(path) for path in verified], read_json(settings)
    found = pd.DataFrame(row for check in checks for row in check["values"])
    write_csv(values, found.assign(value=[float(f"{value:.10g}") for value in found.value]))
    judged = judge_claims(data)
    verdicts, antennas = claims_table(judged), list(data["sample"].antenna.unique())
    write_csv(claims, verdicts)
    published = pd.read_csv(PUBLISHED_CLAIMS)
    outcome: dict[str, Any] = {
        "claims": judged,
        "antennas": antennas,
        "changed": changed_verdicts(verdicts, published),
        "results": sum(check["results"] for check in checks),
        "unchecked": [doubt for check in checks for doubt in check["unchecked"]],
        "cut_short": [name for check in checks for name in check["cut_short"]],
        "agreement": compare(found, read_values(REFERENCE)),
    }
    items = [_item(name, table, by_name) for name, table in data.items()]
    costs = {name: cost_behind(path for path in files if path.stem == name) for name in data}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        **outcome,
        titles={name: item.title for name, item in ITEMS.items()},
        published=published.fillna("").to_dict("records"),
        tolerance=TOLERANCE,
        least_networks=LEAST_NETWORKS,
        evidence=[item for item in items if item["name"] in names_of("evidence")],
        paper=[item for item in items if item["name"] in names_of("table", "figure")],
        extensions=[item for item in items if item["name"] in names_of("extension")],
        costs=costs
        | {"verify": cost_behind(verified), "everything": cost_behind(files + verified)},
        machine=describe_machine(),
        patterns=config["antenna"].get("patterns", "builtin"),
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
    write_text(html, page)
    write_text(summary, _summary(**outcome))


def _summary(
    claims: list[Claim],
    antennas: list[str],
    changed: dict[int, str],
    results: int,
    unchecked: list[str],
    cut_short: list[str],
    agreement: Agreement,
) -> str:
    lines = [
        f"{n}. {claim.statement}: {claim.ours.verdict}"
        + (f" (published: {changed[n]})" if n in changed else "")
        + f"\n   {claim.ours.lead}"
        + (
            f"\n   With {antennas[-1]}: {claim.second.verdict}. {claim.second.lead}"
            if claim.second
            else ""
        )
        + (
            f"\n   On the larger sample: {claim.larger.verdict}. {claim.larger.lead}"
            if claim.larger
            else ""
        )
        for n, claim in enumerate(claims, start=1)
    ]
    lines += [
        f"{results - len(unchecked)} of {results} results are verified in full.",
        f"{agreement.compared - len(agreement.mismatches)} of {agreement.compared} values "
        "match the reference.",
    ]
    if cut_short or unchecked:
        lines.append(
            f"WARNING: a CPU limit ended {len(cut_short)} solves and {len(unchecked)} checks, so "
            "this run may not repeat. The report names them."
        )
    return "\n".join([*lines, ""])


def _item(name: str, data: pd.DataFrame, files: dict[str, Path]) -> dict[str, Any]:
    item: dict[str, Any] = {"name": name, "caption": ITEMS[name].caption}
    if name in TABLES:
        cells = TABLES[name](data)
        rows = [
            [_symbol(cell) if heading == "Symbol" else cell for heading, cell in row.items()]
            for _, row in cells.iterrows()
        ]
        return item | {"headings": list(cells), "rows": rows, "sides": alignment(cells)}
    return item | {"png": base64.b64encode(files[f"{name}.png"].read_bytes()).decode()}


def _symbol(text: str) -> Markup:
    """Table I's x_{i,j}^{u,v} with real subscripts and superscripts."""
    html = str(escape(text))
    for mark, tag in (("_", "sub"), (r"\^", "sup")):
        html = re.sub(rf"{mark}(?:\{{(.*?)\}}|(.))", rf"<{tag}>\1\2</{tag}>", html)
    return Markup(f"<i>{html}</i>")
