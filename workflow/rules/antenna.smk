rule antenna:
    """Simulate the bundled antenna again; resources/patterns holds the committed copy."""
    output:
        patterns="results/antenna/builtin.csv",
        states="results/antenna/builtin-states.csv",
        patch="results/antenna/builtin-patch.csv",
        beams="results/antenna/builtin-patch-states.csv",
    log:
        "results/logs/antenna.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=code_of("simulate-antenna"),
        python=python,
    shell:
        "{params.python} -m statelink.paper simulate-antenna"
        " --patterns-path {output.patterns:q} --states-path {output.states:q}"
        " --patch-path {output.patch:q} --beams-path {output.beams:q} --log {log:q}"


rule import_patterns:
    """Read the configured antenna, in whatever format it comes."""
    output:
        "results/patterns.csv",
    log:
        "results/logs/import_patterns.log",
    priority: 3
    conda:
        "../envs/jobs.yaml"
    params:
        antenna=lambda w: flags({"antenna": PLAN.antenna}),
        content=PLAN.patterns_digest,
        code=code_of("import-patterns"),
        python=python,
    shell:
        "{params.python} -m statelink.paper import-patterns {params.antenna}"
        " --patterns {output:q} --log {log:q}"
