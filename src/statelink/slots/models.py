"""Which interference model a scenario has."""

from __future__ import annotations

from typing import assert_never

from statelink.clock import Clock
from statelink.graph.model import ConflictGraph
from statelink.scenario.model import Scenario
from statelink.slots.interface import InterferenceModel
from statelink.slots.protocol.matching import MatchingModel
from statelink.slots.protocol.model import ProtocolModel
from statelink.slots.sinr.model import SinrModel


def model_of(
    scenario: Scenario, clock: Clock | None = None, graph: ConflictGraph | None = None
) -> InterferenceModel:
    """The scenario's model, on its whole conflict graph. Giving that may save building it."""
    match scenario.slot_rule:
        case "protocol":
            return ProtocolModel.build(scenario, clock or Clock(), graph)
        case "sinr":
            return SinrModel.build(scenario, clock or Clock(), graph)
        case "matching":
            return MatchingModel.build(scenario, clock or Clock(), graph)
        case unknown:
            assert_never(unknown)
