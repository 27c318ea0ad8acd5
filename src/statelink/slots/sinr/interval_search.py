"""The heaviest slot under SINR, by branching on receivers and on the noise that they must bear.

A branch has *chosen* receivers, which are on, each with an interval for its noise N, interference
included. Any other receiver has a floor on N. Within an interval a link's weight lies under a line
A − λN, so interference becomes a charge on each sender alone: λ times its power, at every chosen
receiver. What is left is a matching of nodes, whose fractional optimum bounds the branch.

The matched slot is then weighed truly, and the search branches where the estimate was worst.
`_advance` is the search itself. It suits a crowd, and nodes with many states.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints, Places, group, places
from statelink.compiled import kernel, signed, step
from statelink.slots.race import Search
from statelink.slots.sinr.offers import Offers, Rates

WIDTH = 8.0  # of a new interval, top over bottom; 4 or 20 take a third more branches
NARROWEST = 1.05  # likewise; within less, it is quicker to settle the senders
FEW_OFFERS = 3  # of a chosen receiver; with more, its rates are looked up and rounded up
# The estimates' errors are compared to pick a branch. A candidate's counts this much of its worth
# on top, or this much alone if it is only half matched, since odd cycles would stall the search.
MATCHED_EXTRA, HALF_MATCHED = 0.05, 0.02
LINE_ERROR = 0.5  # what a chosen receiver's counts; 1 takes a third more with a rate table
KEPT_SETS = 61  # cells for heavy slots, hashed by their links; more give more varied columns
NEARLY = 0.97  # of the best so far, for a slot to be kept; less keeps more, and lighter ones
PASSED_ON = 0.8  # of the best in the end; less gives the master more, and poorer, columns
ROOMY = 1 + 3e-13  # more than the rounding in a bound, so that equally heavy slots are cut
RULED_OUT = 1e200  # the charge for each unit of power that passes the top of an interval

NONE, ONE = -1, np.uint64(1)
# The ways to branch on an offer: choose its receiver or raise that one's floor; halve its
# receiver's interval; or tell its sending node, or its state, from the receiver's other offers.
CHOOSE, HALVE, BY_NODE, BY_STATE = range(4)


class _ByReceiver(NamedTuple):
    """`Offers` and `Rates`, sorted by receiver and then by sending node."""

    sender: Places  # by offer, like the next four
    tx: Places
    receiver: Places
    price: Floats
    signal: Floats
    rx: Places  # by receiver, its node
    power: Floats  # by sender and receiver
    heard: Floats  # the same, by receiver and sender
    rate_at_most: Floats  # see `Rates.most`
    shift: int
    bearable: Floats  # by step of the rate table, the most noise per unit of signal
    rate: Floats
    after_margin: float
    bonus: float  # on a chosen receiver's offers, so that the matching takes one of them


class _Branches(NamedTuple):
    """A stack of branches, with a row of each table for each."""

    live: Places  # the offers that may still be on
    first: Places  # by receiver, where its live offers begin
    low: Floats  # by receiver, the least noise if it is on
    high: Floats  # the most; infinite unless it is chosen
    guide: Places  # by chosen receiver, its last matched offer, whose chord gives λ
    chosen: Places  # the receivers, in increasing order
    number: Places  # of those


class _Relaxation(NamedTuple):
    """The branch in hand."""

    slope: Floats  # λ of the c-th chosen receiver
    room: Floats  # the noise that it can take beyond `base`
    least: Floats  # [c, receiver]: the least power of its possible senders
    base: Floats  # by receiver, 1 plus all of those
    worth: Floats  # by live offer
    sender: Places


class _Fractional(NamedTuple):
    """A fractional matching, as an assignment of the nodes to themselves, and its dual solution.

    Edge e has the two *halves* 2e and 2e + 1. Half h leads from row end[h] to column end[h ^ 1].
    """

    end: Places
    weight: Floats  # by edge
    offer: Places
    following: Ints  # by half, the next one from the same row
    head: Ints  # by row, its first half
    of_row: Ints  # the assigned half
    of_column: Ints
    u: Floats  # the duals of the rows, and of the columns
    v: Floats
    distance: Floats  # by column, in the search for a path
    via: Ints
    seen: Places


class _Matched(NamedTuple):
    """The slot that the matching suggests, and the heavy ones met so far."""

    offer: Places
    noise: Floats
    edge_at: Ints  # by node
    kept: Ints  # by cell, padded with NONE
    kept_weight: Floats


class IntervalSearch(Search):
    """A branch is cut if it cannot beat the best slot, or `known` by more than `slack`."""

    def __init__(self, offers: Offers, rates: Rates, slack: float, known: float) -> None:
        order = np.argsort(offers.receiver, kind="stable")
        nodes, node = np.unique(
            np.r_[offers.sender_node, offers.receiver_node], return_inverse=True
        )
        tx, rx = np.split(node, [len(offers.sender_node)])
        sender, receiver = offers.sender[order], offers.receiver[order]
        price, signal, best = offers.price[order], offers.signal[order], np.zeros(len(nodes))
        np.maximum.at(best, rx[receiver], price * rates.most[signal.view(np.int64) >> rates.shift])
        self.vertex, self._plain_bound = offers.vertex[order], float(best.sum())
        self._table = _ByReceiver._make(
            (
                *(*places(sender, tx[sender], receiver), price, signal, *places(rx)),
                *(offers.power, offers.power.T.copy(), rates.most, rates.shift),
                *(1 / rates.threshold, rates.rate, rates.after_margin, self._plain_bound),
            )
        )
        self._branches = _root(receiver, len(rx), len(nodes))
        self._space = _workspace(len(order), len(rx), len(nodes))
        self.kept, self.kept_weight = self._space[2].kept, self._space[2].kept_weight
        self._enough, self.nearly = float(known * (1 + slack)), PASSED_ON
        self._depth, self._best = 0, float(known)

    def advance(self, work: int) -> None:
        while work > 0 and not self.done:
            if self._depth + 1 == len(self._branches.number):
                self._branches = _Branches._make(np.concatenate([a] * 4) for a in self._branches)
            state = self._table, self._branches, *self._space
            self._depth, self._best, work = _advance(
                *state, self._enough, self._depth, self._best, work
            )
            self.done = self._depth < 0

    @property
    def bound(self) -> float:
        return max(self._best * ROOMY, self._enough) if self.done else self._plain_bound


def _root(receiver: Ints, receivers: int, nodes: int) -> _Branches:
    live, first = places(np.arange(len(receiver))[None], group(receiver, receivers)[0][None])
    guide, chosen = np.zeros((1, receivers), np.uint32), np.zeros((1, nodes + 1), np.uint32)
    low, high = np.ones((1, receivers)), np.full((1, receivers), np.inf)
    return _Branches(live, first, low, high, guide, chosen, np.zeros(1, np.uint32))


def _workspace(
    offers: int, receivers: int, nodes: int
) -> tuple[_Relaxation, _Fractional, _Matched]:
    (slope, room, u, v, noise), (worth, weight) = np.zeros((5, nodes)), np.zeros((2, offers))
    head, of_row, of_column, via, edge_at = np.zeros((5, nodes), np.int64)
    (seen, matched), (sender, offer) = (np.zeros((2, n), np.uint32) for n in (nodes, offers))
    end, following = np.zeros(2 * offers, np.uint32), np.zeros(2 * offers, np.int64)
    least, distance = np.zeros((nodes, receivers)), np.full(nodes, np.inf)
    return (
        _Relaxation(slope, room, least, np.zeros(receivers), worth, sender),
        _Fractional(
            *(end, weight, offer, following, head, of_row, of_column), u, v, distance, via, seen
        ),
        _Matched(matched, noise, edge_at, np.full((KEPT_SETS, nodes), NONE), np.zeros(KEPT_SETS)),
    )


@kernel
def _advance(
    table: _ByReceiver, at: _Branches, relaxed: _Relaxation, match: _Fractional, slot: _Matched,
    enough: float, d: int, best: float, work: int,
) -> tuple[int, float, int]:  # fmt: skip
    """Go on from the branch in row d, until the stack is full. At the end d is −1."""
    while 0 <= d < len(at.number) - 1 and work > 0:
        live = signed(at.first[d, -1])
        work -= 400 + 7 * live + 4 * len(table.rx) * signed(at.number[d])
        bound, size, bonuses = 0.0, 0, table.bonus * at.number[d]
        if _raise_floors(table, at, relaxed, d):
            _charge_senders(table, at, relaxed, d)
            edges, bound = _weigh_offers(table, at, relaxed, match, d)
            if bound - bonuses > max(best * ROOMY, enough):
                bound, work = _match(match, edges), work - 20 * edges
        if bound - bonuses > max(best * ROOMY, enough):
            size = _take_slot(table, at, match, slot, d)
            best = max(best, _weigh_truly(table, slot, size, NEARLY * best))
        spare = bound - bonuses - max(best * ROOMY, enough)
        if spare <= 0:
            d -= 1
            continue
        way, offer, middle = _worst_estimate(table, at, relaxed, match, slot, d, size)
        if way == NONE and signed(at.first[d, -1]) < live:
            continue  # the floors and slopes are still those of offers that have just been dropped
        if way == NONE:  # all is settled, so only rounding is left
            best, d = (bound - bonuses) / ROOMY, d - 1
            continue
        _drop_by_reduced_cost(table, at, relaxed, match, d, spare)
        _push_first_half(table, at, d, way, offer, middle)
        _keep_second_half(table, at, d, way, offer)
        d += 1
    return d, best, work


@step
def _weight(table: _ByReceiver, o: int, noise: float) -> float:
    sinr = table.after_margin * table.signal[o] / noise
    rate = 0.0 if len(table.rate) else math.log1p(sinr) / math.log(2)
    for k in range(len(table.rate)):
        rate = table.rate[k] if noise <= table.signal[o] * table.bearable[k] else rate
    return table.price[o] * rate


@step
def _at_most(table: _ByReceiver, o: int, noise: float) -> float:
    """`_weight`, rounded up."""
    bits = np.float64(table.signal[o] / noise).view(np.int64)
    return table.price[o] * table.rate_at_most[np.uint64(bits >> table.shift)]


@step
def _chord(table: _ByReceiver, o: int, low: float, high: float) -> float:
    """How fast an offer's weight falls over an interval."""
    if high <= low * (1 + 1e-3):
        return 0.0
    return (_weight(table, o, low) - _weight(table, o, high)) / (high - low)


