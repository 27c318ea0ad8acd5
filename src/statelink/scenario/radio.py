"""The `radio:` section of a scenario, and the bands that override it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self, assert_never

from pydantic import BeforeValidator, Field, model_validator

from statelink.errors import InputError
from statelink.files.rates import read_rate_table
from statelink.files.tables.meaning import meaning_of
from statelink.files.tables.memory import in_memory, memory_table
from statelink.files.validation import StrictModel, as_keyword, as_list, validate

Dbm = Annotated[float, Field(ge=-300, le=300)]
Probability = Annotated[float, Field(ge=0, le=1)]
Backoff = Annotated[float, Field(ge=0, le=300)]
Interference = Literal["protocol", "sinr"]
SlotRule = Interference | Literal["matching"]  # the last is for a network of known capacities

SINR_NOTE = (
    "Under SINR, an edge joins two state-links that share a node, and a weight is a state-link's "
    "capacity when it is on alone. Interference is not in this graph."
)


class Traits(NamedTuple):
    """All that code outside `slots/` and `verification/` may know of an interference model."""

    title: str
    conflicts: bool  # a sender rules out the receivers that hear it above `interference_dbm`
    adds_up: bool  # a slot's senders lower each other's rates, which no conflict graph shows
    as_in_paper: bool = False  # only then do the paper's algorithms apply
    graph_note: str = ""  # for a reader of the conflict graph


def traits_of(rule: SlotRule) -> Traits:
    match rule:
        case "protocol":
            return Traits("Protocol", conflicts=True, adds_up=False, as_in_paper=True)
        case "sinr":
            return Traits("SINR", conflicts=False, adds_up=True, graph_note=SINR_NOTE)
        case "matching":
            return Traits("Known-capacity", conflicts=False, adds_up=False)
        case unknown:
            assert_never(unknown)


def in_one_unit(entry: Any) -> Any:
    if (entry.rate is None) == (entry.rate_mbps is None):
        raise ValueError("give either rate (bit/s/Hz) or rate_mbps")
    return entry


class Rate(StrictModel):
    """One step of a rate table: the rate at or above an SNR, in bit/s/Hz or in Mbit/s."""

    snr_db: float
    rate: float | None = Field(default=None, gt=0, le=1000)
    rate_mbps: float | None = Field(default=None, gt=0)
    _one_unit = model_validator(mode="after")(in_one_unit)


def _as_steps(value: object) -> object:
    if not in_memory(value):
        return value
    table = memory_table(value, "the table", ("snr_db", "rate"))
    return [{k: v for k, v in zip(table.header, row, strict=True) if v} for row in table.rows]


class Shadowing(StrictModel):
    """Log-normal shadowing: one draw per node pair, the same in both directions."""

    sigma_db: float = Field(ge=0, le=30)
    seed: int = Field(default=0, ge=0)


class Radio(StrictModel):
    """Powers, thresholds and propagation. The defaults are the paper's (section V-A)."""

    tx_power_dbm: Dbm = 0.0
    noise_dbm: Dbm = -95.0
    detection_dbm: Dbm = -55.0
    interference_dbm: Dbm = -65.0
    path_loss_exponent: float = Field(default=4.0, ge=1, le=10)
    reference_loss_db: Dbm | None = None
    frequency_mhz: float | None = Field(default=None, gt=0, le=1e7)
    bandwidth_mhz: float | None = Field(default=None, gt=0, le=1e6)
    rate_table: Annotated[tuple[Rate, ...] | None, BeforeValidator(_as_steps)] = None
    margin_db: float = Field(default=0.0, ge=0, le=100)
    delivery_probability: Probability = 1.0
    shadowing: Shadowing | None = None
    interference: Annotated[Interference, BeforeValidator(as_keyword)] = "protocol"
    power_backoffs_db: Annotated[tuple[Backoff, ...], BeforeValidator(as_list)] = (0.0,)

    @property
    def traits(self) -> Traits:
        return traits_of(self.interference)

    @property
    def audible_dbm(self) -> float:
        """A power at or below this makes neither a link nor a conflict between two links."""
        return self.interference_dbm if self.traits.conflicts else self.detection_dbm

    @property
    def after_margin(self) -> float:
        """The part of a linear SINR that is left when `margin_db` is taken off."""
        return 10 ** (-self.margin_db / 10)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.power_backoffs_db:
            raise ValueError("power_backoffs_db is an empty list; [0] means full power only")
        if len(set(self.power_backoffs_db)) < len(self.power_backoffs_db):
            raise ValueError("power_backoffs_db lists one value twice")
        if self.traits.conflicts and self.interference_dbm > self.detection_dbm:
            raise ValueError(
                f"interference_dbm ({self.interference_dbm:g}) is above detection_dbm "
                f"({self.detection_dbm:g}); a signal that can be decoded also interferes"
            )
        if self.reference_loss_db is not None and self.frequency_mhz is not None:
            raise ValueError("frequency_mhz sets reference_loss_db; give only one of them")
        if self.rate_table is not None:
            if not self.rate_table:
                raise ValueError("rate_table is empty; leave it out to use Shannon's formula")
            if self.bandwidth_mhz is None and any(step.rate_mbps for step in self.rate_table):
                raise ValueError("rate_table gives rate_mbps, which needs bandwidth_mhz")
        return self


def with_rates_read(section: Any, base: Path, place: str) -> Any:
    """A radio's or a band's keys, with the steps of its `rate_table` in place of a file's name."""
    source = section.get("rate_table") if isinstance(section, Mapping) else None
    if not isinstance(source, str | os.PathLike | dict):
        return section
    rows = read_rate_table(meaning_of(source, f"{place}.rate_table").under(base))
    return {**section, "rate_table": [validate(Rate, row.values, row.place) for row in rows]}


def in_band(radio: Radio, overrides: Mapping[str, Any], place: str) -> Radio:
    """The radio with a band's keys in place of its own."""
    if "interference" in overrides:
        raise InputError(f"{place}.interference: all bands have one model; set it under radio")
    if "bandwidth_mhz" in overrides and None in (radio.bandwidth_mhz, overrides["bandwidth_mhz"]):
        raise InputError(
            f"{place}.bandwidth_mhz: needs a number both here and in radio.bandwidth_mhz, "
            "which sets the unit of every rate"
        )
    loss_at_1_m = {"frequency_mhz", "reference_loss_db"}  # either replaces both
    inherited = radio.model_fields_set - (loss_at_1_m if loss_at_1_m & overrides.keys() else set())
    return validate(Radio, {key: getattr(radio, key) for key in inherited} | dict(overrides), place)
