"""The experiments that a config asks for: batches of scenarios, the runs on each, and their uses.

A *batch* is one sweep point's scenarios. A *run* is an algorithm on a batch, named after the
algorithm, with a suffix where it departs from the config: `ocgopt-paper`, `cph-k5`.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, get_args

from statelink.errors import InputError, warn
from statelink.files.validation import validate
from statelink.paper.config import Config
from statelink.paper.fingerprint import digest
from statelink.paper.keys import load_varied, with_values
from statelink.scenario.load import load_patterns
from statelink.solver.options import Formulation

TABLES = ("table1", "table2")
FIGURES = tuple(f"fig{n}" for n in range(1, 9))
EXTENSIONS = ("fairness", "k_sensitivity", "sinr", "frame", "state_gain")
STATE_COUNTS = (
    "case_study.states", "case_study.drawn_states", "session_sweep.states", "state_sweep.states",
    "size_sweep.states", "comparison.states", "extensions.states", "extensions.state_gain.patterns",
)  # fmt: skip
COMPARED = tuple(
    f"{algorithm}-{formulation}"
    for algorithm in ("redopt", "ocgopt", "epsilon")
    for formulation in get_args(Formulation)
)

Run = tuple[str, str]  # batch and run
Settings = dict[str, Any]


class Plan:
    """Reads the user's patterns and studies, so that bad input stops a run before it starts."""

    def __init__(self, config: Config) -> None:
        self.antenna = config.antenna.model_dump(mode="json", exclude_defaults=True)
        patterns = load_patterns(self.antenna)
        self.patterns_digest = digest(patterns)
        self.builtin = config.antenna.patterns.lower() == "builtin"
        self.config = self._fitted(config, len(patterns.names))
        self.study_digests = {name: self._check_study(name) for name in config.studies}

    @cached_property
    def runs(self) -> dict[str, list[Run]]:
        """The runs behind each table and figure."""
        c = self.config
        case = ["case", "case-states"] if self.variants("case-states") else ["case"]
        states = [f"states-{n}" for n in c.state_sweep.states]
        sizes = [f"size-{side}" for side in c.size_sweep.sides_m]
        return {
            "table2": _each(case, "redopt", "cph"),
            "fig1": _each(["motivation"], "exact"),
            "fig4": _each(["case"], "redopt"),
            "fig5": _each([f"sessions-{n}" for n in c.session_sweep.sessions], "redopt", "cph"),
            "fig6": _each(states, "redopt", "cph"),
            "fig7": _each(states, "exact", "cph", "strongest") + _each(sizes, "exact"),
            "fig8": _each(self.comparison_batches, "exact", *COMPARED),
            "fairness": _each(["fairness"], "exact"),
            "k_sensitivity": _each(["extensions"], "exact", *(f"cph-k{k}" for k in c.extensions.k)),
            "sinr": _each(["interference"], "exact"),
            "frame": _each(["extensions"], "exact"),
            "state_gain": _each(["gain-omni", "gain-transmit", "gain-both"], "exact"),
        }

    @cached_property
    def comparison_batches(self) -> list[str]:
        """One scenario each, so that the long runs are separate jobs."""
        count = self.config.comparison.single_link + self.config.comparison.all_active
        return [f"comparison-{n}" for n in range(1, count + 1)]

    def batches(self, items: Iterable[str]) -> list[str]:
        """The batches that are solved for some tables and figures."""
        return list(dict.fromkeys(batch for item in items for batch, _ in self.runs.get(item, [])))

    def verified_runs(self, batch: str) -> list[str]:
        """Every run on a batch, and `exact` to hold them against."""
        used = (run for runs in self.runs.values() for name, run in runs if name == batch)
        return sorted({"exact", *used})

    def stream(self, batch: str) -> Settings:
        """The arguments of the `Stream` that a batch is drawn from."""
        c, (kind, _, point) = self.config, batch.partition("-")
        name, nodes, side_m = batch, c.network.nodes, c.network.side_m
        radio = c.radio.model_dump(mode="json", exclude_defaults=True)
        sessions: object
        if kind == "case":
            sessions, states = c.case_study.sessions, c.case_study.drawn_states
        elif kind == "sessions":
            sessions, states = int(point), c.session_sweep.states
        elif kind == "states":  # one stream for all points, so that they can be compared in pairs
            name, sessions, states = kind, c.state_sweep.sessions, int(point)
        elif kind == "comparison":  # "from Sec. V-C1"
            sessions, states = c.comparison.sessions, c.comparison.states
            name = f"sessions-{sessions}"
        elif kind == "size":
            sessions, states = c.size_sweep.sessions, c.size_sweep.states
            nodes, side_m = c.size_sweep.nodes(int(point)), int(point)
            radio["tx_power_dbm"] = c.size_sweep.tx_power_dbm
        else:
            sessions, states = c.extensions.sessions, c.extensions.states
        kept = ("receive", "polarizations_deg", "channels")  # the rest is in the imported patterns
        antenna = {key: self.antenna[key] for key in kept if key in self.antenna}
        return {
            "seed": c.seed, "name": name, "nodes": nodes, "side_m": side_m, "sessions": sessions,
            "antenna": antenna | {"states": states}, "radio": radio,
        }  # fmt: skip

    def variants(self, batch: str) -> dict[str, Settings]:
        """For a batch that is made from another: each variant's label and changed keys."""
        case, extensions = self.config.case_study, self.config.extensions
        if batch == "case-states":
            return {str(n): {"antenna.states": n} for n in case.states if n != case.drawn_states}
        if batch == "fairness":
            return {name: {"objective": name} for name in ("sum", "proportional", "max-min")}
        if batch == "interference":
            highest = self.config.radio.detection_dbm
            levels = sorted({min(dbm, highest) for dbm in extensions.interference_dbm})
            return {f"{dbm:g}dBm": {"radio.interference_dbm": dbm} for dbm in levels}
        gain = extensions.state_gain
        patterns: Settings = {
            "gain-omni": {"antenna": {"patterns": "omni"}},
            "gain-transmit": {"antenna.states": gain.patterns, "antenna.receive": "omni"},
            "gain-both": {"antenna.states": gain.patterns, "antenna.receive": "same"},
        }
        return {
            label: patterns[batch] | {"antenna.polarizations_deg": angles, "antenna.channels": n}
            for label, angles, n in (
                ("none", (0,), 1),
                ("polarization", gain.polarizations_deg, 1),
                ("channel", (0,), gain.channels),
            )
        }

    def options(self, batch: str, run: str) -> Settings:
        """The solver's `Options`, with only the keys that the algorithm heeds."""
        c, (algorithm, _, suffix) = self.config, run.partition("-")
        options: Settings = {"algorithm": algorithm, "time_limit": c.solve_cpu_seconds}
        if algorithm != "exact":
            options |= {"solver": c.solver, "formulation": c.formulation}
        if algorithm in ("cph", "redopt"):
            options["k"] = int(suffix[1:]) if suffix.startswith("k") else c.top_k
        if algorithm == "epsilon":
            options["epsilon"] = c.epsilon
        if run in COMPARED:
            options |= {"formulation": suffix, "time_limit": c.comparison.cpu_seconds}
        elif batch.startswith("size-"):
            options["time_limit"] = c.size_sweep.cpu_seconds
        elif batch.startswith("gain-"):
            gain = c.extensions.state_gain
            options |= {"gap": gain.gap, "time_limit": gain.cpu_seconds}
        elif batch in ("extensions", "fairness", "interference"):
            options["time_limit"] = c.extensions.cpu_seconds
        return options

    def most_cpu_seconds(self, batch: str, run: str) -> float:
        """What a run takes if every solve in it reaches its limit."""
        kind = batch.partition("-")[0]
        count = 1 if kind in ("case", "comparison") else self.config.scenarios
        if batch in ("case-states", "fairness", "interference") or kind == "gain":
            count *= len(self.variants(batch))
        return float(count * self.options(batch, run)["time_limit"])

    def verify_cpu_seconds(self, batch: str) -> float:
        """Proving a bound again gets no more time than finding it did."""
        return float(
            min(self.config.verify_cpu_seconds, self.options(batch, "exact")["time_limit"])
        )

    def settings(self, item: str) -> Settings:
        """What the aggregation of a table or figure needs to know besides its input files."""
        c = self.config
        needs: dict[str, Settings] = {
            "table2": {"states": c.case_study.states},
            "frame": c.extensions.model_dump(include={"frame_slots", "slot_us", "switch_us"}),
        }
        return needs.get(item, {})

    def _fitted(self, config: Config, available: int) -> Config:
        """Lower the numbers of states to what the user's own antenna has."""
        data, lowered = config.model_dump(exclude_unset=True), dict[str, object]()
        for key in STATE_COUNTS:
            value: Any = data
            for part in key.split("."):
                value = value[part]
            if isinstance(value, int) and value > available:
                lowered[key] = available
            elif isinstance(value, tuple) and value[-1] > available:
                lowered[key] = sorted({min(count, available) for count in value})
        if not lowered:
            return config
        fact = f"{config.antenna.patterns} has {available} states"
        if self.builtin:
            raise InputError(f"config: {next(iter(lowered))}: asks for too many states; {fact}")
        warn(f"config: {fact}, so larger counts are lowered to that in {', '.join(lowered)}")
        return validate(Config, with_values(data, lowered), "config")

    def _check_study(self, name: str) -> list[str]:
        study, digests = self.config.studies[name], []
        for value in study.values:
            try:
                digests.append(digest(load_varied(study.scenario, study.key, value)))
            except InputError as error:
                place = f"config: studies.{name}: with {study.key} = {value}"
                raise InputError(f"{place}: {error}") from None
        return digests


def _each(batches: Iterable[str], *runs: str) -> list[Run]:
    return [(batch, run) for batch in batches for run in runs]
