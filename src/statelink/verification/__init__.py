"""Checking a result from its scenario alone. docs/method.md says what a pass guarantees, and why.

That page lists what is shared. Nothing here imports `graph`, `slots`, `lp` or `solver`.
"""

from statelink.verification.check import Verification, verify

__all__ = ["Verification", "verify"]
