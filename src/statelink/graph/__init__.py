"""The state-link conflict graph (section III-A of the paper)."""
