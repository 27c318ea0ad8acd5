"""The public functions. Each imports what it needs, so that a solve loads no plotting library."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_args

from statelink.activity import doing
from statelink.clock import GRACE_SECONDS, Clock, command, reading
from statelink.errors import InputError, suggest
from statelink.files.ledger import refuse_overwriting
from statelink.files.validation import validate
from statelink.result.gap import relative_gap
from statelink.result.load import load_result
from statelink.result.model import Result, Step
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Objective
from statelink.solver.options import Algorithm, Formulation, Options, Solver

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from statelink.analysis.audit import Audit
    from statelink.analysis.check import Check
    from statelink.analysis.compare import Comparison
    from statelink.analysis.frame import Frame
    from statelink.analysis.outages import Outages
    from statelink.analysis.region import RateRegion
    from statelink.ns3.replay import Replay
    from statelink.ns3.wifi import WifiRun
    from statelink.simulation.network import SimulatedNetwork
    from statelink.simulation.outcome import Simulation
    from statelink.verification import Verification

FilePath = str | os.PathLike[str]
ScenarioLike = Scenario | FilePath | Mapping[str, Any]
ResultLike = Result | FilePath

_DEFAULT = Options()
CHECK_SECONDS = 5.0  # in which a result's bound may be refuted, before a simulation relies on it


def check(scenario: ScenarioLike) -> Check:
    """What was understood from each file and what was not used, and the size of the network."""
    from statelink.analysis import check

    return check.check(as_scenario(scenario))


def solve(
    scenario: ScenarioLike,
    *,
    objective: Objective | None = None,
    algorithm: Algorithm = _DEFAULT.algorithm,
    gap: float = _DEFAULT.gap,
    time_limit: float | None = None,
    solver: Solver = _DEFAULT.solver,
    formulation: Formulation = _DEFAULT.formulation,
    k: int = _DEFAULT.k,
    epsilon: float = _DEFAULT.epsilon,
    progress: Callable[[Step], None] | None = None,
) -> Result:
    """Find the best rates, with routes, a schedule and a proved upper bound.

    The solve stops once the relative `gap` is proved, after `time_limit` CPU seconds, or on
    Ctrl-C, and returns the best result so far. `objective` replaces the scenario's. `progress` is
    called after each round. `solver`, `formulation`, `k` and `epsilon` apply to the paper's
    algorithms only.
    """
    settings = {
        "algorithm": algorithm,
        "gap": gap,
        "time_limit": time_limit,
        "solver": solver,
        "formulation": formulation,
        "k": k,
        "epsilon": epsilon,
    }
    options = validate(Options, settings, "solve")
    with command(options.time_limit):
        loaded = as_scenario(scenario, objective)
        from statelink.solver.solve import solve_scenario

        return solve_scenario(loaded, options, progress=progress)


def verify(
    scenario: ScenarioLike,
    result: ResultLike,
    *,
    objective: Objective | None = None,
    time_limit: float | None = None,
) -> Verification:
    """Check a result's schedule, flows, bound and status without using the solver.

    If the solve was given an `objective`, give it here too. What is returned is true unless a check
    failed; its `proved` also says that none was cut short by `time_limit`.
    """
    limit = _seconds(None if time_limit == math.inf else time_limit, "verify")
    from statelink import verification

    with command(limit):
        return verification.verify(as_scenario(scenario, objective), as_result(result), limit)


def compare(
    scenario: ScenarioLike,
    *,
    objective: Objective | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
) -> Comparison:
    """Set the reconfigurable antenna against omni, fixed-beam and strongest-state use.

    `gap` and `time_limit` apply to each of the four.
    """
    from statelink.analysis import compare

    with command(_seconds(time_limit, "compare")):
        return compare.compare(as_scenario(scenario, objective), time_limit, gap)


def limits(scenario: ScenarioLike, result: ResultLike) -> DataFrame:
    """The radio or wire that limits each group of sessions, with the worst-served group first."""
    from statelink.result.limits import limits_table

    return limits_table(*matched(scenario, result))


def outages(
    scenario: ScenarioLike,
    *,
    objective: Objective | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
) -> Outages:
    """Remove each loaded site, link and wire in turn, and rank them by what is lost.

    `gap` applies to each solve, and `time_limit` to all of them together.
    """
    options = validate(Options, {"gap": gap, "time_limit": time_limit}, "outages")
    with doing("starting"):
        from statelink.analysis import outages

    with command(options.time_limit):
        return outages.outages(as_scenario(scenario, objective), options)


def rate_region(scenario: ScenarioLike, *, time_limit: float | None = None) -> RateRegion:
    """Every pair of rates that a scenario's two sessions can have together."""
    limit = _seconds(time_limit, "rate_region")
    from statelink.analysis import region

    with command(limit), doing("tracing the rate region"):
        return region.rate_region(as_scenario(scenario), limit)


