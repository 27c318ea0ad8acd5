rule aggregate_figure:
    """Gather a figure's data."""
    input:
        unpack(lambda w: sources(w.figure)),
    output:
        csv="results/figures/{figure}.csv",
    log:
        "results/logs/{figure}/data.log",
    conda:
        ENVIRONMENT
    params:
        **task(aggregation, lambda w: PLAN.settings(w.figure)),
    shell:
        RUN


rule write_table:
    """Write a table as CSV, Markdown and LaTeX."""
    input:
        unpack(lambda w: sources(w.table)),
    output:
        csv=report(
            "results/tables/{table}.csv",
            caption="../report/caption.rst",
            category="Tables",
            labels={"name": "{table}"},
        ),
        md="results/tables/{table}.md",
        tex="results/tables/{table}.tex",
    log:
        "results/logs/{table}.log",
    conda:
        ENVIRONMENT
    params:
        **task("tables.{table}:write", lambda w: PLAN.settings(w.table)),
        caption=lambda w: CAPTIONS[w.table],
    shell:
        RUN
