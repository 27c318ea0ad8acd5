# Names for groups of files. Each table and figure is a target too; see figures.smk.

STUDY_FILES = ["csv", "md", "tex", "pdf", "png"]


rule verify:
    """Check every result behind the paper's tables, figures and claims."""
    input:
        checks_of(PAPER),


rule report:
    """The report, with the verdicts on the paper's claims and all that it shows."""
    input:
        rules.write_report.output,
        rules.check_reference.output,


rule extensions:
    """The figures that go past the paper, verified."""
    input:
        [files_of(name) for name in EXTENSIONS],
        checks_of(EXTENSIONS),


rule studies:
    """A table and a plot for each entry of `studies:` in the config."""
    input:
        expand("results/studies/{study}.{kind}", study=SETTINGS.studies, kind=STUDY_FILES),


# These panels share their figure's data, so each name stands for the whole figure.
for figure in ("fig3", "fig5", "fig6", "fig8"):
    for panel in "ab":

        rule:
            name:
                figure + panel
            input:
                files_of(figure),

        describe(figure + panel, f"The same as `{figure}`.")
