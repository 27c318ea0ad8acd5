"""Claims 6 to 8, from the runs of Fig. 8.

The paper's runs took 12 hours. A shorter run can refute that a method stands still, but it cannot
confirm it.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from statelink.paper.intervals import Estimate, estimate
from statelink.paper.report.verdict import Claim, judge

PAPER_BUDGET_SECONDS = 12 * 3600
EQUAL = 1e-5  # relative
LITTLE = 0.05  # of the optimum
NAMES = {"paper": "printed", "reduced": "reduced"}


def ocgopt_stalls(fig8: pd.DataFrame) -> Claim:
    runs = _final(fig8, "ocgopt", "paper")
    initial = runs.initial_value.fillna(0.0)
    room = runs[initial < runs.optimum * (1 - EQUAL)]
    moved = int((room.value > initial[room.index] + EQUAL * room.optimum).sum())
    proved = {
        name: (_final(fig8, "ocgopt", key).status == "optimal").sum() for key, name in NAMES.items()
    }
    rise = (
        f", from {_shares(initial[room.index], room.optimum)} of the optimum to "
        f"{_shares(room.value, room.optimum)}"
    )
    return Claim(
        "OCGOpt stays at its initial value",
        "fig8",
        "In all four scenarios, after 12 hours.",
        f"On the printed formulation, within {_budget(fig8):,g} s, it rose in {moved} of the "
        f"{len(room)} scenarios whose initial value is below the optimum"
        f"{rise if len(room) else ''}. "
        f"It proved the optimum in {proved['printed']} of all {len(runs)} scenarios, and in "
        f"{proved['reduced']} on the reduced formulation.",
        "On the printed formulation, where there is room to rise: not reproduced if it rises in "
        "every scenario, partly if in some. If it rises in none, reproduced at 12 hours, and not "
        "tested at less.",
        judge(
            reproduced=not moved,
            partly=moved < len(room),
            tested=len(room) > 0 and (moved > 0 or _full_budget(fig8)),
        ),
    )


def epsilon_gains_little(fig8: pd.DataFrame) -> Claim:
    plain, bounded = (_final(fig8, name, "paper") for name in ("ocgopt", "epsilon"))
    lead = (bounded.value - plain.value) / plain.optimum
    little = lead <= LITTLE
    # More time can only raise the value of a run that the budget cut short.
    stays_little = little & (
        (bounded.status != "time_limit") | (plain.value >= (1 - LITTLE) * plain.optimum)
    )
    stays_large = ~little & (plain.status != "time_limit")
    settled = stays_little | stays_large | _full_budget(fig8)
    return Claim(
        "The ε-bounded method does little better",
        "fig8",
        "Like OCGOpt in all four scenarios, with some gain in one.",
        f"On the printed formulation it reaches {_shares(bounded.value, bounded.optimum)} of the "
        f"optimum, and OCGOpt {_shares(plain.value, plain.optimum)}: a lead of "
        f"{estimate(lead).text('+.1%')}. More time could change the answer in {(~settled).sum()} "
        f"of {len(plain)} scenarios.",
        f"Reproduced if it leads OCGOpt by at most {LITTLE:.0%} of the optimum in every scenario, "
        "partly if in some. Not tested if the budget is under 12 hours and more time could change "
        "that in any scenario.",
        judge(reproduced=little.all(), partly=little.any(), tested=settled.all()),
    )


def cph_start_helps(fig8: pd.DataFrame) -> Claim:
    sentences, faster = [], []
    for formulation, name in NAMES.items():
        warm, cold = (_final(fig8, algorithm, formulation) for algorithm in ("redopt", "ocgopt"))
        ended = (warm.status == "optimal") | (cold.status == "optimal")
        wins = (warm.status == "optimal") & (
            (cold.status != "optimal") | (warm.cpu_seconds < cold.cpu_seconds)
        )
        sentence = (
            f"On the {name} formulation, at least one of the two proved the optimum in "
            f"{ended.sum()} of {len(ended)} scenarios"
        )
        if ended.any():
            ratio = Estimate(*np.exp(estimate(np.log(cold.cpu_seconds / warm.cpu_seconds)[ended])))
            sentence += (
                f"; RedOpt was first in {wins.sum()}, and OCGOpt ran {ratio.text('.2f')} "
                "times as long"
            )
            faster.append((wins[ended].all(), ratio.mean > 1))
        sentences.append(sentence + ".")
    return Claim(
        "A CPH start shortens the exact solve",
        "fig8",
        "RedOpt converges in all four scenarios; OCGOpt in none within 12 hours.",
        " ".join(sentences),
        "Over the runs in which either proves the optimum: reproduced if RedOpt, pruning and CPH "
        "included, is first in all. Partly if the geometric mean of OCGOpt's time over RedOpt's "
        "is above 1 on either formulation; a run that was cut short counts with the time it had.",
        judge(
            reproduced=all(always for always, _ in faster),
            partly=any(on_average for _, on_average in faster),
            tested=bool(faster),
        ),
    )


def _final(fig8: pd.DataFrame, algorithm: str, formulation: str) -> pd.DataFrame:
    chosen = fig8.final & (fig8.algorithm == algorithm) & (fig8.formulation == formulation)
    return fig8[chosen].set_index("scenario")


def _budget(fig8: pd.DataFrame) -> float:
    return float(fig8.budget_cpu_seconds.min())


def _full_budget(fig8: pd.DataFrame) -> bool:
    return _budget(fig8) >= PAPER_BUDGET_SECONDS


def _shares(values: pd.Series, optimum: pd.Series) -> str:
    return ", ".join(f"{share:.0%}" for share in values / optimum)
