rule solve_study:
    """Solve and verify the user's scenario at one value of the swept key."""
    input:
        after="results/solver.compiled",
    output:
        result="results/studies/{study}/{point}.json",
    log:
        "results/logs/studies/{study}/{point}.log",
    benchmark:
        "results/benchmarks/studies/{study}/{point}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=lambda w: minutes(SETTINGS.studies[w.study].solve.time_limit or 3600),
    params:
        **task("stages.studies:solve_point", study_point),
        content=lambda w: PLAN.study_digests[w.study][int(w.point)],
    shell:
        RUN


rule tabulate_study:
    """Write a study's table."""
    input:
        results=study_results,
    output:
        csv="results/studies/{study}.csv",
        md="results/studies/{study}.md",
        tex="results/studies/{study}.tex",
    log:
        "results/logs/studies/{study}/table.log",
    conda:
        ENVIRONMENT
    params:
        **task("tables.study:write", study_sweep),
    shell:
        RUN


rule plot_study:
    """Draw a study's plot."""
    input:
        csv="results/studies/{study}.csv",
    output:
        pdf="results/studies/{study}.pdf",
        png=report(
            "results/studies/{study}.png",
            caption="../report/caption.rst",
            category="Studies",
            labels={"name": "{study}"},
        ),
    log:
        "results/logs/studies/{study}/plot.log",
    conda:
        ENVIRONMENT
    params:
        **task("figures.study:draw"),
        caption=CAPTIONS["study"],
    shell:
        RUN
