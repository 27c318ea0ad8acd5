# Each job runs one algorithm on every scenario of a batch. Priorities start the long ones first.


# Its output must not be an `ancient` input. While this job is due, Snakemake does not look at the
# jobs beneath it, and would leave those stale.
rule compile_solver:
    """Fill Numba's cache once, before the solves would all do so at the same time."""
    output:
        compiled="results/solver.compiled",
    log:
        "results/logs/compile_solver.log",
    priority: 4
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        **step("compile-solver"),
    shell:
        RUN


rule solve_exact:
    """Run one algorithm on a batch. The rules beneath inherit from this one."""
    input:
        "results/solver.compiled",
        unpack(scenarios_and_graphs),
    output:
        results=directory("results/batches/{batch}/exact"),
    log:
        "results/logs/{batch}/exact.log",
    priority: 2
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=2000,
        runtime=batch_minutes,
    params:
        **step("solve", lambda w: {"algorithm": "exact"} | limits(w)),
    shell:
        RUN


# Steps 12 to 16 of Algorithm 1: column generation on the pruned graph.
use rule solve_exact as solve_cph with:
    input:
        "results/solver.compiled",
        unpack(scenarios_and_graphs),
        pruned=f"results/batches/{{batch}}/pruned-k{SETTINGS.top_k}",
    output:
        results=directory("results/batches/{batch}/cph"),
    log:
        "results/logs/{batch}/cph.log",
    priority: 1
    params:
        **step("solve", lambda w: as_configured("cph", w, k=SETTINGS.top_k)),


# CPH with another k than the config's.
use rule solve_exact as solve_cph_at_k with:
    input:
        "results/solver.compiled",
        unpack(scenarios_and_graphs),
        pruned="results/batches/{batch}/pruned-k{k}",
    output:
        results=directory("results/batches/{batch}/cph-k{k}"),
    log:
        "results/logs/{batch}/cph-k{k}.log",
    priority: 1
    params:
        **step("solve", lambda w: as_configured("cph", w, k=w.k)),


# Algorithm 2: column generation on the whole graph, from CPH's independent sets.
use rule solve_exact as solve_redopt with:
    input:
        "results/solver.compiled",
        unpack(scenarios_and_graphs),
        start="results/batches/{batch}/cph",
    output:
        results=directory("results/batches/{batch}/redopt"),
    log:
        "results/logs/{batch}/redopt.log",
    priority: 1
    params:
        **step("solve", lambda w: as_configured("redopt", w, k=SETTINGS.top_k)),


# No antenna state selection: each link keeps only its strongest state.
use rule solve_exact as solve_strongest with:
    output:
        results=directory("results/batches/{batch}/strongest"),
    log:
        "results/logs/{batch}/strongest.log",
    priority: 1
    params:
        **step("solve", lambda w: as_configured("strongest", w)),


# The same baseline by `exact`, which also takes SINR and leaves back-offs free.
use rule solve_exact as solve_strongest_exactly with:
    input:
        "results/solver.compiled",
        scenarios="results/batches/{batch}/scenarios",
    output:
        results=directory("results/batches/{batch}/exact-strongest"),
    log:
        "results/logs/{batch}/exact-strongest.log",
    params:
        **step("solve-strongest", limits),


# CPH's value by `exact`, for batches that would take CBC too long.
use rule solve_exact as solve_cph_exactly with:
    input:
        "results/solver.compiled",
        scenarios="results/batches/{batch}/scenarios",
    output:
        results=directory("results/batches/{batch}/exact-cph-k{k}"),
    log:
        "results/logs/{batch}/exact-cph-k{k}.log",
    params:
        **step("solve-pruned", lambda w: {"k": w.k} | limits(w)),


# One of Fig. 8's algorithms on one formulation, from start to end in a single process.
use rule solve_exact as solve_for_comparison with:
    output:
        results=directory("results/batches/{batch}/{algorithm}-{formulation}"),
    log:
        "results/logs/{batch}/{algorithm}-{formulation}.log",
    wildcard_constraints:
        algorithm="redopt|ocgopt|epsilon|fixing",
        formulation="paper|reduced",
    resources:
        mem_mb=2000,
        runtime=lambda w: minutes(BATCHES[w.batch].count * SETTINGS.comparison.cpu_seconds),
    params:
        **step("solve", as_compared),


# Selection keeps the results by which it chose.
ruleorder: select_active_topologies > select_sample > select_case_study > solve_exact
