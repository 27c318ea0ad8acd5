# Names to ask for. Each builds only what it needs.


for item in TABLES + FIGURES:

    rule:
        name:
            item
        input:
            files_of(item),


rule antenna:
    """The bundled antenna, simulated again."""
    input:
        rules.simulate_antenna.output,


rule verify:
    """The checks of every result behind the paper's tables and figures."""
    input:
        verified(TABLES + FIGURES),


rule report:
    """The reproduction report."""
    input:
        "results/report.html",


rule extensions:
    """The figures that go past the paper, verified."""
    input:
        [files_of(name) for name in EXTENSIONS],
        verified(EXTENSIONS),


rule studies:
    """A table and a plot for each entry of `studies:`."""
    input:
        expand("results/studies/{study}.png", study=SETTINGS.studies),
