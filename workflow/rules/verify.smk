# Fill Numba's cache for the verifier, which shares no code with the solver.
use rule compile_solver as compile_verifier with:
    input:
        "results/solver.compiled",
    output:
        compiled="results/verifier.compiled",
    log:
        "results/logs/compile_verifier.log",
    params:
        **step("compile-verifier"),


rule verify_batch:
    """Check every result of a batch with `statelink.verify`, and against one another."""
    input:
        "results/verifier.compiled",
        scenarios="results/batches/{batch}/scenarios",
        runs=lambda w: [batch_folder(w, run) for run in EXPERIMENTS.verified_runs(w.batch)],
        sizes=sizes_of,
    output:
        verified="results/batches/{batch}/verified.json",
    log:
        "results/logs/{batch}/verified.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=2000,
        runtime=minutes(SETTINGS.scenarios * SETTINGS.verify_cpu_seconds),
    params:
        **step("verify", {"cpu_seconds": SETTINGS.verify_cpu_seconds}),
    shell:
        RUN
