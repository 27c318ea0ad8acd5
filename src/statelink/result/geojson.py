"""A network and its traffic as GeoJSON (RFC 7946), which opens on a map."""

from __future__ import annotations

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from statelink.errors import InputError, more, warn
from statelink.files.atomic import write_text
from statelink.result.limits import Equipment, Limit, limits_of
from statelink.result.model import Hop, Result
from statelink.result.traffic import airtimes, gateways, hop_loads, main_bottlenecks, sites_of
from statelink.scenario.model import Scenario

Position = tuple[float, float]  # longitude and latitude
Feature = dict[str, Any]

# For the viewers that read the simplestyle properties.
LINK, BOTTLENECK, NODE, GATEWAY, WIDEST = "#0173b2", "#d55e00", "#8c8c8c", "#222222", 8.0
WIRE, TIGHT_WIRE, DASHES = "#222222", "#7b1fa2", "6 6"


def write_geojson(scenario: Scenario, result: Result | None, path: str | os.PathLike[str]) -> None:
    """Write a point for each site, and a line for each link and wire in use, or for all wires."""
    places: dict[int, Position] = {}
    for site in scenario.sites.values():
        node = scenario.nodes[site]
        if node.lat is not None and node.lon is not None:
            places[site] = (math.remainder(node.lon, 360.0), node.lat)
    if lacking := [name for name, site in scenario.sites.items() if site not in places]:
        if not places:
            raise InputError(
                f"{scenario.name}: nodes: GeoJSON needs latitudes and longitudes, and node "
                f"{lacking[0]!r} has none; draw a .png, .pdf or .svg instead"
            )
        warn(
            f"{scenario.name}: {lacking[0]!r}{more(lacking)} has no position, "
            "so it is left off the map with its links and wires"
        )
    limits = limits_of(scenario, result) if result and scenario.built_keys else []
    features = [
        _feature(_line(*(places[site] for site in sites_of(scenario, hop))), about)
        for hop, about in (_links(scenario, result, limits) if result else _wires(scenario))
        if places.keys() >= set(sites_of(scenario, hop))
    ]
    features += (
        _feature({"type": "Point", "coordinates": places[site]}, about)
        for site, about in _sites(scenario, result, limits).items()
        if site in places
    )
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    write_text(path, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n')


def _sites(scenario: Scenario, result: Result | None, limits: list[Limit]) -> dict[int, Feature]:
    hubs, radios = set(gateways(scenario)), defaultdict[int, list[str]](list)
    for node, site in zip(scenario.nodes, scenario.site.tolist(), strict=True):
        radios[site] += [node.id] * node.has_radio
    sent, received = _own_traffic(scenario, result) if result else ({}, {})
    airtime, points = airtimes(result)[1] if result else {}, {}
    for name, site in scenario.sites.items():
        about: Feature = {"id": name, "gateway": site in hubs}
        if scenario.built_keys:
            about["radios"] = ", ".join(radios[site])
        if result:
            about |= _rate(scenario, "sent", sent.get(site, 0.0))
            about |= _rate(scenario, "received", received.get(site, 0.0))
            about["airtime"] = max((airtime.get(radio, 0.0) for radio in radios[site]), default=0.0)
        about["marker-color"] = GATEWAY if site in hubs else NODE
        about["marker-size"] = "large" if site in hubs else "small"
        points[site] = about
    for limit in reversed(limits):  # so that a site keeps the limit of its worst-served session
        for name in limit.sites:
            points[scenario.sites[name]] |= {"limited_by": limit.name, "limit_kind": limit.kind}
            points[scenario.sites[name]] |= _rate(scenario, "limit_load", limit.load)
    return points


def _own_traffic(scenario: Scenario, result: Result) -> tuple[dict[int, float], dict[int, float]]:
    """By site, what it sends and what it receives as an end of sessions."""
    sent, received = defaultdict[int, float](float), defaultdict[int, float](float)
    for session, got in zip(scenario.sessions, result.sessions, strict=True):
        sent[session.source] += 0.0 if session.other_sources else got.rate
    for flow in result.flows:
        session, (tx, rx) = scenario.sessions[flow.session], sites_of(scenario, flow.hop)
        if rx in session.destinations:
            received[rx] += flow.rate
        for site, sign in ((tx, 1), (rx, -1)) if session.other_sources else ():
            sent[site] += sign * flow.rate * (site in session.sources)
    return sent, received


def _links(
    scenario: Scenario, result: Result, limits: list[Limit]
) -> Iterator[tuple[Hop, Feature]]:
    loads, airtime = hop_loads(result), airtimes(result)[0]
    tight, most = (
        {link.hop for link in main_bottlenecks(scenario, result)},
        max([0, *loads.values()]),
    )
    limiting = {limit.equipment: limit.text(scenario) for limit in limits}
    for hop, rate in loads.items():
        about: Feature = {"tx": hop.tx, "rx": hop.rx, **_rate(scenario, "rate", rate)}
        if hop.wire is None:
            about["airtime"] = airtime.get((hop.tx, hop.rx), 0.0)
        about |= {"bottleneck": hop in tight, "stroke": BOTTLENECK if hop in tight else LINK}
        about["stroke-width"] = round(max(WIDEST * rate / (most or 1.0), 1.0), 2)
        if scenario.built_keys:
            ends: list[Equipment] = [hop.tx, hop.rx] if hop.wire is None else [hop]
            about |= {"kind": "radio", "limit": next(filter(None, map(limiting.get, ends)), None)}
        yield hop, about | ({} if hop.wire is None else _as_wire(scenario, hop.wire, hop in tight))


def _wires(scenario: Scenario) -> Iterator[tuple[Hop, Feature]]:
    for number, wire in enumerate(scenario.wires):
        tx, rx = scenario.names((wire.tx, wire.rx))
        if wire.rate:
            yield Hop(tx, rx, number), {"tx": tx, "rx": rx, **_as_wire(scenario, number, False)}


def _as_wire(scenario: Scenario, number: int, tight: bool) -> Feature:
    look = {"stroke": TIGHT_WIRE if tight else WIRE, "stroke-dasharray": DASHES}
    return {"kind": "wire", **_rate(scenario, "capacity", scenario.wires[number].rate), **look}


def _line(start: Position, end: Position) -> Feature:
    """A line that crosses the antimeridian is cut there, or a map would draw it round the world."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180.0, start[0])
    part = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1.0)
    lat = start[1] + part * (end[1] - start[1])
    return {"type": "MultiLineString", "coordinates": [[start, (edge, lat)], [(-edge, lat), end]]}


def _rate(scenario: Scenario, name: str, rate: float) -> dict[str, float]:
    bandwidth = scenario.radio.bandwidth_mhz
    return {name: rate} | ({f"{name}_mbps": rate * bandwidth} if bandwidth else {})


def _feature(geometry: Feature, properties: dict[str, object]) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
