"""The model written out literally, and solved over every slot with SciPy.

It shares nothing with the library but the scenario's plain data.
"""

import itertools
import math

import networkx as nx
import numpy as np
from scipy.optimize import linprog, minimize


def radio_at(scenario, i):
    return scenario.radio.model_copy(update=scenario.bands.get(scenario.nodes[i].band, {}))


def site(scenario, i):
    names = [node.site or node.id for node in scenario.nodes]
    return names.index(names[i])


def power_dbm(scenario, i, j, u, v):
    tx, rx, radio = scenario.nodes[i], scenario.nodes[j], radio_at(scenario, i)
    if (
        scenario.capacities is not None
        or tx.band != rx.band
        or not tx.has_radio
        or not rx.has_radio
    ):
        return -math.inf
    cosine = math.cos(math.radians(u.polarization_deg - v.polarization_deg))
    if u.channel != v.channel or abs(cosine) < 1e-12:
        return -math.inf

    def gain(node, peer, patterns, state):
        angle = math.degrees(math.atan2(peer.y - node.y, peer.x - node.x)) - node.orientation_deg
        row = patterns.gain_dbi[patterns.names.index(state.pattern)]
        if (peer.x, peer.y) == (node.x, node.y):
            return row.max()
        return np.interp(angle, patterns.azimuth_deg, row, period=360)

    distance = math.dist((tx.x, tx.y, tx.z), (rx.x, rx.y, rx.z))
    law = (radio.reference_loss_db or 0) + 10 * radio.path_loss_exponent * math.log10(
        max(distance, 1)
    )
    return (
        tx.tx_power_dbm
        - u.backoff_db
        + gain(tx, rx, tx.antenna.tx_patterns, u)
        + gain(rx, tx, rx.antenna.rx_patterns, v)
        + 10 * math.log10(cosine**2)
        - scenario.loss_db.get((i, j), law)
    )


def capacity(scenario, i, j, dbm, interference_mw=0.0):
    radio = radio_at(scenario, i)
    sinr = 10 ** (dbm / 10) / (10 ** (radio.noise_dbm / 10) + interference_mw)
    sinr /= 10 ** (radio.margin_db / 10)
    steps = [
        step.rate
        for step in radio.rate_table or ()
        if sinr and 10 * math.log10(sinr) >= step.snr_db
    ]
    rate = max(steps, default=0.0) if radio.rate_table else math.log2(1 + sinr)
    rate *= (radio.bandwidth_mhz or 1) / (scenario.radio.bandwidth_mhz or 1)
    if scenario.capacities is not None:
        rate = scenario.capacities.get((i, j), 0.0)
    allowed = scenario.allowed is None or (i, j) in scenario.allowed
    allowed &= site(scenario, i) != site(scenario, j)
    return allowed * rate * scenario.delivery.get((i, j), radio.delivery_probability)


def conflict_graph(scenario, only=None):
    """Vertices are (i, j, u, v) with state numbers, and have a `capacity`. `only` limits them."""
    radios, power = [radio_at(scenario, i) for i in range(len(scenario.nodes))], {}
    for i, j in itertools.permutations(range(len(scenario.nodes)), 2):
        for u, sends in enumerate(scenario.nodes[i].antenna.tx_states):
            for v, receives in enumerate(scenario.nodes[j].antenna.rx_states):
                power[i, j, u, v] = power_dbm(scenario, i, j, sends, receives)
    graph = nx.Graph(power=power)
    for vertex, dbm in power.items():
        heard = dbm > radios[vertex[0]].detection_dbm or scenario.capacities is not None
        wanted = heard and (only is None or vertex in only)
        if wanted and (rate := capacity(scenario, *vertex[:2], dbm)):
            graph.add_node(vertex, capacity=rate)
    for a, b in itertools.combinations(graph, 2):
        radio = radios[a[0]]
        threshold = {"protocol": radio.interference_dbm, "sinr": math.inf}[radio.interference]
        if (
            {a[0], a[1]} & {b[0], b[1]}
            or power[a[0], b[1], a[2], b[3]] > threshold
            or power[b[0], a[1], b[2], a[3]] > threshold
        ):
            graph.add_edge(a, b)
    return graph


