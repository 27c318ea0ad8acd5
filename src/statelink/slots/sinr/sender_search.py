"""The heaviest slot under SINR, by branching on senders. `_advance` is the search itself.

Once the senders (node, transmit state) are fixed, so is every link's SINR, and what is left is a
matching of senders to receivers. More senders can only lower a rate. So a branch is bounded by what
its senders are worth now, plus what further ones could be worth beside them. That alone is weak,
since the further ones also disturb one another. So senders are added in an order of their nodes,
the problem is solved for each suffix of that order, shortest first, and each optimum bounds the
next search. This suits a wide network whose nodes have few states.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import kernel, step
from statelink.slots.race import SLICE, Search
from statelink.slots.sinr.offers import Offers, Rates

KEPT_SETS = 61  # cells for heavy slots, hashed by their links; more give more varied columns
NEARLY = 0.97  # of the best so far, for a slot to be kept; less keeps more, but matches more often
PASSED_ON = 0.8  # of the best in the end; less gives the master more, and poorer, columns
THINNED = 0.95  # of the candidates; nearer 1 rules out more of them, in more passes


class _Senders(NamedTuple):
    """`Offers` and `Rates`, with the nodes numbered in search order, and the limits of a search."""

    start: Ints  # by sender, its first offer
    tx: Ints  # by sender, its node
    power: Floats  # by sender and receiver
    price: Floats  # by offer, like the next three
    signal: Floats
    receiver: Ints
    rx: Ints
    rate_at_most: Floats  # see `Rates.most`
    shift: int
    after_margin: float
    suffix_bound: Floats  # by node, on the slots whose senders are all there or later


class _Chosen(NamedTuple):
    """The chosen senders. Row d of a table describes them while there are d."""

    sender: Ints
    top: Floats  # what its best offer is worth now
    aim: Ints  # the node that this offer serves
    noise: Floats  # [d, receiver], with all that they add
    live: Ints  # [d, i]: their offers that may still be taken, sender by sender
    against: Floats  # [d, i]: what each must overcome
    first: Ints  # [d, c]: where the live offers of the c-th begin
    worth: Floats  # [i], now


class _Further(NamedTuple):
    """Row d of each table describes the senders that may follow d chosen ones."""

    sender: Ints
    number: Ints  # of these candidates
    kept: Floats  # what the chosen senders are worth beside a candidate
    offered: Floats  # by offer, what it is worth beside them
    ahead: Floats  # what can be added, if from this candidate on
    cursor: Ints  # the next candidate to try
    at_node: Floats  # scratch space: each node's best link out, and in


class _Matches(NamedTuple):
    """The heavy slots met, and scratch space for matching the chosen senders to nodes."""

    offers: Ints  # by cell, padded with −1
    weight: Floats
    pick: Ints  # by chosen sender, like the rest
    total: Floats
    ahead: Floats


class SenderSearch(Search):
    """One search, in the order that the offers' sending nodes have.

    Branches that promise less than `slack` more than the best slot are cut, and the bound allows
    for that. Short suffixes, which are quick to solve, take less of the slack.
    """

    def __init__(self, offers: Offers, rates: Rates, slack: float) -> None:
        # Nodes are renumbered: those that send in their order, then those that only receive.
        ends = np.r_[offers.sender_node, offers.receiver_node]
        _, first, node = np.unique(ends, return_index=True, return_inverse=True)
        tx, rx = np.split(np.argsort(np.argsort(first))[node], [len(offers.sender_node)])
        alone = offers.price * rates.most[offers.signal.view(np.int64) >> rates.shift]
        self.vertex, self._node_best = offers.vertex, np.zeros(tx[-1] + 1)
        np.maximum.at(self._node_best, tx[offers.sender], alone)
        self._table = table = _Senders(
            *(offers.start, tx, offers.power, offers.price, offers.signal),
            *(offers.receiver, rx[offers.receiver], rates.most, rates.shift, rates.after_margin),
            suffix_bound=np.append(np.full(tx[-1] + 1, np.inf), 0.0),
        )
        chosen, further, found = _empty_stack(table, alone, len(first))
        margins = (1 + slack * np.linspace(1, 0, tx[-1] + 1) ** 2) * (1 + 1e-14)
        self._state = table, chosen, further, found, rates.threshold, rates.rate, margins
        self.kept, self.kept_weight, self.nearly = found.offers, found.weight, PASSED_ON
        self._place = int(tx[-1]), -1, 0.0

    def advance(self, work: int) -> None:
        for _ in range(math.ceil(work / SLICE)):
            self._place = _advance(*self._state, *self._place, SLICE)
            self.done = self._place[0] < 0

    @property
    def bound(self) -> float:
        return float((self._table.suffix_bound + np.r_[0.0, np.cumsum(self._node_best)]).min())


def _empty_stack(table: _Senders, alone: Floats, nodes: int) -> tuple[_Chosen, _Further, _Matches]:
    senders, rows = len(table.tx), min(table.tx[-1] + 1, nodes // 2) + 2
    room = min(len(alone), rows * np.diff(table.start).max())
    sender, aim, number, cursor, pick = np.zeros((5, rows), np.int64)
    (top, total, ahead), offered = np.zeros((3, rows)), np.tile(alone, (rows, 1))
    chosen = _Chosen(
        *(sender, top, aim, np.ones((rows, table.power.shape[1]))),
        *(np.empty((rows, room), np.int64), np.empty((rows, room))),
        *(np.zeros((rows, rows + 1), np.int64), np.empty(room)),
    )
    further = _Further(
        *(np.empty((rows, senders), np.int64), number, np.zeros((rows, senders)), offered),
        *(np.empty((rows, senders + 1)), cursor, np.zeros((2, nodes))),
    )
    found = np.full((KEPT_SETS, rows), -1), np.zeros(KEPT_SETS)
    return chosen, further, _Matches(*found, pick, total, ahead)


@kernel
def _advance(
    table: _Senders, chosen: _Chosen, further: _Further, found: _Matches, threshold: Floats,
    rate: Floats, margins: Floats, root: int, d: int, best: float, work: int,
) -> tuple[int, int, float]:  # fmt: skip
    """Go on with d senders chosen, in the suffix from node `root`. At the end `root` is −1."""
    while root >= 0 and work >= 0:
        if d < 0:
            d, work = 0, work - _open_suffix(table, further, root)
        goal = best * margins[root]
        j = further.cursor[d]
        if j == further.number[d] or (d == 0 and table.tx[further.sender[0, j]] > root):
            d -= 1
            if d < 0:
                table.suffix_bound[root], root = goal, root - 1
            continue
        further.cursor[d], work = j + 1, work - 1
        if further.kept[d, j] + further.ahead[d, j] <= goal:
            continue
        rest = table.suffix_bound[root + 1] if d == 0 else further.ahead[d, j + 1]
        work -= 4 + _choose(table, chosen, further, d, j)
        hoped = weight = _weigh_chosen(table, chosen, d)
        if hoped + rest <= goal:
            continue
        live = _drop_weak_offers(chosen, d, hoped, rest, goal)
        # On several channels, senders can count on the same node without disturbing each other.
        contested = _repeats(chosen.aim, d + 1)
        if contested or hoped > NEARLY * best:
            _weigh_truly(table, chosen, found, d + 1, threshold, rate)
            least = min(NEARLY * best, goal - rest) if contested else NEARLY * best
            weight = _match(table, chosen, found, d + 1, least, NEARLY * best)
            best = max(best, weight)
            goal, work = best * margins[root], work - 40 - 8 * live
            if weight <= goal - rest:
                continue
        _add_noise(table, chosen, d)
        work -= _pass_on_candidates(table, chosen, further, d, hoped, weight, rest, goal)
        work -= _thin_out(table, further, d + 1, goal)
        if further.number[d + 1]:
            further.cursor[d + 1], d = 0, d + 1
    return root, d, best


@step
def _at_most(table: _Senders, offer: int, noise: float) -> float:
    """An offer's weight against this noise, rounded up."""
    bits = np.float64(table.signal[offer] / noise).view(np.int64)
    return table.price[offer] * table.rate_at_most[np.uint64(bits >> table.shift)]


