"""What does this antenna buy me? The same network with less and less freedom to switch."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import pandas as pd

from statelink.activity import doing
from statelink.analysis.beams import Beams
from statelink.analysis.fixed_beams import FixedBeamSearch, attempt
from statelink.analysis.replan import fraction_kept
from statelink.clock import Clock
from statelink.errors import muted, warn
from statelink.files.validation import validate
from statelink.result.model import OPTIMAL_GAP, Result
from statelink.result.value import objective_value
from statelink.scenario.model import Scenario
from statelink.scenario.parts import OMNI
from statelink.slots.interface import InterferenceModel
from statelink.slots.models import model_of
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario

COLUMNS = ["antenna", "throughput", "least_rate", "fraction", "unreachable", "status", "gap"]
GUIDE_SHARE = 1 / 3  # of the fixed beams' time, for the full solve that suggests them
CUT_SHORT = ("time_limit", "work_limit")


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row of `table` and an entry of `results` for each way of using the antennas.

    `fraction` is the objective against the reconfigurable antenna's, and `gap` is how far a row
    may be below the best of its own kind. A way that was not found to meet the minimum rates has
    the status "demands_unmet" and no result.
    """

    table: pd.DataFrame
    results: dict[str, Result]

    def __repr__(self) -> str:
        return self.table.to_string(index=False, float_format="{:.4g}".format)


def compare(scenario: Scenario, time_limit: float | None = None, gap: float = 0.0) -> Comparison:
    """Solve with omni, fixed, strongest and reconfigurable patterns, each to these limits.

    The reconfigurable antenna starts from the best schedule of the two that restrict it, so
    neither can come out ahead.
    """
    options = validate(Options, {"time_limit": time_limit, "gap": gap}, "compare")
    model = model_of(scenario, Clock.of_command(options.time_limit))
    beams, found = Beams(scenario, model), dict[str, Result | None]()
    if scenario.has_geometry:
        with doing("omnidirectional antennas"):
            found["omni"] = _quietly(_with_omni(scenario), options)
    else:
        table = "measured powers" if scenario.capacities is None else "known capacities"
        warn(f"{scenario.name}: {table} say nothing of an omni antenna, so it is left out")
    if beams.pattern.any():
        fixed, strongest, full = _switching(beams, options)
    else:  # with no pattern to choose, the three are one problem
        with doing("reconfigurable antennas"):
            strongest = full = _at_least(scenario, options, model, None, [])
        fixed = _without_proof(full)
    found |= {"fixed": fixed, "strongest": strongest, "reconfigurable": full}
    rows = [(name, *_figures(scenario, full, name, result)) for name, result in found.items()]
    found["strongest"] = strongest and _without_proof(strongest)
    found["fixed"] = fixed and _counting_all(scenario, fixed, full)
    results = {name: result for name, result in found.items() if result is not None}
    return Comparison(pd.DataFrame(rows, columns=COLUMNS).astype({"unreachable": "Int64"}), results)


def _switching(beams: Beams, options: Options) -> tuple[Result | None, Result | None, Result]:
    """The results with fixed beams, with strongest states, and with every state."""
    scenario, model = beams.scenario, beams.model
    with doing("strongest states"):
        strongest = _quietly(scenario, options, beams.strongest())
    clock = Clock(options.time_limit)
    with doing("reconfigurable antennas"):
        seconds = options.time_limit and GUIDE_SHARE * options.time_limit
        brief = options.model_copy(update={"time_limit": seconds})
        guide = attempt(lambda: solve_scenario(scenario, brief, model=model, start=strongest))
    with doing("fixed beams"):
        fixed = FixedBeamSearch(beams, guide or strongest, clock, options.gap).run()
    with doing("reconfigurable antennas"):
        return fixed, strongest, _at_least(scenario, options, model, guide, [strongest, fixed])


def _at_least(
    scenario: Scenario,
    options: Options,
    model: InterferenceModel,
    guide: Result | None,
    simpler: list[Result | None],
) -> Result:
    """The full solve, from the best schedule so far. A guide that has finished is that already."""
    known = [result for result in (guide, *simpler) if result is not None]
    start = None
    if known:
        widest = max(known, key=lambda result: sum(s.reachable for s in result.sessions))
        start = max(known, key=lambda result: fraction_kept(scenario, widest, result))
        ended = guide is not None and guide.status not in CUT_SHORT
        if guide and ended and fraction_kept(scenario, guide, start) <= 1 + 1e-9:
            return guide
    with muted(guide is not None):
        full = solve_scenario(scenario, options, model=model, start=start)
    if full.status == "interrupted":  # a comparison with one row cut short would mislead
        raise KeyboardInterrupt
    return full


def _figures(
    scenario: Scenario, full: Result, name: str, result: Result | None
) -> tuple[object, ...]:
    if result is None:
        return math.nan, math.nan, math.nan, None, "demands_unmet", math.nan
    fraction = fraction_kept(scenario, full, result)
    status, gap = ("heuristic", 1.0) if result.gap is None else (result.status, result.gap)
    if name in ("fixed", "strongest"):  # the whole network's bound holds for them too
        gap = min(gap, max(1 - fraction * (1 - (full.gap or 0)), 0.0))
        status = "optimal" if name == "fixed" and gap <= OPTIMAL_GAP else status
    pairs = zip(result.sessions, full.sessions, strict=True)
    least = min((session.rate for session, best in pairs if best.reachable), default=0.0)
    unreachable = sum(not session.reachable for session in result.sessions)
    return result.throughput, least, fraction, unreachable, status, gap


def _quietly(
    scenario: Scenario, options: Options, model: InterferenceModel | None = None
) -> Result | None:
    """A simpler antenna's solve. The table counts the sessions that it cuts off."""
    with muted():
        return attempt(lambda: solve_scenario(scenario, options, model=model))


def _with_omni(scenario: Scenario) -> Scenario:
    """0 dBi at both ends, with the same polarizations, channels and back-offs."""
    omni = {
        antenna: replace(antenna, tx_patterns=OMNI, rx_patterns=OMNI)
        for antenna in {node.antenna for node in scenario.nodes}
    }
    nodes = tuple(replace(node, antenna=omni[node.antenna]) for node in scenario.nodes)
    return replace(scenario, nodes=nodes)


def _counting_all(scenario: Scenario, result: Result, full: Result) -> Result:
    """A session that fixed beams cut off still has a route in the scenario, and counts with 0."""
    pairs = list(zip(result.sessions, full.sessions, strict=True))
    if all(own.reachable == whole.reachable for own, whole in pairs):
        return result
    sessions = tuple(own.model_copy(update={"reachable": whole.reachable}) for own, whole in pairs)
    counted = [k for k, session in enumerate(sessions) if session.reachable]
    value = objective_value(scenario, [session.rate for session in sessions], counted)
    stats = result.stats.model_copy(update={"initial_value": None})
    return result.model_copy(
        update={"sessions": sessions, "value": value, "history": (), "stats": stats}
    )


def _without_proof(result: Result) -> Result:
    """A result of a subgraph, as one of the whole scenario: its bound does not hold there."""
    unbounded = {"upper_bound": None}
    return result.model_copy(
        update={
            **{"gap": None, "prices": (), "levels": (), **unbounded},
            "status": result.status if result.status in CUT_SHORT else "heuristic",
            "history": tuple(step.model_copy(update=unbounded) for step in result.history),
            "stats": result.stats.model_copy(update={"vertices": None}),
        }
    )
