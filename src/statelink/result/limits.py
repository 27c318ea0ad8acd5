"""The radio or wire that limits each group of sessions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from statelink.result.model import OPTIMAL_GAP, Flow, Hop, Level, Price, Result
from statelink.result.traffic import BUSY, WIDE_GAP, airtimes, held_back, hop_loads, price_gap
from statelink.result.wording import counted, short_rate
from statelink.scenario.commodities import commodities
from statelink.scenario.model import Scenario

if TYPE_CHECKING:
    import pandas as pd

Equipment = str | Hop  # a radio's id, or one direction of a wire


class Limit(NamedTuple):
    """Rates are in bit/s/Hz. A radio's `load` is what it sends and receives together."""

    equipment: Equipment
    name: str
    load: float
    busy: float  # the share of the time for which a radio is on, or of its rate that a wire carries
    sessions: list[int]
    sites: list[str]  # at the end that these sessions do not share with others
    least: float  # of their rates
    most: float
    gap: float  # the widest that is left by the prices which name this limit

    @property
    def kind(self) -> str:
        return "radio" if isinstance(self.equipment, str) else "wire"

    def text(self, scenario: Scenario) -> str:
        load, sites = short_rate(scenario, self.load), counted(len(self.sites), "site")
        return f"the {self.kind} {self.name} carries {load} and limits {sites}"


def limits_of(scenario: Scenario, result: Result) -> list[Limit]:
    """Each session goes with the equipment that charges it most. The worst-served come first."""
    loads, airtime, groups = hop_loads(result), airtimes(result)[1], defaultdict(list)
    gaps = defaultdict[Equipment, float](float)
    for session, equipment, gap in _dearest(scenario, result, loads):
        groups[equipment].append(session)
        gaps[equipment] = max(gaps[equipment], gap)
    carried: dict[Equipment, float] = defaultdict(float)
    for hop, load in loads.items():
        for equipment in _equipment(hop):
            carried[equipment] += load
    own_end, limits = _own_ends(scenario), []
    for what, sessions in groups.items():
        if isinstance(what, str):
            name, busy = what, airtime[what]
        else:
            assert what.wire is not None
            name = f"{what.tx} → {what.rx}{scenario.wire_mark(what.wire)}"
            busy = carried[what] / scenario.wires[what.wire].rate
        sites = list(scenario.names(dict.fromkeys(site for k in sessions for site in own_end[k])))
        rates = [result.sessions[k].rate for k in sessions]
        if gaps[what] <= WIDE_GAP or busy >= BUSY:
            spread = min(rates), max(rates), gaps[what]
            limits.append(Limit(what, name, carried[what], busy, sessions, sites, *spread))
    return sorted(limits, key=lambda limit: (float(f"{limit.least:.5g}"), -len(limit.sessions)))


def limits_table(scenario: Scenario, result: Result) -> pd.DataFrame:
    import pandas as pd

    limits = limits_of(scenario, result)
    rows = [
        (x.kind, x.name, x.load, x.busy, x.least, x.most, len(x.sessions), " | ".join(x.sites))
        for x in limits
    ]
    header = ["kind", "name", "load", "busy", "least_rate", "most_rate", "sessions", "sites"]
    table = pd.DataFrame(rows, columns=header)
    for key in ("load", "least_rate", "most_rate") if scenario.radio.bandwidth_mhz else ():
        table.insert(
            len(table.columns) - 1, f"{key}_mbps", table[key] * scenario.radio.bandwidth_mhz
        )
    return table.assign(proved=[limit.gap <= 10 * OPTIMAL_GAP for limit in limits])


def _own_ends(scenario: Scenario) -> dict[int, tuple[int, ...]]:
    """By session, the end that it does not share. If in doubt, that is the destination."""
    ends = {}
    for group in commodities(scenario.sessions):
        for k in group.sessions.tolist():
            session = scenario.sessions[k]
            shared = len(group.sessions) > 1 or len(session.destinations) > 1
            upward = shared and not group.outward and not session.other_sources
            ends[k] = session.sources if upward else session.destinations
    return ends


def _equipment(hop: Hop) -> Sequence[Equipment]:
    return (hop.tx, hop.rx) if hop.wire is None else (hop,)


def _dearest(
    scenario: Scenario, result: Result, loads: dict[Hop, float]
) -> Iterator[tuple[int, Equipment, float]]:
    """Each session, its dearest equipment, and the gap. Each max-min level has its own prices."""
    held, flows = held_back(scenario, result), defaultdict[int, list[Flow]](list)
    for flow in result.flows:
        flows[flow.session].append(flow)
    links = Counter(equipment for hop in loads for equipment in _equipment(hop))
    parts: list[tuple[Iterable[int], Result | Level]]
    parts = [(level.sessions, level) for level in result.levels] or [(tuple(flows), result)]
    for sessions, part in parts:
        charges, gap = _charges(part.prices, loads, links), price_gap(scenario, result, part)
        for k in sorted(held.intersection(sessions)):
            paid: dict[Equipment, float] = defaultdict(float)
            for flow in flows[k]:
                if charge := charges.get(flow.hop):
                    paid[charge[0]] += charge[1] * flow.rate
            if paid:
                yield k, max(paid, key=lambda what: float(f"{paid[what]:.6g}")), gap


def _charges(
    prices: Iterable[Price], loads: dict[Hop, float], links: Counter[Equipment]
) -> dict[Hop, tuple[Equipment, float]]:
    """A link's price counts for the end at which all traffic pays more, or that has more links."""
    price, paid = {p.hop: p.price for p in prices}, defaultdict[Equipment, float](float)
    for hop, each in price.items():
        for equipment in _equipment(hop):
            paid[equipment] += each * loads.get(hop, 0.0)
    return {
        hop: (max(_equipment(hop), key=lambda what: (paid[what], links[what])), each)
        for hop, each in price.items()
    }
