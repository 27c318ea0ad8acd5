# These rules need ns-3, so neither `all` nor `extensions` includes them. See docs/ns3.md.


rule measure_ns3_rates:
    """Compile the program that drives ns-3, and ask it for a rate table."""
    output:
        rates="results/ns3/rates.csv",
    log:
        "results/logs/ns3/rates.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=2000,
    params:
        **step("ns3-rates", {"slot_us": SETTINGS.ns3.slot_us}, lambda w: ns3_digest()),
    shell:
        RUN


rule run_ns3:
    """Solve one random network with each antenna and model, and run it in ns-3."""
    input:
        "results/solver.compiled",
        patterns=PATTERNS,
        rates="results/ns3/rates.csv",
    output:
        table="results/ns3/{number}.csv",
    log:
        "results/logs/ns3/{number}.log",
    wildcard_constraints:
        number=r"\d+",
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        **step("run-ns3", ns3_network, lambda w: ns3_digest()),
    shell:
        RUN


rule ns3:
    """Draw what frames and ordinary Wi-Fi deliver in ns-3, which must be installed."""
    input:
        tables=expand("results/ns3/{number}.csv", number=range(SETTINGS.ns3.networks)),
    output:
        csv="results/figures/ns3.csv",
        pdf="results/figures/ns3.pdf",
        png=in_report("results/figures/ns3.png", "Figures"),
    log:
        "results/logs/ns3.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("ns3"),
        caption=ITEMS["ns3"].caption,
    shell:
        RUN
