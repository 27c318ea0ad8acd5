rule solve_study:
    """Solve and verify the user's scenario at one value of the swept key."""
    input:
        "results/verifier.compiled",
    output:
        result="results/studies/{study}/{point}.json",
    log:
        "results/logs/studies/{study}/{point}.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=2000,
        runtime=lambda w: minutes(SETTINGS.studies[w.study].solve.time_limit or 3600),
    params:
        **step("solve-study", study_point, study_content),
    shell:
        RUN


rule present_study:
    """Write a study's table and draw its plot."""
    input:
        results=lambda w: study_results(w.study),
    output:
        csv="results/studies/{study}.csv",
        md="results/studies/{study}.md",
        tex="results/studies/{study}.tex",
        pdf="results/studies/{study}.pdf",
        png=in_report("results/studies/{study}.png", "Studies"),
    log:
        "results/logs/studies/{study}/table.log",
    conda:
        "../envs/jobs.yaml"
    params:
        **step("study", lambda w: SETTINGS.studies[w.study].model_dump(include={"key", "values"})),
        caption="The objective's value, its proved bound and the throughput, for each setting.",
    shell:
        RUN
