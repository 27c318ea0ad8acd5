"""A scenario: nodes, antennas, radio parameters, sessions and an objective."""