def audit(scenario: ScenarioLike, result: ResultLike, *, time_limit: float | None = None) -> Audit:
    """Each scheduled link's true SINR, and the rates that the same slots deliver at it."""
    from statelink.analysis import audit

    with command(limit := _seconds(time_limit, "audit")):
        return audit.audit(*matched(scenario, result), limit)


def build_frame(
    scenario: ScenarioLike,
    result: ResultLike,
    *,
    slots: int = 100,
    slot_us: float = 1000.0,
    switch_us: float = 0.0,
    true_sinr: bool = False,
    time_limit: float | None = None,
) -> Frame:
    """Turn a result into a TDMA frame, given a slot's length and the antennas' switching delay.

    It warns if a transmission's true SINR does not support its rate. With `true_sinr`, every
    transmission gets a rate that holds with all the senders of its slot on.
    """
    from statelink.analysis import framing

    asked = {"slots": slots, "slot_us": slot_us, "switch_us": switch_us, "true_sinr": true_sinr}
    settings = validate(framing.FrameSettings, asked, "frame")
    with command(limit := _seconds(time_limit, "frame")):
        return framing.build_frame(*matched(scenario, result), settings, Clock.of_command(limit))


def ns3_rates(*, slot_us: float = 1000.0, packet_bytes: int = 1500) -> DataFrame:
    """A rate table for ns-3's 802.11a: each mode's threshold, and its rate in whole packets."""
    from statelink.ns3 import rates

    asked = {"slot_us": slot_us, "packet_bytes": packet_bytes}
    return rates.rate_table(validate(rates.Packing, asked, "ns3 rates"))


def ns3_replay(
    scenario: ScenarioLike,
    result: ResultLike,
    *,
    slots: int = 100,
    slot_us: float = 1000.0,
    switch_us: float = 0.0,
    true_sinr: bool = False,
    packet_bytes: int = 1500,
    frames: int | None = None,
    turn_deg: float = 0.0,
    extra_noise_db: float = 0.0,
    seed: int = 0,
    time_limit: float | None = None,
) -> Replay:
    """Build a frame as `build_frame` does, play it in ns-3, and count the packets that arrive.

    `frames` is how many to measure. `turn_deg` turns every antenna, and `extra_noise_db` raises the
    noise, in ns-3 alone, to show what such an error would cost.
    """
    from statelink.ns3 import replay

    asked = {"slots": slots, "slot_us": slot_us, "switch_us": switch_us, "true_sinr": true_sinr}
    asked |= {"turn_deg": turn_deg, "extra_noise_db": extra_noise_db}
    more = {"packet_bytes": packet_bytes, "frames": frames, "seed": seed}
    settings = validate(replay.ReplaySettings, asked | more, "ns3 replay")
    with command(limit := _seconds(time_limit, "ns3 replay")):
        return replay.replay(*matched(scenario, result), settings, Clock.of_command(limit))


def ns3_wifi(
    scenario: ScenarioLike,
    result: ResultLike,
    *,
    carrier_sense_dbm: float | None = None,
    packet_bytes: int = 1500,
    seconds: float | None = None,
    seeds: int = 3,
    time_limit: float | None = None,
) -> WifiRun:
    """Run ordinary 802.11 in ns-3 on the same network, and find its `share` of the result.

    Each load that is tried is measured with each of the `seeds`, for `seconds` of simulated time
    or else for long enough to count the slowest session's packets.
    Carrier sense defaults to −82 dBm, or to the scenario's `detection_dbm` if that is lower.
    """
    from statelink.ns3 import wifi

    asked = {"packet_bytes": packet_bytes, "seconds": seconds, "seeds": seeds}
    settings = validate(
        wifi.WifiSettings, asked | {"carrier_sense_dbm": carrier_sense_dbm}, "ns3 wifi"
    )
    with command(limit := _seconds(time_limit, "ns3 wifi")):
        return wifi.best_load(*matched(scenario, result), settings, Clock.of_command(limit))


