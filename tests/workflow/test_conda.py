"""The two conda routes: environment.yml for everything, and `--sdm conda` for the jobs alone."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = {needed.name: needed.specifier for needed in map(Requirement, PROJECT["dependencies"])}
CREATOR = shutil.which("conda") or shutil.which("micromamba")
SNAKEMAKE = sys.executable, "-m", "snakemake"


def run(*command, cwd, **settings):
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "CONDA_PREFIX")}
    done = subprocess.run(
        command, cwd=cwd, env=environment | settings, text=True, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )  # fmt: skip
    assert done.returncode == 0, done.stdout[-4000:]
    return done.stdout


def pins(root=ROOT):
    listed = yaml.safe_load((root / "workflow/envs/jobs.yaml").read_text())["dependencies"]
    return dict(line.replace("-base", "").split("==") for line in listed)


def test_the_jobs_environment_pins_what_pyproject_allows():
    assert pins().keys() == REQUIRED.keys() - {"snakemake"} | {"python", "coincbc"}
    assert all(pins()[name] in REQUIRED[name] for name in pins().keys() & REQUIRED.keys())


@pytest.mark.parametrize("name", ["environment.yml", "workflow/envs/jobs.yaml"])
def test_the_only_channel_is_one_that_every_conda_finds(name):
    assert yaml.safe_load((ROOT / name).read_text())["channels"] == ["conda-forge"]


def test_the_docs_and_environment_yml_name_the_pythons_that_pyproject_lists():
    oldest, *_, newest = (name.rpartition(" ")[2] for name in PROJECT["classifiers"])
    whole = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert f"python>={oldest},<3.{Version(newest).minor + 1}" in whole
    for page in ("README.md", "docs/workflow.md", "docs/artifact.md"):
        assert f"Python {oldest} to {newest}" in (ROOT / page).read_text()


@pytest.mark.parametrize("name", ["numba", "snakemake"])
def test_a_library_whose_private_parts_we_use_is_capped_at_the_tested_release(name):
    lock = (ROOT / "requirements.lock").read_text()
    locked = Version(re.search(rf"^{name}==(\S+)", lock, re.M)[1])
    assert locked in REQUIRED[name]
    assert f"{locked.major}.{locked.minor + 1}" not in REQUIRED[name]


def test_snakemakes_own_report_needs_no_tool_of_the_developers():
    [needed] = (r for r in map(Requirement, PROJECT["dependencies"]) if r.name == "snakemake")
    assert needed.extras == {"reports"}


def test_under_sdm_conda_a_job_names_the_environments_python_and_versions(tmp_path):
    """A dry run only asks conda about itself, so a stand-in answers."""
    for name in ("workflow", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    about = {"conda_version": "25.1.0", "platform": "linux-64", "conda_prefix": str(tmp_path)}
    about["get"] = {"channel_priority": "strict"}
    (tmp_path / "conda").write_text(
        f"#!/bin/sh\ncase $1 in --version) echo conda 25.1.0;; *) echo '{json.dumps(about)}';; esac"
    )
    (tmp_path / "conda").chmod(0o755)

    def command(*flags):
        path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
        printed = run(*SNAKEMAKE, "table1", "-np", *flags, cwd=tmp_path, PATH=path)
        return re.search(
            r"Shell command: (.*) -m statelink.paper .*--stamp (\w+)", printed
        ).groups()

    (outer, outer_stamp), (inner, stamp) = command(), command("--sdm", "conda")
    assert "CONDA_PREFIX" not in outer and inner.endswith('"$CONDA_PREFIX/bin/python"')
    folder = Path(re.search(r"PYTHONPATH=(\S+)", inner)[1])
    assert [path.name for path in folder.iterdir()] == ["statelink"]
    assert (folder / "statelink/paper/__main__.py").exists()
    file = tmp_path / "workflow/envs/jobs.yaml"
    file.write_text(file.read_text().replace(f"pandas=={pins()['pandas']}", "pandas==2.2.2"))
    assert len({outer_stamp, stamp, command("--sdm", "conda")[1]}) == 3


@pytest.mark.slow
@pytest.mark.skipif(not CREATOR, reason="needs conda or micromamba")
def test_the_environment_of_environment_yml_builds_the_smoke_run(tmp_path):
    run("git", "clone", "--quiet", ROOT, clone := tmp_path / "clone", cwd=tmp_path)
    prefix = tmp_path / "env"
    run(CREATOR, "env", "create", "--yes", "--file", "environment.yml", "-p", prefix, cwd=clone)
    smoke = "--cores", "2", "--configfile", "config/smoke.yaml"
    printed = run(CREATOR, "run", "-p", prefix, "snakemake", "all", *smoke, cwd=clone)
    assert re.search(r"(\d{2,}) of \1 values match the reference", printed)
    assert json.loads((clone / "results/.report.html.files").read_text())["python"].startswith(
        str(prefix)
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("conda"), reason="Snakemake needs conda itself")
def test_sdm_conda_runs_every_job_in_its_environment(copy_of_checkout):
    folder = copy_of_checkout()
    command = *SNAKEMAKE, "all", "--cores=2", "--configfile=config/smoke.yaml", "--sdm", "conda"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    assert re.search(r"(\d{2,}) of \1 values match", run(*command, cwd=folder, PATH=path))
    pythons = {json.loads(p.read_text())["python"] for p in folder.glob("results/**/.*files")}
    assert len(pythons) == 1 and pythons.pop().startswith(str(folder / ".snakemake/conda"))
    page = (folder / "results/report.html").read_text()
    assert all(f"{name} {pins()[name]}" in page for name in ("numpy", "numba", "highspy", "pandas"))
    assert "Nothing to be done" in run(*command, cwd=folder, PATH=path)
