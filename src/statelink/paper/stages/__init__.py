"""The stages that compute: scenarios, graphs, pruning, solves and checks."""
