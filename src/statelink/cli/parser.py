"""Every command and flag. Only the standard library is imported, so `--help` answers at once."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import Any

from statelink.cli.pattern_flags import add_pattern_flags

ALGORITHMS = ("exact", "redopt", "cph", "ocgopt", "epsilon", "fixing", "strongest")
OBJECTIVES = ("sum", "max-min", "proportional")
PICTURES = (".png", ".pdf", ".svg")


def parse(argv: list[str]) -> argparse.Namespace:
    """Parse the arguments. What follows `--` in `reproduce` is Snakemake's."""
    passed: list[str] = []
    if argv[:1] == ["reproduce"] and "--" in argv:
        argv, passed = argv[: argv.index("--")], argv[argv.index("--") + 1 :]
    parser = build_parser()
    args, rest = parser.parse_known_args(argv or ["--help"], argparse.Namespace(snakemake=passed))
    if rest and getattr(args, "result", "") is None and not rest[0].startswith("-"):
        args.result = rest.pop(0)  # argparse gives up on an optional RESULT that follows a flag
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return args


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="statelink",
        description="Proved throughput limits of multi-hop wireless networks with "
        "reconfigurable antennas. Start with: statelink init DIR",
        epilog="Exit codes: 0 done, 1 verification failed, 2 bad input, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    command = _commands_of(parser)

    sub = command("init", "setup", "write a commented scenario that runs")
    sub.add_argument("directory", metavar="DIR")

    about = "show what was understood from a scenario and its files"
    command("check", "solving", about, "scenario", "json")

    about = "find the best rates, routes and schedule"
    _solve_flags(command("solve", "solving", about, "scenario", "objective", "time", "gap", "json"))

    about = "check a result without using the solver"
    sub = command("verify", "solving", about, "scenario", "result", "objective", "time", "json")
    sub.add_argument("--strict", action="store_true", help="exit with 1 unless all was proved")

    about = "name the radio or wire that limits each group of a result's sessions"
    _output(command("limits", "solving", about, "scenario", "result", "json"), "them all")

    sub = command("plot", "viewing", "draw the network, its routes, beams and schedule", "scenario")
    sub.add_argument("result", metavar="RESULT", nargs="?", help="without it, the network alone")
    _output(sub, "the picture or a map layer", (*PICTURES, ".geojson"), required=True)

    sub = command("patterns", "viewing", "summarise and plot an antenna", "json")
    _output(sub, "the picture", PICTURES)
    add_pattern_flags(sub)

    about = "count or export the weighted conflict graph"
    sub = command("graph", "viewing", about, "scenario", "json")
    _output(sub, "the graph, as .dimacs, .metis, .graphml or .npz", ())

    about = "set the antenna against omni, fixed beams and strongest states"
    sub = command("compare", "planning", about, "scenario", "objective", "time", "gap", "json")
    _output(sub, "the table")

    about = "rank the sites, links and wires by what their loss would cost"
    sub = command("outages", "outages", about, "scenario", "objective", "time", "gap", "json")
    _output(sub, "the whole ranking")

    about = "find every pair of rates that two sessions can have"
    sub = command("region", "planning", about, "scenario", "time", "json")
    _output(sub, "the picture", PICTURES)

    about = "rate a result's links by their true SINR"
    sub = command("audit", "planning", about, "scenario", "result", "time", "json")
    _output(sub, "each link's SINR")

    about = "turn a result into a TDMA frame"
    sub = command("frame", "planning", about, "scenario", "result", "frame", "time", "json")
    _output(sub, "each node's slots (may be repeated)", (".csv", ".json"), action="append")

    _ns3_commands(command("ns3", "ns3", "check a result in the packet simulator ns-3"))

    about = "measure a scheduler's share of the limit"
    sub = command("simulate", "simulating", about, "scenario", "objective", "time", "json")
    _simulate_flags(sub)

    sub = command("reproduce", "setup", "regenerate the paper's tables and figures")
    sub.usage = "statelink reproduce [-h] [DIR] [-- SNAKEMAKE ARGS]"
    sub.add_argument(
        "directory", metavar="DIR", nargs="?", default=".", help="where results/ goes (default: .)"
    )
    return parser


def _commands_of(parser: argparse.ArgumentParser) -> Callable[..., argparse.ArgumentParser]:
    """A function that adds a command. `main` runs the function of that name in its module."""
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str, *inputs: str) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        sub = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        sub.set_defaults(module=module)
        for shared in inputs:
            _SHARED[shared](sub)
        return sub

    return command


