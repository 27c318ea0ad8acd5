"""Antenna patterns from the files that vendors, simulators and measurements produce."""

from statelink.files.patterns.read import read_patterns

__all__ = ["read_patterns"]
