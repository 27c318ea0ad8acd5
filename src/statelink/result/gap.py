"""The distance between a value and its bound."""

from __future__ import annotations

import math

from statelink.scenario.model import Objective


def relative_gap(value: float, bound: float, objective: Objective, total_weight: float) -> float:
    """The fraction of the bound that may be missing.

    A sum of logs has no scale of its own, so its gap is that of the rates' weighted geometric mean.
    """
    if value >= bound:
        return 0.0
    if objective == "proportional":
        return -math.expm1((value - bound) / total_weight)
    return 1.0 - value / bound if bound > 0 else 0.0
