"""The subproblem SP: finding heavy independent sets, and proving that none is heavier."""
