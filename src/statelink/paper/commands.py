"""The commands of `python -m statelink.paper`, and the functions that each one calls in turn."""

from __future__ import annotations

import json
import shlex
from collections.abc import Mapping

TABLES = ("table1", "table2")
FIGURES = tuple(f"fig{n}" for n in range(1, 9))
EVIDENCE = ("growth", "sample", "rounds")  # the figures that the claims are judged on
PANELS = ("fig7a", "fig7b")  # the panels that have data of their own
EXTENSIONS = ("fairness", "k_sensitivity", "sinr", "frame", "state_gain", "sinr_gain")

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
    "solve-study": ("paper.stages.studies:solve_point",),
    "study": ("paper.tables.study:write", "paper.figures.study:draw"),
    "record-config": ("paper.report.settings:record_config",),
    "report": ("paper.report.page:write_report",),
    "check-reference": ("paper.report.reference:check_reference",),
    **{name: (f"paper.tables.{name}:write",) for name in TABLES},
    **{
        name: (f"paper.aggregate.{group}:{name}", f"paper.figures.{name}:draw")
        for group, names in {
            "paper": FIGURES,
            "evidence": EVIDENCE,
            "extensions": EXTENSIONS,
        }.items()
        for name in names
    },
    **dict.fromkeys(PANELS, ("paper.aggregate.paper:fig7", "paper.figures.fig7:draw")),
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
