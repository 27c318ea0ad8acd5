"""The commands of `python -m statelink.paper`, and the functions that each one calls in turn."""

from __future__ import annotations

import json
import shlex
from collections.abc import Mapping

from statelink.paper.items import ITEMS, ItemKind

# The functions behind a table or a figure, by its kind. A panel's figure is its name less a letter.
MAKERS: dict[ItemKind, tuple[str, ...]] = {
    "table": ("paper.tables.{name}:write",),
    "figure": ("paper.aggregate.paper:{name}", "paper.figures.{name}:draw"),
    "panel": ("paper.aggregate.paper:{figure}", "paper.figures.{figure}:draw"),
    "evidence": ("paper.aggregate.evidence:{name}", "paper.figures.{name}:draw"),
    "extension": ("paper.aggregate.extensions:{name}", "paper.figures.{name}:draw"),
    "outside": ("paper.aggregate.results:join_tables", "paper.figures.{name}:draw"),
}

COMMANDS: dict[str, tuple[str, ...]] = {
    "simulate-antenna": ("antenna.states:write_antenna", "antenna.states:write_patch"),
    "import-patterns": ("paper.stages.patterns:import_patterns",),
    "write-motivation": ("paper.stages.examples:write_motivation",),
    "write-four-nodes": ("paper.stages.examples:write_four_nodes",),
    "generate": ("paper.stages.topology:generate",),
    "vary": ("paper.stages.topology:vary",),
    "select-active": ("paper.stages.selection:select_active",),
    "select-sample": ("paper.stages.selection:select_sample",),
    "select-case-study": ("paper.stages.selection:select_case_study",),
    "select-comparison": ("paper.stages.selection:select_comparison",),
    "build-graphs": ("paper.stages.graphs:build",),
    "prune": ("paper.stages.prune:prune",),
    "compile-solver": ("paper.stages.solve:compile_solver",),
    "compile-verifier": ("paper.stages.warmup:compile_verifier",),
    "solve": ("paper.stages.solve:solve",),
    "solve-pruned": ("paper.stages.restricted:solve_pruned",),
    "solve-strongest": ("paper.stages.restricted:solve_strongest",),
    "verify": ("paper.stages.verify:verify_batch",),
    "simulate": ("paper.stages.simulate:simulate_batch",),
    "ns3-rates": ("paper.stages.ns3:write_rates",),
    "run-ns3": ("paper.stages.ns3:run_network",),
    "solve-study": ("paper.stages.studies:solve_point",),
    "study": ("paper.tables.study:write", "paper.figures.study:draw"),
    "record-config": ("paper.report.settings:record_config",),
    "report": ("paper.report.page:write_report",),
    "publish": ("paper.report.publish:publish",),
    "check-reference": ("paper.report.reference:check_reference",),
    **{
        name: tuple(place.format(name=name, figure=name[:-1]) for place in MAKERS[item.kind])
        for name, item in ITEMS.items()
    },
}


def flags(settings: Mapping[str, object]) -> str:
    """Settings as they are typed on the command line: `--side-m 60`. None is left out."""
    words = []
    for name, value in settings.items():
        if value is not None:
            words += [flag(name), value if isinstance(value, str) else json.dumps(value)]
    return shlex.join(words)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
