"""One random network in ns-3: its frames under each model, and ordinary Wi-Fi."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from statelink import api
from statelink.errors import SolverError
from statelink.files.export import write_csv
from statelink.files.validation import validate
from statelink.ns3.rates import WIDTH_MHZ
from statelink.paper.config import Ns3Experiment
from statelink.paper.fingerprint import digest
from statelink.random_networks import random_scenario
from statelink.result.model import Result
from statelink.scenario.model import Scenario
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario

COLUMNS = ["access", "carrier_sense_dbm", "share_of_promise", "share_of_limit", "ns3_version"]


def write_rates(rates: Path, slot_us: float) -> None:
    """Write the rate table of ns-3's 802.11a."""
    write_csv(rates, api.ns3_rates(slot_us=slot_us))


def run_network(
    patterns: Path, rates: Path, table: Path, seed: int, number: int, settings: dict[str, Any]
) -> None:
    """Write what arrives under each kind of access. Both antennas serve the same sessions."""
    asked = validate(Ns3Experiment, settings, "config: ns3")
    omni = random_scenario(
        int(digest(seed, "ns3", number), 16), asked.nodes, asked.side_m,
        asked.sessions, antenna={"patterns": "omni"}, objective="max-min",
        radio=asked.radio.model_dump(exclude_unset=True) | {"rate_table": str(rates)},
    )  # fmt: skip
    chosen = omni.replace({"antenna": {"patterns": str(patterns), "states": asked.states}})
    rows = [
        (number, antenna, *row)
        for antenna, scenario in (("omni", omni), ("reconfigurable", chosen))
        for row in _runs(scenario, asked)
    ]
    write_csv(table, pd.DataFrame(rows, columns=["network", "antenna", *COLUMNS]))


def _runs(scenario: Scenario, asked: Ns3Experiment) -> Iterator[tuple[object, ...]]:
    protocol, sinr = (scenario.replace({"radio.interference": m}) for m in ("protocol", "sinr"))
    plan, limit = _verified(protocol, asked), _verified(sinr, asked)
    bound, frame = limit.upper_bound or 0.0, asked.model_dump(include={"slots", "slot_us"})
    served = [session.reachable for session in limit.sessions]
    for access, inputs, lowered in (
        ("protocol", (protocol, plan), False),
        ("true-sinr", (protocol, plan), True),
        ("sinr", (sinr, limit), False),
    ):
        played = api.ns3_replay(*inputs, **frame, true_sinr=lowered)
        least = played.sessions.delivered_mbps[served].min() / WIDTH_MHZ
        yield access, None, played.share, least / bound, played.ns3_version
    for dbm in asked.carrier_sense_dbm:
        ran = api.ns3_wifi(
            sinr, limit, carrier_sense_dbm=dbm, seconds=asked.wifi_seconds, seeds=asked.wifi_seeds
        )
        yield "wifi", dbm, None, ran.share * limit.value / bound, ran.ns3_version


def _verified(scenario: Scenario, asked: Ns3Experiment) -> Result:
    result = solve_scenario(scenario, Options(gap=asked.gap, steps=asked.steps))
    outcome = api.verify(scenario, result)
    print(f"{result}\n{outcome}", flush=True)
    if outcome.failures:
        raise SolverError("\n".join(["verification failed:", *outcome.failures]))
    return result
