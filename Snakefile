# The entry point: `snakemake --cores 8 all`. docs/workflow.md lists the targets.


include: "workflow/Snakefile"
