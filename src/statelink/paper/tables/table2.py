"""Table II: the case study's graph sizes and throughput, with the paper's beneath."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.files.export import write_csv
from statelink.paper.aggregate.results import collect_with_sizes, with_ratio
from statelink.paper.tables.formats import formatted, write_latex, write_markdown

MEASURES = ["vertices", "edges", "redopt", "pruned_vertices", "pruned_edges", "cph"]
# As printed, with the edge count at 50 states that has lost a digit.
PAPER = {
    20: (2667, 2945263, 9.403610, 344, 48668, 9.263092),
    30: (4015, 6759328, 9.415474, 391, 61677, 9.281410),
    40: (5335, 11937936, 11.147821, 402, 61780, 10.873429),
    50: (6656, 1866624, 12.246594, 409, 62908, 11.688579),
    60: (7990, 26947751, 12.254678, 414, 64776, 11.706540),
    70: (9281, 36242999, 12.289423, 421, 65890, 11.731324),
    80: (10567, 46518022, None, 422, 63980, 11.735903),
    90: (11900, 59150782, None, 424, 64168, 11.734532),
    100: (13225, 72418827, None, 424, 62628, 11.769862),
}
FORMATS = {
    "vertices": ("State-links", ",.0f"),
    "edges": ("Conflicts", ",.0f"),
    "redopt": ("RedOpt (bit/s/Hz)", ".3f"),
    "pruned_vertices": ("Pruned state-links", ",.0f"),
    "pruned_edges": ("Pruned conflicts", ",.0f"),
    "cph": ("CPH (bit/s/Hz)", ".3f"),
    "ratio": ("CPH / RedOpt", ".1%"),
}


def cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table as a reader sees it: this run's rows, then the paper's under the same headings.

    RedOpt's status is shown if any run fell short of a proof.
    """
    formats = {"source": ("From", ""), "states": ("States", "d"), **FORMATS}
    if (table.status != "optimal").any():
        formats["status"] = ("Status", "")
    paper = table.set_index("states").filter(like="paper_").dropna(how="all")
    paper = paper.rename(columns=lambda name: name.removeprefix("paper_")).reset_index()
    parts = [
        rows.assign(source=[source, *[""] * (len(rows) - 1)])
        for source, rows in (("This run", table), ("The paper", paper))
        if len(rows)
    ]
    return formatted(pd.concat(parts), formats)


def write(runs: list[Path], csv: Path, md: Path, tex: Path, states: list[int]) -> None:
    rows = collect_with_sizes(runs)
    rows = with_ratio(rows.assign(scenario=rows.states), "redopt").set_index("states")
    full, pruned = (rows[rows.algorithm == name].loc[states] for name in ("redopt", "cph"))
    measures = [part[key] for part in (full, pruned) for key in ("vertices", "edges", "throughput")]
    table = pd.concat(measures, axis="columns", keys=MEASURES).assign(
        ratio=pruned.ratio, status=full.status
    )
    paper = pd.DataFrame.from_dict(PAPER, orient="index", columns=MEASURES).convert_dtypes()
    table = table.join(
        paper.assign(ratio=paper.cph / paper.redopt).add_prefix("paper_")
    ).reset_index()
    write_csv(csv, table)
    write_markdown(md, cells(table))
    write_latex(tex, cells(table))