@step
def _line(table: _ByReceiver, o: int, low: float, high: float, slope: float) -> float:
    """A, for the lowest line A − slope·N over an offer's weight. It is −∞ if there is no rate.

    Shannon's rate is convex, so the interval's ends decide. In a table, each step's last N does.
    """
    if not len(table.rate):
        return max(_weight(table, o, low) + slope * low, _weight(table, o, high) + slope * high)
    top = -np.inf
    for k in range(len(table.rate)):
        edge = table.signal[o] * table.bearable[k]
        if edge < low:
            break
        top = max(top, table.price[o] * table.rate[k] + slope * min(edge, high))
    return top


@step
def _raise_floors(table: _ByReceiver, at: _Branches, relaxed: _Relaxation, d: int) -> bool:
    """Add what the chosen receivers' senders must put on the others. False if it is too much."""
    receivers = np.uint64(len(table.rx))
    for r in range(receivers):
        relaxed.base[r] = 1.0
    for c in range(at.number[d]):
        _find_least_power(table, at, relaxed, d, c)
        for r in range(receivers):
            relaxed.base[r] += relaxed.least[c, r]
    for r in range(receivers):
        at.low[d, r] = max(at.low[d, r], relaxed.base[r])
    for c in range(at.number[d]):
        own = at.chosen[d, c]
        offers, low, high = at.first[d, own + 1] - at.first[d, own], at.low[d, own], at.high[d, own]
        if low > high or not offers:
            return False
        guide = at.live[d, at.first[d, own]] if offers == 1 else at.guide[d, own]
        relaxed.slope[c] = _chord(table, guide, low, high)
        relaxed.room[c] = high * ROOMY - relaxed.base[own]
    return True


