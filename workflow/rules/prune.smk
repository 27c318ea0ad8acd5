rule prune_graphs:
    """Steps 1 to 11 of Algorithm 1: link-disjoint paths, then the top k states of each link."""
    input:
        scenarios="results/batches/{batch}/scenarios",
        graphs="results/batches/{batch}/graphs",
    output:
        pruned=directory("results/batches/{batch}/pruned-k{k}"),
    log:
        "results/logs/{batch}/pruned-k{k}.log",
    benchmark:
        "results/benchmarks/{batch}/pruned-k{k}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        **task("stages.prune:prune", lambda w: {"k": int(w.k), "edges": counts_edges(w)}),
    shell:
        RUN
