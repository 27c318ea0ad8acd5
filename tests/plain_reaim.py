"""`reaim` as a protocol: each node is an object that sees its own queues and its inbox.

It is slow, and is here to show that the compiled version needs nothing more than that.
"""

from collections import deque
from typing import NamedTuple

from statelink.simulation.reaim import LEAST_GAIN, MEMORY, ROUNDS


class Beam(NamedTuple):
    """One of a node's own state-links. A receiver is (node, receive state)."""

    number: int
    receiver: tuple
    capacity: float
    disturbs: frozenset


class Bid(NamedTuple):
    rank: tuple  # the higher wins
    node: int
    receiver: tuple
    disturbs: frozenset


class Node:
    """Each step takes the messages of the step before, by sender, and returns one or None."""

    def __init__(self, name, beams, airtimes, floors, scales):
        self.name, self.beams, self.airtimes = name, beams, airtimes
        self.floors, self.scales = floors, scales  # by destination, from a routing protocol
        self.memory = deque([(None, None)] * MEMORY)

    def report(self, queues):
        parts = zip(self.floors, self.scales, queues, strict=True)
        self.queues = [(floor + scale * queue, queue) for floor, scale, queue in parts]
        return self.queues

    def recall(self, reports):
        """Both ends of a remembered link can tell whether it still has pressure."""
        self.pressure = {
            peer: max(
                0.0,
                *(
                    (mine - theirs) * min(queue * airtime, 1.0)
                    for (mine, queue), (theirs, _) in zip(self.queues, reports[peer], strict=True)
                ),
            )
            for peer, airtime in self.airtimes.items()
        }
        self.beam, self.hearing = self.memory.popleft()  # the latter is (talker, receiver)
        if self.beam and not self.weight(self.beam):
            self.beam = None
        if self.hearing:
            both = zip(reports[self.hearing[0]], self.queues, strict=True)
            if not any(queue and theirs > mine for (theirs, queue), (mine, _) in both):
                self.hearing = None
        self.may_bid = True

    def weight(self, beam):
        return self.pressure[beam.receiver[0]] * beam.capacity

    def listen(self, _):
        return self.hearing and self.hearing[1]

    def aim(self, listeners):
        """Tell the link's weight and the prices, or that the link is given up."""
        if not self.beam:
            return None
        others = set(listeners.values()) - {self.beam.receiver}
        same = [beam for beam in self.beams if beam.receiver == self.beam.receiver]
        clear = [b for b in sorted(same, key=lambda b: -b.capacity) if not b.disturbs & others]
        self.beam = clear[0] if clear else None
        if not clear:
            return "gave up"
        weight = self.weight(self.beam)
        return weight, {
            receiver: weight
            - next((self.weight(b) for b in clear if receiver not in b.disturbs), 0)
            for receiver in self.beam.disturbs
        }

    def pass_on(self, senders):
        """Tell the prices of this node's receivers, and the link on which it listens."""
        if self.hearing and senders[self.hearing[0]] == "gave up":
            self.hearing = None
        self.senders = {node: said for node, said in senders.items() if said != "gave up"}
        prices = {}
        for node, (_, quotes) in sorted(self.senders.items()):
            for receiver, price in quotes.items():
                if receiver[0] == self.name:
                    prices.setdefault(receiver, {})[node] = price
        link = self.hearing and (*self.hearing, self.senders[self.hearing[0]][0])
        return (prices, link) if prices else None

    def bid(self, passed_on):
        """A link is known by its sending end."""
        weights = {node: weight for node, (weight, _) in self.senders.items()}
        link_at, listeners = {node: node for node in self.senders}, {}
        for node, (_, link) in passed_on.items():
            if link:
                talker, receiver, weights[talker] = link
                link_at[node] = listeners[receiver] = talker
        if self.beam:
            link_at[self.name], weights[self.name] = self.name, self.weight(self.beam)
        elif self.hearing:
            link_at[self.name] = self.hearing[0]
        best, self.wanted = 0.0, None
        for beam in self.beams if self.may_bid else ():
            peer = beam.receiver[0]
            prices = passed_on[peer][0].get(beam.receiver, {}) if peer in passed_on else {}
            disturbed = [listeners[r] for r in sorted(beam.disturbs) if r in listeners]
            cost = 0.0
            for price in prices.values():
                cost += price
            for link in dict.fromkeys([link_at.get(peer), link_at.get(self.name), *disturbed]):
                cost += 0.0 if link is None else weights[link] - prices.get(link, 0.0)
            if (gain := self.weight(beam) * (1 - LEAST_GAIN) - cost) > best:
                best, self.wanted = gain, beam
        beam = self.wanted
        self.own_bid = beam and Bid((best, -self.name), self.name, beam.receiver, beam.disturbs)
        return self.own_bid

    def judge(self, bids):
        """Of a bid for this node and one that conflicts here, refuse the lower."""
        heard = [*bids.values(), *filter(None, [self.own_bid])]
        mine = [bid for bid in heard if bid.receiver[0] == self.name]
        self.refused = {
            min(bid, rival).node
            for bid in mine
            for rival in heard
            if rival != bid
            and (self.name in (rival.node, rival.receiver[0]) or bid.receiver in rival.disturbs)
        }
        return self.refused if mine else None

    def claim(self, verdicts):
        self.may_bid = any(self.name in refused for refused in (self.refused, *verdicts.values()))
        self.won = self.own_bid if not self.may_bid else None
        return self.won

    def leave(self, winners):
        self.winner = next((w for w in winners.values() if w.receiver[0] == self.name), None)
        drowned = self.hearing and any(self.hearing[1] in w.disturbs for w in winners.values())
        if (self.beam or self.hearing) and (self.won or self.winner or drowned):
            self.beam = self.hearing = None
            return "left"
        return None

    def join(self, leavers):
        if self.beam and self.beam.receiver[0] in leavers:
            self.beam = None
        if self.hearing and self.hearing[0] in leavers:
            self.hearing = None
        if self.won:
            self.beam = self.wanted
        if self.winner:
            self.hearing = self.winner.node, self.winner.receiver

    def remember(self, senders):
        self.pass_on(senders)
        self.memory.append((self.beam, self.hearing))