@step
def _find_least_power(
    table: _ByReceiver, at: _Branches, relaxed: _Relaxation, d: int, c: int
) -> None:
    own, receivers = at.chosen[d, c], np.uint64(len(table.rx))
    for r in range(receivers):
        relaxed.least[c, r] = np.inf
    for i in range(np.uint64(at.first[d, own]), np.uint64(at.first[d, own + 1])):
        s = table.sender[at.live[d, i]]
        for r in range(receivers):
            power, least = table.power[s, r], relaxed.least[c, r]
            relaxed.least[c, r] = power if power < least else least
    relaxed.least[c, own] = 0.0


@step
def _charge_senders(table: _ByReceiver, at: _Branches, relaxed: _Relaxation, d: int) -> None:
    """Start each live offer's worth at minus what its sender costs the other chosen receivers."""
    for i in range(np.uint64(at.first[d, -1])):
        relaxed.sender[i], relaxed.worth[i] = table.sender[at.live[d, i]], 0.0
    for c in range(at.number[d]):
        r, begin = at.chosen[d, c], at.first[d, 0]
        for k in range(at.number[d]):
            first, end = at.first[d, at.chosen[d, k]], at.first[d, at.chosen[d, k] + 1]
            _charge(table, relaxed, c, r, 0.0, begin, first)
            _charge(table, relaxed, c, r, relaxed.least[k, r], end if k == c else first, end)
            begin = end
        _charge(table, relaxed, c, r, 0.0, begin, at.first[d, -1])


