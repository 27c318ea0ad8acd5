rule verify_batch:
    """Check every result of a batch with `statelink.verify`, and against one another."""
    input:
        unpack(verification_inputs),
        scenarios="results/batches/{batch}/scenarios",
    output:
        verified="results/batches/{batch}/verified.json",
    log:
        "results/logs/{batch}/verified.log",
    benchmark:
        "results/benchmarks/{batch}/verified.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=minutes(10 * SETTINGS.scenarios * SETTINGS.verify_cpu_seconds),
    params:
        **task(
            "stages.verify:verify_batch",
            lambda w: {"cpu_seconds": PLAN.verify_cpu_seconds(w.batch)},
        ),
    shell:
        RUN
