"""The workflow's settings. Their default values are in config/config.yaml, and only there."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from statelink.files.validation import StrictModel, validate
from statelink.scenario.antennas import AntennaEntry
from statelink.scenario.limits import MAX_NODES, MAX_SESSIONS, MAX_STATES
from statelink.scenario.radio import Dbm, Radio, with_rates_read
from statelink.solver.options import Formulation, Options, Solver

T = TypeVar("T")
Number = TypeVar("Number", int, float)
NULLS = ("null", "none", "~")


def _sweep(values: tuple[Number, ...]) -> tuple[Number, ...]:
    if not values:
        raise ValueError("the list is empty")
    if len(set(values)) < len(values):
        raise ValueError("a value is listed twice")
    return tuple(sorted(values))


Sweep = Annotated[tuple[Number, ...], AfterValidator(_sweep)]
Count = Annotated[int, Field(ge=1)]
States = Annotated[int, Field(ge=1, le=MAX_STATES)]
Sessions = Annotated[int, Field(ge=1, le=MAX_SESSIONS)]
Positive = Annotated[float, Field(gt=0)]
# Inside braces, Snakemake's --config passes every value as text.
OrNull = Annotated[
    T | None, BeforeValidator(lambda value: None if str(value).lower() in NULLS else value)
]


class NetworkSettings(StrictModel):
    nodes: int = Field(ge=2, le=MAX_NODES)
    side_m: Positive


class CaseStudy(StrictModel):
    sessions: tuple[tuple[Count, Count], ...]
    states: Sweep[States]
    drawn_states: States


class SessionSweep(StrictModel):
    sessions: Sweep[Sessions]
    states: States


class StateSweep(StrictModel):
    sessions: Sessions
    states: Sweep[States]


class Sample(StrictModel):
    networks: Count
    states: Sweep[States]
    second_antenna: OrNull[Literal["builtin", "builtin-patch"]]


class SizeSweep(StrictModel):
    sides_m: Sweep[Count]
    nodes_per_km2: Positive
    tx_power_dbm: Dbm
    sessions: Sessions
    states: States
    cpu_seconds: Positive

    def nodes(self, side_m: int) -> int:
        return round(self.nodes_per_km2 * side_m**2 / 1e6)

    @model_validator(mode="after")
    def _enough_nodes(self) -> Self:
        for side_m in self.sides_m:
            nodes = self.nodes(side_m)
            if nodes > MAX_NODES or nodes * (nodes - 1) < self.sessions:
                raise ValueError(
                    f"a side of {side_m} m holds {nodes} nodes; that must be at most {MAX_NODES}, "
                    f"and enough for {self.sessions} different sessions"
                )
        return self


class ComparisonSettings(StrictModel):
    sessions: Sessions
    states: States
    single_link: int = Field(ge=0)
    all_active: int = Field(ge=0)
    networks: int = Field(ge=0)
    rounds: OrNull[Count]
    printed_solver: Solver
    cpu_seconds: Positive

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.single_link + self.all_active:
            raise ValueError("single_link and all_active are both 0, which leaves no scenario")
        return self


class StateGain(StrictModel):
    patterns: States
    polarizations_deg: Sweep[float]
    channels: States
    gap: float = Field(ge=0, lt=1)
    steps: Count
    cpu_seconds: Positive


class SinrGain(StrictModel):
    networks: Count
    states: States
    backoffs_db: Sweep[Annotated[float, Field(ge=0, le=300)]]
    steps: Count


class Scaling(StrictModel):
    networks: Count
    gap: float = Field(ge=0, lt=1)
    steps: Count
    small_nodes: int = Field(ge=0)
    small_networks: Count


class Simulations(StrictModel):
    slots: Count
    loads: Sweep[Annotated[float, Field(gt=0, le=10)]]
    load_slots: Count

    @property
    def most_cpu_seconds(self) -> float:
        """On one network, at the 5 ms a slot that max-weight may take."""
        return 0.005 * (2 * self.slots + len(self.loads) * self.load_slots)


class Extensions(StrictModel):
    sessions: Sessions
    states: States
    cpu_seconds: Positive
    k: Sweep[Count]
    interference_dbm: Sweep[Dbm]
    frame_slots: Sweep[Annotated[int, Field(ge=1, le=10_000)]]
    slot_us: Positive
    switch_us: Sweep[Annotated[float, Field(ge=0)]]
    state_gain: StateGain
    sinr_gain: SinrGain
    schedulers: Simulations
    scaling: Scaling


class Ns3Experiment(NetworkSettings):
    networks: Count
    sessions: Sessions
    states: States
    radio: Radio
    gap: float = Field(ge=0, lt=1)
    steps: Count
    slots: int = Field(ge=1, le=10_000)
    slot_us: Positive
    carrier_sense_dbm: Sweep[Dbm]
    wifi_seconds: float = Field(ge=0.01, le=10_000)
    wifi_seeds: int = Field(ge=1, le=100)


class Study(StrictModel):
    """One key of the user's own scenario, swept over some values."""

    scenario: str | dict[str, Any]
    key: str = Field(min_length=1)
    values: tuple[Any, ...] = Field(min_length=1)
    solve: Options = Options()


