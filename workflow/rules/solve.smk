rule compile_solver:
    """Fill the Numba cache once, before the solves would all do so at the same time."""
    output:
        compiled="results/solver.compiled",
    log:
        "results/logs/compile_solver.log",
    benchmark:
        "results/benchmarks/compile_solver.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        **task("stages.solve:compile_solver"),
    shell:
        RUN


rule solve_exact:
    """Solve each scenario of a batch. Priorities start the runs that may be long first."""
    input:
        scenarios="results/batches/{batch}/scenarios",
        graphs="results/batches/{batch}/graphs",
        after="results/solver.compiled",
    output:
        results=directory("results/batches/{batch}/{run}"),
    log:
        "results/logs/{batch}/{run}.log",
    benchmark:
        "results/benchmarks/{batch}/{run}.tsv"
    wildcard_constraints:
        run=r"exact",
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=lambda w: minutes(PLAN.most_cpu_seconds(w.batch, w.run)),
    params:
        **task("stages.solve:solve", lambda w: {"options": run_options(w)}),
    shell:
        RUN


# Algorithm 1.
use rule solve_exact as solve_cph with:
    input:
        scenarios="results/batches/{batch}/scenarios",
        graphs="results/batches/{batch}/graphs",
        pruned=pruned_for,
        after="results/solver.compiled",
    wildcard_constraints:
        run=r"cph(-k\d+)?",
    priority: 0


# Algorithm 2.
use rule solve_exact as solve_redopt with:
    input:
        scenarios="results/batches/{batch}/scenarios",
        graphs="results/batches/{batch}/graphs",
        pruned=pruned_for,
        after="results/solver.compiled",
    wildcard_constraints:
        run=r"redopt(-paper|-reduced)?",
    priority: 1


# Column generation from single state-links.
use rule solve_exact as solve_ocgopt with:
    wildcard_constraints:
        run=r"ocgopt-paper|ocgopt-reduced",
    priority: 2


# The ε-bounded method.
use rule solve_exact as solve_epsilon with:
    wildcard_constraints:
        run=r"epsilon-paper|epsilon-reduced",
    priority: 2


# No antenna state selection.
use rule solve_exact as solve_strongest with:
    wildcard_constraints:
        run=r"strongest",
    priority: 0


# Selection keeps the results by which it chose.
ruleorder: select_active_topologies > select_case_study > solve_exact
