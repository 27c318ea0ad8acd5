rule build_graphs:
    """Write each scenario's state-link conflict graph."""
    input:
        scenarios="results/batches/{batch}/scenarios",
    output:
        graphs=directory("results/batches/{batch}/graphs"),
    log:
        "results/logs/{batch}/graphs.log",
    priority: 3
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        **step("build-graphs", lambda w: {"edges": BATCHES[w.batch].count_edges}),
    shell:
        RUN


# Steps 1 to 11 of Algorithm 1: link-disjoint paths, then the top k states of each link.
use rule build_graphs as prune_graphs with:
    input:
        scenarios="results/batches/{batch}/scenarios",
        graphs="results/batches/{batch}/graphs",
    output:
        pruned=directory("results/batches/{batch}/pruned-k{k}"),
    log:
        "results/logs/{batch}/pruned-k{k}.log",
    params:
        **step("prune", lambda w: {"k": w.k, "edges": BATCHES[w.batch].count_edges}),