class Config(StrictModel):
    seed: int = Field(ge=0)
    scenarios: Count
    antenna: AntennaEntry
    network: NetworkSettings
    radio: Radio
    solver: Solver
    formulation: Formulation
    top_k: Count  # Snakemake's --config takes no key of one letter
    epsilon: float = Field(gt=0, lt=1)
    solve_cpu_seconds: Positive
    verify_cpu_seconds: Positive
    case_study: CaseStudy
    session_sweep: SessionSweep
    state_sweep: StateSweep
    sample: Sample
    size_sweep: SizeSweep
    comparison: ComparisonSettings
    extensions: Extensions
    ns3: Ns3Experiment
    studies: dict[Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")], Study]

    @field_validator("antenna", mode="before")
    @classmethod
    def _path_alone(cls, value: object) -> object:
        return {"patterns": value} if isinstance(value, str) else value

    @field_validator("radio", mode="before")
    @classmethod
    def _rates_read(cls, value: object) -> object:
        return with_rates_read(value, Path(), "radio")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        nodes, pairs = self.network.nodes, self.case_study.sessions
        if not isinstance(self.antenna.patterns, str):
            raise ValueError("antenna.patterns: expected builtin, or a file, folder or glob")
        if self.antenna.states is not None:
            raise ValueError("antenna.states: each experiment sets its own number of states")
        if not self.radio.traits.as_in_paper:
            raise ValueError(
                "radio.interference: the paper's algorithms need the protocol model; "
                "for sinr, see the target sinr_gain, or write a study"
            )
        if not pairs or any(a == b or max(a, b) > nodes for a, b in pairs):
            raise ValueError(
                f"case_study.sessions: expected pairs of two different nodes from 1 to {nodes}, "
                f"not {[*map(list, pairs)]}; set this key to suit network.nodes"
            )
        most = nodes * (nodes - 1)
        for key, sessions in (
            ("session_sweep", self.session_sweep.sessions[-1]),
            ("state_sweep", self.state_sweep.sessions),
            ("comparison", self.comparison.sessions),
            ("extensions", self.extensions.sessions),
        ):
            if sessions > most:
                raise ValueError(f"{key}.sessions: {nodes} nodes have only {most} ordered pairs")
        return self


def load_config(defaults: Mapping[str, Any], overrides: Mapping[str, Any]) -> Config:
    """Validate the defaults with the user's values laid over them."""
    return validate(Config, _merge(defaults, overrides), "config")


def _merge(below: object, above: object) -> object:
    if isinstance(below, Mapping) and isinstance(above, Mapping):
        return {**below, **{key: _merge(below.get(key), value) for key, value in above.items()}}
    return above
