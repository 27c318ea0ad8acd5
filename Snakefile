# `snakemake --cores 8` computes every table and figure of the paper, and writes results/report.html.
# `snakemake --list-target-rules` describes the other targets, and docs/workflow.md the whole.
#
# The rules are in workflow/rules/, in the order in which data passes through them:
#
#   antenna.smk     the antenna's patterns
#   scenarios.smk   seeded random networks, in batches of one sweep point each
#   graphs.smk      their conflict graphs, whole and pruned
#   solve.smk       CPH, RedOpt and the other algorithms on each batch
#   verify.smk      an independent check of every result
#   figures.smk     the tables and figures
#   ns3.smk         frames and ordinary Wi-Fi in the packet simulator ns-3
#   report.smk      the verdicts on the paper's claims, and the report
#   studies.smk     sweeps of your own scenario
#
# step.smk turns a rule's files and settings into its command, and decides what is out of date.


include: "workflow/Snakefile"


# Snakemake takes the default target from this file alone.
rule default:
    """The same as `all`."""
    default_target: True
    input:
        rules.all.input,
