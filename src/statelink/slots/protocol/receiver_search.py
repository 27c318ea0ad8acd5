"""The heaviest independent set, by branching on receivers. `_advance` is the search itself.

Once the set of receivers (node, receive state) is fixed, a state-link is usable if its sender
disturbs no member but its own and is not at a member's node; what is left is a matching of
receivers to transmitters. Receiving nodes are taken in a fixed order, and the problem is solved for
each suffix of that order, shortest first, so that each optimum bounds the next search (a "Russian
doll" search). The stack is explicit, so that the search can pause for a look at the clock.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.compiled import kernel, step
from statelink.slots.interface import Heaviest
from statelink.slots.protocol.view import View
from statelink.slots.race import Search

Bits = NDArray[np.uint64]

KEPT_SETS = 251  # cells for heavy sets, hashed by their links; more give more varied columns
NEARLY = 0.85  # of the best so far, for a set to be kept; less keeps more, but lighter ones
LEAST_LAG = 0.2  # of the goal; less gives the leader more turns, and it may be stuck near its end
ONE = np.uint64(1)
NONE = -1


class _Receivers(NamedTuple):
    """They are numbered in search order. An *offer* is a state-link into one, heaviest first."""

    start: Ints  # receiver r has the offers from start[r] to start[r + 1] − 1
    weight: Floats  # by offer
    sender: Ints
    tx: Ints
    place: Ints  # by receiver, of its node in the order
    silenced: Bits  # by receiver: the senders that may serve no other receiver beside it
    spoiled: Bits  # by sender: the receivers that it rules out, unless it serves them


class _Branch(NamedTuple):
    """Row d of each table describes the search with d receivers chosen."""

    chosen: Ints
    offer: Ints  # [d, c]: the heaviest usable offer of the c-th chosen receiver
    weight: Floats  # of the chosen receivers' best matching
    once: Bits  # senders silenced by at least one chosen receiver
    twice: Bits
    candidate: Ints  # the receivers that may follow
    candidate_offer: Ints
    candidates: Ints  # how many
    ahead: Floats  # [d, k]: a bound on what candidates k and later can add
    cursor: Ints  # the next one to try
    dead: Bits  # two rows of scratch space, by receiver


class _Matching(NamedTuple):
    """Transmitting nodes for the chosen receivers, and the state of a search for a path."""

    offer: Ints  # by chosen receiver
    profit: Floats  # by chosen receiver; with `price`, the matching's dual solution
    price: Floats  # by node, like the rest
    owner: Ints  # the chosen receiver that it serves
    distance: Floats
    settled: Ints  # 1 if the distance is final, 0 if not, and NONE if the node is not met yet
    via: Ints  # the receiver before it on the path
    via_offer: Ints
    met: Ints  # the nodes met, in order


class _Suffixes(NamedTuple):
    """By place, for the sets whose receivers are all there or later."""

    bound: Floats  # a branch is cut unless it can beat its suffix's
    margin: Floats  # how far above the heaviest set met the bound may be
    floor: Floats  # what the bound may be in any case


class _HeavySets(NamedTuple):
    best: Floats  # one number: the heaviest weight met
    offers: Ints  # by cell, padded with NONE
    weight: Floats


class ReceiverSearch(Search):
    """One search of a view. `order` lists its receiving nodes; any order is correct.

    A proof is quicker if its bound may be `slack`, as a fraction, above the heaviest set, or as
    high as `enough`.
    """

    def __init__(self, view: View, order: Ints, slack: float = 0.0, enough: float = 0.0) -> None:
        self.order, places = order, len(order)
        self._receivers, self.vertex = _in_order(view, order)
        start, weight, _, _, place, _, _ = self._receivers
        self._node_best = np.zeros(places)
        np.maximum.at(self._node_best, place, weight[start[:-1]])
        self._suffixes = _Suffixes(
            bound=np.zeros(places + 1),
            margin=1 + slack * np.linspace(1, 0, places) ** 2,
            floor=enough - np.r_[0.0, np.cumsum(self._node_best)],
        )
        rows = min(places, len(np.unique(view.tx))) + 2
        self._space = _empty_branch(self._receivers, rows), _empty_matching(rows, view.nodes)
        self._found = _HeavySets(np.zeros(1), np.full((KEPT_SETS, rows), NONE), np.zeros(KEPT_SETS))
        _, self.kept, self.kept_weight = self._found
        self._depth, self._root, self.nearly = 0, places, NEARLY

    def advance(self, work: int) -> None:
        state = self._receivers, *self._space, self._suffixes, self._found
        self._depth, self._root = _advance(*state, self._depth, self._root, work)
        self.done = self._root < 0

    @property
    def bound(self) -> float:
        solved = min(self._root + 1, len(self._node_best))
        return float(self._suffixes.bound[solved] + self._node_best[:solved].sum())

    def lag(self, goal: float) -> float:
        """A power of 1 takes half as many turns again on a winding network, and 3 saves few."""
        return (max(self.bound - goal, 0.0) + LEAST_LAG * goal) ** 2


class ReusedSearch(ReceiverSearch):
    """A search that starts anew under other weights. It keeps the order of the view's heaviest."""

    def __init__(self, view: View) -> None:
        nodes, best = np.unique(view.rx), np.zeros(view.nodes)
        np.maximum.at(best, view.rx, view.weight)
        super().__init__(view, nodes[np.argsort(-best[nodes], kind="stable")])
        self.uses = 0

    def heaviest(self, weight: Floats, steps: int) -> Heaviest:
        """`weight` is by vertex."""
        _reweigh(self._receivers, self.vertex, weight)
        self._suffixes.bound[:] = self._found.best[:] = self.kept_weight[:] = 0.0
        self._space[0].cursor[0], self.uses = len(self._receivers.place), self.uses + 1
        self._depth, self._root = 0, len(self.order)
        self.advance(steps)
        row = self.kept[self.kept_weight.argmax()]
        sets = [self.vertex[row[row >= 0]]] if self.best else []
        return Heaviest(self.best if self.done else math.inf, sets, self.done)


