"""`statelink compare`, `region`, `audit` and `frame`."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from statelink import api
from statelink.cli.output import columns, given, note, records, saving, say, say_json
from statelink.cli.solving import read_scenario
from statelink.cli.summary import gap_text, other_sessions, session_table, shown_sessions
from statelink.clock import GRACE_SECONDS, Clock
from statelink.errors import InputError
from statelink.result.wording import amount, counted, rate_text, session_text, unit

if TYPE_CHECKING:
    from statelink.analysis.audit import Audit
    from statelink.analysis.frame import Frame
    from statelink.analysis.region import RateRegion
    from statelink.result.model import Result
    from statelink.scenario.model import Scenario

MOST_LINKS = 5
CUT_SHORT = "the time limit stopped the search, so more time may find better {}"
FRAME_FLAGS = ("slots", "slot_us", "switch_us", "true_sinr", "time_limit")
ANTENNAS = {
    "omni": "omnidirectional, 0 dBi",
    "fixed": "one fixed beam per node",
    "strongest": "strongest state per link",
    "reconfigurable": "fully reconfigurable",
}


def compare(args: argparse.Namespace) -> None:
    scenario = read_scenario(args)
    table = api.compare(scenario, **given(args, "time_limit", "gap")).table
    with saving(args, lambda: table):
        if args.json:
            say_json({"objective": scenario.objective, "antennas": records(table)})
        else:
            _say_comparison(scenario, records(table))


def _say_comparison(scenario: Scenario, antennas: list[dict[str, Any]]) -> None:
    rows = []
    for row in antennas:
        if row["throughput"] is None:
            rows.append([ANTENNAS[row["antenna"]], "-", "-", "-", "-", "min_rate not met"])
            continue
        figures = [amount(scenario, row[key]) for key in ("throughput", "least_rate")]
        figures += [f"{row['fraction']:.1%}", gap_text(row["gap"])]
        lost = f"; {row['unreachable']} of {len(scenario.sessions)} sessions unreachable"
        rows.append(
            [ANTENNAS[row["antenna"]], *figures, row["status"] + lost * bool(row["unreachable"])]
        )
    say(f"Objective: {scenario.objective}. Rates are in {unit(scenario)}.", "")
    header = ["antenna", "throughput", "least rate", "objective", "gap", "status"]
    say(*columns(header, rows, "<>>>><"))


def region(args: argparse.Namespace) -> None:
    scenario = read_scenario(args)
    found = api.rate_region(scenario, time_limit=args.time_limit)
    try:
        if args.output:
            from statelink.plots.figures import region_figure
            from statelink.plots.style import save_figure

            save_figure(region_figure(scenario, found), args.output)
    finally:  # a full disk must not cost the corners
        _say_region(args, scenario, found)


def _say_region(args: argparse.Namespace, scenario: Scenario, found: RateRegion) -> None:
    if args.json:
        say_json(asdict(found))
        return
    proof = "proved exact" if found.proved else "achievable; stopped before it was proved exact"
    say(f"Corners of the rate region in {unit(scenario)} ({proof}):", "")
    rows = ([amount(scenario, rate) for rate in corner] for corner in found.corners)
    say(*columns([scenario.label(session) for session in scenario.sessions], rows, ">>"))


def audit(args: argparse.Namespace) -> None:
    scenario, result = read_scenario(args), api.as_result(args.result)
    found = api.audit(scenario, result, time_limit=args.time_limit)
    if found.cut_short:
        note(CUT_SHORT.format("rates"))
    with saving(args, lambda: found.links):
        _say_audit(args, scenario, result, found)


def _say_audit(args: argparse.Namespace, scenario: Scenario, result: Result, found: Audit) -> None:
    if args.json:
        sessions = [session.model_dump() for session in found.sessions]
        figures = {"status": "achievable", "throughput": found.throughput, "loss": found.loss}
        say_json(
            {
                **figures,
                "cut_short": found.cut_short,
                "sessions": sessions,
                "links": records(found.links),
            }
        )
        return
    stated, model = rate_text(scenario, result.throughput), scenario.traits
    caveat = "" if model.adds_up else "; achievable, not an optimum"
    say(
        f"{model.title} model: {stated}",
        f"At the true SINR: {rate_text(scenario, found.throughput)}{caveat}",
        f"Loss in the objective: {found.loss:.1%}",
        "",
        *session_table(scenario, found.sessions),
    )
    if (table := found.links.dropna()).empty:
        return
    lost = table.share * (
        table.sinr_db - table.snr_db if model.adds_up else table.sinr_capacity - table.capacity
    )
    links = table.loc[lost.nsmallest(MOST_LINKS).index].itertuples()
    rows = [
        [
            *(f"{link.tx} → {link.rx}", str(link.slot)),
            *(f"{link.snr_db:.1f}", f"{link.sinr_db:.1f}"),
            *(f"{link.capacity:.2f}", f"{link.sinr_capacity:.2f}"),
        ]
        for link in links
    ]
    heading = "most disturbed links" if model.adds_up else "links that lose most"
    header = [heading, "slot", "SNR (dB)", "SINR (dB)", "capacity", "at SINR"]
    say("", *columns(header, rows, "<>>>>>"))


def frame(args: argparse.Namespace) -> None:
    clock = Clock(args.time_limit)
    scenario, result = read_scenario(args), api.as_result(args.result)
    built = api.build_frame(scenario, result, **given(args, *FRAME_FLAGS))
    if built.cut_short:
        note(CUT_SHORT.format("frames"))
    if args.output or args.json:
        built.check_size()
    try:
        for path in args.output or ():
            built.save(path)
    except InputError:
        note("the frame could not be saved, so it is printed")
        say_json(json.loads(built.to_json()))
        raise
    queues = built.simulate(time_limit=max(clock.remaining, GRACE_SECONDS))
    if queues.delivered.isna().any():
        note("the time limit left no time to push packets through the frame")
    if args.json:
        more = {"cut_short": built.cut_short, "simulation": records(queues)}
        say_json(json.loads(built.to_json()) | more)
        return
    limit = "limit" if result.status == "optimal" else "result"
    (heading, shown), simulated = shown_sessions(scenario, built.sessions), records(queues)
    rows = [
        [
            session_text(result.sessions[k]),
            *(amount(scenario, rate) for rate in (result.sessions[k].rate, row["rate"])),
            "-" if row["delivered"] is None else amount(scenario, row["delivered"]),
            "-" if row["delay_us"] is None else f"{row['delay_us'] / 1000:,.1f}",
        ]
        for k, row in ((k, simulated[k]) for k in shown)
    ]
    say(
        frame_text(built),
        f"Throughput: {rate_text(scenario, built.throughput)}",
        f"Loss in the objective against the {limit}: {built.loss:.1%}",
        *filter(None, [built.advice]),
        *([_sinr_text(scenario, built)] if scenario.capacities is None else []),
        "",
        *columns(
            [heading, f"{limit} ({unit(scenario)})", "frame", "through queues", "delay (ms)"],
            rows,
            "<>>>>",
        ),
        *other_sessions(scenario, built.sessions, shown),
        "",
        "The queues check routes and airtime, and take every transmission to succeed.",
    )


def frame_text(built: Frame) -> str:
    return (
        f"Frame: {counted(built.slots, 'slot')} of {built.slot_us:g} µs, "
        f"with {built.switches:,} antenna switches of {built.switch_us:g} µs"
    )


def _sinr_text(scenario: Scenario, built: Frame) -> str:
    if built.failing is None:
        return "True SINR: not checked in the time allowed"
    if not built.failing:
        return f"True SINR: all {built.transmissions:,} transmissions hold their rates"
    text = f"True SINR: {built.failing:,} of {built.transmissions:,} transmissions fail"
    if built.sinr_throughput is None:
        return text
    return f"{text}; at rates that hold, {rate_text(scenario, built.sinr_throughput)}"
