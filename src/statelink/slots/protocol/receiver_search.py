"""The heaviest independent set, by branching on receivers.

Once the set of receivers (node, receive state) is fixed, a state-link is usable if its sender
disturbs no member but its own and is not at a member's node; what is left is a matching of
receivers to transmitters. Receiving nodes are taken in a fixed order, and the problem is solved for
each suffix of that order, shortest first, so that each optimum bounds the next search (a "Russian
doll" search). The stack is explicit, so that the search can pause for a look at the clock.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.compiled import compiled, inlined
from statelink.slots.protocol.view import View

Bits = NDArray[np.uint64]

KEPT_SETS = 251  # hashed by their links, the heaviest in each cell
NEARLY = 0.85  # of the best so far; lighter sets are not kept
ONE = np.uint64(1)
DEPTH, ROOT = 0, 1  # places in `_Stack.at`


class _Problem(NamedTuple):
    """Receivers are numbered in search order; each one's options are listed heaviest first."""

    option_start: Ints
    option_weight: Floats
    option_sender: Ints
    option_tx: Ints
    place: Ints  # of each receiver's node in the order
    silenced: Bits  # by receiver: the senders that may serve no other receiver beside it
    spoiled: Bits  # by sender: the receivers that it rules out, unless it serves them
    nodes: int
    margin: Floats  # by place: how far above the best set met that suffix's bound may be
    floor: Floats  # by place: what that suffix's bound may be in any case


class _Stack(NamedTuple):
    """Row d of each table describes the search with d receivers chosen."""

    at: Ints
    best: Floats  # one number: the heaviest set met
    suffix_best: Floats  # by place: a bound on the sets whose receivers are there or later
    chosen: Ints
    chosen_option: Ints  # [d, k]: the heaviest usable option of the k-th chosen receiver
    chosen_weight: Floats
    blocked: Bits  # senders silenced by at least one chosen receiver
    blocked_twice: Bits
    candidate: Ints
    candidate_option: Ints
    ahead: Floats  # [d, k]: a bound on what candidates k and later can add
    candidates: Ints  # how many
    cursor: Ints  # the next one to try
    found: Ints  # heavy sets, as options, padded with −1
    found_weight: Floats