@kernel
def _reweigh(table: _Receivers, vertex: Ints, weight: Floats) -> None:
    """Sort each receiver's offers again, by insertion. Those with no weight are never chosen."""
    for r in range(len(table.place)):
        for o in range(table.start[r], table.start[r + 1]):
            v, sender, tx = vertex[o], table.sender[o], table.tx[o]
            new = weight[v] if weight[v] > 0 else -np.inf
            while o > table.start[r] and table.weight[o - 1] < new:
                vertex[o], table.weight[o] = vertex[o - 1], table.weight[o - 1]
                table.sender[o], table.tx[o] = table.sender[o - 1], table.tx[o - 1]
                o -= 1
            vertex[o], table.weight[o], table.sender[o], table.tx[o] = v, new, sender, tx


def _in_order(view: View, order: Ints) -> tuple[_Receivers, Ints]:
    """The view's receivers, and the vertex of each offer."""
    receivers, senders = len(view.receiver_node), len(view.sender_node)
    place, best = np.zeros(view.nodes, np.int64), np.zeros(receivers)
    place[order] = np.arange(len(order))
    np.maximum.at(best, view.receiver, view.weight)
    ranked = np.lexsort((-best, place[view.receiver_node]))
    number = np.argsort(ranked)
    offers = np.lexsort((-view.weight, number[view.receiver]))
    silenced = np.zeros((receivers, senders // 64 + 1), np.uint64)
    spoiled = np.zeros((senders, receivers // 64 + 1), np.uint64)
    own = np.searchsorted(view.receiver_node, np.arange(view.nodes + 1))
    _mark_clashes(view, own, number, silenced, spoiled)
    return _Receivers(
        np.searchsorted(number[view.receiver][offers], np.arange(receivers + 1)),
        *(view.weight[offers], view.sender[offers], view.tx[offers]),
        *(place[view.receiver_node][ranked], silenced, spoiled),
    ), view.vertex[offers]


def _empty_branch(table: _Receivers, rows: int) -> _Branch:
    count = len(table.place)
    chosen, candidates, cursor = np.zeros((3, rows), np.int64)
    once, twice = np.zeros((2, rows, table.silenced.shape[1]), np.uint64)
    candidate, offer = np.zeros((2, rows, count), np.int64)
    candidate[0], offer[0], candidates[0], cursor[0] = range(count), table.start[:-1], count, count
    return _Branch(
        *(chosen, np.zeros((rows, rows), np.int64), np.zeros(rows), once, twice),
        *(candidate, offer, candidates, np.zeros((rows, count)), cursor),
        np.zeros((2, table.spoiled.shape[1]), np.uint64),
    )


def _empty_matching(rows: int, nodes: int) -> _Matching:
    owner, settled, via, via_offer, met = np.full((5, nodes), NONE)
    price, distance = np.zeros((2, nodes))
    offer, profit = np.zeros(rows, np.int64), np.zeros(rows)
    return _Matching(offer, profit, price, owner, distance, settled, via, via_offer, met)


@kernel
def _mark_clashes(view: View, own: Ints, number: Ints, silenced: Bits, spoiled: Bits) -> None:
    """A sender clashes with the receivers that it disturbs, and with those of its own node."""
    for s, node in enumerate(view.sender_node):
        for k in range(view.out_start[s], view.out_start[s + 1]):
            _clash(silenced, spoiled, s, number[view.out[k]])
        for r in range(own[node], own[node + 1]):
            _clash(silenced, spoiled, s, number[r])


@step
def _clash(silenced: Bits, spoiled: Bits, sender: int, receiver: int) -> None:
    silenced[receiver, sender >> 6] |= ONE << np.uint64(sender & 63)
    spoiled[sender, receiver >> 6] |= ONE << np.uint64(receiver & 63)


@kernel
def _advance(
    table: _Receivers, branch: _Branch, matching: _Matching, suffixes: _Suffixes, found: _HeavySets,
    d: int, root: int, work: int,
) -> tuple[int, int]:  # fmt: skip
    """Go on with d receivers chosen, in the suffix from `root`. At the end `root` is −1."""
    while work > 0:
        k = branch.cursor[d]
        if d == 0 and (k == branch.candidates[0] or table.place[k] != root):
            root -= 1
            if root < 0:
                break
            k = _open_suffix(table, suffixes, found, root)
        elif d and not _promises(branch, d, k, suffixes.bound[root]):
            d -= 1
            continue
        branch.cursor[d], work = k + 1, work - 8
        later, rest = _after_node(table, branch, d, k)
        if d == 0:
            rest = suffixes.bound[root + 1]
        goal = suffixes.bound[root]
        if branch.weight[d] + table.weight[branch.candidate_offer[d, k]] + rest <= goal:
            continue
        hoped = _choose(table, branch, d, k)
        spare = hoped + rest - goal
        if spare <= 0:
            continue
        work -= d
        loss = _matching_loss(table, branch, matching, d + 1, spare)
        if loss >= spare:
            continue
        weight = hoped - loss
        if weight > NEARLY * found.best[0]:
            _keep(table, branch, matching, d + 1, weight, found)
            suffixes.bound[root] = goal = max(goal, weight * suffixes.margin[root])
        if later < branch.candidates[d] and d + 2 < len(branch.chosen):
            work -= _mark_dead(table, branch, d + 1, hoped + rest - goal)
            work -= _pass_on_candidates(table, branch, d, later)
            d += 1
            _bound_ahead(table, branch, d, suffixes.bound)
            branch.weight[d], branch.cursor[d] = weight, 0
    return d, root


@step
def _has(bits: Bits, row: int, k: int) -> bool:
    return bool(bits[row, k >> 6] >> np.uint64(k & 63) & ONE)


@step
def _first_usable(sender: Ints, offer: int, end: int, silenced: Bits, d: int) -> int:
    """The heaviest offer from this one on whose sender is not silenced, or `end`."""
    while offer < end and _has(silenced, d, sender[offer]):
        offer += 1
    return offer


@step
def _open_suffix(table: _Receivers, suffixes: _Suffixes, found: _HeavySets, root: int) -> int:
    """Start its bound at the shorter suffix's, and return its first receiver."""
    bound, margin, floor = suffixes
    bound[root] = max(bound[root + 1], found.best[0] * margin[root], floor[root])
    first = 0
    while table.place[first] < root:
        first += 1
    return first


@step
def _promises(branch: _Branch, d: int, k: int, goal: float) -> bool:
    return k < branch.candidates[d] and branch.weight[d] + branch.ahead[d, k] > goal


@step
def _after_node(table: _Receivers, branch: _Branch, d: int, k: int) -> tuple[int, float]:
    """The first candidate at a later node than candidate k, and what can be added from there on."""
    for later in range(k + 1, branch.candidates[d]):
        if table.place[branch.candidate[d, later]] != table.place[branch.candidate[d, k]]:
            return later, branch.ahead[d, later]
    return branch.candidates[d], 0.0


@step
def _choose(table: _Receivers, branch: _Branch, d: int, k: int) -> float:
    """Add candidate k, and return the weight if each chosen receiver gets its best usable offer.

    A sender always disturbs the receiver that it serves, so it stays usable if silenced only once.
    """
    r, once, twice = branch.candidate[d, k], branch.once, branch.twice
    branch.chosen[d], branch.offer[d + 1, d] = r, branch.candidate_offer[d, k]
    for word in range(once.shape[1]):
        twice[d + 1, word] = twice[d, word] | (once[d, word] & table.silenced[r, word])
        once[d + 1, word] = once[d, word] | table.silenced[r, word]
    total = table.weight[branch.offer[d + 1, d]]
    for c in range(d):
        end = table.start[branch.chosen[c] + 1]
        branch.offer[d + 1, c] = o = _first_usable(
            table.sender, branch.offer[d, c], end, twice, d + 1
        )
        total += table.weight[o] if o < end else -np.inf
    return total


@step
def _keep(
    table: _Receivers,
    branch: _Branch,
    matching: _Matching,
    d: int,
    weight: float,
    found: _HeavySets,
) -> None:
    """Note the best weight, and put the matched set into its cell unless that has a heavier one."""
    found.best[0], cell = max(found.best[0], weight), 0
    for c in range(d):
        link = 127 * table.place[branch.chosen[c]] + table.tx[matching.offer[c]]
        cell = (cell * 8191 + link) % KEPT_SETS
    if weight > found.weight[cell]:
        found.weight[cell] = weight
        for c in range(len(branch.chosen)):
            found.offers[cell, c] = matching.offer[c] if c < d else NONE


@step
def _mark_dead(table: _Receivers, branch: _Branch, d: int, spare: float) -> int:
    """A receiver is dead if some chosen one has no good enough offer that spares it.

    Row 0 of `dead` gets them. Like the next step, this returns the work that it took.
    """
    dead, words, work = branch.dead, range(branch.dead.shape[1]), 0
    for word in words:
        dead[0, word] = 0
    for c in range(d):
        first = branch.offer[d, c]
        for word in words:
            dead[1, word] = table.spoiled[table.sender[first], word]
        for o in range(first + 1, table.start[branch.chosen[c] + 1]):
            work += 1
            if table.weight[o] <= table.weight[first] - spare:
                break
            if not _has(branch.twice, d, table.sender[o]):
                for word in words:
                    dead[1, word] &= table.spoiled[table.sender[o], word]
        for word in words:
            dead[0, word] |= dead[1, word]
    return work


@step
def _pass_on_candidates(table: _Receivers, branch: _Branch, d: int, later: int) -> int:
    """Copy to the next row those from `later` on that are alive and still have an offer."""
    size, work = 0, branch.candidates[d] - later
    for k in range(later, branch.candidates[d]):
        r, before = branch.candidate[d, k], branch.candidate_offer[d, k]
        if not _has(branch.dead, 0, r):
            offer = _first_usable(table.sender, before, table.start[r + 1], branch.once, d + 1)
            work += offer - before
            if offer < table.start[r + 1]:
                branch.candidate[d + 1, size], branch.candidate_offer[d + 1, size] = r, offer
                size += 1
    branch.candidates[d + 1] = size
    return work


@step
def _bound_ahead(table: _Receivers, branch: _Branch, d: int, suffix_bound: Floats) -> None:
    """Each node adds at most its heaviest offer, and each suffix at most its optimum."""
    beyond, bound, place = 0.0, 0.0, NONE
    for k in range(branch.candidates[d] - 1, -1, -1):
        if table.place[branch.candidate[d, k]] != place:
            beyond, place = bound, table.place[branch.candidate[d, k]]
        bound = max(bound, beyond + table.weight[branch.candidate_offer[d, k]])
        branch.ahead[d, k] = bound = min(bound, suffix_bound[place])


@step
def _matching_loss(
    table: _Receivers, branch: _Branch, matching: _Matching, d: int, spare: float
) -> float:
    """Give each chosen receiver a transmitting node of its own, by shortest augmenting paths.

    Returns the weight lost against everyone's first choice, or `spare` once the loss reaches it.
    """
    loss, placed = 0.0, 0
    while placed < d and loss < spare:
        matching.offer[placed] = offer = branch.offer[d, placed]
        matching.profit[placed] = table.weight[offer]
        if matching.owner[table.tx[offer]] == NONE:
            matching.owner[table.tx[offer]] = placed
        else:
            free, length = _shortest_path(table, branch, matching, d, placed, spare - loss)
            if free == NONE:
                loss = spare
                break
            _augment(table.tx, matching, placed, free)
            matching.profit[placed] -= length
            loss += length
        placed += 1
    for offer in matching.offer[:placed]:
        matching.owner[table.tx[offer]], matching.price[table.tx[offer]] = NONE, 0.0
    return loss


@step
def _shortest_path(
    table: _Receivers, branch: _Branch, matching: _Matching, d: int, new: int, longest: float
) -> tuple[int, float]:
    """Dijkstra's search from the `new` receiver for a free node, or NONE, and its distance."""
    c, nearest, length, count = new, NONE, 0.0, 0
    while c != NONE:
        count = _reach_from(table, branch, matching, d, c, length, longest, count)
        nearest, length = NONE, longest
        for node in matching.met[:count]:
            if matching.settled[node] == 0 and matching.distance[node] < length:
                nearest, length = node, matching.distance[node]
        if nearest == NONE:
            break
        matching.settled[nearest], c = 1, matching.owner[nearest]
    for node in matching.met[:count]:  # new duals, under which the path costs nothing
        if matching.settled[node] == 1 and matching.owner[node] != NONE:
            matching.price[node] += length - matching.distance[node]
            matching.profit[matching.owner[node]] -= length - matching.distance[node]
        matching.settled[node] = NONE
    return nearest, length


@step
def _reach_from(
    table: _Receivers, branch: _Branch, matching: _Matching, d: int,
    c: int, length: float, longest: float, count: int,
) -> int:  # fmt: skip
    """Extend paths by receiver c's offers, and return the new `count` of nodes met."""
    for o in range(branch.offer[d, c], table.start[branch.chosen[c] + 1]):
        node, cost = table.tx[o], length + matching.profit[c] - table.weight[o]
        if cost >= longest:
            break
        if _has(branch.twice, d, table.sender[o]):
            continue
        if matching.settled[node] == NONE:
            matching.settled[node], matching.distance[node], matching.met[count] = 0, np.inf, node
            count += 1
        if matching.settled[node] == 0 and cost + matching.price[node] < matching.distance[node]:
            matching.distance[node] = cost + matching.price[node]
            matching.via[node], matching.via_offer[node] = c, o
        if matching.owner[node] == NONE:  # it is free, and every later offer is lighter
            break
    return count


@step
def _augment(tx: Ints, matching: _Matching, new: int, node: int) -> None:
    """Walk the path back from its free node, and give each receiver on it the next node."""
    c = NONE
    while c != new:
        c = matching.via[node]
        freed = tx[matching.offer[c]]
        matching.owner[node], matching.offer[c] = c, matching.via_offer[node]
        node = freed
