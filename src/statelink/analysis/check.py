"""What was understood of a scenario and its files. Nothing is solved."""

from __future__ import annotations

from dataclasses import dataclass

from statelink.graph.build import build_graph
from statelink.scenario.model import Scenario
from statelink.scenario.sources import TableUse
from statelink.solver.master.network import Network
from statelink.solver.served import check_flow_variables, warn_of_unreachable


@dataclass(frozen=True)
class Check:
    """What `statelink.check` returns.

    `tables` has an entry for each key that read a table, and `files` are all the files that were
    read. `links` counts each direction of a radio link. `media` are the groups of radios that
    are scheduled apart. `no_route` holds the numbers of the sessions that have no route.
    """

    tables: tuple[TableUse, ...]
    files: tuple[str, ...]
    sites: int
    radios: int
    links: int
    wires: int
    media: int
    sessions: int
    no_route: tuple[int, ...]

    def __repr__(self) -> str:
        lines = [line for table in self.tables for line in (*_described(table), "")]
        counts = f"Sites: {self.sites:,}", f"radios: {self.radios:,}", f"wires: {self.wires:,}"
        return "\n".join(
            [
                *lines,
                "; ".join(counts),
                f"Radio links, counting each direction: {self.links:,}; media: {self.media:,}",
                f"Sessions: {self.sessions:,}; with no route: {len(self.no_route):,}",
            ]
        )


def check(scenario: Scenario) -> Check:
    network, origin = Network.of(scenario, build_graph(scenario)), scenario.origin
    check_flow_variables(scenario, network)
    routed = network.routed().tolist()
    warn_of_unreachable(scenario, [k for k, has_route in enumerate(routed) if has_route])
    return Check(
        tables=tuple(origin.tables if origin else ()),
        files=tuple(sorted(map(str, scenario.files))),
        sites=len(scenario.sites),
        radios=sum(node.has_radio for node in scenario.nodes),
        links=network.radio_links,
        wires=sum(wire.rate > 0 for wire in scenario.wires),
        media=network.media if network.radio_links else 0,
        sessions=len(routed),
        no_route=tuple(k for k, has_route in enumerate(routed) if not has_route),
    )


def _described(table: TableUse) -> list[str]:
    left_out = sum(table.left_out.values())
    lines = [
        f"{table.key}: {table.file}",
        f"  rows: {table.rows_kept:,} kept, {left_out:,} left out",
    ]
    lines += (f"    {count:,} {cause}" for cause, count in table.left_out.items())
    for key in {**table.columns, **table.notes}:
        column = [f"column {table.columns[key]!r}"] if key in table.columns else []
        lines.append(f"  {key}: {', '.join(filter(None, [*column, table.notes.get(key)]))}")
    return [*lines, f"  unused columns: {', '.join(map(repr, table.unused)) or 'none'}"]