def simulate(
    scenario: ScenarioLike,
    scheduler: str | Callable[[SimulatedNetwork], Callable[[Any], Any]] = "reaim",
    load: float | None = None,
    slots: int = 100_000,
    seed: int = 0,
    *,
    objective: Objective | None = None,
    result: ResultLike | None = None,
    time_limit: float | None = None,
) -> Simulation:
    """Run a scheduler slot by slot, with queues, and measure its `share` of the proved limit.

    `scheduler` is reaim, max-weight, greedy, local, csma, "FILE.py:FUNCTION", or a function
    `make(network)` that returns `choose(weights)`. With a `load`, that fraction of the limit
    arrives at random, and the delay is measured. The limit is solved for, unless its `result` is
    given. After `time_limit` CPU seconds, the run ends with fewer slots.
    """
    with doing("starting"):
        from statelink.simulation import run, schedulers, traffic

    settings = validate(
        traffic.RunSettings, {"load": load, "slots": slots, "seed": seed}, "simulate"
    )
    chosen, solved = schedulers.find_scheduler(scheduler), None
    with command(limit := _seconds(time_limit, "simulate")):
        loaded = as_scenario(scenario, objective)
        if result is not None:
            loaded, solved = matched(loaded, result)
        clock = Clock.of_command(limit)
        if solved is not None:
            clock.require_time(loaded.name, "the result was checked", GRACE_SECONDS)
            seconds = max(min(CHECK_SECONDS, clock.remaining / 4), 1e-3)
            if failures := verify(loaded, solved, objective=objective, time_limit=seconds).failures:
                cause = (
                    f"the result is not this scenario's limit, so solve it again ({failures[0]})"
                )
                raise InputError(f"{loaded.name}: {cause}")
        return run.simulate(loaded, chosen, settings, solved, clock=clock)


def plot(
    scenario: ScenarioLike, result: ResultLike | None = None, *, path: FilePath | None = None
) -> Figure:
    """Draw the network and, given a result, its routes, beams and timeline, or its loads.

    The figure is also saved if `path` names a PNG, PDF or SVG file.
    """
    with doing("starting"):
        from statelink.plots.figures import network_figure
        from statelink.plots.style import check_figure_path, save_figure

    if path is not None:
        check_figure_path(path)
    figure = network_figure(*_shown(scenario, result, path))
    if path is not None:
        save_figure(figure, path)
    return figure


def export_geojson(
    scenario: ScenarioLike, result: ResultLike | None = None, *, path: FilePath
) -> None:
    """Write the sites and, given a result, the links in use, for nodes given in degrees."""
    from statelink.result.geojson import write_geojson

    write_geojson(*_shown(scenario, result, path), path)


def export_graph(scenario: ScenarioLike, path: FilePath) -> None:
    """Write the weighted conflict graph as .dimacs, .metis, .graphml or .npz."""
    from statelink.graph import build, export

    export.check_graph_path(path, loaded := _shown(scenario, None, path)[0])
    export.export_graph(build.build_graph(loaded), path, loaded)


@doing("reading the scenario")
@reading()
def as_scenario(source: ScenarioLike, objective: Objective | None = None) -> Scenario:
    """The scenario, loaded if need be, and under `objective` if one is given."""
    if objective is not None and objective not in (known := get_args(Objective)):
        hint = suggest(str(objective), known)
        raise InputError(f"objective: should be {' or '.join(known)}, not {objective!r}{hint}")
    if not isinstance(source, Scenario | str | os.PathLike | Mapping):
        kind = type(source).__name__
        raise InputError(f"scenario: expected a Scenario, a path or a dictionary, not a {kind}")
    scenario = source if isinstance(source, Scenario) else load_scenario(source)
    return scenario if objective is None else replace(scenario, objective=objective)


@doing("reading the result")
@reading()
def as_result(source: ResultLike) -> Result:
    """The result, loaded if need be."""
    if not isinstance(source, Result | str | os.PathLike):
        raise InputError(f"result: expected a Result or a path, not a {type(source).__name__}")
    return source if isinstance(source, Result) else load_result(source)


def _seconds(time_limit: float | None, function: str) -> float | None:
    return validate(Options, {"time_limit": time_limit}, function).time_limit


def _shown(
    scenario: ScenarioLike, result: ResultLike | None, output: FilePath | None
) -> tuple[Scenario, Result | None]:
    """The inputs of an export, none of whose files its `output` may replace."""
    network = as_scenario(scenario)
    if output is not None:
        refuse_overwriting(output, [result, *network.files])
    return (network, None) if result is None else matched(network, result)


def matched(scenario: ScenarioLike, result: ResultLike) -> tuple[Scenario, Result]:
    """The scenario under the objective that the result was solved for, and the result."""
    from statelink.verification.check import require_match

    network, solved = as_scenario(scenario), as_result(result)
    network = replace(network, objective=solved.objective)
    with doing("matching the result to the scenario"), reading():
        require_match(network, solved)
    if solved.gap is None and solved.upper_bound is not None:  # the format lets a file leave it out
        pairs = zip(network.sessions, solved.sessions, strict=True)
        weight = sum(session.weight for session, got in pairs if got.reachable) or 1.0
        gap = relative_gap(solved.value, solved.upper_bound, solved.objective, weight)
        solved = solved.model_copy(update={"gap": gap})
    return network, solved
