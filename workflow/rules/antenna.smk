rule antenna:
    """Simulate the bundled antennas again; resources/patterns holds the committed copies."""
    output:
        patterns_path="results/antenna/builtin.csv",
        states_path="results/antenna/builtin-states.csv",
        patch_path="results/antenna/builtin-patch.csv",
        beams_path="results/antenna/builtin-patch-states.csv",
    log:
        "results/logs/antenna.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("simulate-antenna"),
    shell:
        RUN


rule import_patterns:
    """Read the configured antenna, in whatever format it comes."""
    output:
        patterns=PATTERNS,
    log:
        "results/logs/import_patterns.log",
    priority: 3
    conda:
        "../envs/jobs.yaml"
    params:
        **step("import-patterns", {"antenna": EXPERIMENTS.antenna}, EXPERIMENTS.patterns_digest),
    shell:
        RUN


# The antenna for which claims 2 to 4 are judged as well.
use rule import_patterns as import_second_antenna with:
    output:
        patterns=SECOND_PATTERNS,
    log:
        "results/logs/import_second_antenna.log",
    params:
        **step(
            "import-patterns",
            {"antenna": {"patterns": EXPERIMENTS.second_antenna}},
            EXPERIMENTS.second_digest,
        ),