class ReceiverSearch:
    """One search of a view. `order` lists its receiving nodes; any order is correct.

    A proof is quicker if its bound may be `slack`, as a fraction, above the heaviest set, or as
    high as `enough`.
    """

    def __init__(self, view: View, order: Ints, slack: float = 0.0, enough: float = 0.0) -> None:
        self.order = order
        places, receivers, senders = len(order), len(view.receiver_node), len(view.sender_node)
        place_of = np.zeros(view.nodes, np.int64)
        place_of[order] = np.arange(places)
        best = np.zeros(receivers)
        np.maximum.at(best, view.receiver, view.weight)
        ranked = np.lexsort((-best, place_of[view.receiver_node]))
        number = np.argsort(ranked)
        options = np.lexsort((-view.weight, number[view.receiver]))
        self._vertex = view.vertex[options]
        self._node_best = np.zeros(places)
        np.maximum.at(self._node_best, place_of[view.receiver_node], best)
        silenced, spoiled = _bit_tables(view, number)
        self._problem = problem = _Problem(
            np.searchsorted(number[view.receiver][options], np.arange(receivers + 1)),
            view.weight[options],
            view.sender[options],
            view.tx[options],
            place_of[view.receiver_node][ranked],
            silenced,
            spoiled,
            view.nodes,
            1 + slack * np.linspace(1, 0, places) ** 2,
            enough - np.r_[0.0, np.cumsum(self._node_best)],
        )
        depth = min(places, len(np.unique(view.tx))) + 2
        self._stack = stack = _Stack(
            at=np.array([0, places]),
            best=np.zeros(1),
            suffix_best=np.zeros(places + 1),
            chosen=np.zeros(depth, np.int64),
            chosen_option=np.zeros((depth, depth), np.int64),
            chosen_weight=np.zeros(depth),
            blocked=np.zeros((depth, senders // 64 + 1), np.uint64),
            blocked_twice=np.zeros((depth, senders // 64 + 1), np.uint64),
            candidate=np.zeros((depth, receivers), np.int64),
            candidate_option=np.zeros((depth, receivers), np.int64),
            ahead=np.zeros((depth, receivers)),
            candidates=np.zeros(depth, np.int64),
            cursor=np.zeros(depth, np.int64),
            found=np.full((KEPT_SETS, depth), -1),
            found_weight=np.zeros(KEPT_SETS),
        )
        stack.candidate[0] = np.arange(receivers)
        stack.candidate_option[0] = problem.option_start[:-1]
        stack.candidates[0] = stack.cursor[0] = receivers
        self.done = False

    def advance(self, work: int) -> None:
        """Search on for about `work` steps of a few nanoseconds each."""
        self.done = _advance(self._problem, self._stack, work)

    @property
    def best(self) -> float:
        """The weight of the heaviest set met."""
        return float(self._stack.best[0])

    @property
    def bound(self) -> float:
        """No independent set is heavier than this."""
        solved = 0 if self.done else min(self._stack.at[ROOT] + 1, len(self._node_best))
        return float(self._stack.suffix_best[solved] + self._node_best[:solved].sum())

    def sets(self) -> list[Ints]:
        """The heaviest set met, then varied others that come near it."""
        weight = self._stack.found_weight
        ranked = np.argsort(-weight, kind="stable")
        rows = self._stack.found[ranked[weight[ranked] > NEARLY * self.best]]
        return [np.sort(self._vertex[row[row >= 0]]) for row in rows]


@compiled
def _bit_tables(view: View, number: Ints) -> tuple[Bits, Bits]:
    receivers, senders = len(view.receiver_node), len(view.sender_node)
    silenced = np.zeros((receivers, senders // 64 + 1), np.uint64)
    spoiled = np.zeros((senders, receivers // 64 + 1), np.uint64)
    own = 0
    for s in range(senders):
        while own < receivers and view.receiver_node[own] < view.sender_node[s]:
            own += 1
        heard = view.out_start[s + 1] - view.out_start[s]
        for k in range(heard + receivers - own):
            r = view.out[view.out_start[s] + k] if k < heard else own + k - heard
            if k >= heard and view.receiver_node[r] != view.sender_node[s]:
                break
            silenced[number[r], s >> 6] |= ONE << np.uint64(s & 63)
            spoiled[s, number[r] >> 6] |= ONE << np.uint64(number[r] & 63)
    return silenced, spoiled


@compiled
def _advance(problem: _Problem, stack: _Stack, work: int) -> bool:
    start, weight, sender, tx, place, silenced, spoiled, _, margin, floor = problem
    at, heaviest, suffix_best, chosen, chosen_option, chosen_weight, blocked, twice = stack[:8]
    candidate, candidate_option, ahead, count, cursor, found, found_weight = stack[8:]
    dead, common = np.empty_like(spoiled[0]), np.empty_like(spoiled[0])
    assigned, profit = np.empty_like(chosen), np.empty_like(chosen_weight)
    by_node, price = np.full((5, problem.nodes), -1, np.int64), np.zeros((2, problem.nodes))
    d, root = at[DEPTH], at[ROOT]
    while work > 0:
        k = cursor[d]
        if d == 0:
            if k == count[0] or place[k] != root:  # this suffix is solved
                if root == 0:
                    return True
                root -= 1
                suffix_best[root] = max(
                    suffix_best[root + 1], heaviest[0] * margin[root], floor[root]
                )
                k = np.searchsorted(place, root)
        elif k == count[d] or chosen_weight[d] + ahead[d, k] <= suffix_best[root]:
            d -= 1
            continue
        cursor[d] = k + 1
        r, best = candidate[d, k], suffix_best[root]
        work -= 8
        later = k + 1
        while later < count[d] and place[candidate[d, later]] == place[r]:
            later += 1
        rest = suffix_best[root + 1] if d == 0 else ahead[d, later] if later < count[d] else 0.0

        # Choose r. A sender always disturbs the receiver it serves, so it may be blocked once.
        chosen[d], chosen_option[d + 1, d] = r, candidate_option[d, k]
        total = weight[candidate_option[d, k]]
        if chosen_weight[d] + total + rest <= best:
            continue
        for word in range(blocked.shape[1]):
            twice[d + 1, word] = twice[d, word] | (blocked[d, word] & silenced[r, word])
            blocked[d + 1, word] = blocked[d, word] | silenced[r, word]
        for c in range(d):
            o, end = chosen_option[d, c], start[chosen[c] + 1]
            while o < end and twice[d + 1, sender[o] >> 6] >> np.uint64(sender[o] & 63) & ONE:
                o += 1
            total += weight[o] if o < end else -np.inf
            chosen_option[d + 1, c] = o
        if total + rest <= best:
            continue
        slack = total + rest - best
        loss = _match(problem, stack, d + 1, slack, assigned, profit, by_node, price)
        work -= d
        if loss >= slack:
            continue
        matched = total - loss
        if matched > NEARLY * heaviest[0]:
            heaviest[0], cell = max(heaviest[0], matched), 0
            best = max(best, matched * margin[root])
            suffix_best[root] = best
            for c in range(d + 1):
                cell = (cell * 8191 + 127 * place[chosen[c]] + tx[assigned[c]]) % KEPT_SETS
            if matched > found_weight[cell]:
                found_weight[cell] = matched
                for c in range(len(chosen)):
                    found[cell, c] = assigned[c] if c <= d else -1
        if later == count[d] or d + 2 == len(chosen):
            continue

        # A receiver is dead if some chosen one has no good enough option that spares it.
        dead[:] = 0
        for c in range(d + 1):
            first = chosen_option[d + 1, c]
            least = weight[first] - (total + rest - best)
            for word in range(len(dead)):
                common[word] = spoiled[sender[first], word]
            for o in range(first + 1, start[chosen[c] + 1]):
                work -= 1
                if weight[o] <= least:
                    break
                if not twice[d + 1, sender[o] >> 6] >> np.uint64(sender[o] & 63) & ONE:
                    for word in range(len(dead)):
                        common[word] &= spoiled[sender[o], word]
            for word in range(len(dead)):
                dead[word] |= common[word]
        size = 0
        for j in range(later, count[d]):
            q = candidate[d, j]
            if dead[q >> 6] >> np.uint64(q & 63) & ONE:
                continue
            o, end = candidate_option[d, j], start[q + 1]
            while o < end and blocked[d + 1, sender[o] >> 6] >> np.uint64(sender[o] & 63) & ONE:
                o += 1
            work -= o - candidate_option[d, j]
            if o < end:
                candidate[d + 1, size], candidate_option[d + 1, size] = q, o
                size += 1
        work -= count[d] - later

        # Each node adds at most its heaviest option, and each suffix at most its optimum.
        d += 1
        beyond, bound, node = 0.0, 0.0, -1
        for j in range(size - 1, -1, -1):
            if place[candidate[d, j]] != node:
                beyond, node = bound, place[candidate[d, j]]
            bound = min(max(bound, beyond + weight[candidate_option[d, j]]), suffix_best[node])
            ahead[d, j] = bound
        chosen_weight[d], count[d], cursor[d] = matched, size, 0
    at[DEPTH], at[ROOT] = d, root
    return False


@inlined
def _match(
    problem: _Problem, stack: _Stack, size: int, slack: float,
    assigned: Ints, profit: Floats, by_node: Ints, by_node_real: Floats,
) -> float:  # fmt: skip
    """Give each chosen receiver a transmitter of its own, by shortest augmenting paths.

    Returns the weight lost against everyone's first choice, with the options in `assigned`; or
    `slack` as soon as the loss reaches it. The other arrays are scratch space.
    """
    weight, tx, sender = problem.option_weight, problem.option_tx, problem.option_sender
    first, twice = stack.chosen_option, stack.blocked_twice
    owner, mark, via, via_option, met = 0, 1, 2, 3, 4  # rows of by_node; mark is 0 met, 1 settled
    price, distance = 0, 1  # rows of by_node_real
    loss, placed = 0.0, 0
    while placed < size and loss < slack:
        assigned[placed] = o = first[size, placed]
        profit[placed] = weight[o]
        if by_node[owner, tx[o]] < 0:
            by_node[owner, tx[o]] = placed
            placed += 1
            continue
        c, reached, count, nearest = placed, 0.0, 0, -1
        while c >= 0:
            for o in range(first[size, c], problem.option_start[stack.chosen[c] + 1]):
                t, cost = tx[o], reached + profit[c] - weight[o]
                if loss + cost >= slack:
                    break
                if twice[size, sender[o] >> 6] >> np.uint64(sender[o] & 63) & ONE:
                    continue
                cost += by_node_real[price, t]
                if by_node[mark, t] < 0:
                    by_node[mark, t], by_node[met, count], by_node_real[distance, t] = 0, t, np.inf
                    count += 1
                if by_node[mark, t] == 0 and cost < by_node_real[distance, t]:
                    by_node_real[distance, t], by_node[via, t], by_node[via_option, t] = cost, c, o
                if by_node[owner, t] < 0:  # it is free, and every later option is lighter
                    break
            nearest, reached = -1, slack - loss
            for k in range(count):
                t = by_node[met, k]
                if by_node[mark, t] == 0 and by_node_real[distance, t] < reached:
                    nearest, reached = t, by_node_real[distance, t]
            if nearest < 0:
                break
            by_node[mark, nearest], c = 1, by_node[owner, nearest]
        for k in range(count):
            t = by_node[met, k]
            if by_node[mark, t] == 1 and by_node[owner, t] >= 0:
                by_node_real[price, t] += reached - by_node_real[distance, t]
                profit[by_node[owner, t]] -= reached - by_node_real[distance, t]
            by_node[mark, t] = -1
        if nearest < 0:
            loss = slack
            break
        profit[placed] -= reached
        loss += reached
        while c != placed:
            c = by_node[via, nearest]
            freed = tx[assigned[c]]
            by_node[owner, nearest], assigned[c] = c, by_node[via_option, nearest]
            nearest = freed
        placed += 1
    for c in range(placed):
        by_node[owner, tx[assigned[c]]], by_node_real[price, tx[assigned[c]]] = -1, 0.0
    return loss
