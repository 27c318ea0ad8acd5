rule build_graphs:
    """Serialize each scenario's state-link conflict graph."""
    input:
        scenarios="results/batches/{batch}/scenarios",
    output:
        graphs=directory("results/batches/{batch}/graphs"),
    log:
        "results/logs/{batch}/graphs.log",
    benchmark:
        "results/benchmarks/{batch}/graphs.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        **task("stages.graphs:build", lambda w: {"edges": counts_edges(w)}),
    shell:
        RUN
