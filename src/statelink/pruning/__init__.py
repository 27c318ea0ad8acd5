"""Smaller conflict graphs: the paper's heuristics, and reductions that lose nothing."""
