"""Where to draw the sites. Each goes by its first node, and all its nodes stand there."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from statelink.budget.capacity import detected, known_links, link_factor
from statelink.budget.power import power_blocks
from statelink.errors import more, warn
from statelink.plots.style import MUTED, plain
from statelink.result.model import Result
from statelink.scenario.model import Scenario

if TYPE_CHECKING:
    import networkx as nx

Points = NDArray[np.float64]

LARGE = 60  # nodes
MOST_ZOOM = 8  # how many times wider than the part in use a view may be
TREE_LIKE = 1.3  # links a site; a spring layout crushes the stars of a large network with fewer
MAPPED = 0.75  # of the sites must have a position, or the picture is no map
ASIDE = 0.12  # of the map's width, from its neighbours to a site with no position
KILOMETRES_FROM_M = 3000


def has_positions(scenario: Scenario) -> bool:
    """Whether enough of the sites have a position for a map."""
    placed = [scenario.nodes[site].x is not None for site in scenario.sites.values()]
    return sum(placed) >= max(MAPPED * len(placed), min(2, len(placed)))


def session_ends(scenario: Scenario) -> set[int]:
    return {i for session in scenario.sessions for i in (*session.sources, *session.destinations)}


def window(
    scenario: Scenario, result: Result | None, points: Points, margin: float = 0.1
) -> Points:
    """The corners of the view. Idle nodes, then ends with no traffic, give way to the rest."""
    if result is not None and result.flows:
        used = {scenario.site_named(end) for flow in result.flows for end in (flow.tx, flow.rx)}
        least = np.ptp(points[sorted(used)], axis=0).max() or np.inf
        choices = (points, points[sorted(used | session_ends(scenario))], points[sorted(used)])
        points = next(
            shown
            for shown in choices[len(points) > LARGE :]
            if np.ptp(shown, axis=0).max() <= MOST_ZOOM * least
        )
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).max() or 1.0
    half = np.maximum((high - low) / 2 + margin * span, 0.2 * span)
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def outside(points: Points, corners: Points) -> NDArray[np.bool_]:
    return np.asarray(((points < corners[0]) | (points > corners[1])).any(axis=1))


def frame_map(ax: Axes, scenario: Scenario, corners: Points, whole: Points | None = None) -> None:
    """Show what lies between the corners, to scale, in the unit that suits the `whole` view."""
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
    if has_positions(scenario):
        far = np.ptp(corners if whole is None else whole, axis=0).max() >= KILOMETRES_FROM_M
        unit, metres = ("km", 1000) if far else ("m", 1)
        ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(lambda at, _: f"{at / metres:.10g}".replace("-", "−"))
        if lacking := [name for name, i in scenario.sites.items() if scenario.nodes[i].x is None]:
            note = f"Position unknown: {plain(lacking[0])}{more(lacking)}"
            ax.text(0.01, 0.01, note, transform=ax.transAxes, color=MUTED, fontsize="small")
        letters = len(f"{np.abs(corners[:, 0]).max() / metres:.0f}")
        inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        ax.locator_params(axis="x", nbins=int(np.clip(inches / (0.3 + 0.09 * letters), 2, 9)))
    else:
        ax.set_axis_off()
        how = (
            "stronger links are drawn shorter" if scenario.capacities is None else "this is no map"
        )
        some = any(node.x is not None for node in scenario.nodes)
        note = f"{'Some positions are missing' if some else 'No positions were given'}: {how}."
        ax.text(0.5, -0.02, note, transform=ax.transAxes, ha="center", va="top", color=MUTED)


def audible_pairs(scenario: Scenario) -> dict[tuple[int, int], float]:
    """Unordered pairs of sites that have a radio link, with the best power in dBm or else 0."""
    tx, rx, _ = known_links(scenario)
    links, pairs = [(tx, rx, np.zeros(len(tx)))], dict[tuple[int, int], float]()
    for tx, rx, dbm in power_blocks(scenario):
        best = dbm.max(axis=(1, 2))
        linked = detected(scenario.radio_of(tx[0]), best) & (link_factor(scenario, tx, rx) > 0)
        links.append((tx[linked], rx[linked], best[linked]))
    for tx, rx, best in links:
        for i, j, power in zip(*scenario.site[[tx, rx]].tolist(), best, strict=True):
            pair = min(i, j), max(i, j)
            pairs[pair] = max(power, pairs.get(pair, power))
    return pairs


@lru_cache(maxsize=1)
def positions(scenario: Scenario) -> Points:
    """Metres where known. Otherwise a layout that puts sites with strong links close together."""
    lacking = [name for name, site in scenario.sites.items() if scenario.nodes[site].x is None]
    if has_positions(scenario):
        points = np.array([(node.x, node.y) for node in scenario.nodes], dtype=float)
        if lacking:
            warn(
                f"{scenario.name}: {lacking[0]!r}{more(lacking)} has no position, "
                "so it is drawn beside the sites that it is joined to"
            )
            _place_beside_neighbours(scenario, points, [scenario.sites[name] for name in lacking])
        return points[scenario.site]
    import networkx as nx

    if len(lacking) < len(scenario.sites):
        warn(f"{scenario.name}: {lacking[0]!r}{more(lacking)} has no position, so no map is drawn")
    pairs, graph = audible_pairs(scenario), nx.Graph()
    graph.add_nodes_from(scenario.sites.values())
    strongest = max(pairs.values(), default=0.0)
    graph.add_weighted_edges_from((wire.tx, wire.rx, 1.0) for wire in scenario.wires if wire.rate)
    graph.add_weighted_edges_from(
        (*pair, 1 + (strongest - dbm) / 40) for pair, dbm in pairs.items()
    )
    if len(graph) > LARGE and graph.number_of_edges() < TREE_LIKE * len(graph):
        placed = _radial(graph)
    elif len(graph) <= 300 and nx.is_connected(graph):
        placed = nx.kamada_kawai_layout(graph)
    else:
        placed = nx.spring_layout(graph, weight=None, seed=0)
    points = np.array([placed[site] for site in scenario.site.tolist()])
    points -= points.mean(axis=0)
    return points @ np.linalg.svd(points, full_matrices=False)[2].T  # long side across the page


def _place_beside_neighbours(scenario: Scenario, points: Points, sites: list[int]) -> None:
    """Put each of these sites a little way from the middle of its neighbours, or of the map."""
    peers = defaultdict[int, list[int]](list)
    for i, j in (*audible_pairs(scenario), *((wire.tx, wire.rx) for wire in scenario.wires)):
        peers[i].append(j)
        peers[j].append(i)
    middle = np.nanmean(points, axis=0)
    step = ASIDE * (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max() or 1.0
    for turn, site in enumerate(sites):
        near = [points[peer] for peer in peers[site] if not np.isnan(points[peer, 0])]
        centre = np.mean(near or [middle], axis=0)
        angle = np.arctan2(*(centre - middle)[::-1]) + turn  # outward, and in another way for each
        points[site] = centre + step * np.array([np.cos(angle), np.sin(angle)])


def _radial(graph: nx.Graph) -> dict[int, tuple[float, float]]:
    """Rings of hops around the best-connected site. Each branch gets room for its leaves."""
    import networkx as nx

    graph, root = graph.copy(), max(graph, key=graph.degree)
    graph.add_edges_from([(root, min(p)) for p in nx.connected_components(graph) if root not in p])
    tree, turn = nx.bfs_tree(graph, root), dict[int, float]()
    ends = (site for site in nx.dfs_preorder_nodes(tree, root) if not tree.out_degree(site))
    turn.update((site, place) for place, site in enumerate(ends))
    step, depth = 2 * np.pi / len(turn), nx.shortest_path_length(tree, root)
    for site in nx.dfs_postorder_nodes(tree, root):
        if below := [turn[child] for child in tree[site]]:
            turn[site] = (min(below) + max(below)) / 2
    radius = {site: hops**0.7 for site, hops in depth.items()}
    return {
        i: (radius[i] * np.cos(step * turn[i]), radius[i] * np.sin(step * turn[i])) for i in tree
    }