def slots(scenario, graph):
    """Each slot as {state-link: capacity}. Under the protocol model the maximal ones are enough."""
    if scenario.radio.interference == "protocol":
        for members in nx.find_cliques(nx.complement(graph)):
            yield {x: graph.nodes[x]["capacity"] for x in members}
        return
    assert scenario.radio.interference == "sinr"
    power = graph.graph["power"]
    for members in nx.enumerate_all_cliques(nx.complement(graph)):
        heard = {
            x: sum(10 ** (power[y[0], x[1], y[2], x[3]] / 10) for y in members if y != x)
            for x in members
        }
        yield {x: capacity(scenario, *x[:2], power[x], heard[x]) for x in members}


class FullProblem:
    """PP of the paper, as printed, with one timeline for all media.

    Variables: rates, one spare, flows, time-shares. A wire is on in every slot, the empty one too.
    """

    def __init__(self, scenario, only=None):
        self.graph = conflict_graph(scenario, only)
        sessions, vertices = scenario.sessions, list(self.graph)
        ends = [(site(scenario, i), site(scenario, j)) for i, j, _, _ in vertices]
        wires = [(w.tx, w.rx, w.rate) for w in scenario.wires]
        wires += [(w.rx, w.tx, w.rate) for w in scenario.wires if not w.directed]
        ends += [wire[:2] for wire in wires]
        sets = [*slots(scenario, self.graph), {}]
        count, size, nodes = len(sessions), len(ends), len(scenario.nodes)
        shares = count + 1 + count * size
        self.capacity = np.zeros((size + 1, shares + len(sets)))
        self.capacity[size, shares:] = 1
        self.capacity[len(vertices) : size, shares:] = -np.reshape([w[2] for w in wires], (-1, 1))
        for q, members in enumerate(sets):
            for vertex, rate in members.items():
                self.capacity[vertices.index(vertex), shares + q] = -rate
        self.balance = np.zeros((count * nodes, shares + len(sets)))
        for k, session in enumerate(sessions):
            rows = self.balance[k * nodes : (k + 1) * nodes]
            rows[session.source, k] = 1
            for e, (i, j) in enumerate(ends):
                if i not in session.destinations:
                    flow = count + 1 + k * size + e
                    self.capacity[e, flow], rows[i, flow], rows[j, flow] = 1, -1, 1
            rows[session.source] = rows[list(session.sources)].sum(axis=0)
            rows[[*session.destinations, *session.other_sources]] = 0
        self.weight = np.array([s.weight for s in sessions])
        self.floor = np.array([s.min_rate for s in sessions])
        self.ceiling = [s.max_rate for s in sessions]

    def maximise(self, weight, floor=None, level=None):
        """The rates that maximise weight·r, plus t where r ≥ level·t if `level` is given."""
        count, width = len(self.weight), self.capacity.shape[1]
        cost, rows = np.zeros(width), np.zeros((count, width))
        cost[:count] = weight
        if level is not None:
            cost[count], rows[:, count], rows[:, :count] = 1, level, -np.eye(count)
        bounds = list(zip(self.floor if floor is None else floor, self.ceiling, strict=True))
        answer = linprog(
            -cost,
            np.vstack([self.capacity, rows]),
            np.r_[np.zeros(len(self.capacity) - 1), 1, np.zeros(count)],
            self.balance,
            np.zeros(len(self.balance)),
            bounds + [(0, None)] * (width - count),
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        assert answer.success, answer.message
        return answer.x[:count], -answer.fun

    def best_sum(self):
        return self.maximise(self.weight)[1]

    def max_min_rates(self):
        """Progressive filling: raise all together, then fix those that cannot rise alone."""
        floor, rising = self.floor.copy(), self.weight.copy()
        while rising.any():
            level = self.maximise(0, floor, rising)[1]
            floor = np.maximum(floor, rising * level * (1 - 1e-9))
            for k in np.flatnonzero(rising):
                if self.maximise(np.eye(len(floor))[k], floor)[1] < rising[k] * level + 1e-5:
                    rising[k] = 0
        return floor

    def best_log_sum(self):
        """Simplicial decomposition: the best mix of corners, then the corner along its gradient."""
        corners = [self.maximise(0, level=self.weight)[0]]
        while True:
            points = np.array(corners)
            mix = minimize(
                lambda mix, points=points: -self.weight @ np.log(np.maximum(mix @ points, 1e-12)),
                np.full(len(points), 1 / len(points)),
                method="SLSQP",
                bounds=[(0, 1)] * len(points),
                constraints={"type": "eq", "fun": lambda mix: mix.sum() - 1},
                options={"ftol": 1e-14, "maxiter": 500},
            )
            corner, slope = self.maximise(self.weight / (mix.x @ points))
            if slope - self.weight.sum() < 1e-5 or len(corners) > 50:
                return -mix.fun
            corners.append(corner)
