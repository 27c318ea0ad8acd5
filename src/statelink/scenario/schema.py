"""The scenario file format."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from statelink.files.maps import is_graph
from statelink.files.records import MeasuredPowers
from statelink.files.tables.memory import in_memory
from statelink.files.validation import StrictModel, as_keyword, as_list, as_name, as_path
from statelink.scenario.antennas import AntennaEntry
from statelink.scenario.parts import Objective
from statelink.scenario.radio import Dbm, Probability, Radio

EVERY_NODE = "*"


def _as_table(value: object) -> object:
    """A path, a DataFrame, an array or a graph as it is, and other rows as a list."""
    value = as_path(value)
    if isinstance(value, str) or in_memory(value) or is_graph(value):
        return value
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        return list(value)
    if type(value).__name__.endswith("EdgeView"):  # networkx's `edges` are also a mapping
        return list(value)  # type: ignore[call-overload]
    raise ValueError(f"expected a list, a table or a file's path, not {value!r:.60}")


def _as_powers(value: object) -> object:
    if value is None or isinstance(value, MeasuredPowers):
        return value
    if isinstance(table := _as_table(value), list):
        raise ValueError("expected a file's path, a DataFrame or an array, not a list")
    return table


Id = Annotated[str, BeforeValidator(as_name)]
Table = Annotated[Any, BeforeValidator(_as_table)]  # rows are validated one by one
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]


class NodeEntry(StrictModel):
    id: Id
    x: Metres | None = None
    y: Metres | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=360)
    z: Metres = 0.0
    orientation_deg: float | None = None
    bearing_deg: float | None = None
    tx_power_dbm: Dbm | None = None
    antenna: Id | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.orientation_deg is not None and self.bearing_deg is not None:
            raise ValueError("give orientation_deg or bearing_deg, not both")
        given = [name for name in ("x", "y", "lat", "lon") if getattr(self, name) is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"]):
            raise ValueError(f"a position is x and y, or lat and lon; found {', '.join(given)}")
        return self


class SessionEntry(StrictModel):
    source: Id
    destination: Annotated[tuple[Id, ...], BeforeValidator(as_list)]
    weight: float = Field(default=1.0, ge=1e-3, le=1e3)
    min_rate: float = Field(default=0.0, ge=0, le=1e6)
    max_rate: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.destination:
            raise ValueError("destination is an empty list")
        if self.source in self.destination and self.source != EVERY_NODE:
            raise ValueError(f"the session goes from node {self.source!r} to itself")
        if self.max_rate is not None and self.min_rate > self.max_rate:
            raise ValueError(f"min_rate ({self.min_rate:g}) is above max_rate ({self.max_rate:g})")
        return self


class LinkEntry(StrictModel):
    tx: Id
    rx: Id
    delivery_probability: Probability


class AllowedEntry(StrictModel):
    tx: Id
    rx: Id
    directed: bool = False


class ScenarioFile(StrictModel):
    format: Annotated[int, Field(ge=1, le=1)] = 1
    nodes: Table = None
    sessions: Table
    antenna: AntennaEntry = Field(default_factory=AntennaEntry)
    antennas: dict[Id, AntennaEntry] = Field(default_factory=dict)
    powers: Annotated[Any, BeforeValidator(_as_powers)] = None
    links: Table = Field(default_factory=list)
    allowed_links: Table | None = None
    radio: Radio = Field(default_factory=Radio)
    objective: Annotated[Objective, BeforeValidator(as_keyword)] = "sum"
