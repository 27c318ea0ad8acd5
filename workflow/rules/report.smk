report: "../report/workflow.rst"


rule write_report:
    """Write the reproduction report, and this run's values in the reference file's format."""
    input:
        unpack(report_inputs(str(rules.plot_figure.output.png))),
    output:
        html="results/report.html",
        values="results/values.csv",
    log:
        "results/logs/report.log",
    conda:
        ENVIRONMENT
    params:
        **task(
            "report.page:write_report",
            lambda w: {"config": SETTINGS.model_dump(mode="json", exclude_unset=True)},
        ),
        content=digest(report_sources()),
    shell:
        RUN
