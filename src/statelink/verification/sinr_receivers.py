"""Whether any slot under SINR outweighs a cutoff, by splitting cases on who receives.

In a *case*, some receivers are known to be on, each with its noise N in a known range. Take any
slope λ ≥ 0 for each, and for each of its links the least A such that the link weighs no more than
A − λN in that range. N is 1 plus a power from every other sender, so the slot weighs no more than a
sum with one *term* for each of its links. Then take any *toll* y for each node, not below 0 unless
the node is known to be on. Links share no node, so that sum is at most Σy, plus every pair of
nodes' best term less its two tolls, where that is positive.

This holds whatever the slopes and tolls are, so nothing rests on how they were picked. A case is
closed only if its bound stays below the cutoff by more than rounding can explain. Otherwise it is
split, if need be down to a single slot, which is weighed by sums of positive numbers alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints, Places, places
from statelink.compiled import kernel, signed, step
from statelink.verification.candidates import SinrLinks

STEPS_PER_PAUSE = 2_000_000  # fewer keep a deadline more closely, and cost more calls
FIRST_RANGE = 8.0  # top over bottom, when a receiver is taken to be on
LAST_RANGE = 1.05  # likewise; a narrower one is not split
TOLL_PASSES = 3  # over the nodes; more give closer bounds, and take longer
EXACT_UP_TO = 3  # links of a receiver that is on; the rates of more are looked up
UP = 1 + 1e-13  # on a noise or an SINR, so that rounding cannot rule out a slot or a rate step
TIE = 1 + 2.0**-50  # for the order of a sum, which the weights' own margin covers
NONE, ONE = -1, np.uint64(1)


class _Band(NamedTuple):
    """Links by receiver, and then by sending node. Nodes are numbered from 0."""

    sender: Places
    receiver: Places
    tx: Places
    rx: Places
    price: Floats
    signal: Floats
    power: Floats  # by sender and receiver
    loudest: Floats  # by receiver, a noise that no slot reaches
    bears: Floats  # by step of the rate table, a little more noise per unit of signal than it takes
    rate: Floats
    ceiling: Floats
    dropped_bits: int
    after_margin: float
    plain: float  # a bound on any slot


class _Cases(NamedTuple):
    """A stack of open cases, with a row of each table for each."""

    links: Places  # those that may be on
    size: Ints
    least: Floats  # by receiver, the noise that it has at least if it is on
    most: Floats  # and at most; infinite unless it is known to be on
    guide: Places  # a link that suggests its slope
    toll: Floats  # by node


class _Sums(NamedTuple):
    """The case in hand."""

    on: Places  # the receivers that are known to be on
    begin: Ints  # by receiver, of its links in the case
    slope: Floats
    faintest: Floats  # [r, other]: the least power of any sender to r
    sure: Floats  # by receiver, the noise with those
    term: Floats  # by place in the case's links
    known_on: Ints  # by node, its receiver that is known to be on, or NONE


class _Pairs(NamedTuple):
    """Each receiver's best link from each node. Pair p has the ends 2p and 2p + 1."""

    link: Places
    term: Floats
    node: Places  # by end
    next_end: Ints  # at the same node
    first_end: Ints  # by node
    taken: Ints  # by node, the pair that a trial slot gives it
    slot: Places  # the trial slot's links
    noise: Floats


