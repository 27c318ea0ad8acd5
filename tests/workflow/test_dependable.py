"""Whole runs of the smoke configuration, in a git repository whose path has spaces."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pandas as pd
import pytest
import yaml

pytestmark = pytest.mark.slow

EVERYTHING = ("all", "extensions", "studies")


def git(folder, *arguments):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)


@contextmanager
def edited(path, addition="\nEDITED = 1\n"):
    original = path.read_text()
    path.write_text(original + addition)
    try:
        yield
    finally:
        path.write_text(original)


@pytest.fixture(scope="module")
def built(copy_of_checkout, workflow_in):
    folder = copy_of_checkout()
    git(folder, "init", "--initial-branch=main")
    git(folder, "add", ".")
    git(folder, "commit", "--message=start")
    workflow = workflow_in(folder, ("--configfile", "config/smoke.yaml"))
    workflow.run(*EVERYTHING, "--cores", 2)
    return workflow


def test_the_smoke_configuration_runs_every_rule(built):
    listed = set(built.run("--list-rules").split("\n"))
    rules = {name for line in listed if "_" in (name := line.partition(" ")[0])}
    assert set(built.pending(*EVERYTHING, "--forceall")) >= rules


def test_a_second_run_does_nothing(built):
    assert built.pending(*EVERYTHING) == {}


def test_the_report_is_whole_offline_and_matches_the_reference(built):
    page = (built.folder / "results/report.html").read_text()
    assert page.count('src="data:image/png') == 8 + 3 + 8
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert re.search(r">matches</span> the reference in all \d{2,} values", page)


def test_snakemakes_own_report_has_the_captions(built):
    built.run("all", "--report", "own.html")
    assert "The four-node example" in (built.folder / "own.html").read_text()


@pytest.mark.parametrize("module", ["solver/master/restricted.py", "lp/cbc.py", "slots/race.py"])
def test_editing_the_solver_reruns_the_solves(built, module):
    with edited(built.folder / "src/statelink" / module):
        jobs = built.pending("all")
    assert {"solve_exact", "solve_cph", "solve_redopt", "verify_batch"} <= set(jobs)
    assert not {"generate_topologies", "import_patterns"} & set(jobs)


def test_settings_that_change_places_redraw_their_figure(built):
    assert "fig8" in built.pending("all", "--config", "comparison={single_link: 1, all_active: 0}")


def test_a_dry_run_changes_nothing(built):
    def state():
        return {path: path.stat().st_mtime_ns for path in (built.folder / "results").rglob("*")}

    before = state()
    assert "fig5" in built.pending("all", "--config", "session_sweep={sessions: [2, 3]}")
    assert state() == before


def test_a_mismatch_with_the_reference_fails_every_run_and_is_in_the_report(built):
    path = built.folder / "resources/reference.csv"
    with edited(path, ""):
        table = pd.read_csv(path)
        table.loc[table.quantity == "optimum", "value"] *= 1.1
        table.to_csv(path, index=False)
        for _ in range(2):
            assert "sessions-2/001, optimum: " in built.run("all", "--cores", 2, ok=False)
            assert "so it fails" in (built.folder / "results/report.html").read_text()
    built.run(*EVERYTHING, "--cores", 2)


def test_a_comment_reruns_nothing_and_another_cbc_reruns_its_solves(built, tmp_path, monkeypatch):
    with edited(built.folder / "src/statelink/solver/solve.py", "# a comment\n"):
        assert built.pending(*EVERYTHING) == {}
    (tmp_path / "cbc").write_text("#!/bin/sh\necho Version: 9\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    jobs = built.pending("all")
    assert {"solve_cph", "solve_redopt", "solve_strongest"} <= set(jobs)
    assert "solve_exact" not in jobs


def test_a_workflow_from_a_git_url_checks_the_installed_library(built, workflow_in, tmp_path):
    git(tmp_path, "clone", built.folder, "remote")
    (tmp_path / "Snakefile").write_text(
        f"module paper:\n    snakefile: 'git+file://{tmp_path}/remote/workflow/Snakefile@main'\n\n"
        "use rule * from paper as paper_*\n"
    )
    assert "paper_table1" in workflow_in(tmp_path).pending("paper_table1")
    with edited(tmp_path / "remote/src/statelink/errors.py"):
        git(tmp_path / "remote", "commit", "--all", "--message=edit")
    assert "installed statelink differs" in workflow_in(tmp_path).run("-n", ok=False)


def test_editing_a_plot_reruns_only_that_plot(built):
    with edited(built.folder / "src/statelink/paper/figures/fig5.py"):
        jobs = built.pending(*EVERYTHING)
    assert set(jobs) == {"fig5", "write_report", "check_reference"}


def test_changing_k_reruns_no_topology_or_graph(built):
    jobs = built.pending("all", "--config", "top_k=3")
    assert {"prune_graphs", "solve_cph", "solve_redopt"} <= set(jobs)
    untouched = r"select_|generate_|vary_|build_|solve_(exact|strongest)"
    assert not [rule for rule in jobs if re.match(untouched, rule)]


def test_editing_the_patterns_reruns_what_uses_them(built):
    path = built.folder / "resources/patterns/builtin.csv"
    with edited(path, "359" + ",0" * 100 + "\n"):
        assert {"import_patterns", "solve_redopt"} <= set(built.pending("fig5"))
        assert built.pending("fig1") == {}


def test_switching_branches_and_back_reruns_nothing(built):
    git(built.folder, "switch", "--create", "other")
    git(built.folder, "rm", "-r", "--quiet", "Snakefile", "workflow", "config", "resources", "src")
    git(built.folder, "commit", "--message=remove")
    git(built.folder, "switch", "main")
    assert built.pending(*EVERYTHING) == {}


def test_a_killed_run_resumes_and_gives_the_same_values_on_other_cores(built, workflow_in):
    other = workflow_in(built.folder, (*built.flags, "--directory", "second run"))
    results = built.folder / "second run/results"
    with subprocess.Popen(
        other.command("all", "--cores", 3), cwd=other.folder, start_new_session=True,
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    ) as process:  # fmt: skip
        while process.poll() is None and not list(results.glob("batches/*/.redopt.partial")):
            time.sleep(0.05)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    other.run("--unlock")
    finished = {path: path.stat().st_mtime_ns for path in results.glob("batches/case/*/*.json")}
    other.run("all", "--cores", 3)
    assert finished
    assert all(
        path.stat().st_mtime_ns == made
        for path, made in finished.items()
        if path.parent.name in ("scenarios", "exact")
    )
    assert not list(results.rglob("*.partial*"))
    for name in ("claims", "tables/table2", *(f"figures/fig{n}" for n in range(1, 9))):
        first, second = (
            pd.read_csv(folder / f"{name}.csv").drop(columns="cpu_seconds", errors="ignore")
            for folder in (built.folder / "results", results)
        )
        pd.testing.assert_frame_equal(first, second)


def test_one_key_swaps_in_the_users_patterns(elsewhere, tmp_path):
    beam = "\n".join(
        f"{a},{-min(((a + 180) % 360 - 180) ** 2 / 300, 25)}" for a in range(0, 360, 5)
    )
    (tmp_path / "beam.csv").write_text(f"azimuth_deg,gain\n{beam}\n")
    antenna = {"patterns": str(tmp_path / "beam.csv"), "offset_db": 8, "steer": 6}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"antenna": antenna}))
    output = elsewhere.run("fig3", "fig4", "table2", "--cores", 2, "--configfile", "mine.yaml")
    results = tmp_path / "my runs/results"
    assert "has 6 states" in output
    assert pd.read_csv(results / "figures/fig3.csv").gain_dbi.max() == pytest.approx(8)
    assert pd.read_csv(results / "figures/fig4.csv").tx_pattern.str.contains("@").all()
    assert list(pd.read_csv(results / "tables/table2.csv").states) == [6]


def test_a_cbc_that_cannot_run_gets_a_remedy(elsewhere, tmp_path):
    """PuLP's own CBC is the fallback, so the `pulp` here is one without it."""
    (tmp_path / "cbc").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "cbc").chmod(0o755)
    (tmp_path / "sitecustomize.py").write_text(
        "import pulp\npulp.PULP_CBC_CMD.pulp_cbc_path = '/nonexistent/cbc'\n"
    )
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "PYTHONPATH": str(tmp_path)}
    output = elsewhere.run("fig4", "--cores", 2, ok=False, env=env)
    assert "CBC cannot be run" in output
    assert "`solver: highs`" in output
    elsewhere.run("fig4", "--cores", 2, "--config", "solver=highs", env=env)