@step
def _open_suffix(table: _Senders, further: _Further, root: int) -> int:
    """Make the senders from node `root` on the candidates, and return the work."""
    further.number[0] = further.cursor[0] = 0
    for s, node in enumerate(table.tx):
        if node >= root:
            further.sender[0, further.number[0]] = s
            further.number[0] += 1
    return _bound_ahead(table, further, 0)


@step
def _choose(table: _Senders, chosen: _Chosen, further: _Further, d: int, j: int) -> int:
    """Add candidate j with its offers, and return the number of live ones."""
    s, size = further.sender[d, j], chosen.first[d, d]
    chosen.sender[d] = s
    for i in range(size):
        chosen.live[d + 1, i] = offer = chosen.live[d, i]
        chosen.against[d + 1, i] = chosen.against[d, i] + table.power[s, table.receiver[offer]]
    for offer in range(table.start[s], table.start[s + 1]):
        if further.offered[d, offer] > 0:
            chosen.live[d + 1, size] = offer
            chosen.against[d + 1, size] = chosen.noise[d, table.receiver[offer]]
            size += 1
    chosen.first[d, d + 1] = size
    return size


@step
def _weigh_chosen(table: _Senders, chosen: _Chosen, d: int) -> float:
    """Their weight if each gets its best offer, or −∞ if one has no rate."""
    total = 0.0
    for c in range(d, -1, -1):
        top = -np.inf
        for i in range(chosen.first[d, c], chosen.first[d, c + 1]):
            weight = _at_most(table, chosen.live[d + 1, i], chosen.against[d + 1, i])
            chosen.worth[i] = weight if weight > 0 else -np.inf
            if chosen.worth[i] > top:
                top, chosen.aim[c] = chosen.worth[i], table.rx[chosen.live[d + 1, i]]
        chosen.top[c], total = top, total + top
        if total < 0:
            break
    return total