def _ns3_commands(parser: argparse.ArgumentParser) -> None:
    command = _commands_of(parser)

    about = "write a rate table that matches ns-3's 802.11a"
    _output(command("rates", "ns3", about, "slot", "packet", "json"), "the table")

    about = "play a result's frame, and count the packets that arrive"
    sub = command("replay", "ns3", about, "scenario", "result", "frame", "packet", "time", "json")
    _output(sub, "each link's packets and losses")
    add = sub.add_argument
    add("--frames", type=int, metavar="N", help="how many to measure (default: by the traffic)")
    add("--turn-deg", type=float, metavar="D", help="turn every antenna, in ns-3 alone")
    add("--extra-noise-db", type=float, metavar="D", help="raise the noise, in ns-3 alone")
    add("--seed", type=int, metavar="N", help="for ns-3's random choices (default: 0)")

    about = "measure ordinary 802.11's share of a result"
    sub = command("wifi", "ns3", about, "scenario", "result", "packet", "time", "json")
    _output(sub, "the share at each load and seed")
    add = sub.add_argument
    about = "the weakest signal that a radio notices (default: -82, or detection_dbm if lower)"
    add("--carrier-sense-dbm", type=float, metavar="P", help=about)
    add("--seconds", type=float, metavar="T", help="simulated time a run (default: by traffic)")
    add("--seeds", type=int, metavar="N", help="runs at each load (default: 3)")


def _solve_flags(sub: argparse.ArgumentParser) -> None:
    _output(sub, "the result, as JSON", ())
    about = "write the radio or wire that limits each group of sessions, as .csv"
    sub.add_argument("--limits", metavar="FILE", help=about)
    sub.set_defaults(limits_suffixes=(".csv",))
    sub.add_argument("--algorithm", choices=ALGORITHMS, default="exact", help="default: exact")
    paper = sub.add_argument_group("the paper's algorithms only")
    paper.add_argument("--solver", choices=("cbc", "highs"), help="default: cbc")
    paper.add_argument("--formulation", choices=("reduced", "paper"), help="default: reduced")
    paper.add_argument("--k", type=int, help="states per link for cph and redopt (default: 10)")
    paper.add_argument(
        "--epsilon", type=float, metavar="E", help="for epsilon and fixing (default: 0.05)"
    )


def _frame_flags(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--slots", type=int, metavar="N", help="slots in a frame, up to 10000 (default: 100)")
    _SHARED["slot"](sub)
    add("--switch-us", type=float, metavar="T", help="antenna switching delay in µs (default: 0)")
    add("--true-sinr", action="store_true", help="use rates that hold with every sender on")


def _simulate_flags(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("result", metavar="RESULT", nargs="?", help="its limit; without it, the scenario is solved")
    _output(sub, "each session's rate and delay")
    names = "reaim (the default), max-weight, greedy, local, csma, or your own FILE.py:FUNCTION"
    add("--scheduler", metavar="NAME", help=names)
    add(
        "--load",
        type=float,
        metavar="L",
        help="offer this part of the limit, such as 0.8, to see the delay",
    )
    add("--slots", type=int, metavar="N", help="how long to run (default: 100000)")
    add("--seed", type=int, metavar="N", help="for arrivals and random choices (default: 0)")


def _output(
    sub: argparse.ArgumentParser, what: str, suffixes: tuple[str, ...] = (".csv",), **settings: Any
) -> None:
    """The flag -o. `main` checks its path before the command starts; no suffixes allow any."""
    about = f"write {what}, as {' or '.join(suffixes)}" if suffixes else f"write {what}"
    sub.add_argument("-o", "--output", metavar="FILE", help=about, **settings)
    sub.set_defaults(output_suffixes=suffixes)


def _number(least: float, below: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= float(text) < below:
            limit = "finite" if below == math.inf else f"below {below:g}"
            raise argparse.ArgumentTypeError(
                f"should be at least {least:g} and {limit}, not {text}"
            )
        return float(text)

    return number


def _flag(*names: str, **settings: Any) -> Callable[[argparse.ArgumentParser], object]:
    return lambda sub: sub.add_argument(*names, **settings)


_SHARED: dict[str, Callable[[argparse.ArgumentParser], object]] = {
    "scenario": _flag("scenario", metavar="SCENARIO", help="a YAML or JSON file"),
    "result": _flag("result", metavar="RESULT", help="a file that `solve -o` wrote"),
    "objective": _flag("--objective", choices=OBJECTIVES, help="in place of the scenario's"),
    "time": _flag("--time-limit", type=_number(0, math.inf), metavar="S", help="in CPU seconds"),
    "gap": _flag(
        "--gap", type=_number(0, 1), metavar="G", help="stop once this gap is proved; 0.01 is 1%%"
    ),
    "frame": _frame_flags,
    "slot": _flag(
        "--slot-us", type=float, metavar="T", help="a slot's length in µs (default: 1000)"
    ),
    "packet": _flag(
        "--packet-bytes", type=int, metavar="N", help="a packet's size (default: 1500)"
    ),
    "json": _flag("--json", action="store_true", help="print JSON only"),
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"statelink {version('statelink')}")
        parser.exit()
