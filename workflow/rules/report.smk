report: "../report/workflow.rst"


rule record_config:
    """Keep the settings in effect, with every default filled in."""
    output:
        record="results/config.json",
    log:
        "results/logs/record_config.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("record-config", {"settings": SETTINGS.model_dump(mode="json", exclude_unset=True)}),
    shell:
        RUN


rule write_report:
    """Judge the paper's claims, compare with the published run, and write the report."""
    input:
        files=lambda w: [path for item in reported() for path in files_of(item)],
        verified=lambda w: checks_of(reported()),
        settings="results/config.json",
    output:
        html="results/report.html",
        values="results/values.csv",
        claims="results/claims.csv",
        summary="results/summary.txt",
    log:
        "results/logs/report.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("report", content=digest(report_sources())),
    shell:
        RUN


rule check_reference:
    """Fail the run if a value differs from the reference. The report is written by then."""
    input:
        table="results/values.csv",
        html="results/report.html",
    output:
        checked="results/reference.txt",
    log:
        "results/logs/check_reference.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("check-reference", content=digest(report_sources())),
    shell:
        RUN


onstart:
    # Show progress alone, unless the commands or the details are asked for.
    shown = workflow.output_settings
    if shown.quiet and not (shown.printshellcmds or shown.verbose):
        shown.quiet.add(Quietness.RULES)


onsuccess:
    written = rules.write_report
    if any(job.rule is written.rule for job in workflow.dag.finished_jobs):
        summary = Path(written.output.summary).read_text(encoding="utf-8")
        print(
            f"\n{summary}The report is {Path(written.output.html).resolve()}", file=sys.stderr
        )
