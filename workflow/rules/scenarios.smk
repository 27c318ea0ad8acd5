rule generate_topologies:
    """Draw one sweep point's random networks and sessions."""
    input:
        patterns=lambda w: BATCHES[w.batch].patterns,
    output:
        scenarios=directory("results/batches/{batch}/scenarios"),
    log:
        "results/logs/{batch}/scenarios.log",
    wildcard_constraints:
        batch=r"sessions-\d+|size-\d+|scaling-\d+|second-sample|extensions|sinr-networks",
    priority: 3
    conda:
        "../envs/jobs.yaml"
    params:
        **step("generate", drawing),
    shell:
        RUN


rule select_active_topologies:
    """Draw networks until enough have every session active at the optimum (Figs. 6 and 7a)."""
    input:
        "results/solver.compiled",
        patterns=PATTERNS,
    output:
        scenarios=directory("results/batches/{batch}/scenarios"),
        results=directory("results/batches/{batch}/exact"),
    log:
        "results/logs/{batch}/scenarios.log",
    wildcard_constraints:
        batch=r"states-\d+",
    priority: 3
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=1000,
        runtime=batch_minutes,
    params:
        **step("select-active", lambda w: drawing(w) | limits(w)),
    shell:
        RUN


# The same for claims 2 to 4, keeping the other networks too.
use rule select_active_topologies as select_sample with:
    wildcard_constraints:
        batch="sample",
    params:
        **step("select-sample", lambda w: drawing(w) | limits(w)),


# Draw networks until one suits the case study (Table II and Fig. 4).
use rule select_active_topologies as select_case_study with:
    wildcard_constraints:
        batch="case",
    params:
        **step("select-case-study", lambda w: BATCHES[w.batch].stream | limits(w)),


rule select_comparison:
    """Choose Fig. 8's scenarios from the networks of Fig. 5."""
    input:
        "results/solver.compiled",
        patterns=PATTERNS,
    output:
        scenarios=directory("results/batches/comparison/scenarios"),
        further=directory("results/batches/comparison-further/scenarios"),
    log:
        "results/logs/comparison/scenarios.log",
    priority: 3
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=1000,
        runtime=minutes(SETTINGS.scenarios * SETTINGS.solve_cpu_seconds),
    params:
        **step(
            "select-comparison",
            BATCHES["comparison"].stream
            | {
                "single_links": SETTINGS.comparison.single_link,
                "all_actives": SETTINGS.comparison.all_active,
                "further_count": BATCHES["comparison-further"].count,
                "time_limit": SETTINGS.solve_cpu_seconds,
            },
        ),
    shell:
        RUN


rule vary_topologies:
    """Copy a batch with other antennas, objectives or thresholds."""
    input:
        originals=lambda w: f"results/batches/{BATCHES[w.batch].origin}/scenarios",
    output:
        scenarios=directory("results/batches/{batch}/scenarios"),
    log:
        "results/logs/{batch}/scenarios.log",
    wildcard_constraints:
        batch="|".join(name for name in BATCHES if BATCHES[name].origin),
    priority: 3
    conda:
        "../envs/jobs.yaml"
    params:
        **step(
            "vary",
            lambda w: {"variants": BATCHES[w.batch].variants, "count": BATCHES[w.batch].count},
        ),
    shell:
        RUN


rule write_motivation:
    """Write the scenarios of Fig. 1."""
    output:
        scenarios=directory("results/batches/motivation/scenarios"),
    log:
        "results/logs/motivation/scenarios.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("write-motivation"),
    shell:
        RUN


rule write_four_nodes:
    """Write the scenarios of Fig. 2."""
    output:
        scenarios=directory("results/batches/four-nodes/scenarios"),
    log:
        "results/logs/four-nodes/scenarios.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("write-four-nodes"),
    shell:
        RUN