@step
def _charge(
    table: _ByReceiver, relaxed: _Relaxation, c: int, r: int, counted: float, begin: int, end: int
) -> None:
    """For r, the c-th chosen receiver, whose `base` has `counted` of these offers' power."""
    slope, room = relaxed.slope[c], relaxed.room[c] + counted
    for i in range(np.uint64(begin), np.uint64(end)):
        power = table.heard[r, relaxed.sender[i]]
        relaxed.worth[i] -= max(slope * power, (power - room) * RULED_OUT)


@step
def _weigh_offers(
    table: _ByReceiver, at: _Branches, relaxed: _Relaxation, match: _Fractional, d: int
) -> tuple[int, float]:
    """Drop what is ruled out, and make the edges. Returns their number, and a first bound."""
    edges, total, c, size, begin = 0, 0.0, 0, np.uint64(0), np.uint64(0)
    for r in range(np.uint64(len(table.rx))):
        first, end = size, np.uint64(at.first[d, r + ONE])
        for i in range(begin, end):
            at.live[d, size], relaxed.worth[size] = at.live[d, i], relaxed.worth[i]
            size += np.uint64(relaxed.worth[i] > -math.sqrt(RULED_OUT))
        at.first[d, r + ONE], begin = size, end
        if at.high[d, r] < np.inf:
            _add_lines(table, at, relaxed, d, r, relaxed.slope[c])
            c += 1
        else:
            for i in range(first, size):
                gain = _at_most(table, at.live[d, i], at.low[d, r])
                relaxed.worth[i] += gain if gain > 0 else -np.inf
        edges, top = _add_edges(table, at, relaxed, match, d, r, edges)
        total += top
    return edges, total


@step
def _add_lines(
    table: _ByReceiver, at: _Branches, relaxed: _Relaxation, d: int, r: int, slope: float
) -> None:
    """A chosen receiver's offers are worth their line at a noise of 1, and the bonus."""
    begin, end = np.uint64(at.first[d, r]), np.uint64(at.first[d, r + ONE])
    low, high, rough = at.low[d, r], at.high[d, r], end - begin > FEW_OFFERS and not len(table.rate)
    for i in range(begin, end):
        o = at.live[d, i]
        if rough:
            top = max(
                _at_most(table, o, low) + slope * low, _at_most(table, o, high) + slope * high
            )
        else:
            top = _line(table, o, low, high, slope)
        relaxed.worth[i] += top - slope + table.bonus


@step
def _add_edges(
    table: _ByReceiver, at: _Branches, relaxed: _Relaxation, match: _Fractional,
    d: int, r: int, edges: int,
) -> tuple[int, float]:  # fmt: skip
    """One for each node's best offer to r. Returns the number of edges, and r's best worth."""
    top, heaviest, node, e = 0.0, 0.0, NONE, np.uint64(0)
    for i in range(np.uint64(at.first[d, r]), np.uint64(at.first[d, r + ONE])):
        o, worth = at.live[d, i], relaxed.worth[i]
        if worth > 0:
            if signed(table.tx[o]) != node:
                node, heaviest, e, edges = signed(table.tx[o]), 0.0, np.uint64(edges), edges + 1
                match.end[e + e], match.end[e + e + ONE] = node, table.rx[r]
            if worth > heaviest:
                match.weight[e], match.offer[e], heaviest, top = worth, o, worth, max(top, worth)
    return edges, top


