"""Seeded networks of any size, of the kinds that strain the limits on time and memory."""

import numpy as np
import yaml
from scipy.spatial import KDTree

KINDS = ("mesh", "provider", "plans", "chain", "wide", "sinr", "dense")


def write(folder, kind, count, seed=1):
    """Write a scenario with its tables into a new folder, and return its path."""
    rng = np.random.default_rng(seed)
    make = {"mesh": _mesh, "provider": _provider, "plans": _provider}.get(kind, _omni)
    keys, tables = make(kind, count, rng)
    folder.mkdir(parents=True)
    for name, (header, rows) in tables.items():
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    keys = {"objective": "max-min", "radio": {"bandwidth_mhz": 40}} | keys
    (folder / "s.yaml").write_text(yaml.safe_dump(keys | {name: f"{name}.csv" for name in tables}))
    return folder / "s.yaml"


def _mesh(kind, count, rng):
    """Single radios with known rates to their four nearest. One in 50 is a gateway."""
    xy = rng.uniform(0, 100 * count**0.5, (count, 2)).round()
    near, rows = KDTree(xy).query(xy, 5)[1][:, 1:], []
    pairs = {(min(a, b), max(a, b)) for a in range(count) for b in near[a] if a != b}
    for i, j in sorted(pairs):
        rate = int(rng.uniform(30, 300))
        rows += [(f"n{i}", f"n{j}", rate), (f"n{j}", f"n{i}", rate)]
    sessions = [{"source": [f"n{i}" for i in range(count // 50)], "destination": "*"}]
    nodes = [(f"n{i}", *spot) for i, spot in enumerate(xy)]
    return {"sessions": sessions}, {
        "nodes": ("id,x,y", nodes),
        "capacities": ("tx,rx,rate_mbps", rows),
    }


def _provider(kind, count, rng):
    """One site in 15 is a hub, with three sectors and dishes to two others. Some have fibre.

    Under `plans`, every site has a max_rate of its own.
    """
    hubs, nodes, rows, sectors = count // 15, [], [], {}
    xy = rng.uniform(0, 1500 * hubs**0.5, (hubs, 2))

    def radio(site, name, spot):
        nodes.append((name, site, round(47 + spot[1] / 111e3, 6), round(8 + spot[0] / 76e3, 6)))
        return name

    def join(a, b, low, high):
        rows.extend([(a, b, int(rng.uniform(low, high))), (b, a, int(rng.uniform(low, high)))])

    for h in range(hubs):
        for k in np.argsort(np.hypot(*(xy[:h] - xy[h]).T))[:2]:
            join(radio(f"h{h}", f"h{h}-{k}", xy[h]), radio(f"h{k}", f"h{k}-{h}", xy[k]), 300, 1800)
    for k in range(count - hubs):
        h, s = int(rng.integers(hubs)), int(rng.integers(3))
        sectors[h, s] = sectors.get((h, s)) or radio(f"h{h}", f"h{h}s{s}", xy[h])
        join(sectors[h, s], radio(f"c{k}", f"c{k}", xy[h] + rng.uniform(-500, 500, 2)), 60, 320)
    sessions = [{"source": ["h0", "h1"], "destination": "*"}]
    if kind == "plans":
        sites = [s for s in dict.fromkeys(node[1] for node in nodes) if s not in ("h0", "h1")]
        plans = rng.uniform(1, 12, len(sites)).round(3).tolist()
        sessions = [
            {"source": ["h0", "h1"], "destination": site, "max_rate_mbps": plan}
            for site, plan in zip(sites, plans, strict=True)
        ]
    return {"sites": True, "sessions": sessions}, {
        "nodes": ("id,site,lat,lon", nodes),
        "capacities": ("tx,rx,rate_mbps", rows),
        "wires": ("tx,rx,rate_mbps", [("h0", f"h{h}", 1000) for h in range(2, hubs, 10)]),
    }


def _omni(kind, count, rng):
    """A line with 20 m between nodes, or a square with a gateway in its middle."""
    xy = rng.uniform(0, (count * (8 if kind == "dense" else 250)) ** 0.5, (count, 2)).round(1)
    xy[0] = xy.mean(0).round(2)
    nodes = [(f"n{i}", *((20 * i, 0) if kind == "chain" else spot)) for i, spot in enumerate(xy)]
    source, destination = ("n0", "*") if kind == "dense" else ("*", "n0")
    return {
        "antenna": {"patterns": "omni"},
        "radio": {"bandwidth_mhz": 40, "interference": "sinr" if kind == "sinr" else "protocol"},
        "sessions": [{"source": source, "destination": destination}],
    }, {"nodes": ("id,x,y", nodes)}