def by_receivers(links: SinrLinks, cutoff: float) -> Iterator[tuple[float, float]]:
    """The heaviest weight found so far, and one that no slot exceeds."""
    band = _band_of(links)
    count, receivers, nodes = len(band.tx), len(links.rx), max(band.tx.max(), band.rx.max()) + 1
    cases = _Cases(
        *(np.arange(count, dtype=np.uint32)[None], np.array([count])),
        *(np.ones((1, receivers)), np.full((1, receivers), np.inf)),
        *(np.zeros((1, receivers), np.uint32), np.zeros((1, nodes))),
    )  # fmt: skip
    sums = _Sums(
        np.zeros(nodes, np.uint32), np.zeros(receivers + 1, np.int64), np.zeros(receivers),
        np.zeros((receivers, receivers)), np.zeros(receivers), np.zeros(count),
        np.zeros(nodes, np.int64),
    )  # fmt: skip
    pairs = _Pairs(
        np.zeros(count, np.uint32), np.zeros(count), np.zeros(2 * count, np.uint32),
        np.zeros(2 * count, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64),
        np.zeros(nodes, np.uint32), np.zeros(nodes),
    )  # fmt: skip
    depth, found = 0, 0.0
    while depth >= 0:
        if depth + 1 == len(cases.size):
            cases = _Cases._make(np.concatenate([rows] * 4) for rows in cases)
        depth, found = _close_cases(band, cases, sums, pairs, depth, found, cutoff)
        yield found, band.plain if depth >= 0 else max(found, cutoff)


def _band_of(links: SinrLinks) -> _Band:
    order = np.lexsort((links.sender, links.receiver))
    sender, receiver = links.sender[order], links.receiver[order]
    nodes, ends = np.unique(np.r_[links.tx[sender], links.rx[receiver]], return_inverse=True)
    (tx, rx), best = ends.reshape(2, -1), np.zeros(len(nodes))
    np.maximum.at(best, rx, links.weight[order])
    threshold, rate = links.steps.T
    loudest = 2 + 2 * np.where(links.power < np.inf, links.power, 0.0).sum(axis=0)
    return _Band._make(
        (
            *(*places(sender, receiver, tx, rx), links.price[order], links.signal[order]),
            *(links.power, loudest, UP / threshold, np.maximum.accumulate(rate)),
            *(links.ceiling, links.dropped_bits, links.after_margin, float(best.sum())),
        )
    )


@kernel
def _close_cases(
    band: _Band, cases: _Cases, sums: _Sums, pairs: _Pairs, d: int, found: float, cutoff: float
) -> tuple[int, float]:
    """Go on for a while from the case in row d. Returns the next row, which is −1 at the end."""
    steps = 0
    while 0 <= d < len(cases.size) - 1 and steps < STEPS_PER_PAUSE:
        goal, steps = max(found, cutoff), steps + 600 + 10 * cases.size[d]
        on = _add_sure_noise(band, cases, sums, d)
        if on == NONE or _find_terms(band, cases, sums, d, on) <= goal * TIE:
            d -= 1
            continue
        count = _list_pairs(band, cases, sums, pairs, d)
        _adjust_tolls(cases, sums, pairs, d)
        spare = _bound(band, cases, sums, pairs, d, on, count) - goal
        if spare <= 0:
            d -= 1
            continue
        size = _trial_slot(cases, sums, pairs, d)
        found = max(found, _weigh_slot(band, pairs, size))
        _drop_hopeless(band, cases, sums, d, spare)
        d += _split(band, cases, sums, pairs, d, size, count)
        if found > goal:
            break
    return d, found


@step
def _weight(band: _Band, link: int, noise: float) -> float:
    if not len(band.rate):
        sinr = band.after_margin * band.signal[link] / noise
        return band.price[link] * math.log1p(sinr) / math.log(2)
    row = 0
    while row < len(band.rate) and noise < band.signal[link] * band.bears[row]:
        row += 1
    return band.price[link] * band.rate[row - 1] if row else 0.0


@step
def _at_most(band: _Band, link: int, noise: float) -> float:
    bits = np.float64(band.signal[link] / noise).view(np.int64)
    return band.price[link] * band.ceiling[np.uint64(bits >> band.dropped_bits)]


