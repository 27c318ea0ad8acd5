# The checked config, and the few helpers that the rules share.

import math
import os
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

import yaml
from snakemake.exceptions import WorkflowError
from snakemake.settings.enums import Quietness

# In a checkout, the workflow runs the library beside it, whichever is installed.
RULES = Path(str(workflow.current_basedir))
SOURCE = (RULES / "../../src").resolve()
installed = find_spec("statelink")
SEARCH_PATH = []
if RULES.is_dir() and (SOURCE / "statelink").is_dir():
    sys.path.insert(0, str(SOURCE))
    if not (installed and SOURCE in Path(installed.origin or "/").parents):
        SEARCH_PATH = [str(SOURCE), *filter(None, [os.getenv("PYTHONPATH")])]
elif installed is None:
    raise WorkflowError("statelink is not installed; install it from this workflow's URL with pip")

from statelink.errors import InputError, InputWarning
from statelink.paper.config import load_config
from statelink.paper.experiments import PATTERNS, SCHEDULERS, SECOND_PATTERNS, Experiments
from statelink.paper.fingerprint import digest
from statelink.paper.installed import ns3_digest, require_same_library
from statelink.paper.items import ITEMS, names_of
from statelink.paper.report.sources import report_sources

try:
    if not RULES.is_dir():  # loaded from a URL
        require_same_library(lambda name: workflow.source_path(f"../../src/statelink/{name}"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", InputWarning)
        # A module that is given a config skips `configfile:`, so the defaults are read here too.
        defaults = Path(workflow.source_path("../../config/config.yaml"))
        EXPERIMENTS = Experiments(load_config(yaml.safe_load(defaults.read_bytes()), config))
except InputError as error:
    raise WorkflowError(str(error)) from None
for warning in caught:
    logger.warning(f"warning: {warning.message}")

SETTINGS, BATCHES = EXPERIMENTS.config, EXPERIMENTS.batches
PAPER, EXTENSIONS = names_of("table", "figure", "evidence"), names_of("extension")


wildcard_constraints:
    batch="|".join(BATCHES),
    k=r"\d+",
    study=r"[\w-]+",
    point=r"\d+",


def describe(name, text):
    """Describe a rule that a loop has made. Since Python 3.12, its docstring cannot be an f-string."""
    getattr(rules, name).rule.docstring = text


def minutes(cpu_seconds):
    """A job's time limit. It allows for a core that is shared with another job."""
    return 10 + math.ceil(cpu_seconds / 30)


def batch_minutes(wildcards):
    return minutes(BATCHES[wildcards.batch].most_cpu_seconds)


def runs_of(item):
    return [f"results/batches/{batch}/{run}" for batch, run in EXPERIMENTS.runs[item]]


def simulations_of(item):
    tables = expand("results/simulations/{scheduler}.csv", scheduler=SCHEDULERS)
    return {"simulations": tables} if item == "schedulers" else {}


def files_of(item):
    if ITEMS[item].kind == "table":
        return multiext(f"results/tables/{item}", ".csv", ".md", ".tex")
    return multiext(f"results/figures/{item}", ".csv", ".pdf", ".png")


def in_report(path, category):
    """Mark a file for Snakemake's own report."""
    labels = {"name": Path(path).stem}
    return report(path, caption="../report/caption.rst", category=category, labels=labels)


def checks_of(items):
    return [f"results/batches/{batch}/verified.json" for batch in EXPERIMENTS.solved_for(items)]


def reported():
    """The report shows the extensions that exist already, or are targets of this run."""
    asked = workflow.dag.targetrules

    def wanted(name):
        figure = getattr(rules, name)
        if {figure.rule, rules.extensions.rule} & asked:
            return True
        return any(os.path.exists(f) or f in workflow.dag.targetfiles for f in figure.output)

    return [*PAPER, *filter(wanted, EXTENSIONS)]


def drawn_panels(wildcards):
    """A panel that was once built alone is kept current too."""
    panels = [files_of(name) for name in names_of("panel")]
    return [files[-1] for files in panels if any(map(os.path.exists, files))]


def batch_folder(wildcards, name):
    return f"results/batches/{wildcards.batch}/{name}"


def scenarios_and_graphs(wildcards):
    names = ["scenarios", "graphs"] if BATCHES[wildcards.batch].keeps_graphs else ["scenarios"]
    return {name: batch_folder(wildcards, name) for name in names}


def sizes_of(wildcards):
    """The graphs whose sizes are compared with the reference."""
    names = ["graphs"] if BATCHES[wildcards.batch].keeps_graphs else []
    names += (
        [f"pruned-k{SETTINGS.top_k}"] if "cph" in EXPERIMENTS.verified_runs(wildcards.batch) else []
    )
    return [batch_folder(wildcards, name) for name in names]


def drawing(wildcards):
    """The settings of a job that draws a batch's networks."""
    return BATCHES[wildcards.batch].stream | {"count": BATCHES[wildcards.batch].count}


def limits(wildcards):
    """The settings that may end a batch's solves early."""
    batch = BATCHES[wildcards.batch]
    return batch.budget | {"time_limit": batch.cpu_seconds}


def as_configured(algorithm, wildcards, **more):
    """The settings of one of the paper's algorithms."""
    solver = {"solver": SETTINGS.solver, "formulation": SETTINGS.formulation}
    return {"algorithm": algorithm, **more, **solver, **limits(wildcards)}


def as_compared(wildcards):
    """The settings of one of Fig. 8's runs."""
    comparison, printed = SETTINGS.comparison, wildcards.formulation == "paper"
    return {
        "algorithm": wildcards.algorithm,
        "k": SETTINGS.top_k if wildcards.algorithm == "redopt" else None,
        "epsilon": SETTINGS.epsilon if wildcards.algorithm in ("epsilon", "fixing") else None,
        "solver": comparison.printed_solver if printed else SETTINGS.solver,
        "formulation": wildcards.formulation,
        "stop": "paper" if printed else None,
        "rounds": comparison.rounds,
        "time_limit": comparison.cpu_seconds,
    }


def simulating(wildcards):
    """The settings of one scheduler's runs."""
    settings = SETTINGS.extensions.schedulers.model_dump()
    return {"scheduler": wildcards.scheduler, "seed": SETTINGS.seed, **settings}


def ns3_network(wildcards):
    """The settings of one network's runs in ns-3. More networks leave the first ones as they are."""
    settings = SETTINGS.ns3.model_dump(mode="json", exclude_unset=True) | {"networks": 1}
    return {"seed": SETTINGS.seed, "number": int(wildcards.number), "settings": settings}


def study_point(wildcards):
    study = SETTINGS.studies[wildcards.study]
    return {
        "scenario": study.scenario,
        "key": study.key,
        "values": [study.values[int(wildcards.point)]],
        **study.solve.model_dump(exclude_defaults=True),
        "verify_cpu_seconds": SETTINGS.verify_cpu_seconds,
    }


def study_content(wildcards):
    """The scenario with the files that it names, and CBC if the study may use it."""
    exact = SETTINGS.studies[wildcards.study].solve.algorithm == "exact"
    return EXPERIMENTS.study_digests[wildcards.study][int(wildcards.point)], exact or cbc_stamp()


def study_results(study):
    return [f"results/studies/{study}/{n}.json" for n in range(len(SETTINGS.studies[study].values))]
