def test_a_target_builds_only_what_it_needs(elsewhere):
    jobs = elsewhere.pending("fig5")
    assert set(jobs) == {
        "import_patterns", "compile_solver", "generate_topologies", "build_graphs", "prune_graphs",
        "solve_cph", "solve_redopt", "aggregate_figure", "plot_figure",
    }  # fmt: skip
    assert sorted(jobs["solve_cph"]) == [f"results/batches/sessions-{n}/cph" for n in range(2, 7)]


def test_all_verifies_every_batch_that_it_solves_and_leaves_out_the_extensions(elsewhere):
    jobs = elsewhere.pending("all")
    solved = {
        path.split("/")[2] for rule in jobs if rule.startswith("solve_") for path in jobs[rule]
    }
    assert solved == {path.split("/")[2] for path in jobs["verify_batch"]}
    assert len(jobs["plot_figure"]) == 2 * 8


def test_a_mistyped_key_stops_the_run_at_once(elsewhere):
    output = elsewhere.run("all", "--cores", 1, "--config", "scenaros=3", ok=False)
    assert "scenaros: unknown key (did you mean 'scenarios'?)" in output
    assert "Traceback" not in output
    assert not (elsewhere.folder / "my runs/results").exists()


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