@step
def _drop_weak_offers(chosen: _Chosen, d: int, hoped: float, rest: float, goal: float) -> int:
    """Keep the offers with which the goal is in reach, and return their number."""
    size = 0
    for c in range(d + 1):
        for i in range(chosen.first[d, c], chosen.first[d, c + 1]):
            if hoped - chosen.top[c] + chosen.worth[i] + rest > goal:
                chosen.live[d + 1, size] = chosen.live[d + 1, i]
                chosen.against[d + 1, size] = chosen.against[d + 1, i]
                size += 1
        chosen.first[d + 1, c + 1] = size
    return size


@step
def _repeats(nodes: Ints, count: int) -> bool:
    for a in range(count):
        for b in range(a):
            if nodes[a] == nodes[b]:
                return True
    return False


@step
def _weigh_truly(
    table: _Senders, chosen: _Chosen, found: _Matches, d: int, threshold: Floats, rate: Floats
) -> None:
    """Give the live offers their unrounded worth, and sum the senders' best ones from the last."""
    found.ahead[d] = 0.0
    for c in range(d - 1, -1, -1):
        found.ahead[c] = 0.0
        for i in range(chosen.first[d, c], chosen.first[d, c + 1]):
            sinr = table.signal[chosen.live[d, i]] / chosen.against[d, i]
            reached = 0.0 if len(rate) else math.log1p(table.after_margin * sinr) / math.log(2)
            for k in range(len(rate)):
                reached = rate[k] if sinr >= threshold[k] else reached
            chosen.worth[i] = table.price[chosen.live[d, i]] * reached
            found.ahead[c] = max(found.ahead[c], found.ahead[c + 1] + chosen.worth[i])


@step
def _match(
    table: _Senders, chosen: _Chosen, found: _Matches, d: int, least: float, keep: float
) -> float:
    """The most that the chosen senders are worth with a receiving node each, and `least` at least.

    This depth-first search overwrites `aim`. A slot that is heavier than `keep` is kept.
    """
    pick, total, heaviest, c = found.pick, found.total, least, 0
    pick[0] = -1
    while c >= 0:
        pick[c] = i = pick[c] + 1
        if c == d:
            heaviest = total[d]
            _keep(table, chosen, found, d, keep)
        if c == d or i == chosen.first[d, c + 1]:
            c -= 1
            continue
        chosen.aim[c], total[c + 1] = table.rx[chosen.live[d, i]], total[c] + chosen.worth[i]
        promising = chosen.worth[i] > 0 and total[c + 1] + found.ahead[c + 1] > heaviest
        if promising and not _repeats(chosen.aim, c + 1):
            c += 1
            pick[c] = chosen.first[d, c] - 1
    return heaviest


@step
def _keep(table: _Senders, chosen: _Chosen, found: _Matches, d: int, least: float) -> None:
    """Put the matched slot into its cell, if it beats `least` and the slot that is there."""
    cell = 0
    for c in range(d):
        cell = (cell + (127 * table.tx[chosen.sender[c]] + 1) * (chosen.aim[c] + 3)) % KEPT_SETS
    if found.total[d] > max(found.weight[cell], least):
        found.weight[cell] = found.total[d]
        for c in range(found.offers.shape[1]):
            found.offers[cell, c] = chosen.live[d, found.pick[c]] if c < d else -1


@step
def _add_noise(table: _Senders, chosen: _Chosen, d: int) -> None:
    s = chosen.sender[d]
    for r in range(chosen.noise.shape[1]):
        chosen.noise[d + 1, r] = chosen.noise[d, r] + table.power[s, r]


