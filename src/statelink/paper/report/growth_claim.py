"""Claim 1, from the sweep of Fig. 6."""

from __future__ import annotations

import pandas as pd

from statelink.paper.intervals import estimate
from statelink.paper.measures import FAR, growth_factors
from statelink.paper.report.verdict import LEAST_NETWORKS, TOO_FEW, Claim, Finding, judge


def graph_growth(growth: pd.DataFrame) -> Claim:
    return Claim(
        "The pruned graph grows far more slowly than the full one",
        "growth",
        "From 20 to 70 states, ×1.22 against ×3.48 in state-links, in Table II.",
        f"The pruned graph's relative increase is less than 1/{FAR} of the full graph's.",
        "The antenna is not the authors'. The paper's figures are for one network.",
        _growth(growth),
    )


def _growth(growth: pd.DataFrame) -> Finding:
    if growth.scenario.nunique() < LEAST_NETWORKS or growth.states.nunique() < 2:
        return TOO_FEW
    whole, pruned = (growth_factors(growth, graph) for graph in ("whole", "pruned"))
    return Finding(
        judge(estimate(whole - 1 - FAR * (pruned - 1)).above(0)),
        f"From {growth.states.min()} to {growth.states.max()} states, "
        f"×{estimate(pruned).text('.2f')} against ×{estimate(whole).text('.2f')}.",
        estimate(pruned),
        f"That is over the {len(whole)} networks that every point of Fig. 6 has.",
    )
