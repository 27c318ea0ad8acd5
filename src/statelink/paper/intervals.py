"""The confidence interval that every figure and claim uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its Student-t interval, whose ends are NaN for fewer than two values.

    A comparison gives None if the interval lies on both sides of the threshold.
    """

    mean: float
    low: float
    high: float

    def above(self, threshold: float) -> bool | None:
        return True if self.low > threshold else False if self.high <= threshold else None

    def below(self, threshold: float) -> bool | None:
        return True if self.high < threshold else False if self.low >= threshold else None

    def times(self, factor: float) -> Estimate:
        return Estimate(*(factor * value for value in self))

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


def geometric(ratios: ArrayLike) -> Estimate:
    return Estimate(*np.exp(estimate(np.log(np.asarray(ratios, dtype=float)))))


def lead_over_part(values: ArrayLike, in_part: ArrayLike) -> Estimate:
    """The mean of all values less that of some of them, allowing for what the two means share."""
    sample, part = np.asarray(values, dtype=float), np.asarray(in_part, dtype=bool)
    inner = sample[part].mean()
    return estimate(sample - inner - part * (sample - inner) / part.mean())


def ratio_of_means(above: ArrayLike, below: ArrayLike) -> Estimate:
    """For values that come in pairs, by the delta method."""
    top, bottom = np.asarray(above, dtype=float), np.asarray(below, dtype=float)
    ratio = top.mean() / bottom.mean()
    return estimate(ratio + (top - ratio * bottom) / bottom.mean())


def around(
    mean: float, standard_error: float, freedom: int, confidence: float = CONFIDENCE
) -> Estimate:
    half = standard_error * stdtrit(freedom, (1 + confidence) / 2)
    return Estimate(float(mean), float(mean - half), float(mean + half))
