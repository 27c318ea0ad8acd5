"""Random edits, damage and kills. A run that then exits with 0 must equal a clean build.

STATELINK_CAMPAIGN sets the number of episodes. Each goes on from what the last one left.
"""

import base64
import json
import os
import random
import shutil
import signal
import subprocess
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml
from matplotlib.image import imread

pytestmark = pytest.mark.slow

SMALL = {
    "scenarios": 2,
    "antenna": "../antenna.csv",
    "network": {"nodes": 8, "side_m": 45},
    "case_study": {"sessions": [[1, 2]], "states": [4], "drawn_states": 4},
    "session_sweep": {"sessions": [2], "states": 4},
    "state_sweep": {"states": [4]},
    "sample": {"networks": 2, "states": [4], "second_antenna": None},
    "size_sweep": {"sides_m": [200], "states": 4},
    "comparison": {"states": 4, "single_link": 0, "all_active": 1, "networks": 0},
}
# Each changes some output: a file, and a text in it with its replacement.
EDITS = [
    ("small.yaml", "single_link: 0, all_active: 1", "single_link: 1, all_active: 0"),
    ("small.yaml", "sessions: [2]", "sessions: [3]"),
    ("small.yaml", "scenarios: 2", "top_k: 1\nscenarios: 2"),
    ("antenna.csv", "\n0,6,", "\n0,8,"),
    ("src/statelink/paper/intervals.py", "CONFIDENCE = 0.95", "CONFIDENCE = 0.5"),
    ("src/statelink/paper/report/page.html.j2", "<h1>Reproduction", "<h1>Edited"),
    ("src/statelink/paper/stages/solve.py", "iterations + rounds", "iterations + 2 * rounds"),
    ("src/statelink/paper/stages/examples.py", "12.0, 67.4", "11.5, 67.25"),
]
ANTENNA = "azimuth_deg,a,b,c,d\n0,6,0,-9,0\n90,0,6,0,-9\n180,-9,0,6,0\n270,0,-9,0,6\n"
WITH_TIMES = ("fig5", "fig6")


def timeless(data):
    if isinstance(data, dict):
        return [(key, timeless(value)) for key, value in data.items() if "seconds" not in key]
    return [*map(timeless, data)] if isinstance(data, list) else data


def content(path):
    """What must be the same in every build."""
    match path.suffix:
        case ".json":
            return timeless(json.loads(path.read_text()))
        case ".csv":
            return pd.read_csv(path).drop(columns="cpu_seconds", errors="ignore").to_csv()
        case ".npz":
            return {name: array.tobytes() for name, array in np.load(path).items()}
        case ".png":
            return imread(path).any() and (path.stem in WITH_TIMES or path.read_bytes())
        case ".pdf":
            return path.read_bytes().startswith(b"%PDF") and path.read_bytes()[-6:]
        case ".html":
            page = path.read_text()
            pictures = (path.parent / "figures").glob("*.png")
            shown = [base64.b64encode(png.read_bytes()).decode() in page for png in pictures]
            return page[: page.index("<section")], shown, page[-8:]
    return path.read_bytes()


def outputs(results):
    """By name. Logs, and the marks that a search is compiled, are not results."""
    files = (path.relative_to(results) for path in sorted(results.rglob("[!.]*")) if path.is_file())
    return [path for path in files if path.parts[0] != "logs" and path.suffix != ".compiled"]


class Campaign:
    def __init__(self, folder, workflow_in):
        self.folder, self.results = folder, folder / "run/results"
        (folder / "small.yaml").write_text(
            yaml.safe_dump(SMALL, default_flow_style=None, sort_keys=False)
        )
        (folder / "antenna.csv").write_text(ANTENNA)
        self.originals = {name: (folder / name).read_text() for name, *_ in EDITS}
        flags = "--cores", 2, "--configfile", "small.yaml", "--directory"
        self.workflow = workflow_in(folder, (*flags, "run"))
        self.clean = []
        code = [edit for edit in EDITS if edit[0].startswith("src/")]
        settings = [edit for edit in EDITS if edit not in code]
        for name, edits in (("code", code), ("settings", settings), ("run", [])):
            self.edit(edits)
            workflow_in(folder, (*flags, name)).run("all")
            results = folder / name / "results"
            self.clean.append((edits, {path: content(results / path) for path in outputs(results)}))

    def edit(self, edits):
        """Files keep their dates, so that only their content tells."""
        for name, text in self.originals.items():
            for _, old, new in (edit for edit in edits if edit[0] == name):
                assert old in text
                text = text.replace(old, new)
            overwrite(self.folder / name, text.encode())

    def damage(self, rng):
        found = [path for path in sorted(self.results.rglob("*")) if path.is_file()]
        path = rng.choice([path for path in found if "logs" not in path.parts])
        data = path.read_bytes()
        action = rng.choice(["delete", "delete folder", "truncate", "alter", "replace"])
        if action == "delete folder" and path.parent != self.results:
            shutil.rmtree(path.parent)
        elif action == "truncate":
            overwrite(path, data[: rng.choice([0, len(data) // 2])])
        elif action == "alter":
            overwrite(path, data.replace(b"1", b"2", 3))
        elif action == "replace":
            overwrite(path, rng.choice([p for p in found if p.suffix == path.suffix]).read_bytes())
        else:
            path.unlink()
        print(action, path.relative_to(self.results))

    def interrupt(self, rng):
        """Start some target, and end the whole run or one job of it."""
        target = rng.choice(["all", "all", "fig3", "fig5", "fig8", "verify"])
        how = rng.choice([signal.SIGKILL, signal.SIGINT, "one job"])
        print(target, "ended by", how)
        with subprocess.Popen(
            self.workflow.command(target), cwd=self.folder, start_new_session=True,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        ) as process:  # fmt: skip
            with suppress(subprocess.TimeoutExpired):
                process.wait(rng.uniform(4, 20))
            with suppress(ProcessLookupError, psutil.NoSuchProcess):
                if how != "one job":
                    os.killpg(process.pid, how)
                elif jobs := psutil.Process(process.pid).children(recursive=True):
                    jobs[-1].kill()
        shutil.rmtree(self.folder / "run/.snakemake/locks", ignore_errors=True)  # as --unlock does


def overwrite(path, data):
    dates = path.stat()
    path.write_bytes(data)
    os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))


@pytest.fixture(scope="module")
def campaign(copy_of_checkout, workflow_in):
    return Campaign(copy_of_checkout(), workflow_in)


@pytest.mark.parametrize("seed", range(int(os.environ.get("STATELINK_CAMPAIGN", 6))))
def test_a_finished_run_equals_a_clean_build(campaign, seed):
    rng = random.Random(seed)
    edits, clean = campaign.clean[seed // 2 % 3]
    if seed % 2:  # an edit, a run that may not finish, and the edit taken back
        changed = rng.choice(EDITS)
        campaign.edit([edit for edit in EDITS if (edit in edits) != (edit == changed)])
        campaign.interrupt(rng)
    campaign.edit(edits)
    for _ in range(rng.randint(1, 4)):
        campaign.damage(rng)
    if rng.random() < 0.5:
        campaign.interrupt(rng)
    campaign.workflow.run("all")
    assert [path for path in clean if content(campaign.results / path) != clean[path]] == []
    assert campaign.workflow.pending("all") == {}
