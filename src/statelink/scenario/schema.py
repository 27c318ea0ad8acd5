"""The scenario file format."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from statelink.files.maps import is_graph
from statelink.files.records import MeasuredPowers
from statelink.files.tables.meaning import Meaning
from statelink.files.tables.memory import in_memory
from statelink.files.validation import StrictModel, as_keyword, as_list, as_name, as_path
from statelink.scenario.antennas import AntennaEntry
from statelink.scenario.parts import Objective
from statelink.scenario.radio import Dbm, Probability, Radio, in_one_unit

EVERY_NODE = "*"
NO_ANTENNA = "none"


def _as_table(value: object) -> object:
    """A path, a DataFrame, an array, a graph or a mapping with `file` as it is; else a list."""
    value = as_path(value)
    if isinstance(value, str) or in_memory(value) or is_graph(value):
        return value
    if isinstance(value, dict) and value.keys() & Meaning.model_fields.keys():
        return value
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        return list(value)
    if type(value).__name__.endswith("EdgeView"):  # networkx's `edges` are also a mapping
        return list(value)  # type: ignore[call-overload]
    raise ValueError(f"expected a list, a table, a file's path or {{file: ...}}, not {value!r:.60}")


def _as_sources(value: object) -> tuple[str, ...]:
    if not (names := tuple(map(as_name, as_list(value)))):
        raise ValueError("the list is empty")
    return names


def _as_powers(value: object) -> object:
    if value is None or isinstance(value, MeasuredPowers):
        return value
    if isinstance(table := _as_table(value), list):
        raise ValueError("expected a file's path, a DataFrame or an array, not a list")
    return table


Id = Annotated[str, BeforeValidator(as_name)]
Table = Annotated[Any, BeforeValidator(_as_table)]  # rows are validated one by one
Ids = Annotated[tuple[Id, ...], BeforeValidator(as_list)]
Band = Annotated[dict[str, Any], BeforeValidator(lambda keys: {} if keys is None else keys)]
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
    site: Id | None = None
    band: Id | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.orientation_deg is not None and self.bearing_deg is not None:
            raise ValueError("give orientation_deg or bearing_deg, not both")
        given = [name for name in ("x", "y", "lat", "lon") if getattr(self, name) is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"]):
            raise ValueError(f"a position is x and y, or lat and lon; found {', '.join(given)}")
        return self


class SessionEntry(StrictModel):
    source: Annotated[Any, BeforeValidator(_as_sources)]  # a tuple of ids
    destination: Ids
    weight: float = Field(default=1.0, ge=1e-3, le=1e3)
    min_rate: float = Field(default=0.0, ge=0, le=1e6)
    max_rate: float | None = Field(default=None, gt=0)
    min_rate_mbps: float | None = Field(default=None, ge=0, le=1e9)
    max_rate_mbps: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.destination:
            raise ValueError("destination is an empty list")
        if both := set(self.source).intersection(self.destination) - {EVERY_NODE}:
            raise ValueError(f"the session goes from node {min(both)!r} to itself")
        for key in ("min_rate", "max_rate"):
            if getattr(self, key) and getattr(self, f"{key}_mbps") is not None:
                raise ValueError(f"give {key} (bit/s/Hz) or {key}_mbps, not both")
        return self


class LinkEntry(StrictModel):
    tx: Id
    rx: Id
    delivery_probability: Probability | None = None
    loss_db: float | None = Field(default=None, le=1000)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.delivery_probability is None and self.loss_db is None:
            raise ValueError("delivery_probability: this key is required (or give loss_db)")
        if (self.loss_db or 0) < 0:
            raise ValueError(
                f"loss_db: {self.loss_db:g} is negative, which looks like a gain; a loss is "
                "positive, so change the sign, or give the file with scale: {loss_db: -1}"
            )
        return self


class CapacityEntry(StrictModel):
    tx: Id
    rx: Id
    rate: float | None = Field(default=None, ge=0, le=1e9)
    rate_mbps: float | None = Field(default=None, ge=0, le=1e9)
    _one_unit = model_validator(mode="after")(in_one_unit)


class WireEntry(CapacityEntry):
    directed: bool = False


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
    capacities: Table | None = None
    wires: Table | None = None
    bands: dict[Id, Band] = Field(default_factory=dict)
    # Whether a table's column counts, for those that scenarios without the key have always ignored.
    sites: bool = False
    losses: bool = False
    radio: Radio = Field(default_factory=Radio)
    objective: Annotated[Objective, BeforeValidator(as_keyword)] = "sum"
