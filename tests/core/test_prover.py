"""How the `Prover` spends its steps, against a model whose searches follow a script."""

import math

import numpy as np
import pytest
from networks import CASES, line

from statelink import load_scenario
from statelink.clock import Clock
from statelink.slots.interface import Heaviest
from statelink.slots.models import model_of
from statelink.solver.column_generation import Journal
from statelink.solver.master.network import Network
from statelink.solver.master.restricted import Duals
from statelink.solver.objectives.goal import Goal
from statelink.solver.pricing import proofs
from statelink.solver.pricing.proofs import ENDLESS, LONG_PROOF, LONGEST_PAUSE, PROBE, Prover
from statelink.solver.solve import exact_method

FORWARD, BACK = np.array([0]), np.array([1])  # the two slots of a network of two nodes


def new_stage(scenario, clock=None):
    model, ones = model_of(scenario), np.ones(len(scenario.sessions))
    network = Network.of(scenario, model.graph)
    method = exact_method(model, network, Journal(clock or Clock()))
    return method.stage(Goal("sum", ones, 0 * ones, np.inf * ones), 0.0)


class Script:
    """A stage with one session on one link, and a model whose proofs take `needs` steps.

    Each candidate is a pair: its share of the priced links, and the gap that it would prove.
    """

    def __init__(self, monkeypatch, *candidates, needs=0, clock=None):
        self.stage, self.needs = new_stage(load_scenario(line(0, 20)), clock), needs
        self.searches, self.guesses, self.met = [], [], []
        self.candidates = [
            proofs._Candidate(
                np.array([1.0, 2.0]), share, *[self.stage.value * (1 + gap)] * 2, FORWARD
            )
            for share, gap in candidates
        ]
        monkeypatch.setattr(proofs, "_coarsened", lambda *_: self.candidates)
        self.prover = Prover(self, np.random.default_rng(0))

    def round(self, effort=1):
        """The (candidate, steps) of each search in one round."""
        self.searches.clear()
        self.sets, self.exhausted = self.prover.search(self.stage, None, None, [], effort)
        return list(self.searches)

    def priced(self, prices, rng):
        self.current = [c.prices is prices for c in self.candidates].index(True)
        return self

    def search(self, clock, steps, slot, slack):
        known = self.candidates[self.current].known
        self.searches.append((self.current, steps))
        clock.steps += min(steps, self.needs)
        return Heaviest(known if steps >= self.needs else math.inf, self.met, steps >= self.needs)

    def guess(self, clock, steps, starts):
        yield from self.guesses


def test_the_coarsest_prices_that_would_close_the_gap_are_proved(monkeypatch):
    script = Script(monkeypatch, (0.1, 0.2), (0.5, 0.0), (1.0, 0.0))
    assert script.round() == [(1, PROBE)] and script.stage.closed and not script.prover.easy


