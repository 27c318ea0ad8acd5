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
from statelink.paper.report import budget_claims, sweep_claims
from statelink.paper.report.captions import CAPTIONS
from statelink.paper.report.provenance import Usage, describe_machine
from statelink.paper.report.reference import TOLERANCE, compare
from statelink.paper.report.sources import REFERENCE, TEMPLATE
from statelink.paper.report.verdict import Claim
from statelink.paper.tables import table1, table2
from statelink.paper.tables.formats import alignment

TABLES = {"table1": table1.cells, "table2": table2.cells}
TITLES = {
    "table1": "Table I",
    "table2": "Table II",
    **{f"fig{n}": f"Fig. {n}" for n in range(1, 9)},
    "fairness": "Fairness",
    "k_sensitivity": "Sensitivity to k",
    "sinr": "Interference audit",
    "frame": "Frames",
    "state_gain": "Kinds of state",
}


def judge_claims(data: dict[str, pd.DataFrame]) -> list[Claim]:
    """The paper's eight claims, from the data of each table and figure."""
    return [
        sweep_claims.graph_growth(data["table2"], data["fig6"]),
        sweep_claims.cph_quality(data["fig5"], data["fig6"]),
        sweep_claims.diminishing_returns(data["fig6"]),
        sweep_claims.state_selection(data["fig7"]),
        sweep_claims.network_size(data["fig7"]),
        budget_claims.ocgopt_stalls(data["fig8"]),
        budget_claims.epsilon_gains_little(data["fig8"]),
        budget_claims.cph_start_helps(data["fig8"]),
    ]


def write_report(
    files: list[Path], verified: list[Path], html: Path, values: Path, config: dict[str, Any]
) -> None:
    """Write the page, and the values that it compares with the reference."""
    by_name = {path.name: path for path in files}
    data = {path.stem: pd.read_csv(path) for path in files if path.suffix == ".csv"}
    checks = [read_json(path) for path in verified]
    found = pd.DataFrame(row for check in checks for row in check["values"])
    write_csv(values, found.assign(value=[float(f"{value:.10g}") for value in found.value]))
    claims, usage = judge_claims(data), Usage(html.parent / "logs")
    items = [_item(name, table, by_name) for name, table in data.items()]
    costs = {name: usage.behind(path for path in files if path.stem == name) for name in data}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        claims=claims,
        titles=TITLES,
        results=sum(check["results"] for check in checks),
        unchecked=[doubt for check in checks for doubt in check["unchecked"]],
        agreement=compare(found, pd.read_csv(REFERENCE, dtype={"digest": str, "value": float})),
        tolerance=TOLERANCE,
        least_networks=sweep_claims.LEAST_NETWORKS,
        paper=[item for item in items if item["name"].startswith(("table", "fig"))],
        extensions=[item for item in items if not item["name"].startswith(("table", "fig"))],
        costs=costs
        | {"verify": usage.behind(verified), "everything": usage.behind(files + verified)},
        machine=describe_machine(),
        patterns=config["antenna"].get("patterns", "builtin"),
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
    write_text(html, page)
    for number, claim in enumerate(claims, start=1):
        print(f"{number}. {claim.statement}: {claim.verdict}. {claim.ours}")


def _item(name: str, data: pd.DataFrame, files: dict[str, Path]) -> dict[str, Any]:
    item: dict[str, Any] = {"name": name, "caption": CAPTIONS[name]}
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
