"""Claims 1 and 5, from the sweeps of Figs. 6 and 7b."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statelink.paper.intervals import Estimate, around, estimate
from statelink.paper.measures import growth_factors
from statelink.paper.report.verdict import (
    CUT_SHORT,
    LEAST_NETWORKS,
    TOO_FEW,
    Claim,
    Finding,
    every,
    judge,
)

FAR_SLOWER = 4  # times
LEAST_SIZES = 4
STEEPEST = 2  # times the mean step
NEGLIGIBLE_GAP = 0.01  # for a solve that reached its CPU limit; networks differ by some 30%


def graph_growth(growth: pd.DataFrame) -> Claim:
    return Claim(
        "The pruned graph grows far more slowly than the full one",
        "growth",
        "From 20 to 70 states, ×1.22 against ×3.48 in state-links, in Table II.",
        "This has two parts. The pruned graph's relative increase is less than the full graph's, "
        f"and it is less than 1/{FAR_SLOWER} of it.",
        "The antenna is not the authors'. The paper's figures are for one network.",
        _growth(growth),
    )


def network_size(fig7: pd.DataFrame) -> Claim:
    return Claim(
        "Throughput falls gracefully, and hops rise, with network size",
        "fig7",
        "A graceful fall from 200 m to 1000 m. The text gives no numbers.",
        "This has two parts: hops rise, and throughput falls gracefully. A least-squares slope "
        "must keep its sign whichever size is left out. The fall is graceful if throughput falls "
        "more slowly than hops rise, and there is no cliff: no drop from one size to the next is "
        f"more than {STEEPEST} times the average drop.",
        "The antenna is not the authors', and we draw sessions among pairs that have a route. "
        "Large networks take too long for a larger sample than that of Fig. 7b.",
        _size(fig7[fig7.panel == "b"]),
    )


def _growth(growth: pd.DataFrame) -> Finding:
    if growth.scenario.nunique() < LEAST_NETWORKS or growth.states.nunique() < 2:
        return TOO_FEW
    whole, pruned = (growth_factors(growth, graph) for graph in ("whole", "pruned"))
    return Finding(
        judge(*(estimate(whole - 1 - n * (pruned - 1)).above(0) for n in (1, FAR_SLOWER))),
        f"From {growth.states.min()} to {growth.states.max()} states, "
        f"×{estimate(pruned).text('.2f')} against ×{estimate(whole).text('.2f')}.",
        estimate(pruned),
        f"That is over the {len(whole)} networks that every point of Fig. 6 has.",
    )


def _size(data: pd.DataFrame) -> Finding:
    sizes = data.side_m.value_counts().sort_index()
    if len(sizes) < LEAST_SIZES or sizes.min() < LEAST_NETWORKS:
        return TOO_FEW
    if not (data.gap[data.status == "time_limit"] <= NEGLIGIBLE_GAP).all():
        return CUT_SHORT
    data = data.assign(carried=np.log(data.throughput * data.hops))
    without = {side: data[data.side_m != side] for side in sizes.index}
    slopes = {side: _slope(rest, "throughput") for side, rest in without.items()}
    rises = every(*(_slope(rest, "hops").above(0) for rest in without.values()))
    falls = every(*(slope.below(0) for slope in slopes.values()))
    graceful = every(_slope(data, "carried").above(0), *(c.below(0) for c in _cliffs(data)))
    weakest = max(slopes, key=lambda side: slopes[side].high)
    means, slope = data.groupby("side_m")[["throughput", "hops"]].mean(), _slope(data, "throughput")
    start, end = means.iloc[0], means.iloc[-1]
    return Finding(
        judge(rises, falls and graceful),
        f"Per 100 m, throughput changes by {slope.text('+.2f')} bit/s/Hz, and hops by "
        f"{_slope(data, 'hops').text('+.2f')}.",
        slope,
        f"Without the {weakest:g} m point, throughput changes by {slopes[weakest].text('+.2f')}. "
        f"From {means.index[0]:g} m to {means.index[-1]:g} m its mean goes from "
        f"{start.throughput:.1f} to {end.throughput:.1f}, and hops from {start.hops:.1f} to "
        f"{end.hops:.1f}, over {len(data)} networks.",
    )


def _slope(data: pd.DataFrame, y: str) -> Estimate:
    """Per 100 m of side."""
    line, covariance = np.polyfit(data.side_m / 100, data[y], 1, cov=True)
    return around(line[0], np.sqrt(covariance[0, 0]), len(data) - 2)


def _cliffs(data: pd.DataFrame) -> list[Estimate]:
    """By how much each step's drop in throughput exceeds `STEEPEST` mean steps."""
    by_size = data.groupby("side_m").throughput
    drops = -np.diff(np.eye(by_size.ngroups), axis=0)  # as weights on the sizes' means
    return [
        around(row @ by_size.mean(), np.sqrt(row**2 @ by_size.sem() ** 2), by_size.size().min() - 1)
        for row in drops - STEEPEST * drops.mean(axis=0)
    ]
