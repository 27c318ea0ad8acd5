"""The paper's experiments, as functions from files to files that the workflow calls."""
