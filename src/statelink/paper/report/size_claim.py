"""Claim 5, from Fig. 7b and from the larger sample of the extension `scaling`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from statelink.arrays import Floats
from statelink.paper.intervals import CONFIDENCE, Estimate, around
from statelink.paper.report.verdict import CUT_SHORT, LEAST_NETWORKS, TOO_FEW, Claim, Finding, judge

LEAST_SIZES = 4
STEEPEST = 2  # times the mean drop from one size to the next
NEGLIGIBLE_GAP = 0.01  # for a solve that reached its CPU limit; networks differ by some 30%


class _Contrast(NamedTuple):
    """A weighted sum of the sizes' means, of a quantity that is known only between two limits.

    `limits` has a row for each network, with its `side_m` and the columns `least` and `most`.
    """

    weights: Floats
    limits: pd.DataFrame

    def estimate(self, confidence: float = CONFIDENCE) -> Estimate:
        """Each end of the interval takes the limits that move it outward."""
        by_size = self.limits.groupby("side_m")
        means, errors, freedom = by_size.mean(), by_size.sem(), by_size.size().min() - 1

        def taking(most: np.ndarray) -> Estimate:
            mean, error = (np.where(most, each.most, each.least) for each in (means, errors))
            spread = np.sqrt(self.weights**2 @ error**2)
            return around(self.weights @ mean, spread, freedom, confidence)

        low, high = taking(self.weights < 0).low, taking(self.weights > 0).high
        return Estimate(float(self.weights @ means.least), low, high)


def network_size(fig7: pd.DataFrame, scaling: pd.DataFrame | None = None) -> Claim:
    return Claim(
        "Throughput falls gracefully, and hops rise, with network size",
        "fig7",
        "A graceful fall from 200 m to 1000 m. The text gives no numbers.",
        "This has two parts: hops rise, and throughput falls gracefully. A least-squares slope "
        "must keep its sign whichever size is left out. The fall is graceful if throughput falls "
        "more slowly than hops rise, and there is no cliff: no drop from one size to the next is "
        f"more than {STEEPEST} times the average drop. A part holds if all its conditions do. It "
        "fails if one of them does, by an interval that is widened for their number (Bonferroni's "
        "rule). An optimum may lie anywhere in its solve's gap, and each interval allows for that.",
        "The antenna is not the authors', and we draw sessions among pairs that have a route.",
        _size(fig7[fig7.panel == "b"]),
        larger=None if scaling is None else _size(scaling),
    )


def _size(data: pd.DataFrame) -> Finding:
    counts = data.side_m.value_counts().sort_index()
    if len(counts) < LEAST_SIZES or counts.min() < LEAST_NETWORKS:
        return TOO_FEW
    if not (data.gap[data.status == "time_limit"] <= NEGLIGIBLE_GAP).all():
        return CUT_SHORT

    def between(least: pd.Series, most: pd.Series) -> pd.DataFrame:
        return pd.DataFrame({"side_m": data.side_m, "least": least, "most": most})

    rate, hops = between(data.throughput, data.upper_bound), between(data.hops, data.hops)
    carried = between(np.log(rate.least * data.hops), np.log(rate.most * data.hops))
    sides = counts.index.to_numpy(float)
    whole, slopes = _slope(sides), [_slope(sides, side) for side in sides]
    drops = -np.diff(np.eye(len(sides)), axis=0)
    rises = [_Contrast(slope, hops) for slope in slopes]
    falls = [_Contrast(-slope, rate) for slope in slopes]
    gentle = [_Contrast(STEEPEST * drops.mean(axis=0) - drop, rate) for drop in drops]
    change, means = _Contrast(whole, rate).estimate(), data.groupby("side_m").throughput.mean()
    weakest = int(np.argmin([fall.estimate().low for fall in falls]))
    return Finding(
        judge(_all_positive(rises), _all_positive([*falls, *gentle, _Contrast(whole, carried)])),
        f"Per 100 m, throughput changes by {change.text('+.2f')} bit/s/Hz, and hops by "
        f"{_Contrast(whole, hops).estimate().text('+.2f')}.",
        change,
        f"Without the {sides[weakest]:g} m point, throughput changes by "
        f"{_Contrast(slopes[weakest], rate).estimate().text('+.2f')}. From {sides[0]:g} m to "
        f"{sides[-1]:g} m its means are {', '.join(f'{mean:.1f}' for mean in means)}, over "
        f"{' to '.join(f'{n:,}' for n in sorted({counts.min(), counts.max()}))} networks a size.",
    )


def _slope(sides: Floats, without: float = np.nan) -> Floats:
    """The weights on the sizes' means that give the least-squares slope per 100 m."""
    kept = sides != without
    offsets = kept * (sides - sides[kept].mean()) / 100
    return offsets / (offsets @ offsets)


def _all_positive(conditions: list[_Contrast]) -> bool | None:
    """One of many intervals fails by chance more often than a single one, so it must be wider."""
    if all(condition.estimate().above(0) for condition in conditions):
        return True
    wider = 1 - (1 - CONFIDENCE) / len(conditions)
    return False if any(each.estimate(wider).high <= 0 for each in conditions) else None