@step
def _height(
    band: _Band, link: int, least: float, most: float, slope: float, exact: bool
) -> tuple[float, float]:
    """The link's greatest weight in this range, and A: the greatest of its weight + slope·N."""
    if not len(band.rate):  # then that is convex in N
        low = _weight(band, link, least) if exact else _at_most(band, link, least)
        high = _weight(band, link, most) if exact else _at_most(band, link, most)
        return low, max(low + slope * least, high + slope * most)
    low = height = 0.0
    for row in range(len(band.rate)):
        end = band.signal[link] * band.bears[row]
        if end <= least:
            break
        low = band.price[link] * band.rate[row]
        height = max(height, low + slope * min(end, most))
    return low, height


@step
def _slope_of(band: _Band, link: int, least: float, most: float) -> float:
    """A range that ends where a rate step does has that step's rate to the last."""
    fall = _weight(band, link, least) - _weight(band, link, most / UP)
    return max(fall, 0.0) / (most - least) if most > 1.001 * least else 0.0


@step
def _index(band: _Band, cases: _Cases, sums: _Sums, d: int) -> None:
    at = 0
    for r in range(len(sums.slope)):
        sums.begin[r] = at
        while at < cases.size[d] and band.receiver[cases.links[d, np.uint64(at)]] == r:
            at += 1
    sums.begin[-1] = at


@step
def _add_sure_noise(band: _Band, cases: _Cases, sums: _Sums, d: int) -> int:
    """List the receivers that are on, and return their number, or NONE if the case has no slot."""
    _index(band, cases, sums, d)
    on, receivers = 0, np.uint64(len(sums.sure))
    for r in range(receivers):
        sums.sure[r] = 1.0
    for node in range(len(sums.known_on)):
        sums.known_on[node] = NONE
    for r in range(len(sums.sure)):
        if cases.most[d, r] < np.inf:
            if sums.begin[r] == sums.begin[r + 1]:
                return NONE
            sums.on[on], sums.known_on[band.rx[cases.links[d, sums.begin[r]]]], on = r, r, on + 1
            _add_faintest(band, cases, sums, d, r)
    for r in range(receivers):
        cases.least[d, r] = max(cases.least[d, r], sums.sure[r] / UP)
    for k in range(on):
        own = sums.on[k]
        if cases.least[d, own] > cases.most[d, own]:
            return NONE
        if sums.begin[own] + 1 == sums.begin[own + 1]:
            cases.guide[d, own] = cases.links[d, sums.begin[own]]
        least, most = cases.least[d, own], cases.most[d, own]
        sums.slope[own] = _slope_of(band, cases.guide[d, own], least, most)
    return on


@step
def _add_faintest(band: _Band, cases: _Cases, sums: _Sums, d: int, on: int) -> None:
    own, receivers = np.uint64(on), np.uint64(len(sums.sure))
    for r in range(receivers):
        sums.faintest[own, r] = np.inf
    for at in range(np.uint64(sums.begin[own]), np.uint64(sums.begin[own + ONE])):
        s = band.sender[cases.links[d, at]]
        for r in range(receivers):
            power, faintest = band.power[s, r], sums.faintest[own, r]
            sums.faintest[own, r] = power if power < faintest else faintest
    sums.faintest[own, own] = 0.0
    for r in range(receivers):
        sums.sure[r] += sums.faintest[own, r]


@step
def _find_terms(band: _Band, cases: _Cases, sums: _Sums, d: int, on: int) -> float:
    """Give each link its term, or drop it if it would be too loud or carry nothing.

    Returns a bound with no negative part: the sum of each receiver's greatest weight.
    """
    kept, total = np.uint64(0), 0.0
    for r in range(len(sums.slope)):
        least, most, best = cases.least[d, r], cases.most[d, r], 0.0
        exact = sums.begin[r + 1] - sums.begin[r] <= EXACT_UP_TO
        for at in range(np.uint64(sums.begin[r]), np.uint64(sums.begin[r + 1])):
            link = cases.links[d, at]
            harm = _harm(band, cases, sums, d, on, link, most < np.inf)
            if harm == np.inf or least > band.loudest[r]:
                continue
            if most < np.inf:
                weight, term = _height(band, link, least, most, sums.slope[r], exact)
                term -= sums.slope[r]
            else:
                weight = term = _at_most(band, link, least)
            cases.links[d, kept], sums.term[kept], best = link, term - harm, max(best, weight)
            kept += np.uint64(weight > 0)
        total += best if best > 0 or most == np.inf else -np.inf
    cases.size[d] = kept
    return total


