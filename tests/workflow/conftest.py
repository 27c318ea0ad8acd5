import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = ("Snakefile", "workflow", "profiles", "config", "resources", "src", ".gitignore")


@dataclass
class Workflow:
    """Snakemake as a user would run it, in `folder`."""

    folder: Path
    flags: tuple = ()

    def command(self, *arguments):
        pace = "--max-jobs-per-timespan=100/1s"  # Snakemake waits out one timespan before it exits
        return [sys.executable, "-m", "snakemake", pace, *map(str, (*arguments, *self.flags))]

    def run(self, *arguments, ok=True, env=None):
        done = subprocess.run(
            self.command(*arguments), cwd=self.folder, env=env, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False,
        )  # fmt: skip
        assert (done.returncode == 0) == ok, done.stdout[-4000:]
        return done.stdout

    def pending(self, *arguments):
        """The jobs that would run, as rule name to their outputs."""
        jobs = {}
        for rule, block in re.findall(
            r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", self.run(*arguments, "--dry-run"), re.M
        ):
            if output := re.search(r"^    output: (.*)", block, re.M):
                jobs.setdefault(rule, []).extend(output[1].split(", "))
        return jobs


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def workflow_in():
    return Workflow


@pytest.fixture(scope="session")
def copy_of_checkout(tmp_path_factory):
    def copy():
        folder = tmp_path_factory.mktemp("a clone")
        for name in SOURCES:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
        return folder

    return copy


@pytest.fixture
def elsewhere(tmp_path):
    """The checkout's workflow, run with --directory in a path with spaces."""
    return Workflow(
        tmp_path, ("--snakefile", ROOT / "Snakefile", "--directory", tmp_path / "my runs")
    )
