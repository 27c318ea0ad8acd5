"""The distance between a value and its bound, and the tolerances of a proof."""

from __future__ import annotations

import math

from statelink.result.model import OPTIMAL_GAP
from statelink.scenario.parts import Objective

# Of the largest rate that a max-min level holds. A smaller rise of another session is beyond
# floating point, because that rate's last digits would pay for it.
FULL = 1 - 1e-7  # of its max_rate; a session with this much has all that it can use
RESOLUTION = 1e-9


def rounding_error(nodes: int, sessions: int) -> float:
    """A bound on the relative error of the sums in a proof, whose terms are all positive."""
    return (nodes + sessions + 16) * 2.0**-52


def rise_allowed(gap: float, sessions: int) -> float:
    """How far a session that stops at a max-min level may still be able to rise, as a fraction.

    One session alone can take the slack of all, so it is allowed as many gaps as there are
    sessions. Short of an optimum the slack is large, and a session that the prices charge less than
    most is allowed up to ten times that.
    """
    return sessions * gap / (1 - gap) * (min(sessions, 10) if gap > OPTIMAL_GAP else 1)


def relative_gap(value: float, bound: float, objective: Objective, total_weight: float) -> float:
    """The fraction of the bound that may be missing.

    A sum of logs has no scale of its own, so its gap is that of the rates' weighted geometric mean.
    """
    if value >= bound:
        return 0.0
    if objective == "proportional":
        return -math.expm1((value - bound) / total_weight)
    return 1.0 - value / bound if bound > 0 else 0.0