@step
def _match(match: _Fractional, edges: int) -> float:
    """The heaviest fractional matching's weight, by the Hungarian method from a greedy start."""
    nodes, total = len(match.u), 0.0
    for i in range(nodes):
        match.head[i] = match.of_row[i] = match.of_column[i] = NONE
        match.u[i] = match.v[i] = 0.0
    for h in range(np.uint64(2 * edges)):
        row, weight = match.end[h], match.weight[h >> ONE]
        match.following[h], match.head[row] = match.head[row], h
        if weight > match.u[row]:
            match.u[row], match.of_row[row] = weight, h
    for i in range(nodes):
        wanted = match.of_row[i]
        if wanted != NONE and match.of_column[match.end[wanted ^ 1]] == NONE:
            match.of_column[match.end[wanted ^ 1]] = wanted
        else:
            match.of_row[i] = NONE
    for i in range(nodes):
        if match.of_row[i] == NONE and match.u[i] > 0:
            _augment(match, i)
    for i in range(nodes):
        total += match.u[i] + match.v[i]
    return total / 2


@step
def _augment(match: _Fractional, root: int) -> None:
    """Along the shortest path to a free column, or to a row whose dual runs out, which is freed."""
    seen = settled = 0
    row, reached, limit, freed, column = root, 0.0, np.inf, root, NONE
    while column == NONE:
        if reached + match.u[row] < limit:
            limit, freed = reached + match.u[row], row
        seen = _reach_columns(match, row, reached, limit, seen)
        nearest, reached = NONE, limit
        for k in range(settled, seen):
            if match.distance[match.seen[k]] < reached:
                nearest, reached = k, match.distance[match.seen[k]]
        if nearest == NONE:
            break
        j = match.seen[nearest]
        if match.of_column[j] == NONE:
            column = signed(j)
        else:
            match.seen[nearest], match.seen[settled] = match.seen[settled], j
            settled, row = settled + 1, signed(match.end[match.of_column[j]])
    _shift_duals(match, root, reached, settled, seen)
    if column == NONE and freed != root:
        column, match.of_row[freed] = signed(match.end[match.of_row[freed] ^ 1]), NONE
    while column != NONE:
        h = match.of_column[column] = match.via[column]
        before, match.of_row[match.end[h]] = match.of_row[match.end[h]], h
        column = NONE if before == NONE else signed(match.end[before ^ 1])


@step
def _reach_columns(match: _Fractional, row: int, reached: float, limit: float, seen: int) -> int:
    h = match.head[row]
    while h != NONE:
        j = match.end[np.uint64(h ^ 1)]
        far = reached + max(match.u[row] + match.v[j] - match.weight[np.uint64(h >> 1)], 0.0)
        if far < min(match.distance[j], limit):
            if match.distance[j] == np.inf:
                match.seen[seen], seen = j, seen + 1
            match.distance[j], match.via[j] = far, h
        h = match.following[np.uint64(h)]
    return seen


@step
def _shift_duals(match: _Fractional, root: int, reached: float, settled: int, seen: int) -> None:
    match.u[root] -= reached
    for k in range(seen):
        j = match.seen[k]
        if k < settled:
            match.v[j] += reached - match.distance[j]
            match.u[match.end[match.of_column[j]]] -= reached - match.distance[j]
        match.distance[j] = np.inf


@step
def _take_slot(
    table: _ByReceiver, at: _Branches, match: _Fractional, slot: _Matched, d: int
) -> int:
    """The assigned edges that share no node, the chosen receivers' first. Returns their number."""
    size, count = 0, signed(at.number[d])
    for i in range(len(slot.edge_at)):
        slot.edge_at[i] = NONE
    for k in range(count + len(slot.edge_at)):
        i = signed(table.rx[at.chosen[d, k]]) if k < count else k - count
        h = match.of_row[i]
        if h != NONE and slot.edge_at[i] == NONE and slot.edge_at[match.end[h ^ 1]] == NONE:
            slot.edge_at[i] = slot.edge_at[match.end[h ^ 1]] = h >> 1
            slot.offer[size], size = match.offer[h >> 1], size + 1
    return size


