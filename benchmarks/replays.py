"""What frames of 20 nodes deliver in ns-3, and how long the whole `ns3 replay` command takes."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import Executor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import present

import statelink
from statelink.random_networks import random_nodes

SEEDS = range(500, 504)
RADIO = {
    "tx_power_dbm": 16, "frequency_mhz": 5180, "bandwidth_mhz": 20, "path_loss_exponent": 3,
    "noise_dbm": -94, "detection_dbm": -82, "interference_dbm": -90, "rate_table": "rates.csv",
}  # fmt: skip
PAIRS = [[1, 2], [3, 4], [5, 6], [7, 8]]
# The antenna, what differs in the radio, and the sessions.
KINDS = {
    "Omnidirectional": ({"patterns": "omni"}, {}, PAIRS),
    "8 patterns, 2 power levels": ({"states": 8}, {"power_backoffs_db": [0, 6]}, PAIRS),
    "3 patterns at both ends": ({"states": 3, "receive": "same"}, {}, PAIRS),
    "8 patterns, shadowing, to a gateway": (
        {"states": 8}, {"shadowing": {"sigma_db": 5}}, [{"source": "*", "destination": 1}],
    ),
}  # fmt: skip
FRAMES = {"SINR": ("sinr",), "--true-sinr": ("protocol", "--true-sinr"), "Protocol": ("protocol",)}


def measure(kind: str, frame: str, seed: int) -> dict[str, object]:
    (antenna, radio, sessions), (model, *flags) = KINDS[kind], FRAMES[frame]
    scenario = {
        "nodes": random_nodes(np.random.default_rng(seed), 20, 150), "antenna": antenna,
        "sessions": sessions, "radio": RADIO | radio | {"interference": model},
        "objective": "max-min",
    }  # fmt: skip
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        statelink.ns3_rates(slot_us=4300).to_csv(folder / "rates.csv", index=False)
        (folder / "s.json").write_text(json.dumps(scenario))
        statelink.solve(folder / "s.json", gap=0.03).save(folder / "r.json")
        command = [sys.executable, "-m", "statelink", "ns3", "replay", "s.json", "r.json", *flags]
        before = sum(os.times()[2:4])
        done = subprocess.run(
            [*command, "--slot-us", "4300", "--json"], cwd=folder, capture_output=True, check=True
        )
        seconds = sum(os.times()[2:4]) - before
    played = json.loads(done.stdout)
    return {"kind": kind, "frame": frame, "seed": seed, "share": played["share"], "cpu": seconds}


def run_part(pool: Executor) -> tuple[list[dict[str, object]], str]:
    rows = list(pool.map(measure, *zip(*product(KINDS, FRAMES, SEEDS), strict=True)))
    summary = []
    for kind, runs in pd.DataFrame(rows).groupby("kind", sort=False):
        shares = runs.groupby("frame", sort=False).share
        summary.append(
            {"Network": kind}
            | {frame: f"{part.min():.1%} to {part.max():.1%}" for frame, part in shares}
            | {"Median s": f"{runs.cpu.median():.1f}", "Worst s": f"{runs.cpu.max():.1f}"}
        )
    return rows, present.markdown(summary)
