"""Scenarios that are chosen by what their optimum looks like: always the first draws that fit."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from statelink.paper.folders import filling, write_json
from statelink.paper.stages.solve import solve_to_the_end
from statelink.paper.stages.topology import Draw, stream_for
from statelink.result.model import Result
from statelink.scenario.load import load_scenario
from statelink.solver.options import Options

ACTIVE_RATE = 1e-6  # bit/s/Hz


def all_active(result: Result) -> bool:
    """Every session carries traffic in a proved optimum."""
    return result.status == "optimal" and all(s.rate > ACTIVE_RATE for s in result.sessions)


def single_link(result: Result) -> bool:
    """A proved optimum is one state-link, from a source to its destination, that is always on."""
    return result.status == "optimal" and sum(len(slot.links) for slot in result.schedule) == 1


def select_active(
    patterns: Path,
    scenarios: Path,
    results: Path,
    stream: dict[str, Any],
    count: int,
    options: dict[str, Any],
) -> None:
    """Section V-C2's scenarios. The `exact` results that chose them are kept."""
    with filling(scenarios) as folder, filling(results) as solved:
        draws = stream_for(folder, patterns, stream).draws(count, folder)
        fitting = (pair for pair in _solved(draws, folder, options) if all_active(pair[1]))
        for draw, result in islice(fitting, count):
            write_json(folder / f"{draw.name}.json", draw.document)
            result.save(solved / f"{draw.name}.json")


def select_case_study(
    patterns: Path, scenarios: Path, results: Path, stream: dict[str, Any], options: dict[str, Any]
) -> None:
    """Section V-B's scenario: every session is active, and needs a relay."""
    with filling(scenarios) as folder, filling(results) as solved:
        draws = filter(_needs_relays, stream_for(folder, patterns, stream).draws(1, folder))
        draw, result = next(pair for pair in _solved(draws, folder, options) if all_active(pair[1]))
        write_json(folder / f"{draw.name}.json", draw.document)
        result.save(solved / f"{draw.name}.json")


def select_comparison(
    patterns: Path,
    scenarios: list[Path],
    stream: dict[str, Any],
    singles: int,
    options: dict[str, Any],
) -> None:
    """Section V-D's scenarios, a batch each: `singles` of one link, then those all active."""
    base = scenarios[0]
    waiting = {single_link: scenarios[:singles], all_active: scenarios[singles:]}
    with filling(base) as first:
        draws = stream_for(first, patterns, stream).draws(len(scenarios), first)
        chosen: dict[Path, Draw] = {}
        for draw, result in _solved(draws, first, options):
            if kind := next((fits for fits in waiting if waiting[fits] and fits(result)), None):
                chosen[waiting[kind].pop(0)] = draw
            if len(chosen) == len(scenarios):
                break
        write_json(first / f"{chosen[base].name}.json", chosen[base].document)
    for target in scenarios[1:]:
        with filling(target) as folder:
            write_json(folder / f"{chosen[target].name}.json", chosen[target].document)


def _needs_relays(draw: Draw) -> bool:
    ids, graph = draw.graph.node_ids, draw.graph
    links = {(ids[i], ids[j]) for i, j in zip(graph.link_tx, graph.link_rx, strict=True)}
    return not any((s["source"], s["destination"]) in links for s in draw.document["sessions"])


def _solved(
    draws: Iterator[Draw], base: Path, options: dict[str, Any]
) -> Iterator[tuple[Draw, Result]]:
    for draw in draws:
        scenario = load_scenario(draw.document, base)
        yield draw, solve_to_the_end(draw.name, scenario, Options(**options), draw.graph)
