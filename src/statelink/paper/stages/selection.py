"""Scenarios that are chosen by what their optimum looks like: always the first draws that fit."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from statelink.errors import SolverError
from statelink.paper.folders import filling, write_json
from statelink.paper.stages.solve import finished
from statelink.paper.stages.topology import Draw, Stream, stream_for
from statelink.result.model import Result
from statelink.slots.models import model_of
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario

ACTIVE_RATE = 1e-6  # bit/s/Hz
MOST_DRAWS = 10  # for each network that the sample should have
LEAST_DEGREE = 0.75  # of an endpoint of the case study, as a share of the mean degree


def all_active(result: Result) -> bool:
    """Every session carries traffic in a proved optimum."""
    return result.status == "optimal" and all(s.rate > ACTIVE_RATE for s in result.sessions)


def single_link(result: Result) -> bool:
    """A proved optimum is one state-link, from a source to its destination, that is always on."""
    return result.status == "optimal" and sum(len(slot.links) for slot in result.schedule) == 1


def select_active(
    patterns: Path, scenarios: Path, results: Path, stream: Stream, count: int, options: Options
) -> None:
    """Section V-C2's scenarios. The `exact` results that chose them are kept."""
    with filling(scenarios) as folder, filling(results) as solved:
        draws = stream_for(folder, patterns, stream).draws(count, folder)
        fitting = (pair for pair in _solved(draws, options) if all_active(pair[1]))
        for draw, result in islice(fitting, count):
            _keep(draw, result, folder, solved)


def select_sample(
    patterns: Path, scenarios: Path, results: Path, stream: Stream, count: int, options: Options
) -> None:
    """Every draw, until `count` have all their sessions active or that turns out to be rare."""
    with filling(scenarios) as folder, filling(results) as solved:
        most, active = MOST_DRAWS * count, 0
        draws = islice(stream_for(folder, patterns, stream).draws(most, folder), most)
        for draw, result in _solved(draws, options):
            _keep(draw, result, folder, solved)
            active += all_active(result)
            if active == count:
                break


def select_case_study(
    patterns: Path, scenarios: Path, results: Path, stream: Stream, options: Options
) -> None:
    """Section V-B's scenario: every session is active, needs a relay, and has many routes."""
    with filling(scenarios) as folder, filling(results) as solved:
        draws = stream_for(folder, patterns, stream).draws(1, folder)
        draws = filter(well_connected, filter(_needs_relays, draws))
        draw, result = next(pair for pair in _solved(draws, options) if all_active(pair[1]))
        _keep(draw, result, folder, solved)


def select_comparison(
    patterns: Path,
    scenarios: Path,
    further: Path,
    stream: Stream,
    single_links: int,
    all_actives: int,
    further_count: int,
    options: Options,
) -> None:
    """Section V-D's scenarios, with those of a single link first, and the first other draws."""
    with filling(scenarios) as folder, filling(further) as others:
        waiting = {
            single_link: [*range(single_links)],
            all_active: [*range(single_links, single_links + all_actives)],
        }
        draws = stream_for(folder, patterns, stream).draws(single_links + all_actives, folder)
        taken = set[str]()
        for draw, result in _solved(draws, options):
            if kind := next((fits for fits in waiting if waiting[fits] and fits(result)), None):
                write_json(folder / f"{draw.name}_{waiting[kind].pop(0) + 1}.json", draw.document)
                taken.add(draw.name)
            if not any(waiting.values()):
                break
        draws = stream_for(others, patterns, stream).draws(further_count, others)
        for draw in islice((draw for draw in draws if draw.name not in taken), further_count):
            write_json(others / f"{draw.name}.json", draw.document)


def well_connected(draw: Draw) -> bool:
    """No source has few links out, and no destination few links in, beside the other nodes.

    CPH keeps a session's link-disjoint paths, and an end with few links leaves it hardly any.
    """
    graph = draw.graph
    least = LEAST_DEGREE * len(graph.link_tx) / graph.nodes
    return all(
        np.count_nonzero(links == graph.node_ids.index(session[end])) >= least
        for session in draw.document["sessions"]
        for end, links in (("source", graph.link_tx), ("destination", graph.link_rx))
    )


def _keep(draw: Draw, result: Result, scenarios: Path, results: Path) -> None:
    write_json(scenarios / f"{draw.name}.json", draw.document)
    result.save(results / f"{draw.name}.json")


def _needs_relays(draw: Draw) -> bool:
    ids, graph = draw.graph.node_ids, draw.graph
    links = {(ids[i], ids[j]) for i, j in zip(graph.link_tx, graph.link_rx, strict=True)}
    return not any((s["source"], s["destination"]) in links for s in draw.document["sessions"])


def _solved(draws: Iterator[Draw], options: Options) -> Iterator[tuple[Draw, Result]]:
    for draw in draws:
        model = model_of(draw.scenario, graph=draw.graph)
        result = finished(draw.name, solve_scenario(draw.scenario, options, model=model))
        if result.status == "time_limit":
            raise SolverError(
                f"draw {draw.name} reached the CPU limit, so the choice of scenarios would depend "
                "on this machine's speed; raise solve_cpu_seconds"
            )
        yield draw, result
