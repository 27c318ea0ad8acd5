"""A result's figures in words, alike in the terminal and in pictures."""

from __future__ import annotations

import math

from statelink.result.model import Result, SessionRate
from statelink.scenario.model import Scenario


def figure(value: float) -> str:
    """Four decimals, or four digits of a number too small for those."""
    value = float(f"{value:.9g}")  # so that a value and its bound round the same way
    return f"{value:.4f}" if abs(value) >= 0.1 or not value else f"{value:#.4g}"


def unit(scenario: Scenario) -> str:
    """Mbit/s, where the bandwidth is known."""
    return "Mbit/s" if scenario.radio.bandwidth_mhz else "bit/s/Hz"


def amount(scenario: Scenario, rate: float) -> str:
    """A rate in bit/s/Hz as a number in the `unit`."""
    bandwidth = scenario.radio.bandwidth_mhz
    return mbps(rate * bandwidth) if bandwidth else figure(rate)


def short_rate(scenario: Scenario, rate: float) -> str:
    return f"{amount(scenario, rate)} {unit(scenario)}"


def rate_text(scenario: Scenario, rate: float) -> str:
    both = f" ({figure(rate)} bit/s/Hz)" if scenario.radio.bandwidth_mhz else ""
    return short_rate(scenario, rate) + both


def mbps(rate: float) -> str:
    return f"{rate:,.2f}" if rate >= 1 or not rate else f"{rate:#.3g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def session_text(session: SessionRate) -> str:
    ends = session.sources, session.destinations
    return " → ".join(" | ".join(end) if len(end) <= 3 else f"any of {len(end)}" for end in ends)


def fair_rate(scenario: Scenario, result: Result) -> tuple[float, str] | None:
    """What a fair objective maximises, as a rate and its meaning; None under `sum`."""
    weights = [
        s.weight for s, r in zip(scenario.sessions, result.sessions, strict=True) if r.reachable
    ]
    if result.objective == "sum" or not weights:
        return None
    weighted = any(weight != 1 for weight in weights)
    if result.objective == "max-min":
        return result.value, f"the least {'rate per unit of weight' if weighted else 'rate'}"
    return math.exp(result.value / sum(weights)), f"the {'weighted ' * weighted}geometric mean"