@step
def _harm(
    band: _Band, cases: _Cases, sums: _Sums, d: int, on: int, link: int, is_on: bool
) -> float:
    """Σ λ·power at the other receivers that are on; infinite if that takes one out of its range."""
    s, own, harm = band.sender[link], band.receiver[link], 0.0
    for k in range(np.uint64(on)):
        r = sums.on[k]
        if r != own:
            counted = sums.faintest[own, r] if is_on else 0.0
            if sums.sure[r] + band.power[s, r] > (cases.most[d, r] + counted) * UP:
                return np.inf
            harm += sums.slope[r] * band.power[s, r]
    return harm


@step
def _list_pairs(band: _Band, cases: _Cases, sums: _Sums, pairs: _Pairs, d: int) -> int:
    """Returns their number. A term below 0 counts only at a receiver that is on."""
    count, p, tx, receiver = 0, np.uint64(0), NONE, NONE
    for node in range(len(pairs.first_end)):
        pairs.first_end[node] = NONE
    for at in range(np.uint64(cases.size[d])):
        link, term = cases.links[d, at], sums.term[at]
        if term <= 0 and sums.known_on[band.rx[link]] == NONE:
            continue
        if signed(band.tx[link]) != tx or signed(band.receiver[link]) != receiver:
            tx, receiver, p = signed(band.tx[link]), signed(band.receiver[link]), np.uint64(count)
            pairs.term[p], count = -np.inf, count + 1
            for end, node in ((p + p, band.tx[link]), (p + p + ONE, band.rx[link])):
                pairs.node[end], pairs.next_end[end] = node, pairs.first_end[node]
                pairs.first_end[node] = end
        if term > pairs.term[p]:
            pairs.link[p], pairs.term[p] = link, term
    return count


@step
def _adjust_tolls(cases: _Cases, sums: _Sums, pairs: _Pairs, d: int) -> None:
    """Each node in turn asks a toll halfway between the two best that its pairs can pay."""
    for _ in range(TOLL_PASSES):
        for node in range(len(pairs.first_end)):
            best = second = 0.0 if sums.known_on[node] == NONE else -np.inf
            end = pairs.first_end[node]
            while end != NONE:
                at = np.uint64(end)
                pays = pairs.term[at >> ONE] - cases.toll[d, pairs.node[at ^ ONE]]
                best, second, end = (
                    max(best, pays),
                    max(second, min(best, pays)),
                    pairs.next_end[at],
                )
            if second == -np.inf:
                second = best - abs(best)
            cases.toll[d, node] = (best + second) / 2


@step
def _left(cases: _Cases, pairs: _Pairs, d: int, p: int) -> float:
    """A pair's term after its two tolls."""
    at = np.uint64(2 * p)
    return pairs.term[p] - cases.toll[d, pairs.node[at]] - cases.toll[d, pairs.node[at + ONE]]


@step
def _bound(
    band: _Band, cases: _Cases, sums: _Sums, pairs: _Pairs, d: int, on: int, count: int
) -> float:
    """No slot of the case is heavier, however the sums here and in the terms were rounded."""
    total, size = 0.0, band.plain  # no number that enters a term or the total exceeds `size`
    for node in range(len(pairs.first_end)):
        total, size = total + cases.toll[d, node], size + 2 * abs(cases.toll[d, node])
    for k in range(on):
        size += 2 * sums.slope[sums.on[k]] * cases.most[d, sums.on[k]]
    for p in range(count):
        total += max(_left(cases, pairs, d, p), 0.0)
    nodes = len(pairs.first_end)
    return total + (size + abs(total)) * (count + nodes * (on + 8)) * 2.0**-52


