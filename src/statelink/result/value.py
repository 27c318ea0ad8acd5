"""The objective's value at given rates."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

from statelink.scenario.model import Scenario


def objective_value(scenario: Scenario, rates: Sequence[float], counted: list[int]) -> float:
    """U(r) over the `counted` sessions.

    If one gets nothing, a sum of logs is the lowest float, since a result cannot hold −∞.
    """
    terms = [(scenario.sessions[k].weight, rates[k]) for k in counted]
    if scenario.objective == "sum":
        return sum(weight * rate for weight, rate in terms)
    if scenario.objective == "max-min":
        return min((rate / weight for weight, rate in terms), default=0.0)
    logs = sum(weight * math.log(rate) if rate > 0 else -math.inf for weight, rate in terms)
    return max(logs, -sys.float_info.max)