def test_a_closing_proof_gets_ten_times_the_steps_each_round(monkeypatch):
    script = Script(monkeypatch, (1.0, 0.0), needs=50 * PROBE)
    assert [script.round()[-1][1] // PROBE for _ in range(3)] == [1, 10, 100]
    assert script.stage.closed


def test_a_long_proof_waits_for_prices_that_close_the_gap_with_room(monkeypatch):
    script = Script(monkeypatch, (0.5, 1e-4), (1.0, 7e-7), needs=math.inf)
    assert [script.round()[-1][1] // PROBE for _ in range(2)] == [1, 10]
    script.guesses = [[BACK]]
    assert script.round() == [] and script.sets == [BACK]  # but it is guessed at


def test_a_probe_takes_the_coarsest_prices_within_twice_the_best_gap(monkeypatch):
    script = Script(monkeypatch, (0.1, 0.5), (0.8, 0.15), (1.0, 0.1))
    assert script.round() == script.round() == [(1, PROBE)] and script.prover.easy
    assert script.stage.bound == pytest.approx(1.15 * script.stage.value)


def test_probes_that_do_not_finish_become_rarer_until_one_does(monkeypatch):
    script = Script(monkeypatch, (1.0, 0.1), needs=2 * PROBE)
    probed = [k for k in range(24) if script.round()]
    assert (np.diff(probed) - 1).tolist() == [1, 3, 7, LONGEST_PAUSE]
    script.needs = 0
    assert [bool(script.round()) for _ in range(LONGEST_PAUSE + 2)][-3:] == [False, True, True]


def test_a_nearly_closed_gap_gets_long_searches_with_pauses_between(monkeypatch):
    script = Script(monkeypatch, (0.5, 5e-5), (1.0, 4e-5), needs=math.inf)
    longest = [max((steps for _, steps in script.round()), default=0) for _ in range(6)]
    assert longest == [PROBE, *[0] * (LONGEST_PAUSE // 2), 10 * PROBE]


def test_near_the_limit_a_probe_runs_to_its_end_even_in_a_pause(monkeypatch):
    script = Script(monkeypatch, (1.0, 0.1), needs=9 * PROBE, clock=Clock(steps=100 * PROBE))
    assert script.round() == [(0, PROBE)] and script.stage.bound == math.inf
    script.stage.clock.steps = 76 * PROBE
    assert script.round() == [(0, ENDLESS)] and script.stage.bound < math.inf


def test_with_no_column_in_hand_the_prices_are_proved_from_coarse_to_fine(monkeypatch):
    script = Script(monkeypatch, (0.1, 0.3), (0.9, 0.2), (1.0, 0.1), needs=2 * PROBE)
    assert script.round(8) == [(0, PROBE), (0, 8 * PROBE), (2, PROBE), (2, 8 * PROBE)]
    assert script.exhausted
    script.needs = 9 * PROBE
    assert script.round(8) == [(0, PROBE), (0, 8 * PROBE)] and not script.exhausted


@pytest.mark.parametrize(("guess", "searches"), [(BACK, 1), (FORWARD, 2)])
def test_only_a_heavier_guess_spares_the_long_proof(guess, searches, monkeypatch):
    script = Script(monkeypatch, (1.0, 0.0), needs=math.inf)
    script.guesses = [[guess]]
    assert len(script.round(8)) == searches and script.stage.bound == math.inf
    assert script.prover.recall(script.stage, np.ones(2), 5) == [guess]
    assert script.sets == [guess] * (guess is BACK)


def test_a_refuted_proof_earns_no_more_steps_and_its_sets_are_recalled(monkeypatch):
    script = Script(monkeypatch, (1.0, 0.0), needs=math.inf)
    script.round()
    script.met = [BACK, FORWARD]
    assert script.round()[-1] == script.round()[-1] == (0, 10 * PROBE)
    assert script.prover.recall(script.stage, np.array([3.0, 1.0]), 1) == [FORWARD]


def test_a_wider_gap_is_accepted_only_in_place_of_a_long_proof(monkeypatch):
    script = Script(monkeypatch, (1.0, 0.0), needs=math.inf)
    script.stage.bound, script.stage.relaxed_target = 1.01 * script.stage.value, 0.02
    assert script.round(LONG_PROOF // PROBE) and not script.stage.closed
    assert not script.round(LONG_PROOF // PROBE + 1) and script.stage.closed


def test_coarse_prices_are_nowhere_higher_and_end_with_the_masters_own():
    stage = new_stage(load_scenario(CASES / "large-90-nodes.yaml"))
    network, rng = stage.network, np.random.default_rng(0)
    prices = 10 ** rng.uniform(-8, 0, len(network.tx))
    duals = Duals(prices, 1.0, network.distances(prices))
    *coarse, whole = proofs._coarsened(stage, prices, duals, stage.plan.columns)
    assert whole.prices is prices and len(coarse) == len(proofs.CUTS) - 1
    assert (np.diff([candidate.share for candidate in (*coarse, whole)]) > 0).all()
    assert all((candidate.prices <= prices * (1 + 1e-9)).all() for candidate in coarse)
