"""The experiments that a config asks for: batches of scenarios, the runs on each, and their uses.

A *batch* is one sweep point's scenarios. A *run* is an algorithm on a batch, named after the
algorithm, with a suffix where it departs from the config: `ocgopt-paper`, `cph-k5`. Names
such as `exact-strongest` mean that `exact` solves the other algorithm's smaller graph.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from statelink.errors import InputError, warn
from statelink.files.validation import validate
from statelink.paper.config import Config
from statelink.paper.fingerprint import digest
from statelink.paper.keys import load_varied
from statelink.scenario.antennas import BUNDLED, builtin_path
from statelink.scenario.changes import with_values
from statelink.scenario.load import load_patterns

STATE_COUNTS = (
    "case_study.states", "case_study.drawn_states", "session_sweep.states", "state_sweep.states",
    "size_sweep.states", "comparison.states", "extensions.states", "extensions.state_gain.patterns",
    "extensions.sinr_gain.states", "sample.states", "ns3.states",
)  # fmt: skip
COMPARED = ("redopt-paper", "ocgopt-paper", "fixing-paper")
PATTERNS, SECOND_PATTERNS = "results/patterns.csv", "results/second-patterns.csv"
OBJECTIVES = ("sum", "proportional", "max-min")
SCHEDULERS = ("max-weight", "reaim", "greedy", "local", "csma")
MOST_SLOW_DRAWS = 200  # or a job on thousands of quick networks would ask a cluster for months

Run = tuple[str, str]  # batch and run
Settings = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """Scenarios that are drawn from a `stream`, or made from those of the batch `origin`."""

    count: int  # of draws
    cpu_seconds: float  # the safety net of one solve
    stream: Settings = field(default_factory=dict)  # the arguments of a `Stream`
    origin: str | None = None
    variants: dict[str, Settings] = field(default_factory=dict)  # changed keys, by label
    budget: Settings = field(default_factory=dict)  # the `Options` that may end a solve early
    count_edges: bool = False
    keeps_graphs: bool = True  # False where there are too many to store, and no figure needs them
    patterns: str = PATTERNS
    labels: Settings = field(default_factory=dict)  # the sweep point, for the figures' data

    @property
    def most_cpu_seconds(self) -> float:
        """What a run takes if the solves of all its draws, or of very many, reach their limit."""
        return min(self.count, MOST_SLOW_DRAWS) * max(len(self.variants), 1) * self.cpu_seconds


class Experiments:
    """Reads the user's patterns and studies, so that bad input stops a run before it starts."""

    def __init__(self, config: Config) -> None:
        self.antenna = config.antenna.model_dump(mode="json", exclude_defaults=True)
        patterns = load_patterns(self.antenna)
        self.patterns_digest = digest(patterns)
        self.builtin = config.antenna.patterns.lower() == "builtin"
        self.config = self._fitted(config, len(patterns.names))
        self.study_digests = {name: self._check_study(name) for name in config.studies}
        second = config.sample.second_antenna
        self.second_antenna = None if second == config.antenna.patterns.lower() else second
        self.second_digest = digest(
            self.second_antenna and builtin_path(self.second_antenna).read_bytes()
        )
        self.batches = self._paper_batches() | self._sample_batches() | self._extension_batches()

    @cached_property
    def runs(self) -> dict[str, list[Run]]:
        """The runs behind each table and figure."""
        c = self.config
        case = ["case", "case-states"] if self.batches["case-states"].variants else ["case"]
        states = [f"states-{n}" for n in c.state_sweep.states]
        further = ["comparison-further"] if self.batches["comparison-further"].count else []
        fig7a = _each(states, "exact", "cph", "strongest")
        fig7b = _each([f"size-{side}" for side in c.size_sweep.sides_m], "exact")
        sample = [name for name in ("sample", "second-sample") if name in self.batches]
        varied = [f"{name}-states" for name in sample if f"{name}-states" in self.batches]
        return {
            "table2": _each(case, "redopt", "cph"),
            "fig1": _each(["motivation"], "exact"),
            "fig4": _each(["case"], "redopt"),
            "fig5": _each([f"sessions-{n}" for n in c.session_sweep.sessions], "redopt", "cph"),
            "fig6": _each(states, "redopt", "cph"),
            "fig7": fig7a + fig7b,
            "fig7a": fig7a,
            "fig7b": fig7b,
            "fig8": _each(["comparison"], "exact", *COMPARED, "epsilon-paper"),
            "growth": _each(states, "redopt", "cph"),
            "sample": _each(sample, "exact", f"exact-cph-k{c.top_k}", "exact-strongest")
            + _each(varied, "exact"),
            "rounds": _each(["comparison", *further], "exact", *COMPARED),
            "fairness": _each(["fairness"], "exact"),
            "k_sensitivity": _each(["extensions"], "exact", *(f"cph-k{k}" for k in c.extensions.k)),
            "sinr": _each(["interference"], "exact"),
            "frame": _each(["extensions"], "exact"),
            "state_gain": _each(["gain-omni", "gain-transmit", "gain-both"], "exact"),
            "sinr_gain": _each(["sinr-omni", "sinr-omni-fair"], "exact")
            + _each(["sinr-states", "sinr-states-fair"], "exact", "exact-strongest"),
            "schedulers": _each(["schedulers"], "exact", "exact-strongest"),
            "scaling": _each([f"scaling-{side}" for side in c.size_sweep.sides_m], "exact"),
        }

    def solved_for(self, items: Iterable[str]) -> list[str]:
        """The batches that are solved for some tables and figures."""
        return list(dict.fromkeys(batch for item in items for batch, _ in self.runs.get(item, [])))

    def verified_runs(self, batch: str) -> list[str]:
        """Every run that some table or figure uses on a batch."""
        return sorted({run for runs in self.runs.values() for name, run in runs if name == batch})

    def settings(self, item: str) -> Settings:
        """What a table or figure needs to know besides its input files."""
        c = self.config
        needs: dict[str, Settings] = {
            "table2": {"states": c.case_study.states},
            "frame": c.extensions.model_dump(include={"frame_slots", "slot_us", "switch_us"}),
        }
        if item in ("fig7", "fig7a", "fig7b", "sample", "scaling"):
            return {"labels": {name: self.batches[name].labels for name in self.solved_for([item])}}
        return needs.get(item, {})

    def _paper_batches(self) -> dict[str, Batch]:
        c = self.config
        case, size, comparison = c.case_study, c.size_sweep, c.comparison
        count, seconds = c.scenarios, c.solve_cpu_seconds
        others = {str(n): {"antenna.states": n} for n in case.states if n != case.drawn_states}
        drawn = self._stream("case", case.sessions, case.drawn_states)
        batches = {
            "motivation": Batch(4, seconds),
            "four-nodes": Batch(2, seconds),
            "case": Batch(1, seconds, drawn, count_edges=True),
            "case-states": Batch(1, seconds, origin="case", variants=others, count_edges=True),
        }
        for n in c.session_sweep.sessions:
            stream = self._stream(f"sessions-{n}", n, c.session_sweep.states)
            batches[f"sessions-{n}"] = Batch(count, seconds, stream)
        for n in c.state_sweep.states:  # one stream for all points, to compare them in pairs
            stream = self._stream("states", c.state_sweep.sessions, n)
            batches[f"states-{n}"] = Batch(count, seconds, stream, labels={"panel": "a"})
        for side_m in size.sides_m:
            stream = self._sized_stream(f"size-{side_m}", side_m)
            labels = {"panel": "b", "side_m": side_m}
            batches[f"size-{side_m}"] = Batch(count, size.cpu_seconds, stream, labels=labels)
        # The paper takes Fig. 8's scenarios from those of Fig. 5.
        name, shown = (
            f"sessions-{comparison.sessions}",
            comparison.single_link + comparison.all_active,
        )
        stream = self._stream(name, comparison.sessions, comparison.states)
        return batches | {
            "comparison": Batch(shown, seconds, stream),
            "comparison-further": Batch(max(comparison.networks - shown, 0), seconds, stream),
        }

    def _sample_batches(self) -> dict[str, Batch]:
        """For each antenna, the same networks at the middle number of states, and at the others."""
        c, batches = self.config, {}
        middle = c.sample.states[(len(c.sample.states) - 1) // 2]
        stream = self._stream("sample", c.state_sweep.sessions, middle)
        others = {str(n): {"antenna.states": n} for n in c.sample.states if n != middle}
        for name, antenna, patterns in (
            ("sample", c.antenna.patterns, PATTERNS),
            ("second-sample", self.second_antenna, SECOND_PATTERNS),
        ):
            if antenna is None:
                continue
            batch = Batch(
                c.sample.networks, c.solve_cpu_seconds, stream, keeps_graphs=False,
                patterns=patterns, labels={"antenna": antenna},
            )  # fmt: skip
            batches[name] = batch
            if others:
                batches[f"{name}-states"] = replace(batch, origin=name, variants=others)
        return batches

    def _extension_batches(self) -> dict[str, Batch]:
        c, gain = self.config.extensions, self.config.extensions.state_gain
        count, highest = self.config.scenarios, self.config.radio.detection_dbm

        def varied(variants: dict[str, Settings]) -> Batch:
            return Batch(count, c.cpu_seconds, origin="extensions", variants=variants)

        def with_other_states(patterns: Settings) -> Batch:
            kinds = {
                "none": ((0,), 1),
                "polarization": (gain.polarizations_deg, 1),
                "channel": ((0,), gain.channels),
            }
            variants = {
                label: patterns | {"antenna.polarizations_deg": angles, "antenna.channels": n}
                for label, (angles, n) in kinds.items()
            }
            budget = {"gap": gain.gap, "steps": gain.steps}
            return Batch(count, gain.cpu_seconds, {}, "extensions", variants, budget)

        def under_both_models(keys: Settings) -> Batch:
            variants = {
                model + label: keys
                | {"radio.interference": model, "radio.power_backoffs_db": backoffs}
                for model in ("protocol", "sinr")
                for label, backoffs in (("", (0,)), ("-backoffs", c.sinr_gain.backoffs_db))
            }
            budget = {"steps": c.sinr_gain.steps}
            return Batch(c.sinr_gain.networks, c.cpu_seconds, {}, "sinr-networks", variants, budget)

        levels = sorted({min(dbm, highest) for dbm in c.interference_dbm})
        states: Settings = {"antenna.states": gain.patterns}
        omni: Settings = {"antenna": {"patterns": "omni"}}
        chosen: Settings = {"antenna.states": c.sinr_gain.states}
        stream, fair = self._stream("extensions", c.sessions, c.states), {"objective": "max-min"}
        return {
            "extensions": Batch(count, c.cpu_seconds, stream),
            "fairness": varied({name: {"objective": name} for name in OBJECTIVES}),
            "interference": varied({f"{x:g}dBm": {"radio.interference_dbm": x} for x in levels}),
            "gain-omni": with_other_states(omni),
            "gain-transmit": with_other_states(states | {"antenna.receive": "omni"}),
            "gain-both": with_other_states(states | {"antenna.receive": "same"}),
            "sinr-networks": Batch(c.sinr_gain.networks, c.cpu_seconds, stream),
            "sinr-omni": under_both_models(omni),
            "sinr-omni-fair": under_both_models(omni | fair),
            "sinr-states": under_both_models(chosen),
            "sinr-states-fair": under_both_models(chosen | fair),
            "schedulers": varied({"max-min": fair}),
            **{f"scaling-{side}": self._scaling(side) for side in self.config.size_sweep.sides_m},
        }

    def _scaling(self, side_m: int) -> Batch:
        size, scaling = self.config.size_sweep, self.config.extensions.scaling
        small = size.nodes(side_m) <= scaling.small_nodes
        return Batch(
            scaling.small_networks if small else scaling.networks,
            size.cpu_seconds,
            self._sized_stream(f"scaling-{side_m}", side_m),
            budget={"gap": 0.0 if small else scaling.gap, "steps": scaling.steps},
            keeps_graphs=False,
            labels={"side_m": side_m},
        )

    def _sized_stream(self, name: str, side_m: int) -> Settings:
        """Networks of one of Fig. 7b's sizes."""
        size = self.config.size_sweep
        stream = self._stream(name, size.sessions, size.states)
        stream["radio"]["tx_power_dbm"] = size.tx_power_dbm
        return stream | {"nodes": size.nodes(side_m), "side_m": side_m}

    def _stream(self, name: str, sessions: object, states: int) -> Settings:
        c = self.config
        kept = ("receive", "polarizations_deg", "channels")  # the rest is in the imported patterns
        antenna = {key: self.antenna[key] for key in kept if key in self.antenna}
        return {
            "seed": c.seed, "name": name, "nodes": c.network.nodes, "side_m": c.network.side_m,
            "sessions": sessions, "antenna": antenna | {"states": states},
            "radio": c.radio.model_dump(mode="json", exclude_defaults=True),
        }  # fmt: skip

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
        if config.antenna.patterns.lower() in BUNDLED:
            raise InputError(f"config: {next(iter(lowered))}: asks for too many states; {fact}")
        warn(f"config: {fact}, so larger counts are lowered to that in {', '.join(lowered)}")
        return validate(Config, with_values(data, lowered, "config"), "config")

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
