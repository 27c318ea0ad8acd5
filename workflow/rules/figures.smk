rule plot_figure:
    """Draw a figure from its data."""
    input:
        unpack(lambda w: drawn(w.figure)),
        csv="results/figures/{figure}.csv",
    output:
        pdf="results/figures/{figure}.pdf",
        png=report(
            "results/figures/{figure}.png",
            caption="../report/caption.rst",
            category="Figures",
            labels={"name": "{figure}"},
        ),
    log:
        "results/logs/{figure}/plot.log",
    conda:
        ENVIRONMENT
    params:
        **task(
            "figures.{figure}:draw",
            lambda w: {"builtin": PLAN.builtin} if w.figure == "fig3" else {},
        ),
        caption=lambda w: CAPTIONS[w.figure],
    shell:
        RUN
