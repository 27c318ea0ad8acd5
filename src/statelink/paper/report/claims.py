"""The paper's eight claims, and their table."""

from __future__ import annotations

import pandas as pd

from statelink.paper.report import growth_claim, round_claims, sample_claims, size_claim
from statelink.paper.report.verdict import Claim, Finding


def judge_claims(data: dict[str, pd.DataFrame]) -> list[Claim]:
    """From the data of each figure, by name."""
    return [
        growth_claim.graph_growth(data["growth"]),
        sample_claims.cph_quality(data["sample"]),
        sample_claims.diminishing_returns(data["sample"]),
        sample_claims.state_selection(data["sample"]),
        size_claim.network_size(data["fig7"], data.get("scaling")),
        round_claims.ocgopt_stalls(data["rounds"]),
        round_claims.epsilon_gains_little(data["rounds"]),
        round_claims.cph_start_helps(data["rounds"]),
    ]


def claims_table(claims: list[Claim]) -> pd.DataFrame:
    """`verdict` is for the config's antenna, and `second_verdict` for the other one.

    `larger_verdict` is that of a larger sample, if its extension has been built.
    """
    return pd.DataFrame(
        {
            "claim": number,
            "verdict": str(claim.ours.verdict),
            "statement": claim.statement,
            "evidence": _evidence(claim.ours),
            "paper": claim.paper,
            **{
                name: float(f"{value:.4g}")
                for name, value in zip(
                    ("estimate", "low", "high"), claim.ours.estimate, strict=True
                )
            },
            "figure": claim.source,
            "second_verdict": claim.second and str(claim.second.verdict),
            "second_evidence": claim.second and _evidence(claim.second),
            "departures": claim.departures,
            "larger_verdict": claim.larger and str(claim.larger.verdict),
            "larger_evidence": claim.larger and _evidence(claim.larger),
            "rule": claim.rule,
        }
        for number, claim in enumerate(claims, start=1)
    )


def _evidence(finding: Finding) -> str:
    return f"{finding.lead} {finding.detail}".strip()
