"""The heaviest slot under SINR, by branching on senders.

Once the senders (node, transmit state) are fixed, so is every link's SINR, and what is left is a
matching of senders to receivers. More senders can only lower a rate. So a branch is bounded by what
its senders are worth now, plus what further ones could be worth beside them. That alone is weak,
since the further ones also disturb one another. Two remedies suit two kinds of network.

**By class**, for a crowd. The weight that a sender has in the finished slot puts it in a class, and
senders are added from the highest class down. A chosen one must keep the weight of its class, which
rules out most others, and no further one can be worth more than that class.

**By suffix**, for a wide network. Senders are added in an order of their nodes. The problem is
solved for each suffix of that order, shortest first, and each optimum bounds the next search.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import compiled, inlined
from statelink.slots.race import SLICE
from statelink.slots.sinr.offers import Offers, Rates

# Class k has the weights from entry k + 1 up to entry k, as parts of the heaviest slot's.
CLASSES = np.array([np.inf, 0.4, 0.22, 0.14, 0.09, 0.05, 0.0])
ONE_CLASS = np.array([np.inf, 0.0])
KEPT_SETS = 61  # hashed by their links, the heaviest in each cell
NEARLY = 0.97  # of the best so far; lighter slots are not kept


class SenderStack(NamedTuple):
    """A paused search. Row d of each table describes it with d senders chosen."""

    chosen: Ints  # a sender
    rank: Ints  # and its class
    noise: Floats  # by receiver, with all that the chosen senders add
    live: Ints  # the chosen senders' offers that may still be taken
    against: Floats  # and what each must overcome
    live_start: Ints
    candidate: Ints
    candidates: Ints  # their number
    kept: Floats  # what the chosen senders are worth beside a candidate
    offered: Floats  # what a candidate's offers are worth beside them
    ahead: Floats  # what can be added, if from this candidate on in a class
    cursor: Ints  # a candidate
    trying: Ints  # and a class


def _stack(offers: Offers, alone: Floats) -> SenderStack:
    senders, rows = len(offers.sender_node), min(offers.sender_node[-1] + 1, offers.nodes // 2) + 2
    room = min(len(alone), rows * np.diff(offers.start).max())
    chosen, rank, candidates, cursor, trying = np.zeros((5, rows), np.int64)
    offered = np.empty((rows, len(alone)))
    offered[0] = alone
    return SenderStack(
        *(chosen, rank, np.ones((rows, offers.power.shape[1]))),
        *(np.empty((rows, room), np.int64), np.empty((rows, room))),
        *(np.zeros((rows, rows + 1), np.int64), np.empty((rows, senders), np.int64), candidates),
        *(np.zeros((rows, senders)), offered, np.empty((rows, senders + 1)), cursor, trying),
    )


class SenderSearch:
    """One search: by class if a slot of weight `known` is given, and otherwise by suffix.

    Branches that promise less than `slack` more than the best slot are cut, and the bound allows
    for that. Short suffixes, which are quick to solve, take less of the slack.
    """

    def __init__(self, offers: Offers, rates: Rates, slack: float, known: float = 0.0) -> None:
        # Nodes are renumbered: those that send in their order, then those that only receive.
        ends = np.r_[offers.sender_node, offers.receiver_node]
        _, first, node = np.unique(ends, return_index=True, return_inverse=True)
        tx, rx = np.split(np.argsort(np.argsort(first))[node], [len(offers.sender_node)])
        offers = offers._replace(sender_node=tx, receiver_node=rx, nodes=len(first))
        alone = offers.price * rates.most[offers.signal.view(np.int64) >> rates.shift]
        self._vertex, self._node_best = offers.vertex, np.zeros(tx[-1] + 1)
        np.maximum.at(self._node_best, tx[offers.sender], alone)
        self._suffix_bound = np.append(np.full(tx[-1] + 1, np.inf), 0.0)
        self._found = np.full((KEPT_SETS, offers.nodes // 2 + 1), -1)
        self._found_weight = np.zeros(KEPT_SETS)
        classes = CLASSES * known * (1 + slack) if known else ONE_CLASS
        margins = (1 + slack * np.linspace(1, 0, tx[-1] + 1) ** 2) * (1 + 1e-14)
        self._problem = offers, rates, _stack(offers, alone), classes, margins
        self._place = 0 if known else int(tx[-1]), -1, float(known)
        self.done = False

    def advance(self, work: int) -> None:
        """Search on for about `work` steps of a few nanoseconds each."""
        for _ in range(math.ceil(work / SLICE)):
            outputs = self._suffix_bound, self._found, self._found_weight
            self._place = _search(*self._problem, *outputs, *self._place, SLICE)
            self.done = self._place[0] < 0

    @property
    def best(self) -> float:
        """The weight of the heaviest slot met."""
        return float(self._found_weight.max())

    @property
    def bound(self) -> float:
        """No slot is heavier than this."""
        return float((self._suffix_bound + np.r_[0.0, np.cumsum(self._node_best)]).min())

    def sets(self) -> list[Ints]:
        """The heaviest slot met, then varied others that come near it."""
        ranked = np.argsort(-self._found_weight, kind="stable")
        rows = self._found[ranked[self._found_weight[ranked] > 0.8 * self.best]]
        return [np.sort(self._vertex[row[row >= 0]]) for row in rows]


@inlined
def _at_most(rates: Rates, sinr: float) -> float:
    return rates.most[np.uint64(np.float64(sinr).view(np.int64) >> rates.shift)]


@inlined
def _repeats(nodes: Ints) -> bool:
    for a in range(len(nodes)):
        for b in range(a):
            if nodes[a] == nodes[b]:
                return True
    return False


@compiled
def _search(
    offers: Offers, rates: Rates, stack: SenderStack, classes: Floats, margins: Floats,
    suffix_bound: Floats, found: Ints, found_weight: Floats,
    root: int, d: int, best: float, most_work: int,
) -> tuple[int, int, float]:  # fmt: skip
    """Fills `suffix_bound` and `found`, and returns the `root`, `d` and `best` to go on from.

    The suffix from node `root` is searched, with d senders chosen. At the end `root` is −1.
    """
    _, price, signal, _, receiver, start, tx, receiver_node, power, nodes = offers
    chosen, rank, noise, live, against, live_start, candidate, count = stack[:8]
    kept, offered, ahead, cursor, trying = stack[8:]
    rx, senders, by_suffix, rows = receiver_node[receiver], len(tx), len(classes) == 2, len(chosen)
    at_node, top, worth, work = np.zeros((2, nodes)), np.empty(rows), np.empty(live.shape[1]), 0
    aim = np.empty(rows, np.int64)  # the node that each chosen sender would serve best
    while root >= 0:
        first, margin = np.searchsorted(tx, root), margins[root]
        if d < 0:
            count[0], d, cursor[0], trying[0] = senders - first, 0, -1, 0
            candidate[0, : count[0]] = np.arange(first, senders)
        while d >= 0:
            if work > most_work:
                return root, d, best
            n, k, j, goal = count[d], trying[d], cursor[d], best * margin
            if j < 0:  # a class begins; within one, senders are added in increasing order
                same = d > 0 and k == rank[d - 1]
                cursor[d] = j = np.searchsorted(candidate[d, :n], chosen[d - 1]) if same else 0
                work += _bound_ahead(
                    candidate[d, :n], offered[d], start, tx, rx, suffix_bound,
                    classes[k], classes[k + 1], j, at_node, ahead[d],
                )  # fmt: skip
            if j == n or (d == 0 and by_suffix and tx[first + j] > root):
                if classes[k + 1] > 0 and kept[d, :n].max() + ahead[d, n] > goal:
                    trying[d], cursor[d] = k + 1, -1
                else:
                    d -= 1
                continue
            cursor[d], work = j + 1, work + 1
            if kept[d, j] + ahead[d, j] <= goal:
                continue

            # Add the candidate, and keep the offers that are in their class and good enough.
            s, e, size = candidate[d, j], d + 1, live_start[d, d]
            rest = ahead[d, j + 1] if d or not by_suffix else suffix_bound[root + 1]
            chosen[d], rank[d], total = s, k, 0.0
            for i in range(size):
                live[e, i], against[e, i] = (
                    live[d, i],
                    against[d, i] + power[s, receiver[live[d, i]]],
                )
            for o in range(start[s], start[s + 1]):
                if offered[d, o] >= classes[k + 1]:
                    live[e, size], against[e, size] = o, noise[d, receiver[o]]
                    size += 1
            live_start[d, e], work = size, work + size + 4
            for c in range(d, -1, -1):
                top[c] = -np.inf
                for i in range(live_start[d, c], live_start[d, c + 1]):
                    weight = price[live[e, i]] * _at_most(rates, signal[live[e, i]] / against[e, i])
                    stays = weight >= classes[rank[c] + 1] and weight > 0
                    worth[i] = min(weight, classes[rank[c]]) if stays else -np.inf
                    if worth[i] > top[c]:
                        top[c], aim[c] = worth[i], rx[live[e, i]]
                total += top[c]
                if total < 0:
                    break
            if total + rest <= goal:
                continue
            size = 0
            for c in range(e):
                for i in range(live_start[d, c], live_start[d, c + 1]):
                    if total - top[c] + worth[i] + rest > goal:
                        live[e, size], against[e, size] = live[e, i], against[e, i]
                        size += 1
                live_start[e, c + 1] = size
            # On several channels, senders can count on the same node without disturbing each other.
            matched, contested = total, _repeats(aim[:e])
            if contested or total > NEARLY * best:
                starts, keep = live_start[e, : e + 1], NEARLY * best
                least = min(keep, goal - rest) if contested else keep
                matched = _match(
                    offers, rates, live[e], against[e], starts, least, keep, found, found_weight
                )
                best = max(best, matched)
                goal, work = best * margin, work + 40 + 8 * size
                if matched <= goal - rest:
                    continue
            for r in range(noise.shape[1]):
                noise[e, r] = noise[d, r] + power[s, r]

            # A candidate stays if every chosen sender keeps its class and the goal is in reach.
            m = 0
            for i in range(j + 1 if classes[k + 1] == 0 else 0, n if e + 2 < rows else 0):
                q = candidate[d, i]
                left = total if tx[q] != tx[s] else -np.inf
                for c in range(d, -1, -1):
                    if left + rest <= goal:
                        break
                    weight = 0.0
                    for at in range(live_start[e, c], live_start[e, c + 1]):
                        o, work = live[e, at], work + 2
                        sinr = signal[o] / (against[e, at] + power[q, receiver[o]])
                        weight = max(weight, price[o] * _at_most(rates, sinr))
                    stays = weight >= classes[rank[c] + 1] and weight > 0
                    left += min(weight - top[c], 0.0) if stays else -np.inf
                if left + rest > goal:
                    weight, cap = 0.0, classes[k] if i > j else classes[k + 1]
                    for o in range(start[q], start[q + 1]):
                        sinr, work = signal[o] / noise[e, receiver[o]], work + 2
                        offered[e, o] = min(price[o] * _at_most(rates, sinr), cap)
                        weight = max(weight, offered[e, o])
                    candidate[e, m], kept[e, m] = q, min(left, matched)
                    m += weight > 0
            work, before = work + n + 20, 2 * m
            while 0 < m < 0.95 * before:  # fewer candidates can add less, which rules out more
                work += _bound_ahead(
                    candidate[e, :m], offered[e], start, tx, rx, suffix_bound,
                    np.inf, np.inf, m, at_node, ahead[e],
                )  # fmt: skip
                before, m = m, 0
                for i in range(before):
                    if kept[e, i] + ahead[e, before] > goal:
                        candidate[e, m], kept[e, m] = candidate[e, i], kept[e, i]
                        m += 1
            if m:
                d, count[e], trying[e], cursor[e] = e, m, k, -1
        suffix_bound[root], root = best * margin, root - 1
    return root, d, best


@compiled
def _bound_ahead(
    candidate: Ints, offered: Floats, start: Ints, tx: Ints, rx: Ints, suffix_bound: Floats,
    high: float, low: float, first: int, at_node: Floats, ahead: Floats,
) -> int:  # fmt: skip
    """ahead[j]: what the candidates add if those from j on count up to `high`, others to `low`.

    It is the least of three sums over the nodes: of the best link that each sends, that each
    receives, and that each has an end of, halved. Returns the steps taken.
    """
    at_node[:], steps = 0.0, 20 + at_node.shape[1]
    for s in candidate[: len(candidate) * (low > 0)]:
        for o in range(start[s], start[s + 1]):
            at_node[0, tx[s]] = max(at_node[0, tx[s]], min(offered[o], low))
            at_node[1, rx[o]] = max(at_node[1, rx[o]], min(offered[o], low))
        steps += start[s + 1] - start[s]
    sending = receiving = ends = 0.0
    for i in range(at_node.shape[1] - 1, -1, -1):
        sending = min(sending + at_node[0, i], suffix_bound[min(i, len(suffix_bound) - 1)])
        receiving, ends = receiving + at_node[1, i], ends + max(at_node[0, i], at_node[1, i])
    ahead[len(candidate)] = after = min(sending, receiving, ends / 2)
    for j in range(len(candidate) - 1, first - 1, -1):
        s, i = candidate[j], tx[candidate[j]]
        if j + 1 < len(candidate) and tx[candidate[j + 1]] != i:
            after = ahead[j + 1]
        for o in range(start[s], start[s + 1]):
            worth, r = min(offered[o], high), rx[o]
            if worth > min(at_node[0, i], at_node[1, r]):
                sending += max(worth - at_node[0, i], 0.0)
                receiving += max(worth - at_node[1, r], 0.0)
                ends += max(worth - max(at_node[0, i], at_node[1, i]), 0.0)
                ends += max(worth - max(at_node[0, r], at_node[1, r]), 0.0)
                at_node[0, i], at_node[1, r] = max(at_node[0, i], worth), max(at_node[1, r], worth)
        steps += start[s + 1] - start[s]
        ahead[j] = min(sending, receiving, ends / 2, after + at_node[0, i])
        if low == 0:
            ahead[j] = min(ahead[j], suffix_bound[i])
    return steps


@compiled
def _match(
    offers: Offers, rates: Rates, live: Ints, against: Floats, start: Ints,
    least: float, keep: float, found: Ints, found_weight: Floats,
) -> float:  # fmt: skip
    """The most that the chosen senders are worth with a receiving node each, and `least` at least.

    The rates are the true ones. A slot that is heavier than `keep` goes into `found`.
    """
    size = len(start) - 1
    worth, ahead = np.empty(start[size]), np.zeros(size + 1)
    for c in range(size - 1, -1, -1):
        for n in range(start[c], start[c + 1]):
            sinr = offers.signal[live[n]] / against[n]
            step = np.searchsorted(rates.threshold, sinr, side="right")
            rate = rates.rate[step - 1] if step else 0.0
            rate = rate if len(rates.rate) else math.log1p(sinr) / math.log(2)
            worth[n] = offers.price[live[n]] * rate
            ahead[c] = max(ahead[c], ahead[c + 1] + worth[n])
    pick, total, node = start.copy(), np.zeros(size + 1), np.empty(size, np.int64)
    c, heaviest = 0, least
    while c >= 0:
        if c == size:
            heaviest, cell = total[c], 0
            for k in range(size):
                sender = offers.sender_node[offers.sender[live[pick[k] - 1]]]
                cell = (cell + (127 * sender + 1) * (node[k] + 3)) % KEPT_SETS
            if heaviest > max(found_weight[cell], keep):
                found_weight[cell], found[cell] = heaviest, -1
                for k in range(size):
                    found[cell, k] = live[pick[k] - 1]
        if c == size or pick[c] == start[c + 1]:
            c -= 1
            continue
        n, pick[c] = pick[c], pick[c] + 1
        node[c], total[c + 1] = offers.receiver_node[offers.receiver[live[n]]], total[c] + worth[n]
        if worth[n] > 0 and total[c + 1] + ahead[c + 1] > heaviest and node[c] not in node[:c]:
            c += 1
            pick[c] = start[c]
    return heaviest