@step
def _weigh_truly(table: _ByReceiver, slot: _Matched, size: int, least: float) -> float:
    """Find each link's noise. If the slot may outweigh `least`, keep it and return its weight."""
    rough, total, cell = 0.0, 0.0, 0
    for k in range(size):
        noise, r = 1.0, table.receiver[slot.offer[k]]
        for other in range(size):
            noise += 0.0 if other == k else table.heard[r, table.sender[slot.offer[other]]]
        slot.noise[k], rough = noise, rough + _at_most(table, slot.offer[k], noise)
    for k in range(size if rough > least else 0):
        o = slot.offer[k]
        total += _weight(table, o, slot.noise[k])
        cell = (cell + (127 * table.tx[o] + 1) * (table.receiver[o] + 3)) % KEPT_SETS
    if total > max(slot.kept_weight[cell], least):
        slot.kept_weight[cell] = total
        for k in range(slot.kept.shape[1]):
            slot.kept[cell, k] = signed(slot.offer[k]) if k < size else NONE
    return total


@step
def _worst_estimate(
    table: _ByReceiver, at: _Branches, relaxed: _Relaxation, match: _Fractional, slot: _Matched,
    d: int, size: int,
) -> tuple[int, int, float]:  # fmt: skip
    """The way to branch, the offer to do it on, and for `HALVE` the noise at which."""
    way, offer, middle, worst = NONE, 0, 0.0, -np.inf
    for k in range(size):
        o, noise = signed(slot.offer[k]), slot.noise[k]
        r = table.receiver[o]
        low, high = at.low[d, r], at.high[d, r]
        if high == np.inf:
            hoped, true = _at_most(table, o, low), _at_most(table, o, max(noise, low))
            if (1 + MATCHED_EXTRA) * hoped - true > worst:
                way, offer, worst = CHOOSE, o, (1 + MATCHED_EXTRA) * hoped - true
            continue
        at.guide[d, r] = o
        slope = relaxed.slope[_place_of(at, d, r)]
        error = _line(table, o, low, high, slope) - slope * noise - _weight(table, o, noise)
        if LINE_ERROR * error > worst:
            remedy, blamed, edge = _remedy(table, at, slot, d, size, k, error)
            if remedy != NONE:
                way, offer, middle, worst = remedy, blamed, edge, LINE_ERROR * error
    for i in range(len(slot.edge_at)):
        h = match.of_row[i]
        if h != NONE and slot.edge_at[i] != h >> 1:
            o = signed(match.offer[h >> 1])
            error = HALF_MATCHED * _at_most(table, o, at.low[d, table.receiver[o]])
            if error > worst and _way_to_settle(table, at, d, o) != NONE:
                way, offer, worst = _way_to_settle(table, at, d, o), o, error
    return way, offer, middle


@step
def _place_of(at: _Branches, d: int, r: int) -> int:
    c = 0
    while at.chosen[d, c] != r:
        c += 1
    return c


@step
def _remedy(
    table: _ByReceiver, at: _Branches, slot: _Matched, d: int, size: int, k: int, error: float
) -> tuple[int, int, float]:
    """For the error in the line of the slot's k-th link, whose receiver is chosen.

    If the slope was another offer's, tell the two apart. Otherwise halve the interval, and if it
    is too narrow for that, settle the loudest sender.
    """
    o, noise = signed(slot.offer[k]), slot.noise[k]
    r, way = table.receiver[o], _way_to_settle(table, at, d, o)
    low, high = at.low[d, r], at.high[d, r]
    slope = _chord(table, o, low, high)
    own_error = _line(table, o, low, high, slope) - slope * noise - _weight(table, o, noise)
    if way != NONE and (own_error < error / 2 or error <= 0):
        return way, o, 0.0
    middle = _halfway(table, o, low, high)
    if middle > 0 and error > 0:
        return HALVE, o, middle
    loudest, blamed = -1.0, o
    for other in range(size):
        q = signed(slot.offer[other])
        power = 0.0 if other == k else table.heard[r, table.sender[q]]
        if power > loudest and _way_to_settle(table, at, d, q) != NONE:
            loudest, blamed = power, q
    return _way_to_settle(table, at, d, blamed), blamed, 0.0


