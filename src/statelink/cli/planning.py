"""`statelink compare`, `region`, `audit` and `frame`."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict

from statelink import api
from statelink.cli.output import PICTURES, check_output, columns, given, records, say, say_json
from statelink.cli.solving import read_scenario
from statelink.cli.summary import rate_text, session_table
from statelink.files.export import write_csv

MOST_LINKS = 10
ANTENNAS = {
    "omni": "omnidirectional, 0 dBi",
    "fixed": "one fixed beam per node",
    "strongest": "strongest state per link",
    "reconfigurable": "fully reconfigurable",
}


def compare(args: argparse.Namespace) -> None:
    check_output(args.output, args, (".csv",))
    scenario = read_scenario(args)
    table = api.compare(scenario, time_limit=args.time_limit).table
    if args.output:
        write_csv(args.output, table)
    if args.json:
        say_json({"objective": scenario.objective, "antennas": records(table)})
        return
    rows = []
    for row in records(table):
        if row["throughput"] is None:
            rows.append([ANTENNAS[row["antenna"]], "-", "-", "-", "min_rate not met"])
            continue
        figures = f"{row['throughput']:.4f} {row['least_rate']:.4f} {row['fraction']:.1%}".split()
        lost = f"; {row['unreachable']} of {len(scenario.sessions)} sessions unreachable"
        rows.append(
            [ANTENNAS[row["antenna"]], *figures, row["status"] + lost * bool(row["unreachable"])]
        )
    say(f"Objective: {scenario.objective}. Rates are in bit/s/Hz.", "")
    say(*columns(["antenna", "throughput", "least rate", "objective", "status"], rows, "<>>><"))


def region(args: argparse.Namespace) -> None:
    check_output(args.output, args, PICTURES)
    scenario = api.load_scenario(args.scenario)
    found = api.rate_region(scenario, time_limit=args.time_limit)
    if args.output:
        from statelink.plots.figures import region_figure
        from statelink.plots.style import save_figure

        save_figure(region_figure(scenario, found), args.output)
    if args.json:
        say_json(asdict(found))
        return
    proof = "proved exact" if found.proved else "achievable; stopped before it was proved exact"
    say(f"Corners of the rate region in bit/s/Hz ({proof}):", "")
    rows = ([f"{first:.4f}", f"{second:.4f}"] for first, second in found.corners)
    say(*columns([scenario.label(session) for session in scenario.sessions], rows, ">>"))


def audit(args: argparse.Namespace) -> None:
    check_output(args.output, args, (".csv",))
    scenario, result = api.load_scenario(args.scenario), api.load_result(args.result)
    found = api.audit(scenario, result)
    if args.output:
        write_csv(args.output, found.links)
    if args.json:
        sessions = [session.model_dump() for session in found.sessions]
        figures = {"status": "achievable", "throughput": found.throughput, "loss": found.loss}
        say_json({**figures, "sessions": sessions, "links": records(found.links)})
        return
    say(
        f"Protocol model: {rate_text(scenario, result.throughput)}",
        f"At the true SINR: {rate_text(scenario, found.throughput)}; achievable, not an optimum",
        f"Loss in the objective: {found.loss:.1%}",
        "",
        *session_table(scenario, found.sessions),
    )
    links = sorted(
        found.links.itertuples(), key=lambda link: link.share * (link.sinr_capacity - link.capacity)
    )
    rows = [
        [
            *(f"{link.tx} → {link.rx}", str(link.slot)),
            *(f"{link.snr_db:.1f}", f"{link.sinr_db:.1f}"),
            *(f"{link.capacity:.2f}", f"{link.sinr_capacity:.2f}"),
        ]
        for link in links[:MOST_LINKS]
    ]
    header = ["links that lose most", "slot", "SNR (dB)", "SINR (dB)", "capacity", "at SINR"]
    say("", *columns(header, rows, "<>>>>>"))


def frame(args: argparse.Namespace) -> None:
    for path in args.output or ():
        check_output(path, args, (".csv", ".json"))
    scenario, result = api.load_scenario(args.scenario), api.load_result(args.result)
    built = api.build_frame(scenario, result, **given(args, "slots", "slot_us", "switch_us"))
    for path in args.output or ():
        built.save(path)
    queues = built.simulate()
    if args.json:
        say_json({**json.loads(built.to_json()), "simulation": records(queues)})
        return
    limit = "limit" if result.status == "optimal" else "result"
    rows = [
        [
            scenario.label(session),
            *(f"{rate:.4f}" for rate in (before.rate, row["rate"], row["delivered"])),
            "-" if row["delay_us"] is None else f"{row['delay_us'] / 1000:,.1f}",
        ]
        for session, before, row in zip(
            scenario.sessions, result.sessions, records(queues), strict=True
        )
    ]
    say(
        f"Frame: {built.slots} slots of {built.slot_us:g} µs, "
        f"with {built.switches} antenna switches of {built.switch_us:g} µs",
        f"Throughput: {rate_text(scenario, built.throughput)}",
        f"Loss in the objective against the {limit}: {built.loss:.1%}",
        "",
        *columns(["session", limit, "frame", "packets delivered", "delay (ms)"], rows, "<>>>>"),
    )
