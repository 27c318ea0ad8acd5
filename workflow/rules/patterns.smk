rule simulate_antenna:
    """Regenerate the bundled antenna, which is committed in resources/patterns."""
    output:
        patterns_path="results/antenna/builtin.csv",
        states_path="results/antenna/builtin-states.csv",
    log:
        "results/logs/simulate_antenna.log",
    conda:
        ENVIRONMENT
    params:
        **task("statelink.antenna.states:write_antenna"),
    shell:
        RUN


rule import_patterns:
    """Read the configured antenna, in whatever format it comes."""
    output:
        patterns="results/patterns.csv",
    log:
        "results/logs/import_patterns.log",
    priority: 3
    conda:
        ENVIRONMENT
    params:
        **task("stages.patterns:import_patterns", lambda w: {"antenna": PLAN.antenna}),
        content=PLAN.patterns_digest,
    shell:
        RUN