@step
def _way_to_settle(table: _ByReceiver, at: _Branches, d: int, o: int) -> int:
    """The next step to a branch in which this offer is surely on, or NONE if it is already."""
    r = table.receiver[o]
    if at.high[d, r] == np.inf:
        return CHOOSE
    first, last = at.live[d, at.first[d, r]], at.live[d, at.first[d, r + 1] - 1]
    return NONE if first == last else BY_STATE if table.tx[first] == table.tx[last] else BY_NODE


@step
def _halfway(table: _ByReceiver, o: int, low: float, high: float) -> float:
    """The interval's middle in dB, or the nearest edge of a rate step. It is 0 if there is none."""
    middle, nearest, off = math.sqrt(low * high), 0.0, np.inf
    if not len(table.rate):
        return middle if high > NARROWEST * low else 0.0
    for k in range(len(table.rate)):
        edge = table.signal[o] * table.bearable[k]
        if low <= edge < high and max(edge / middle, middle / edge) < off:
            nearest, off = edge, max(edge / middle, middle / edge)
    return nearest


@step
def _drop_by_reduced_cost(
    table: _ByReceiver,
    at: _Branches,
    relaxed: _Relaxation,
    match: _Fractional,
    d: int,
    spare: float,
) -> None:
    """An offer goes if it falls short of its two nodes' duals by all that the bound can spare."""
    for j in range(len(match.u)):
        match.u[j] = (match.u[j] + match.v[j]) / 2
    size, begin = np.uint64(0), np.uint64(0)
    for r in range(np.uint64(len(table.rx))):
        end, least = np.uint64(at.first[d, r + ONE]), match.u[table.rx[r]] - spare
        for i in range(begin, end):
            at.live[d, size] = o = at.live[d, i]
            size += np.uint64(relaxed.worth[i] - match.u[table.tx[o]] > least)
        at.first[d, r + ONE], begin = size, end


@step
def _push_first_half(
    table: _ByReceiver, at: _Branches, d: int, way: int, offer: int, middle: float
) -> None:
    """Fill the next row with the half that has the lower noise, or the offer's node or state."""
    own, size, count = table.receiver[offer], np.uint64(0), 0
    busy = NONE if way == HALVE else signed(table.rx[own] if way == CHOOSE else table.tx[offer])
    for r in range(np.uint64(len(table.rx))):
        begin, end = np.uint64(at.first[d, r]), np.uint64(at.first[d, r + ONE])
        for i in range(begin, end if r == own or table.rx[r] != busy else begin):
            at.live[d + 1, size] = o = at.live[d, i]
            size += np.uint64(_alike(table, way, o, offer) if r == own else table.tx[o] != busy)
        at.first[d + 1, r + ONE], at.guide[d + 1, r] = size, at.guide[d, r]
        at.low[d + 1, r], at.high[d + 1, r], at.chosen[d + 1, count] = (
            at.low[d, r],
            at.high[d, r],
            r,
        )
        count += r == own or at.high[d, r] < np.inf
    at.number[d + 1], at.guide[d + 1, own] = count, offer
    if way <= HALVE:
        at.high[d + 1, own] = middle if way == HALVE else WIDTH * at.low[d, own]


@step
def _keep_second_half(table: _ByReceiver, at: _Branches, d: int, way: int, offer: int) -> None:
    """Leave in row d what the next row does not cover."""
    own = table.receiver[offer]
    if way <= HALVE:
        at.low[d, own] = at.high[d + 1, own] * (1 + 2.0**-52)
        return
    size = np.uint64(at.first[d, own])
    for i in range(size, np.uint64(at.first[d, -1])):
        at.live[d, size] = o = at.live[d, i]
        size += np.uint64(table.receiver[o] != own or not _alike(table, way, o, offer))
    gone = at.first[d, -1] - size
    for r in range(own + 1, len(table.rx) + 1):
        at.first[d, r] -= gone


@step
def _alike(table: _ByReceiver, way: int, o: int, offer: int) -> bool:
    """Whether o, at the same receiver, goes into the first half with the offer."""
    return way <= HALVE or (o == offer if way == BY_STATE else table.tx[o] == table.tx[offer])
