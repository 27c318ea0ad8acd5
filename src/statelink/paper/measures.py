"""What is measured on each network. The claims and their figures both take their numbers here."""

from __future__ import annotations

import pandas as pd

from statelink.paper.intervals import Estimate, geometric

NEEDS_THREE = "This needs three numbers of states in sample.states."
LITTLE = 0.5  # of the way from the initial value to the optimum
LONG_STALL = 0.5  # of a run's rounds
FAR = 4  # times: what we take the paper's "much slower" and "dramatically" to mean
EQUAL = 1e-5  # relative
CLOSE_RATIO = 0.95  # CPH's share of the optimum is above this throughout Table II
PAPER_LOSS = (0.15, 0.25)  # what we take "about 20%" to mean


def growth_factors(growth: pd.DataFrame, graph: str) -> pd.Series:
    """State-links at the most states, as a multiple of those at the fewest."""
    sizes = growth[growth.graph == graph].pivot(index="scenario", columns="states")["vertices"]
    return sizes.iloc[:, -1] / sizes.iloc[:, 0]


def shares(sample: pd.DataFrame) -> pd.DataFrame:
    """Shares of the optimum that CPH reaches, and that are lost without state selection."""
    rows = sample.dropna(subset="cph")
    return rows.assign(
        reached=rows.cph / rows.optimum,
        lost=1 - rows.strongest / rows.optimum,
        lost_to_cph=(rows.cph - rows.strongest) / rows.optimum,
    )


def relative_optima(sample: pd.DataFrame) -> pd.DataFrame:
    """Networks by numbers of states, each as a multiple of its optimum at the fewest.

    A network whose sessions have no route at the fewest states is left out.
    """
    optima = sample.pivot(index="scenario", columns="states", values="optimum").dropna()
    optima = optima[optima.iloc[:, 0] > 0]
    return optima.div(optima.iloc[:, 0], axis="index")


def gain_per_ten_states(optima: pd.DataFrame) -> dict[tuple[int, int], pd.Series]:
    """From the fewest states to the middle number, and from there to the most."""
    counts = list(optima.columns)
    middle = counts[(len(counts) - 1) // 2]
    return {
        (start, end): (optima[end] - optima[start]) * 10 / (end - start)
        for start, end in ((counts[0], middle), (middle, counts[-1]))
        if start < end
    }


def with_room(rounds: pd.DataFrame, algorithm: str) -> pd.DataFrame:
    """The runs that start below the optimum.

    `covered` is how much of the way they get, and `stalled` the share of their rounds that pass
    before the first rise.
    """
    runs = rounds[rounds.algorithm == algorithm].fillna({"initial_value": 0.0})
    runs = runs[runs.initial_value < runs.optimum * (1 - EQUAL)]
    covered = (runs.value - runs.initial_value) / (runs.optimum - runs.initial_value)
    return runs.assign(covered=covered.clip(0, 1), stalled=runs.idle_rounds / runs.rounds)


def exact_pairs(rounds: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """OCGOpt's runs and RedOpt's, with their rounds on the whole graph as `whole`.

    `work` weighs each round, CPH's too, by the state-links of the graph that it searches.
    Where a budget ended only one of the two, that one counts with the rounds that it had.
    """
    runs = rounds.assign(whole=(rounds.rounds - rounds.cph_rounds).clip(lower=1)).set_index("draw")
    runs["work"] = runs.whole * runs.vertices + runs.cph_rounds * runs.pruned_vertices
    cold, warm = (runs[runs.algorithm == name] for name in ("ocgopt", "redopt"))
    ended = (cold.status == "optimal") | (warm.status == "optimal")
    return cold[ended], warm[ended]


def cold_to_warm(rounds: pd.DataFrame, column: str) -> Estimate:
    """OCGOpt's figure as a multiple of RedOpt's."""
    cold, warm = (runs[column].clip(lower=1e-9) for runs in exact_pairs(rounds))
    return geometric(cold / warm)
