"""The network as a scheduler sees it, and the check of each slot that it chooses."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable
from functools import lru_cache
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints, Places, places
from statelink.compiled import bound, kernel
from statelink.errors import InputError
from statelink.graph.edges import neighbours
from statelink.result.model import ScheduledLink
from statelink.result.states import placed_links
from statelink.scenario.model import Scenario
from statelink.scenario.parts import State
from statelink.slots.interface import InterferenceModel

Choose = Callable[[Floats], Any]
Array = TypeVar("Array", bound=NDArray[Any])

KEPT_NUMBERS = 20_000_000  # in the lists of conflicts that are remembered
KEPT_SLOTS = 4096  # whose rates are remembered
WANTED = "expected a list of the indices of state-links"
MASK = "a mask; numpy.flatnonzero turns one into indices"
INDEX, NONE = np.dtype(np.int64), -1


class SimulatedNetwork:
    """What `make(network)` is given. Its arrays have an entry per state-link, and are read-only.

    `tx` and `rx` are places in `nodes`, `tx_state` and `rx_state` number each end's antenna
    states, and `capacity` is in bit/s/Hz. `queues` holds the packets that wait now, with a row for
    each node and a column for each of `destinations`; node i's are in the row `site[i]`. `rng` is
    seeded by the run's seed. A scheduler may add the `messages` that it sends, and leave a `note`
    for the reader.
    """

    def __init__(
        self,
        scenario: Scenario,
        model: InterferenceModel,
        destinations: Iterable[tuple[int, ...]],
        queues: Floats,
        rng: np.random.Generator,
    ) -> None:
        self.scenario, self.model, self.rng, graph = scenario, model, rng, model.graph
        self.nodes = graph.node_ids
        self.destinations = tuple(map(scenario.names, destinations))
        self.site = _read_only(scenario.site)
        self.tx, self.rx, self.capacity = map(_read_only, (graph.tx, graph.rx, graph.capacity))
        self.tx_state, self.rx_state = map(_read_only, (graph.tx_state, graph.rx_state))
        self.queues, self.messages, self.note = _read_only(queues), 0, ""
        self._conflicts = lru_cache(KEPT_NUMBERS // graph.vertices + 1, typed=True)(self._list)
        self._rates = lru_cache(KEPT_SLOTS)(self._supply)
        self._adds_up, self._carried = scenario.traits.adds_up, graph.capacity.copy()
        ends = graph.tx, graph.rx, graph.sender, graph.receiver
        scratch = np.full(graph.nodes, NONE), np.full(graph.nodes * graph.rx_stride, NONE)
        rules = _Legality._make([*places(*ends, graph.heard_start, graph.heard_by), *scratch])
        self._legal = bound(_legal, (rules,), graph.tx)

    def __repr__(self) -> str:
        return f"<SimulatedNetwork: {len(self.nodes):,} nodes, {len(self.tx):,} state-links>"

    def conflicts(self, k: int) -> Ints:
        """The other state-links that may not be on together with state-link k."""
        return self._conflicts(k)

    def rates(self, slot: Iterable[int]) -> Floats:
        """What each state-link of a slot carries. Under SINR that is less than its capacity."""
        slot = as_slot(slot)
        return self.carried(slot)[slot]

    def states(self, k: int) -> tuple[State, State]:
        """The antenna states at the sending and the receiving end of state-link k."""
        tx, rx = (self.scenario.nodes[end[k]].antenna for end in (self.tx, self.rx))
        return tx.tx_states[self.tx_state[k]], rx.rx_states[self.rx_state[k]]

    def find(self, links: Iterable[ScheduledLink]) -> Ints:
        """The state-links of a slot in the schedule of the result that sets the limit."""
        links = tuple(links)
        if not all(isinstance(link, ScheduledLink) for link in links):
            raise InputError("find: expected the links of a slot, such as result.schedule[0].links")
        graph, placed = self.model.graph, placed_links(self.scenario, links)
        found = np.minimum(graph.find(*placed), graph.vertices - 1)
        if (np.array([self.tx, self.rx, self.tx_state, self.rx_state])[:, found] != placed).any():
            raise InputError("find: the links are of another result; give simulate that result")
        return found

    def carried(self, slot: Ints) -> Floats:
        """The rates in a slot, by state-link; only its own entries count.

        For an illegal slot this raises an `InputError` with the links and the cause.
        """
        if not self._legal(slot):
            raise InputError(self._fault(slot))
        if self._adds_up:
            self._carried[slot] = self._rates(slot.tobytes())
        return self._carried

    def _supply(self, slot: bytes) -> Floats:
        return self.model.supply([np.frombuffer(slot, np.int64)]).capacity

    def _list(self, k: int) -> Ints:
        if not isinstance(k, Integral) or not 0 <= k < len(self.tx):
            raise InputError(f"conflicts: {self._unknown(k)}")
        return _read_only(neighbours(self.model.graph, k))

    def _unknown(self, k: object) -> str:
        return f"there is no state-link {k}; they are numbered from 0 to {len(self.tx) - 1}"

    def _fault(self, slot: Ints) -> str:
        if len(unknown := slot[(slot < 0) | (slot >= len(self.tx))]):
            return self._unknown(unknown[0])
        listed, times = np.unique(slot, return_counts=True)
        if times.max() > 1:
            if len(slot) == len(self.tx) and slot.max() <= 1:
                return f"{WANTED}, not {MASK}"
            return f"{self._label(listed[times.argmax()])} is listed more than once"
        # Among this many, two share a node for certain.
        pair = self.model.conflict(slot[: len(self.nodes)])
        assert pair is not None
        a, b = pair
        if shared := {self.tx[a], self.rx[a]} & {self.tx[b], self.rx[b]}:
            cause = f"both use node {self.nodes[min(shared)]}, which has one half-duplex radio"
        else:
            sender, listener = self.nodes[self.tx[a]], self.nodes[self.rx[b]]
            threshold = (
                f"interference_dbm ({self.scenario.radio_of(self.rx[b]).interference_dbm:g})"
            )
            cause = f"node {listener} hears node {sender} above {threshold}"
        return f"{self._label(a)} and {self._label(b)} cannot be on together: {cause}"

    def _label(self, k: int) -> str:
        return f"state-link {k} ({self.nodes[self.tx[k]]} → {self.nodes[self.rx[k]]})"


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def as_slot(chosen: Any) -> Ints:
    """A scheduler's answer, as an array of the one type that compiled code expects."""
    if type(chosen) is np.ndarray and chosen.dtype is INDEX and chosen.strides == (8,):
        return chosen
    if not isinstance(chosen, list | np.ndarray):
        if not isinstance(chosen, Iterable) or isinstance(chosen, str | bytes):
            hint = "; put a single one in square brackets" * isinstance(chosen, Integral)
            raise InputError(f"{WANTED}, not {chosen!r:.60}{hint}")
        chosen = list(chosen)
    try:
        slot = np.asarray(chosen)
    except ValueError:  # lists of different lengths
        raise InputError(f"{WANTED}, not {chosen!r:.60}") from None
    if slot.ndim != 1 or (slot.dtype.kind not in "iu" and len(slot)):
        shown = MASK if slot.dtype == bool else reprlib.repr(slot.tolist())
        raise InputError(f"{WANTED}, not {shown}")
    return slot.astype(np.int64)


class _Legality(NamedTuple):
    """The conflict graph, and scratch space that is NONE between two checks."""

    tx: Places
    rx: Places
    sender: Places
    receiver: Places
    heard_start: Places
    heard_by: Places
    using: Ints  # by node, its state-link in the slot
    served: Ints  # by receiver, likewise


@kernel
def _legal(rules: _Legality, slot: Ints) -> bool:
    legal = True
    for k in slot:
        if not 0 <= k < len(rules.tx):
            return False
    for k in slot:
        legal &= rules.using[rules.tx[k]] == NONE and rules.using[rules.rx[k]] == NONE
        rules.using[rules.tx[k]] = rules.using[rules.rx[k]] = rules.served[rules.receiver[k]] = k
    for k in slot:
        for at in range(rules.heard_start[rules.sender[k]], rules.heard_start[rules.sender[k] + 1]):
            other = rules.served[rules.heard_by[at]]
            legal &= (other == NONE) | (other == k)
    for k in slot:
        rules.using[rules.tx[k]] = rules.using[rules.rx[k]] = NONE
        rules.served[rules.receiver[k]] = NONE
    return legal