@step
def _trial_slot(cases: _Cases, sums: _Sums, pairs: _Pairs, d: int) -> int:
    """Each receiver that is on takes its best pair that is free, and then the other nodes do."""
    size = 0
    for node in range(len(pairs.taken)):
        pairs.taken[node] = NONE
    for first in (True, False):
        for node in range(len(pairs.taken)):
            if pairs.taken[node] != NONE or (sums.known_on[node] != NONE) != first:
                continue
            best, most, end = NONE, -np.inf if first else 0.0, pairs.first_end[node]
            while end != NONE:
                if (
                    pairs.taken[pairs.node[end ^ 1]] == NONE
                    and _left(cases, pairs, d, end >> 1) > most
                ):
                    best, most = end >> 1, _left(cases, pairs, d, end >> 1)
                end = pairs.next_end[end]
            if best != NONE:
                pairs.taken[pairs.node[2 * best]] = pairs.taken[pairs.node[2 * best + 1]] = best
                pairs.slot[size], size = pairs.link[best], size + 1
    return size


@step
def _weigh_slot(band: _Band, pairs: _Pairs, size: int) -> float:
    total = 0.0
    for k in range(size):
        noise, r = 1.0, band.receiver[pairs.slot[k]]
        for other in range(size):
            noise += 0.0 if other == k else band.power[band.sender[pairs.slot[other]], r]
        pairs.noise[k], total = noise, total + _weight(band, pairs.slot[k], noise)
    return total


@step
def _drop_hopeless(band: _Band, cases: _Cases, sums: _Sums, d: int, spare: float) -> None:
    """A slot with a link that cannot pay its tolls is lighter than the bound by what is missing."""
    kept = np.uint64(0)
    for at in range(np.uint64(cases.size[d])):
        cases.links[d, kept] = link = cases.links[d, at]
        left = sums.term[at] - cases.toll[d, band.tx[link]] - cases.toll[d, band.rx[link]]
        kept += np.uint64(left > -spare * UP)
    cases.size[d] = kept


@step
def _split(
    band: _Band, cases: _Cases, sums: _Sums, pairs: _Pairs, d: int, size: int, count: int
) -> int:
    """Replace the case by two, and return the change in depth. A single slot has been weighed."""
    link, cut = _most_doubtful(band, cases, sums, pairs, d, size, count)
    if link == NONE:
        return -1
    own = band.receiver[link]
    for r in range(len(sums.slope)):
        cases.least[d + 1, r], cases.most[d + 1, r] = cases.least[d, r], cases.most[d, r]
        cases.guide[d + 1, r] = cases.guide[d, r]
    for node in range(len(pairs.taken)):
        cases.toll[d + 1, node] = cases.toll[d, node]
    cases.guide[d + 1, own] = link
    if cut:  # the receiver is on with no more noise than that; or it is off, or has no less
        cases.most[d + 1, own] = cases.least[d, own] = cut
    first, last = cases.links[d, 0], cases.links[d, 0]
    for at in range(0 if cut else cases.size[d]):
        if band.receiver[cases.links[d, at]] == own:
            last = cases.links[d, at]
            first = first if band.receiver[first] == own else last
    _deal_links(band, cases, d, link, cut > 0, band.tx[first] == band.tx[last])
    return 1


@step
def _deal_links(band: _Band, cases: _Cases, d: int, link: int, by_noise: bool, alone: bool) -> None:
    """Unless the split is `by_noise`, the new case gets this link `alone`, or all from its node."""
    own, busy = band.receiver[link], band.rx[link] if by_noise else band.tx[link]
    new = old = np.uint64(0)
    for at in range(np.uint64(cases.size[d])):
        cases.links[d + 1, new] = cases.links[d, old] = other = cases.links[d, at]
        if band.receiver[other] != own:
            new, old = new + np.uint64(band.tx[other] != busy and band.rx[other] != busy), old + ONE
        else:
            alike = other == link if alone else band.tx[other] == busy
            new, old = new + np.uint64(by_noise or alike), old + np.uint64(by_noise or not alike)
    cases.size[d + 1], cases.size[d] = new, old


