"""`statelink plot`, `statelink patterns` and `statelink graph`."""

from __future__ import annotations

import argparse
import textwrap

import numpy as np

from statelink import api
from statelink.activity import doing
from statelink.cli.output import columns, given, protect, say, say_json
from statelink.cli.solving import read_scenario
from statelink.files.ledger import ledger
from statelink.files.patterns.options import PatternOptions
from statelink.files.records import Patterns
from statelink.graph.build import build_graph
from statelink.graph.edges import count_edges, estimate_edges
from statelink.graph.export import check_graph_path, export_graph
from statelink.scenario.load import load_patterns

MOST_STATES = 120  # listed in words; --json lists them all
STEP_DEG = 0.5


def plot(args: argparse.Namespace) -> None:
    scenario = read_scenario(args)
    if args.output.lower().endswith(".geojson"):
        api.export_geojson(scenario, args.result, path=args.output)
    else:
        api.plot(scenario, args.result, path=args.output)
    say(f"Wrote {args.output}")


@doing("reading the patterns")
def _antenna(args: argparse.Namespace) -> Patterns:
    with ledger() as read:
        found = load_patterns(
            given(args, "patterns", "states", "steer", *PatternOptions.model_fields)
        )
    protect(args, read)
    return found


def patterns(args: argparse.Namespace) -> None:
    antenna = _antenna(args)
    states = _describe(antenna)
    if args.output:
        from statelink.plots.figures import patterns_figure
        from statelink.plots.style import save_figure

        save_figure(patterns_figure(antenna), args.output)
    if args.json:
        say_json({"states": states})
        return
    row = "{peak_dbi:.2f} {peak_azimuth_deg:.1f} {beamwidth_deg:.0f} {front_to_back_db:.1f}"
    say(
        f"States: {len(states)}. Azimuth is counter-clockwise from the antenna's +x.",
        "",
        *columns(
            ["state", "peak (dBi)", "at (°)", "within 3 dB (°)", "front/back (dB)"],
            ([str(s["name"]), *row.format(**s).split()] for s in states[:MOST_STATES]),
            "<>>>>",
        ),
    )
    if len(states) > MOST_STATES:
        say(f"  and {len(states) - MOST_STATES} more")


def graph(args: argparse.Namespace) -> None:
    scenario = read_scenario(args)
    if args.output:
        check_graph_path(args.output, scenario)
    built = build_graph(scenario)
    if args.output:
        export_graph(built, args.output, scenario)
    with doing("counting the edges"):
        edges, countable = estimate_edges(built)
        edges = count_edges(built) if countable else int(float(f"{edges:.2g}"))
    links, radio = len(built.link_tx), scenario.radio
    note = scenario.traits.graph_note
    if args.json:
        sizes = {"nodes": built.nodes, "links": links, "vertices": built.vertices, "edges": edges}
        sizes |= {} if countable else {"edges_estimated": True}
        say_json(sizes | ({"interference": radio.interference, "note": note} if note else {}))
        return
    about = "" if countable else "about "
    vertices = f"{built.vertices:,} vertices (state-links)"
    say(f"{built.nodes:,} nodes, {links:,} links; {vertices}, {about}{edges:,} edges")
    if note:
        say(*textwrap.wrap(note, 100))


@doing("describing the patterns")
def _describe(antenna: Patterns) -> list[dict[str, str | float]]:
    """The beamwidth is that of all directions within 3 dB of the peak, in any lobe."""
    states: list[dict[str, str | float]] = []
    around = np.arange(STEP_DEG / 2, 360.0, STEP_DEG)
    for name, gain in zip(antenna.names, antenna.gain_dbi, strict=True):
        peak, azimuth = float(gain.max()), float(antenna.azimuth_deg[gain.argmax()])
        seen = np.interp([azimuth + 180, *around], antenna.azimuth_deg, gain, period=360)
        states.append(
            {
                "name": name,
                "peak_dbi": peak,
                "peak_azimuth_deg": azimuth,
                "beamwidth_deg": STEP_DEG * int((seen[1:] >= peak - 3).sum()),
                "front_to_back_db": peak - float(seen[0]),
            }
        )
    return states
