"""From a table of measured powers to each node's states and a power matrix per node pair."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError, more, suggest
from statelink.files.records import MeasuredPowers, Patterns
from statelink.scenario.limits import MAX_POWERS, check_size
from statelink.scenario.parts import OMNI, Antenna


def resolve_powers(
    table: MeasuredPowers, index: dict[str, int], channels: int, source: str
) -> tuple[list[Antenna], dict[tuple[int, int], NDArray[np.float64]]]:
    """A node's states are those the table names for it, in order of first mention."""
    if unknown := [name for name in dict.fromkeys(table.tx + table.rx) if name not in index]:
        hint = suggest(unknown[0], index)
        raise InputError(f"{source}: node {unknown[0]!r}{more(unknown)} is not in nodes{hint}")
    tx, rx = [index[name] for name in table.tx], [index[name] for name in table.rx]
    tx_state, tx_names = _number_states(tx, table.tx_state, len(index))
    rx_state, rx_names = _number_states(rx, table.rx_state, len(index))
    antennas = [
        Antenna(_labels(transmit), _labels(receive), channels=channels)
        for transmit, receive in zip(tx_names, rx_names, strict=True)
    ]
    shapes = {(i, j): (len(tx_names[i]), len(rx_names[j])) for i, j in zip(tx, rx, strict=True)}
    check_size(source, "state pairs", sum(u * v for u, v in shapes.values()), MAX_POWERS)
    powers = {pair: np.full(shape, -np.inf) for pair, shape in shapes.items()}
    for i, j, u, v, dbm in zip(tx, rx, tx_state, rx_state, table.power_dbm, strict=True):
        powers[i, j][u, v] = dbm
    return antennas, powers


def _number_states(
    nodes: list[int], states: tuple[str, ...], count: int
) -> tuple[list[int], list[dict[str, int]]]:
    names: list[dict[str, int]] = [{} for _ in range(count)]
    numbers = [names[i].setdefault(s, len(names[i])) for i, s in zip(nodes, states, strict=True)]
    return numbers, names


def _labels(names: dict[str, int]) -> Patterns:
    """States that have names but no known shape."""
    return Patterns(tuple(names), np.zeros(1), np.zeros((len(names), 1))) if names else OMNI
