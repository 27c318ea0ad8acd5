"""Whether any slot under SINR outweighs a cutoff, by branch and bound over who sends.

Another sender never raises a rate. So whatever follows from the chosen senders is worth at most
their present worth, plus that of further senders who are disturbed by the chosen ones alone.

A slot's senders are taken in bands of their final weight, heaviest band first, and by number within
a band. A chosen sender must stay in its band, and no later one counts for more than that band. With
a single band the nodes' order is all that counts, and `most[k]` then bounds the slots whose senders
all come from node k on; it is found for the last node first.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.budget.capacity import rate_steps, spectral_efficiency
from statelink.compiled import compiled
from statelink.node_orders import sweep
from statelink.verification.candidates import Candidates, rows_by
from statelink.verification.topology import Topology

STEPS_PER_PAUSE = 2_000_000
BANDS = np.array([np.inf, 0.4, 0.22, 0.14, 0.09, 0.05, 0.0])  # their edges, as parts of the cutoff
DROPPED_BITS = 45  # of an SINR, when its rate is looked up
TRIAL = 1.2
UP = 1 + 1e-13  # on an SINR, so that rounding cannot hide a step of the rate table


class SinrTable(NamedTuple):
    """Senders (node, state) in node order, with their links. Powers are multiples of the noise."""

    node: Ints  # by sender, its node's place in the order
    start: Ints  # by sender, its first link
    receiver: Ints
    peer: Ints  # the place of the receiver's node; nodes that never send come last
    signal: Floats
    price: Floats  # the weight of a unit of rate
    power: Floats  # by sender and receiver; infinite at the sender's own node
    steps: Floats  # the rate table's rows of (SINR, rate); none for Shannon's formula
    ceiling: Floats  # by an SINR's leading bits, a rate that it does not exceed


class SinrStack(NamedTuple):
    """A paused search. There is one row for each depth, which is the number of senders chosen."""

    band: Ints
    at: Ints  # the next of `later` to try; −1 before a band begins
    size: Ints  # of `later`
    chosen: Ints
    noise: Floats  # by receiver
    link: Ints  # by chosen sender, those that it may still use
    links: Ints  # their number
    against: Floats  # the noise on each of them
    later: Ints  # the senders that may follow
    left: Floats  # what the chosen senders are worth beside each of them
    worth: Floats  # by link, beside the chosen senders
    rest: Floats  # see `_room`


def _stack(t: SinrTable, places: int) -> SinrStack:
    rows, senders = min(t.node[-1] + 1, places // 2) + 2, len(t.node)
    band, at, size, chosen = np.zeros((4, rows), np.int64)
    by_link, worth = (rows, rows, np.diff(t.start).max()), np.zeros((rows, len(t.price)))
    worth[0] = t.price * t.ceiling[t.signal.view(np.int64) >> DROPPED_BITS]
    return SinrStack(
        *(band, at, size, chosen, np.ones((rows, t.power.shape[1]))),
        *(np.zeros(by_link, np.int64), np.zeros((rows, rows), np.int64), np.zeros(by_link)),
        *(np.zeros((rows, senders), np.int64), np.zeros((rows, senders))),
        *(worth, np.zeros((rows, senders + 1))),
    )


class SinrGroup:
    def __init__(self, topology: Topology, links: Candidates) -> None:
        radio = topology.scenario.radio
        stride = int(max(links.u.max(), links.v.max())) + 1
        senders, self.sender = np.unique(links.tx * stride + links.u, return_inverse=True)
        receivers, self.receiver = np.unique(links.rx * stride + links.v, return_inverse=True)
        self.tx, self.rx, self.weight = senders // stride, receivers // stride, links.weight
        above_noise_db = np.full((len(senders), len(receivers)), np.inf)
        listening = rows_by(self.rx)
        for i, rows in rows_by(self.tx).items():
            for j in listening.keys() - {i}:
                dbm = topology.dbm(i, j)[
                    senders[rows, None] % stride, receivers[listening[j]] % stride
                ]
                above_noise_db[rows[:, None], listening[j]] = dbm - radio.noise_dbm
        self.power = 10 ** (above_noise_db / 10)
        self.signal = self.power[self.sender, self.receiver]
        self.price = links.weight / spectral_efficiency(
            radio, above_noise_db[self.sender, self.receiver]
        )
        snr_db, rate = np.array(rate_steps(radio)).reshape(-1, 2).T
        with np.errstate(over="ignore"):
            self.steps = np.c_[10 ** (snr_db / 10), rate]
        ends = (np.arange(1, 2047 << 52 - DROPPED_BITS) << DROPPED_BITS).view(np.float64)
        self.ceiling = np.r_[0.0, spectral_efficiency(radio, 10 * np.log10(ends[1:]) + 1e-9)]
        self.nodes, self.place = np.unique(links.tx, return_inverse=True)
        self.alone = np.zeros(len(self.nodes))
        np.maximum.at(self.alone, self.place, self.weight)

    def decide(self, cutoff: float, slack: float) -> Iterator[tuple[float, float]]:
        """Bounds on the optimum, from the search that is the first to prove a looser one."""
        trials = list(self.searches(TRIAL * cutoff, TRIAL * (1 + slack) - 1))
        for k in cycle(range(len(trials))):
            yield (bounds := next(trials[k]))
            if bounds[1] <= TRIAL * cutoff:
                break
        yield from list(self.searches(cutoff, slack))[k]

    def searches(self, cutoff: float, slack: float) -> Iterator[Iterator[tuple[float, float]]]:
        """By bands, which suits a crowd; then from end to end, which suits a wide network."""
        yield self._search(np.argsort(-self.alone, kind="stable"), BANDS * cutoff, cutoff, 0.0)
        heard = np.array(
            [np.median(self.power[rows], axis=0) for rows in rows_by(self.tx).values()]
        )
        kept = self.signal / (self.signal + heard[:, self.receiver])
        near = np.array([np.bincount(self.place, self.weight * (1 - row)) for row in kept])
        near /= np.bincount(self.place, self.weight)
        along = sweep(near + near.T + 1e-9)
        for order in (along, along[::-1]):
            yield self._search(order, BANDS[[0, -1]], cutoff, slack)

    def _search(
        self, order: Ints, bands: Floats, cutoff: float, slack: float
    ) -> Iterator[tuple[float, float]]:
        """Bounds on the optimum, ever closer."""
        everyone = np.r_[self.nodes[order], np.setdiff1d(self.rx, self.nodes)]
        place = np.zeros(everyone.max() + 1, np.int64)
        place[everyone] = np.arange(len(everyone))
        ranked = np.argsort(place[self.tx], kind="stable")
        sender = np.argsort(ranked)[self.sender]
        links = np.argsort(sender, kind="stable")
        table = SinrTable(
            place[self.tx[ranked]],
            np.searchsorted(sender[links], np.arange(len(ranked) + 1)),
            *(self.receiver[links], place[self.rx[self.receiver[links]]]),
            *(self.signal[links], self.price[links], self.power[ranked], self.steps, self.ceiling),
        )
        before = np.r_[0.0, np.cumsum(self.alone[order])]  # what the earlier nodes can add
        most = np.r_[np.full(len(order), np.inf), np.zeros(len(everyone) - len(order) + 1)]
        stack, found, unseen, bound = _stack(table, len(most)), 0.0, 0, before[-1]
        for k in reversed(range(len(order) if len(bands) == 2 else 1)):
            margin = 1 + slack * (1 - k / len(order)) ** 2
            limits = cutoff - before[k], margin, cutoff
            senders = np.flatnonzero(table.node >= k)
            stack.later[0, : len(senders)], stack.size[0] = senders, len(senders)
            stack.band[0], stack.at[0], depth = 0, -1, 0
            while depth >= 0:
                depth, found, steps = _extend(table, stack, depth, bands, most, k, found, *limits)
                unseen += steps
                if unseen >= STEPS_PER_PAUSE or found > cutoff:
                    yield found, bound
                    unseen = 0
            most[k] = max(found, min(found * margin, cutoff), cutoff - before[k])
            bound = max(most[k] + before[k], cutoff) if k else most[0]
        yield found, bound


@compiled
def _rate(t: SinrTable, sinr: float) -> float:
    return t.ceiling[np.uint64(np.float64(sinr).view(np.int64) >> DROPPED_BITS)]


@compiled
def _extend(
    t: SinrTable, stack: SinrStack, depth: int, bands: Floats, most: Floats, first: int,
    found: float,
    floor: float, margin: float, cutoff: float,
) -> tuple[int, float, int]:  # fmt: skip
    """Look for slots above the goal: all of them or, with one band, those that begin at `first`.

    Returns the depth to go on from (−1 at the end), the heaviest weight found, and the steps taken.
    """
    node, start, receiver, _, signal, price, power, _, _ = t
    band, at, count, chosen, noise, link, links, against, later, left, worth, rest = stack
    rows, steps = len(band), 0
    best, scratch = np.zeros(rows), np.zeros((2, len(most)))
    while depth >= 0 and steps <= STEPS_PER_PAUSE and not (steps and found > cutoff):
        goal = max(found, min(found * margin, cutoff), floor)
        size, b, n = count[depth], band[depth], at[depth]
        if n < 0:
            n = 0
            while (
                depth and b == band[depth - 1] and n < size and later[depth, n] < chosen[depth - 1]
            ):
                n += 1
            edges = bands[b], bands[b + 1]
            steps += _room(
                t, later[depth, :size], worth[depth], most, edges, n, scratch, rest[depth]
            )
        if n == size or (depth == 0 and len(bands) == 2 and node[later[0, n]] > first):
            if bands[b + 1] > 0 and left[depth, :size].max() + rest[depth, size] > goal:
                band[depth], at[depth] = b + 1, -1
            else:
                depth -= 1
            continue
        at[depth], s, below, steps = n + 1, later[depth, n], depth + 1, steps + 1
        if left[depth, n] + rest[depth, n] <= goal:
            continue
        room = most[first + 1] if depth == 0 and len(bands) == 2 else rest[depth, n + 1]
        chosen[depth], links[depth, depth], total = s, 0, 0.0
        for o in range(start[s], start[s + 1]):
            k = links[depth, depth]
            link[depth, depth, k], against[depth, depth, k] = o, noise[depth, receiver[o]]
            links[depth, depth] += worth[depth, o] >= bands[b + 1]
        for d in range(depth, -1, -1):
            best[d], kept = -np.inf, 0
            for k in range(links[depth, d] if total >= 0 else 0):
                o, steps = link[depth, d, k], steps + 2
                heard = against[depth, d, k] + (power[s, receiver[o]] if d < depth else 0.0)
                weight = price[o] * _rate(t, signal[o] / heard)
                if weight > 0 and weight >= bands[band[d] + 1]:
                    link[below, d, kept], against[below, d, kept] = o, heard
                    best[d], kept = max(best[d], min(weight, bands[band[d]])), kept + 1
            links[below, d], total = kept, total + best[d]
        if total + room <= goal:
            continue
        for d in range(below):  # a link that loses too much against its sender's best is no use
            kept = 0
            for k in range(links[below, d]):
                o, heard = link[below, d, k], against[below, d, k]
                if total + room + min(price[o] * _rate(t, signal[o] / heard) - best[d], 0.0) > goal:
                    link[below, d, kept], against[below, d, kept], kept = o, heard, kept + 1
            links[below, d] = kept
        if total > found:
            found, steps = (
                _assign(t, link[below], against[below], links[below, :below], found),
                steps + 50,
            )
        for r in range(noise.shape[1]):
            noise[below, r] = noise[depth, r] + power[s, r]
        kept = 0
        for m in range(n + 1 if bands[b + 1] == 0 else 0, size if below + 1 < rows else 0):
            q, own = later[depth, m], 0.0
            beside = total if node[q] != node[s] else -np.inf
            for d in range(depth, -1, -1):
                if beside + room <= goal:
                    break
                weight = 0.0
                for k in range(links[below, d]):
                    o, steps = link[below, d, k], steps + 2
                    heard = against[below, d, k] + power[q, receiver[o]]
                    weight = max(weight, price[o] * _rate(t, signal[o] / heard))
                in_band = weight > 0 and weight >= bands[band[d] + 1]
                beside += min(weight - best[d], 0.0) if in_band else -np.inf
            for o in range(start[q], start[q + 1] if beside + room > goal else 0):
                weight, steps = (
                    price[o] * _rate(t, signal[o] / noise[below, receiver[o]]),
                    steps + 2,
                )
                worth[below, o] = min(weight, bands[b] if m > n else bands[b + 1])
                own = max(own, worth[below, o])
            if own > 0:
                later[below, kept], left[below, kept], kept = q, beside, kept + 1
        steps, size, edges = steps + size + 20, 2 * kept, (np.inf, np.inf)
        while 0 < kept < 0.95 * size:
            size, kept = kept, 0
            steps += _room(
                t, later[below, :size], worth[below], most, edges, size, scratch, rest[below]
            )
            for m in range(size):
                if left[below, m] + rest[below, size] > goal:
                    later[below, kept], left[below, kept] = later[below, m], left[below, m]
                    kept += 1
        if kept:
            depth, count[below], band[below], at[below] = below, kept, b, -1
    return depth, found, steps


@compiled
def _room(
    t: SinrTable, later: Ints, worth: Floats, most: Floats, edges: tuple[float, float], first: int,
    top: Floats, rest: Floats,
) -> int:  # fmt: skip
    """rest[n]: what `later` can add, with those from n on in the band and the others below it.

    A node sends once at most, receives once at most, and is an end of one link at most. `top` is
    scratch space for each node's best link out and in. Returns the steps taken.
    """
    top[:], steps = 0.0, 20 + len(most)
    for s in later[: len(later) if edges[1] > 0 else 0]:
        steps += t.start[s + 1] - t.start[s]
        for o in range(t.start[s], t.start[s + 1]):
            top[0, t.node[s]] = max(top[0, t.node[s]], min(worth[o], edges[1]))
            top[1, t.peer[o]] = max(top[1, t.peer[o]], min(worth[o], edges[1]))
    out = into = ends = 0.0
    for i in range(len(most) - 1, -1, -1):
        out, into = min(out + top[0, i], most[i]), into + top[1, i]
        ends += max(top[0, i], top[1, i])
    rest[len(later)] = beyond = min(out, into, ends / 2)
    for n in range(len(later) - 1, first - 1, -1):
        s, i = later[n], t.node[later[n]]
        beyond = rest[n + 1] if n + 1 < len(later) and t.node[later[n + 1]] != i else beyond
        steps += t.start[s + 1] - t.start[s]
        for o in range(t.start[s], t.start[s + 1]):
            weight, j = min(worth[o], edges[0]), t.peer[o]
            if weight > top[0, i]:
                out, ends = (
                    out + weight - top[0, i],
                    ends + max(weight - max(top[0, i], top[1, i]), 0.0),
                )
                top[0, i] = weight
            if weight > top[1, j]:
                into, ends = (
                    into + weight - top[1, j],
                    ends + max(weight - max(top[0, j], top[1, j]), 0.0),
                )
                top[1, j] = weight
        rest[n] = min(out, into, ends / 2, beyond + top[0, i], most[i] if edges[1] == 0 else np.inf)
    return steps


@compiled
def _assign(t: SinrTable, link: Ints, against: Floats, links: Ints, found: float) -> float:
    """The heaviest way to give each chosen sender a receiving node, or `found` if that is more."""
    size = len(links)
    weight, beyond = np.zeros((size, link.shape[1])), np.zeros(size + 1)
    for d in range(size - 1, -1, -1):
        for k in range(links[d]):
            sinr = t.signal[link[d, k]] / against[d, k]
            rate = 0.0 if len(t.steps) else math.log1p(sinr) / math.log(2)
            for step in range(len(t.steps)):
                rate = max(rate, t.steps[step, 1] if sinr * UP >= t.steps[step, 0] else 0.0)
            weight[d, k] = t.price[link[d, k]] * rate
        beyond[d] = beyond[d + 1] + weight[d].max()
    at, peer, total, d = (
        np.zeros(size + 1, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size + 1),
        0,
    )
    while d >= 0:
        if d == size or at[d] == links[d]:
            found, d = max(found, total[d]), d - 1
            continue
        peer[d], total[d + 1] = t.peer[link[d, at[d]]], total[d] + weight[d, at[d]]
        at[d] += 1
        if total[d + 1] + beyond[d + 1] > found and peer[d] not in peer[:d]:
            d += 1
            at[d] = 0
    return found
