# A figure's job gathers its data into a CSV file, and draws from that.


rule table1:
    """Tabulate the paper's notation beside its name in the code."""
    output:
        csv=in_report("results/tables/table1.csv", "Tables"),
        md="results/tables/table1.md",
        tex="results/tables/table1.tex",
    log:
        "results/logs/table1.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("table1"),
        caption=ITEMS["table1"].caption,
    shell:
        RUN


rule table2:
    """Tabulate the case study's graph sizes and throughput, by number of states."""
    input:
        runs=runs_of("table2"),
    output:
        csv=in_report("results/tables/table2.csv", "Tables"),
        md="results/tables/table2.md",
        tex="results/tables/table2.tex",
    log:
        "results/logs/table2.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("table2", EXPERIMENTS.settings("table2")),
        caption=ITEMS["table2"].caption,
    shell:
        RUN


rule fig2:
    """Draw the four-node example and its conflict graphs."""
    input:
        scenarios="results/batches/four-nodes/scenarios",
        graphs="results/batches/four-nodes/graphs",
    output:
        csv="results/figures/fig2.csv",
        pdf="results/figures/fig2.pdf",
        png=in_report("results/figures/fig2.png", "Figures"),
    log:
        "results/logs/fig2.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("fig2"),
        caption=ITEMS["fig2"].caption,
    shell:
        RUN


rule fig3:
    """Draw the antenna and its patterns."""
    input:
        patterns=PATTERNS,
    output:
        csv="results/figures/fig3.csv",
        pdf="results/figures/fig3.pdf",
        png=in_report("results/figures/fig3.png", "Figures"),
    log:
        "results/logs/fig3.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("fig3", {"builtin": EXPERIMENTS.builtin}),
        caption=ITEMS["fig3"].caption,
    shell:
        RUN


# The figures that are drawn from solves. `Experiments.runs` lists the batches and algorithms of each.
for figure in [name for name, item in ITEMS.items() if item.summary]:

    rule:
        name:
            figure
        input:
            **simulations_of(figure),
            runs=runs_of(figure),
        output:
            csv=f"results/figures/{figure}.csv",
            pdf=f"results/figures/{figure}.pdf",
            png=in_report(f"results/figures/{figure}.png", "Figures"),
        log:
            f"results/logs/{figure}.log",
        conda:
            "../envs/jobs.yaml"
        params:
            **step(figure, EXPERIMENTS.settings(figure)),
            caption=ITEMS[figure].caption,
        shell:
            RUN

    describe(figure, f"Draw {ITEMS[figure].summary}.")
