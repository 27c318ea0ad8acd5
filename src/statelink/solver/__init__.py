"""Column generation (section III-C of the paper) and the algorithms built on it."""
