rule simulate_scheduler:
    """Run one scheduler slot by slot on every network of a batch."""
    input:
        scenarios="results/batches/schedulers/scenarios",
        limits="results/batches/schedulers/exact",
    output:
        table="results/simulations/{scheduler}.csv",
    log:
        "results/logs/schedulers/{scheduler}.log",
    wildcard_constraints:
        scheduler="|".join(SCHEDULERS),
    priority: 1
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=2000,
        runtime=minutes(SETTINGS.scenarios * SETTINGS.extensions.schedulers.most_cpu_seconds),
    params:
        **step("simulate", simulating),
    shell:
        RUN
