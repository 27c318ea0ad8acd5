"""The confidence interval that every figure and claim uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its Student-t interval, whose ends are NaN for fewer than two values."""

    mean: float
    low: float
    high: float

    def text(self, spec: str) -> str:
        """Such as "97.1% (96.0% to 98.2%)"."""
        interval = (
            "no interval" if np.isnan(self.low) else f"{self.low:{spec}} to {self.high:{spec}}"
        )
        return f"{self.mean:{spec}} ({interval})".replace("-", "−")


def estimate(values: ArrayLike) -> Estimate:
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else np.nan, np.nan, np.nan)
    error = sample.std(ddof=1) / np.sqrt(len(sample))
    return around(sample.mean(), error, len(sample) - 1)


def difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Of two independent samples' means, with the smaller one's degrees of freedom."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    freedom = min(len(a), len(b)) - 1
    error = np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b)) if freedom else np.nan
    return around(a.mean() - b.mean(), error, freedom)


def around(mean: float, standard_error: float, freedom: int) -> Estimate:
    half = standard_error * stdtrit(freedom, (1 + CONFIDENCE) / 2)
    return Estimate(float(mean), float(mean - half), float(mean + half))
