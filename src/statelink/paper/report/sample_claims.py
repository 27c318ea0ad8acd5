"""Claims 2 to 4, from the large sample, for the config's antenna and for the second one."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from statelink.paper.intervals import estimate, lead_over_part
from statelink.paper.measures import (
    CLOSE_RATIO,
    NEEDS_THREE,
    PAPER_LOSS,
    gain_per_ten_states,
    relative_optima,
    shares,
)
from statelink.paper.report.verdict import (
    CUT_SHORT,
    LEAST_NETWORKS,
    TOO_FEW,
    Claim,
    Finding,
    Verdict,
    every,
    judge,
)

OTHER_ANTENNA = "The antenna is not the authors', and the outcome depends on it."


def cph_quality(sample: pd.DataFrame) -> Claim:
    return Claim(
        "CPH comes close to the optimum, and closer for random sessions",
        "sample",
        "95.4% to 98.6% of the optimum in Table II, where both sessions are active.",
        f"This has two parts. With every session active, CPH's mean share is above "
        f"{CLOSE_RATIO:.0%}. Random sessions, active or not, give a higher mean than active ones.",
        f"{OTHER_ANTENNA} The paper does not say which maximum flow CPH takes, and ours is that of "
        "Edmonds and Karp. Its Figs. 5 and 6 vary the sessions and the states, and we do not.",
        *_by_antenna(sample, _cph_quality),
    )


def diminishing_returns(sample: pd.DataFrame) -> Claim:
    return Claim(
        "More states bring diminishing returns",
        "sample",
        "In Table II, ten more states add 9.3% from 20 to 40 states, and 4.0% from 40 to 70.",
        "The gain per state falls from the lower range to the upper one. Gains are relative to "
        "each network's optimum at the fewest states.",
        f"{OTHER_ANTENNA} It also depends on the order of the states, which the paper does "
        "not give. Its figures are for one network.",
        *_by_antenna(sample, _diminishing_returns),
    )


def state_selection(sample: pd.DataFrame) -> Claim:
    least, most = PAPER_LOSS
    return Claim(
        "Without state selection about 20% is lost",
        "sample",
        "The approximation ratio falls by about 20%.",
        "The fall may be from the optimum or from CPH's share of it. A reading holds if its "
        f"interval is between {least:.0%} and {most:.0%}, with every session active. The claim is "
        "reproduced if both hold, and partly if one does.",
        f"{OTHER_ANTENNA} The paper averages over several numbers of states, and this is at one.",
        *_by_antenna(sample, _state_selection),
    )


def _by_antenna(
    sample: pd.DataFrame, find: Callable[[pd.DataFrame], Finding]
) -> tuple[Finding, Finding | None]:
    """The config's antenna comes first in the data."""
    ours, *second = (
        CUT_SHORT if (rows.status == "time_limit").any() else find(rows)
        for _, rows in sample.groupby("antenna", sort=False)
    )
    return ours, second[0] if second else None


def _cph_quality(sample: pd.DataFrame) -> Finding:
    rows = shares(sample)
    if rows.all_active.sum() < LEAST_NETWORKS:
        return TOO_FEW
    active = estimate(rows.reached[rows.all_active])
    lead = lead_over_part(rows.reached, rows.all_active)
    return Finding(
        judge(active.above(CLOSE_RATIO), lead.above(0)),
        f"CPH reaches {active.text('.1%')} of the optimum with every session active.",
        active,
        f"That is in {rows.all_active.sum()} of {len(rows)} networks with random sessions. Over "
        f"all of them it is {estimate(rows.reached).text('.1%')}, a difference of "
        f"{lead.times(100).text('+.1f')} points. The worst reaches {rows.reached.min():.1%}.",
    )


def _diminishing_returns(sample: pd.DataFrame) -> Finding:
    optima = relative_optima(sample)
    gains = gain_per_ten_states(optima)
    if len(gains) < 2:
        return Finding(Verdict.NOT_TESTED, NEEDS_THREE)
    if len(optima) < LEAST_NETWORKS:
        return TOO_FEW
    ((first, middle), early), ((_, last), late) = gains.items()
    fall = estimate(early - late)
    return Finding(
        judge(fall.above(0)),
        f"Ten more states add {estimate(early).text('.1%')} from {first} to {middle} states, and "
        f"{estimate(late).text('.1%')} from {middle} to {last}.",
        fall,
        f"Over {len(optima)} networks, the gain falls by {fall.times(100).text('.1f')} points.",
    )


def _state_selection(sample: pd.DataFrame) -> Finding:
    rows = shares(sample).query("all_active")
    if len(rows) < LEAST_NETWORKS:
        return TOO_FEW
    least, most = PAPER_LOSS
    lost, to_cph = estimate(rows.lost), estimate(rows.lost_to_cph)
    holds = [every(loss.above(least), loss.below(most)) for loss in (lost, to_cph)]
    return Finding(
        Verdict.PARTLY if holds.count(True) == 1 else judge(*holds),
        f"The loss is {lost.text('.1%')} of the optimum, which is "
        f"{to_cph.times(100).text('.1f')} points more than CPH loses.",
        lost,
        f"That is over {len(rows)} networks at {rows.states.iloc[0]} states.",
    )
