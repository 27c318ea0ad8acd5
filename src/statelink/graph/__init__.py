"""Links that carry flow, and the state-link conflict graph (section III-A of the paper)."""
