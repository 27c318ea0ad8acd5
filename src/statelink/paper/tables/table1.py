"""Table I: the paper's notation beside its name in the code."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.files.export import write_csv
from statelink.paper.tables.formats import write_latex, write_markdown

# The symbol, its meaning, and where it is under `statelink`.
NOTATION = (
    ("V_n", "the nodes", "scenario.model.Scenario.nodes"),
    ("E_n", "the state-links", "graph.model.ConflictGraph"),
    ("V", "the conflict graph's vertices", "graph.model.ConflictGraph.vertices"),
    ("E", "the conflict graph's edges", "graph.edges.adjacency"),
    ("L", "the sessions", "scenario.model.Scenario.sessions"),
    ("Q", "all independent sets: searched, never listed", "slots.interface.InterferenceModel"),
    ("Q′", "the restricted master's independent sets", "solver.master.restricted.Master.columns"),
    ("P_i", "the states of node i", "scenario.parts.Antenna"),
    ("T_{i,u}", "who can decode node i in state u", "graph.model.ConflictGraph.receiver"),
    ("I_{i,u}", "whom node i disturbs in state u", "graph.model.ConflictGraph.disturbed"),
    ("r(l)", "the rate of session l", "result.model.SessionRate.rate"),
    ("s(l)", "the source of session l", "scenario.parts.Session.source"),
    ("d(l)", "the destination of session l", "scenario.parts.Session.destinations"),
    ("f_{i,j}^{u,v}(l)", "a session's flow, reported summed over states", "result.model.Flow.rate"),
    ("λ_q", "the time-share of independent set q", "result.model.Slot.share"),
    ("c_{i,j}^{u,v}", "a state-link's capacity", "graph.model.ConflictGraph.capacity"),
    ("t_{i,j}^{u,v}(I_q)", "whether a state-link is in set q", "result.model.Slot.links"),
    ("x_{i,j}^{u,v}", "a state-link as a vertex, known by its number", "graph.model.ConflictGraph"),
    ("z_{i,j}^{u,v}", "the dual of a capacity row (6)", "solver.master.restricted.Duals.prices"),
    ("γ", "the dual of the time-share row (7)", "solver.master.restricted.Duals.slot"),
)
LATEX = str.maketrans(
    {"′": "'", "λ": r"\lambda", "γ": r"\gamma", **{x: rf"\mathcal{{{x}}}" for x in "QPTI"}}
)


def cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table as a reader sees it."""
    return table.set_axis(["Symbol", "Meaning", "In statelink"], axis="columns")


def write(csv: Path, md: Path, tex: Path) -> None:
    table = pd.DataFrame(NOTATION, columns=["symbol", "meaning", "code"])
    write_csv(csv, table)
    typeset = cells(table.assign(symbol=table.symbol.str.translate(LATEX)))
    write_markdown(md, typeset, math="Symbol")
    write_latex(tex, typeset, math="Symbol")