AIM = [Node.listen, Node.aim]
ROUND = [*AIM, Node.pass_on, Node.bid, Node.judge, Node.claim, Node.leave, Node.join]
STEPS = [Node.recall, *ROUND * ROUNDS, *AIM, Node.remember]


class Air:
    """It carries a node's message to its neighbours: those that it disturbs, or that disturb it."""

    def __init__(self, graph, layout):
        beams, self.neighbours = ([kind() for _ in range(graph.nodes)] for kind in (list, set))
        for k, (i, j) in enumerate(zip(graph.tx.tolist(), graph.rx.tolist(), strict=True)):
            heard = [divmod(r, graph.rx_stride) for r in graph.disturbed(graph.sender[k]).tolist()]
            receiver = j, int(graph.rx_state[k])
            beams[i].append(Beam(k, receiver, float(graph.capacity[k]), frozenset(heard)))
            for node, _ in heard:
                self.neighbours[i].add(node)
                self.neighbours[node].add(i)
        self.nodes, self.messages = [], 0
        for i, own in enumerate(beams):
            out = layout.tx == i
            airtimes = dict(zip(layout.rx[out].tolist(), layout.airtime[out].tolist(), strict=True))
            self.nodes.append(Node(i, own, airtimes, layout.floor[:, i].tolist(), layout.scale))

    def slot(self, queues):
        said = [node.report(own.tolist()) for node, own in zip(self.nodes, queues, strict=True)]
        for step in STEPS:
            self.messages += sum(message is not None for message in said)
            said = [
                step(node, {other: said[other] for other in near if said[other] is not None})
                for node, near in zip(self.nodes, self.neighbours, strict=True)
            ]
        return [node.beam.number for node in self.nodes if node.beam]