@step
def _pass_on_candidates(
    table: _Senders, chosen: _Chosen, further: _Further, d: int,
    hoped: float, weight: float, rest: float, goal: float,
) -> int:  # fmt: skip
    """Copy to the next row those beside which the goal stays in reach, and return the work."""
    s, count = chosen.sender[d], further.number[d]
    size, work, room_for_more = 0, count + 20, d + 3 < len(chosen.sender)
    for j in range(further.cursor[d], count if room_for_more else 0):
        q = further.sender[d, j]
        if table.tx[q] != table.tx[s]:
            left, looked = _beside(table, chosen, d + 1, q, hoped, rest, goal)
            if left + rest > goal:
                further.sender[d + 1, size], further.kept[d + 1, size] = q, min(left, weight)
                size += _offer(table, chosen, further, d + 1, q) > 0
                looked += table.start[q + 1] - table.start[q]
            work += 2 * looked
    further.number[d + 1] = size
    return work


@step
def _beside(
    table: _Senders, chosen: _Chosen, d: int, q: int, hoped: float, rest: float, goal: float
) -> tuple[float, int]:
    """What the chosen senders are worth while q sends too, and the offers looked at to tell."""
    looked = 0
    for c in range(d - 1, -1, -1):
        if hoped + rest <= goal:
            break
        weight = 0.0
        for i in range(chosen.first[d, c], chosen.first[d, c + 1]):
            offer, looked = chosen.live[d, i], looked + 1
            noise = chosen.against[d, i] + table.power[q, table.receiver[offer]]
            weight = max(weight, _at_most(table, offer, noise))
        hoped += min(weight - chosen.top[c], 0.0) if weight > 0 else -np.inf
    return hoped, looked


@step
def _offer(table: _Senders, chosen: _Chosen, further: _Further, d: int, q: int) -> float:
    """Weigh q's offers beside the chosen senders, and return the best weight."""
    best = 0.0
    for offer in range(table.start[q], table.start[q + 1]):
        weight = _at_most(table, offer, chosen.noise[d, table.receiver[offer]])
        further.offered[d, offer], best = weight, max(best, weight)
    return best


@step
def _thin_out(table: _Senders, further: _Further, d: int, goal: float) -> int:
    """Fewer candidates can add less, which rules out more of them. Returns the work."""
    work, before = 0, 2 * further.number[d]
    while 0 < further.number[d] < THINNED * before:
        before, size = further.number[d], 0
        work += _bound_ahead(table, further, d)
        most = further.ahead[d, 0]
        for j in range(before):
            if further.kept[d, j] + most > goal:
                further.sender[d, size] = further.sender[d, j]
                further.kept[d, size] = further.kept[d, j]
                further.ahead[d, size], size = further.ahead[d, j], size + 1
        further.number[d], further.ahead[d, size] = size, 0.0
    return work


@step
def _bound_ahead(table: _Senders, further: _Further, d: int) -> int:
    """ahead[j]: what the candidates from j on can add. Returns the work.

    It is the least of their suffix's bound, and of three sums over the nodes: of the best link that
    each sends, that each receives, and that each has an end of, halved.
    """
    count, at_node, work = further.number[d], further.at_node, 20 + further.at_node.shape[1]
    for i in range(at_node.shape[1]):
        at_node[0, i] = at_node[1, i] = 0.0
    further.ahead[d, count] = after = out = into = ends = 0.0
    for j in range(count - 1, -1, -1):
        s, i = further.sender[d, j], table.tx[further.sender[d, j]]
        if j + 1 < count and table.tx[further.sender[d, j + 1]] != i:
            after = further.ahead[d, j + 1]
        for offer in range(table.start[s], table.start[s + 1]):
            worth, r = further.offered[d, offer], table.rx[offer]
            if worth > min(at_node[0, i], at_node[1, r]):
                out += max(worth - at_node[0, i], 0.0)
                into += max(worth - at_node[1, r], 0.0)
                ends += max(worth - max(at_node[0, i], at_node[1, i]), 0.0)
                ends += max(worth - max(at_node[0, r], at_node[1, r]), 0.0)
                at_node[0, i], at_node[1, r] = max(at_node[0, i], worth), max(at_node[1, r], worth)
        work += table.start[s + 1] - table.start[s]
        further.ahead[d, j] = min(out, into, ends / 2, after + at_node[0, i], table.suffix_bound[i])
    return work
