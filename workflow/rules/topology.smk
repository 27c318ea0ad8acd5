rule generate_topologies:
    """Draw one sweep point's random networks and sessions."""
    input:
        patterns="results/patterns.csv",
    output:
        scenarios=directory("results/batches/{batch}/scenarios"),
    log:
        "results/logs/{batch}/scenarios.log",
    wildcard_constraints:
        batch=r"sessions-\d+|size-\d+|extensions",
    priority: 3
    conda:
        ENVIRONMENT
    params:
        **task(
            "stages.topology:generate",
            lambda w: {"stream": PLAN.stream(w.batch), "count": SETTINGS.scenarios},
        ),
    shell:
        RUN


rule select_active_topologies:
    """Draw networks until enough have every session active at the optimum."""
    input:
        patterns="results/patterns.csv",
        after="results/solver.compiled",
    output:
        scenarios=directory("results/batches/{batch}/scenarios"),
        results=directory("results/batches/{batch}/exact"),
    log:
        "results/logs/{batch}/scenarios.log",
    benchmark:
        "results/benchmarks/{batch}/scenarios.tsv"
    wildcard_constraints:
        batch=r"states-\d+",
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=minutes(PLAN.most_cpu_seconds("states", "exact")),
    params:
        **task(
            "stages.selection:select_active",
            lambda w: {
                "stream": PLAN.stream(w.batch),
                "count": SETTINGS.scenarios,
                "options": PLAN.options(w.batch, "exact"),
            },
        ),
    shell:
        RUN


rule select_case_study:
    """Draw networks until the case study's sessions are all active and relayed."""
    input:
        patterns="results/patterns.csv",
        after="results/solver.compiled",
    output:
        scenarios=directory("results/batches/case/scenarios"),
        results=directory("results/batches/case/exact"),
    log:
        "results/logs/case/scenarios.log",
    benchmark:
        "results/benchmarks/case/scenarios.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=minutes(PLAN.most_cpu_seconds("states", "exact")),
    params:
        **task(
            "stages.selection:select_case_study",
            lambda w: {"stream": PLAN.stream("case"), "options": PLAN.options("case", "exact")},
        ),
    shell:
        RUN


rule select_comparison:
    """Choose Fig. 8's scenarios from the networks of Fig. 5."""
    input:
        patterns="results/patterns.csv",
        after="results/solver.compiled",
    output:
        scenarios=[directory(stage(batch, "scenarios")) for batch in PLAN.comparison_batches],
    log:
        "results/logs/comparison/scenarios.log",
    benchmark:
        "results/benchmarks/comparison/scenarios.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=minutes(PLAN.most_cpu_seconds("states", "exact")),
    params:
        **task(
            "stages.selection:select_comparison",
            lambda w: {
                "stream": PLAN.stream("comparison"),
                "singles": SETTINGS.comparison.single_link,
                "options": PLAN.options("comparison", "exact"),
            },
        ),
    shell:
        RUN


rule vary_topologies:
    """Copy a batch with other antennas, objectives or thresholds."""
    input:
        originals=lambda w: stage("case" if w.batch == "case-states" else "extensions", "scenarios"),
    output:
        scenarios=directory("results/batches/{batch}/scenarios"),
    log:
        "results/logs/{batch}/scenarios.log",
    wildcard_constraints:
        batch=r"case-states|fairness|interference|gain-[a-z]+",
    priority: 3
    conda:
        ENVIRONMENT
    params:
        **task("stages.topology:vary", lambda w: {"variants": PLAN.variants(w.batch)}),
    shell:
        RUN


rule write_motivation:
    """Write the scenarios of Fig. 1."""
    output:
        scenarios=directory("results/batches/motivation/scenarios"),
    log:
        "results/logs/motivation/scenarios.log",
    conda:
        ENVIRONMENT
    params:
        **task("stages.examples:write_motivation"),
    shell:
        RUN


rule write_four_nodes:
    """Write the scenarios of Fig. 2."""
    output:
        scenarios=directory("results/batches/four-nodes/scenarios"),
    log:
        "results/logs/four-nodes/scenarios.log",
    conda:
        ENVIRONMENT
    params:
        **task("stages.examples:write_four_nodes"),
    shell:
        RUN
