# The config, the plan, and how a rule calls the library.

import json
import math
import os
import shlex
import sys
import warnings
from pathlib import Path

import yaml
from snakemake.exceptions import WorkflowError

# In a checkout, the workflow runs the library beside it, whichever is installed.
SOURCE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True), "../../src").resolve()
IN_CHECKOUT = (SOURCE / "statelink").is_dir()
if IN_CHECKOUT:
    sys.path.insert(0, str(SOURCE))

from statelink.errors import InputError, InputWarning
from statelink.paper.config import load_config
from statelink.paper.fingerprint import code_digest, digest
from statelink.paper.plan import EXTENSIONS, FIGURES, TABLES, Plan
from statelink.paper.report.captions import CAPTIONS
from statelink.paper.report.sources import report_sources

try:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", InputWarning)
        defaults = Path(workflow.source_path("../../config/config.yaml"))
        PLAN = Plan(load_config(yaml.safe_load(defaults.read_bytes()), config))
except InputError as error:
    raise WorkflowError(str(error)) from None
for warning in caught:
    logger.warning(f"warning: {warning.message}")

SETTINGS = PLAN.config
ENVIRONMENT = "../../environment.yml"
RUN = "{params.command} >{log:q} 2>&1 || (cat {log:q} >&2; exit 1)"


wildcard_constraints:
    batch=r"[a-z0-9-]+",
    k=r"\d+",
    study=r"[\w-]+",
    point=r"\d+",
    table="|".join(TABLES),
    figure="|".join(FIGURES + EXTENSIONS),


def task(name, settings=lambda wildcards: {}):
    """The params with which to call `name`, a "module:function" of statelink.paper.

    A job is out of date when the content of that module or of anything it imports has changed, or
    its settings have. Snakemake does not track `command`, as it depends on `input` and `output`,
    and a `script:` would be tracked by its date, which git changes with every switch of branch.
    """

    def function(wildcards):
        named = name(wildcards) if callable(name) else name.format(**wildcards)
        return named if named.startswith("statelink.") else f"statelink.paper.{named}"

    def command(wildcards, input, output):
        arguments = {
            "input": dict(input.items()),
            "output": dict(output.items()),
            "settings": settings(wildcards),
        }
        call = ["-m", "statelink.paper.job", function(wildcards), json.dumps(arguments)]
        return shlex.join([*interpreter(), *call])

    return {
        "code": lambda wildcards: code_digest(function(wildcards).split(":")[0]),
        "settings": lambda wildcards: json.dumps(settings(wildcards)),
        "command": command,
    }


def interpreter():
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    python = "python" if "CONDA" in methods else sys.executable
    search = os.pathsep.join(filter(None, [str(SOURCE), os.getenv("PYTHONPATH")]))
    return ["env", f"PYTHONPATH={search}", python] if IN_CHECKOUT else [python]


def stage(batch, name):
    return f"results/batches/{batch}/{name}"


def run_options(wildcards):
    return PLAN.options(wildcards.batch, wildcards.run)


def pruned_for(wildcards):
    return stage(wildcards.batch, f"pruned-k{run_options(wildcards)['k']}")


def minutes(cpu_seconds):
    """A job's time limit. It allows for a core that is shared with another job."""
    return 10 + math.ceil(cpu_seconds / 30)


def counts_edges(wildcards):
    return wildcards.batch in PLAN.batches(["table2"])


def sizes_of(batches):
    folders = ("graphs", f"pruned-k{SETTINGS.top_k}")
    return [stage(batch, folder) for batch in batches for folder in folders]


def sources(item):
    """The inputs from which a table's or a figure's data is aggregated."""
    if item == "fig2":
        return {"graphs": stage("four-nodes", "graphs")}
    if item == "fig3":
        return {"patterns": "results/patterns.csv"}
    found = {"runs": [stage(*run) for run in PLAN.runs[item]]} if item in PLAN.runs else {}
    if item in ("table2", "fig6"):
        found["sizes"] = sizes_of(PLAN.batches([item]))
    return found


def aggregation(wildcards):
    part = "paper" if wildcards.figure in FIGURES else "extensions"
    return f"aggregate.{part}:{wildcards.figure}"


def drawn(figure):
    """The inputs of the figures that draw networks, and so need more than their CSV."""
    return {
        "fig1": {"scenarios": stage("motivation", "scenarios")},
        "fig2": {"scenarios": stage("four-nodes", "scenarios")},
        "fig4": sources("fig4"),
    }.get(figure, {})


def verification_inputs(wildcards):
    batch, runs = wildcards.batch, PLAN.verified_runs(wildcards.batch)
    return {
        "runs": [stage(batch, run) for run in runs],
        "sizes": sizes_of([batch]) if "cph" in runs else [stage(batch, "graphs")],
    }


def verified(items):
    return [stage(batch, "verified.json") for batch in PLAN.batches(items)]


def files_of(item):
    if item in TABLES:
        return multiext(f"results/tables/{item}", ".csv", ".md", ".tex")
    return multiext(f"results/figures/{item}", ".csv", ".pdf", ".png")


def study_point(wildcards):
    study = SETTINGS.studies[wildcards.study]
    return {
        "scenario": study.scenario,
        "key": study.key,
        "value": study.values[int(wildcards.point)],
        "options": study.solve.model_dump(exclude_defaults=True),
        "verify_cpu_seconds": SETTINGS.verify_cpu_seconds,
    }


def study_sweep(wildcards):
    return SETTINGS.studies[wildcards.study].model_dump(include={"key", "values"})


def study_results(wildcards):
    points = range(len(SETTINGS.studies[wildcards.study].values))
    return [f"results/studies/{wildcards.study}/{point}.json" for point in points]


def report_inputs(plotted):
    """The report shows the extensions if they exist already, or are being made in this run."""

    def inputs(wildcards):
        targets = getattr(workflow.dag_settings, "targets", ())
        wanted = any(target.endswith("extensions") for target in targets)
        extensions = [
            name for name in EXTENSIONS if wanted or os.path.exists(plotted.format(figure=name))
        ]
        items = [*TABLES, *FIGURES, *extensions]
        return {
            "files": [path for item in items for path in files_of(item)],
            "verified": verified(items),
        }

    return inputs
