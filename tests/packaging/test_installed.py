"""statelink installed away from the checkout, from a wheel and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
import yaml

from statelink.cli.setup import snakemake_command

ROOT = Path(__file__).parents[2]


def run(*command, cwd=None):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == project["version"]


def test_reproduce_finds_packaged_settings_and_defaults_to_every_core(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *_, cores, _, config = snakemake_command("out", ["--configfile", "config/smoke.yaml"])
    assert cores == "--cores=all" and Path(config).samefile(ROOT / "config/smoke.yaml")
    (tmp_path / "config").mkdir()
    (tmp_path / "config/smoke.yaml").touch()
    command = snakemake_command("out", ["-c2", "--configfile", "config/smoke.yaml"])
    assert "--cores=all" not in command and command[-1] == "config/smoke.yaml"


def test_reproduce_takes_dotted_config_keys():
    command = snakemake_command("out", ["a.b=1", "--config", "top_k=2", "network.nodes=30"])
    assert command[-4:] == ["a.b=1", "--config", "top_k=2", "network={nodes: 30}"]


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_solves_and_reproduces(route, tmp_path):
    """Installs the last commit. The dependencies are borrowed from this environment."""
    clone = tmp_path / "clone"
    run("git", "clone", "--quiet", ROOT, clone)
    source = f"git+{clone.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clone)
        (source,) = (tmp_path / "dist").glob("*.whl")
        shutil.unpack_archive(*(tmp_path / "dist").glob("*.tar.gz"), tmp_path / "sdist")
        (unpacked,) = (tmp_path / "sdist").iterdir()
        assert "snakemake" in run("make", "--dry-run", "all", "test", cwd=unpacked)
        assert "write_report" in run(sys.executable, "-m", "snakemake", "-n", cwd=unpacked)
        assert all((unpacked / name).exists() for name in ("requirements.lock", "profiles"))
    prefix = tmp_path / "env"
    venv.create(prefix, symlinks=True)
    python, statelink = prefix / "bin/python", prefix / "bin/statelink"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source)
    shutil.rmtree(clone)
    (packages,) = prefix.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def here(*command):
        return run(*command, cwd=tmp_path)

    assert here(python, "-c", "import statelink; print(statelink.__file__)").startswith(str(prefix))
    here(statelink, "init", "net")
    assert (
        json.loads(here(statelink, "solve", "net/scenario.yaml", "--json"))["status"] == "optimal"
    )
    assert (packages / "statelink/workflow/profiles/default/config.yaml").is_file()
    here(statelink, "reproduce", "my results", "--", "--cores", "2", "fig4")
    figures = tmp_path / "my results/results/figures"
    assert {path.name for path in figures.glob("fig*")} == {"fig4.csv", "fig4.pdf", "fig4.png"}
    smoke = "--configfile", "config/smoke.yaml"
    assert "report" in here(statelink, "reproduce", "smoke", "--", "all", "--dry-run", *smoke)


@pytest.mark.slow
@pytest.mark.skipif(
    not shutil.which("sbatch") or os.geteuid() != 0, reason="needs Slurm's programs, and root"
)
def test_jobs_run_through_a_real_slurm(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    assert "Slurm completed" in run(ROOT / "profiles/slurm/loopback.sh", tmp_path, "table1")
    assert (tmp_path / "results/tables/table1.csv").is_file()
