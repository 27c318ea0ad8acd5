"""Proved throughput limits of multi-hop wireless networks with reconfigurable antennas.

The names in `__all__` are the public API. They load on first use, so that importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from statelink.api import (
        Result,
        Scenario,
        audit,
        build_frame,
        check,
        compare,
        export_geojson,
        export_graph,
        limits,
        load_result,
        load_scenario,
        ns3_rates,
        ns3_replay,
        ns3_wifi,
        outages,
        plot,
        rate_region,
        simulate,
        solve,
        verify,
    )
    from statelink.random_networks import random_scenario
    from statelink.scenario.antennas import builtin_antenna
from statelink.errors import InputError, InputWarning, SolverError

__all__ = [
    "InputError",
    "InputWarning",
    "Result",
    "Scenario",
    "SolverError",
    "audit",
    "build_frame",
    "builtin_antenna",
    "check",
    "compare",
    "export_geojson",
    "export_graph",
    "limits",
    "load_result",
    "load_scenario",
    "ns3_rates",
    "ns3_replay",
    "ns3_wifi",
    "outages",
    "plot",
    "random_scenario",
    "rate_region",
    "simulate",
    "solve",
    "verify",
]
_HOMES = {"builtin_antenna": "scenario.antennas", "random_scenario": "random_networks"}

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"statelink.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
