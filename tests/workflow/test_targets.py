import os
import re
import subprocess

import pandas as pd
import pytest

from statelink.paper.items import names_of

EXTENSIONS = names_of("extension")


def test_every_target_is_described(elsewhere):
    listed = dict(re.findall(r"^(\w+) \((.+)\)$", elsewhere.run("--list-target-rules"), re.M))
    assert {"all", "table2", "fig5", "fig7b", "fig8a", "extensions", *EXTENSIONS} <= set(listed)
    assert "network size" in listed["fig7b"]


@pytest.mark.slow
def test_a_panel_builds_only_its_own_data(elsewhere):
    jobs = elsewhere.pending("fig7b")
    assert all("/size-" in path for path in jobs["solve_exact"])
    assert "solve_cph" not in jobs


@pytest.mark.slow
def test_all_renews_a_panel_that_was_once_built_alone(elsewhere):
    (figures := elsewhere.folder / "my runs/results/figures").mkdir(parents=True)
    (figures / "fig7a.png").touch()
    assert {"fig7a", "fig7b"} & set(elsewhere.pending()) == {"fig7a"}


@pytest.mark.slow
def test_a_printed_command_can_be_pasted(elsewhere):
    [command] = re.findall(r"Shell command: (.*)", elsewhere.run("table1", "-np"))
    subprocess.run(command, shell=True, cwd=elsewhere.folder, check=True)
    assert (elsewhere.folder / "results/tables/table1.md").exists()


def test_an_emptied_output_is_made_again_and_a_whole_one_is_not(elsewhere):
    """This fails if Snakemake drops the private list of forced files that step.smk adds to."""
    table = elsewhere.folder / "my runs/results/tables/table1.tex"
    elsewhere.run("table1", "--cores", 1)
    whole = table.read_text()
    table.write_text("")
    assert "table1.tex: changed since its job ran" in elsewhere.run("table1", "--cores", 1)
    assert table.read_text() == whole
    assert elsewhere.pending("table1") == {}


@pytest.mark.slow
def test_a_figure_is_redrawn_when_forced_or_when_anything_of_it_is_lost(elsewhere):
    results = elsewhere.folder / "my runs/results"
    elsewhere.run("fig1", "--cores", 1)
    assert elsewhere.pending("fig1") == {}
    assert set(elsewhere.pending("fig1", "-f")) == {"fig1"}
    (results / "figures/fig1.pdf").unlink()
    assert set(elsewhere.pending("fig1")) == {"fig1"}
    elsewhere.run("fig1", "--cores", 1)
    batch = results / "batches/motivation"
    for path, rule in (
        (results / "figures/fig1.png", "fig1"),
        (batch / "exact/switching_1.json", "solve_exact"),
        (batch / "scenarios/.files", "write_motivation"),
    ):
        original, dates = path.read_bytes(), path.stat()
        path.write_bytes(b"")
        os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))
        assert {rule, "fig1"} <= set(elsewhere.pending("fig1"))
        path.write_bytes(original)
    (batch / "scenarios/switching_1.json").unlink()
    assert "switching_1.json: missing" in elsewhere.run("fig1", "--cores", 1)
    assert (batch / "scenarios/switching_1.json").exists()
    assert elsewhere.pending("fig1") == {}


@pytest.mark.slow
def test_a_new_antenna_reaches_its_figure_after_its_import_was_killed(elsewhere, tmp_path):
    def gain_after_writing(gain_dbi):
        antenna.write_text(f"azimuth_deg,a\n0,{gain_dbi}\n90,0\n180,-9\n270,0\n")
        (results / "patterns.csv").unlink(missing_ok=True)  # as Snakemake does when the job starts
        elsewhere.run("fig3", "--cores", 1, "--config", f"antenna={antenna}")
        return pd.read_csv(results / "figures/fig3.csv").gain_dbi.max()

    antenna, results = tmp_path / "mine.csv", tmp_path / "my runs/results"
    assert [gain_after_writing(5), gain_after_writing(7)] == [5, 7]


@pytest.mark.slow
def test_a_folders_name_asks_for_no_figure(tmp_path, root, workflow_in):
    named = workflow_in(tmp_path, ("--snakefile", root / "Snakefile", "--directory", "mainframe"))
    assert "frame" not in named.pending("all")
    assert (
        "results/figures/frame.png"
        in re.search(r"rule write_report:\n.*", named.run("all", "frame", "--dry-run"))[0]
    )


def test_a_target_builds_only_what_it_needs(elsewhere):
    jobs = elsewhere.pending("fig5")
    assert set(jobs) == {
        "import_patterns", "compile_solver", "generate_topologies", "build_graphs", "prune_graphs",
        "solve_cph", "solve_redopt", "fig5",
    }  # fmt: skip
    assert sorted(jobs["solve_cph"]) == [f"results/batches/sessions-{n}/cph" for n in range(2, 7)]


def test_the_default_is_all_which_verifies_what_it_solves_and_has_no_extension(elsewhere):
    jobs = elsewhere.pending()
    solved = {
        path.split("/")[2] for rule in jobs if rule.startswith("solve_") for path in jobs[rule]
    }
    assert solved == {path.split("/")[2] for path in jobs["verify_batch"]}
    assert {f"fig{n}" for n in range(1, 9)} <= set(jobs)
    assert not set(EXTENSIONS) & set(jobs)


def test_a_mistyped_key_stops_the_run_at_once(elsewhere):
    output = elsewhere.run("all", "--cores", 1, "--config", "scenaros=3", ok=False)
    assert "scenaros: unknown key (did you mean 'scenarios'?)" in output
    assert "Traceback" not in output
    assert not (elsewhere.folder / "my runs/results").exists()


@pytest.mark.slow
def test_it_works_as_a_module(tmp_path, root, workflow_in):
    (tmp_path / "Snakefile").write_text(
        f"module paper:\n    snakefile: {str(root / 'workflow/Snakefile')!r}\n"
        "    config: {'top_k': 3}\n    prefix: 'my paper'\n\nuse rule * from paper as paper_*\n"
    )
    parent = workflow_in(tmp_path)
    parent.run("paper_table1", "--cores", 1)
    assert (tmp_path / "my paper/results/tables/table1.tex").exists()
    assert (
        "my paper/results/batches/case/pruned-k3"
        in parent.pending("paper_all")["paper_prune_graphs"]
    )