@step
def _most_doubtful(
    band: _Band, cases: _Cases, sums: _Sums, pairs: _Pairs, d: int, size: int, count: int
) -> tuple[int, float]:
    """The link to split on, and the noise at which, or 0 to split its receiver's links.

    Any choice is sound. It is NONE only if every receiver left is on, with one link at most.
    """
    doubted, cut, worst = NONE, 0.0, 1e-12 * band.plain
    for k in range(size):
        link, noise = signed(pairs.slot[k]), pairs.noise[k]
        error, at = _doubt(band, cases, sums, d, link, noise)
        if error > worst and not at and _settled(band, cases, sums, d, link):
            link = _loudest_unsettled(band, cases, sums, pairs, d, size, link)
        if error > worst and link != NONE:
            doubted, cut, worst = link, at, error
    for p in range(count):
        link = signed(pairs.link[p])
        error = min(_left(cases, pairs, d, p), 0.02 * pairs.term[p])
        if (
            error > worst
            and pairs.taken[band.rx[link]] != p
            and not _settled(band, cases, sums, d, link)
        ):
            doubted, cut, worst = link, 0.0, error
    for k in range(size + cases.size[d] if doubted == NONE else 0):
        link = signed(pairs.slot[k] if k < size else cases.links[d, k - size])
        if not _settled(band, cases, sums, d, link):
            doubted = link
            break
    if doubted != NONE and cases.most[d, band.receiver[doubted]] == np.inf:
        cut = FIRST_RANGE * cases.least[d, band.receiver[doubted]]
    return doubted, cut


@step
def _settled(band: _Band, cases: _Cases, sums: _Sums, d: int, link: int) -> bool:
    """Whether its receiver is on and had no other link when the case was taken up."""
    r = band.receiver[link]
    return cases.most[d, r] < np.inf and sums.begin[r + 1] - sums.begin[r] == 1


@step
def _doubt(
    band: _Band, cases: _Cases, sums: _Sums, d: int, link: int, noise: float
) -> tuple[float, float]:
    """How much a link of the trial slot was overrated, and the noise at which to split, or 0."""
    r = band.receiver[link]
    least, most = cases.least[d, r], cases.most[d, r]
    if most == np.inf:
        return 1.05 * _at_most(band, link, least) - _at_most(band, link, max(noise, least)), 0.0
    cases.guide[d, r], true, slope = link, _weight(band, link, noise), sums.slope[r]
    error = (_height(band, link, least, most, slope, True)[1] - slope * noise - true) / 2
    slope = _slope_of(band, link, least, most)
    own = (_height(band, link, least, most, slope, True)[1] - slope * noise - true) / 2
    middle = math.sqrt(least * most)
    cut = middle if most > LAST_RANGE * least and not len(band.rate) else 0.0
    for row in range(len(band.rate)):
        end = band.signal[link] * band.bears[row]
        if least < end < most and (
            not cut or max(end, middle**2 / end) < max(cut, middle**2 / cut)
        ):
            cut = end
    return error, 0.0 if own < error / 2 else cut


@step
def _loudest_unsettled(
    band: _Band, cases: _Cases, sums: _Sums, pairs: _Pairs, d: int, size: int, link: int
) -> int:
    loudest, most = NONE, -1.0
    for k in range(size):
        other = signed(pairs.slot[k])
        power = band.power[band.sender[other], band.receiver[link]]
        if power > most and not _settled(band, cases, sums, d, other):
            loudest, most = other, power
    return loudest
