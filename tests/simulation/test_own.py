"""A researcher's own scheduler: what it sees, how it is loaded, and how its faults are told."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from networks import line, small_data
from oracle import conflict_graph

import statelink
from statelink import activity
from statelink.cli.main import main

# The state-links are a → b, b → c, c → b and c → d.
CHAIN = line(0, 20, 40, 60)
MINE = """
from helper import top

def make(network):
    print("made")
    def choose(weights):
        network.messages += 2
        return top(weights)
    return choose
"""


def network_of(scenario):
    seen = []
    statelink.simulate(scenario, lambda network: seen.append(network) or (lambda _: []), slots=1)
    return seen[0]


@pytest.mark.parametrize("interference", ["protocol", "sinr"])
@pytest.mark.parametrize("seed", [0, 2, 5])
def test_conflicts_and_the_check_of_a_slot_follow_the_model(seed, interference):
    scenario = statelink.load_scenario(small_data(seed) | {"radio": {"interference": interference}})
    network, graph = network_of(scenario), conflict_graph(scenario)
    names = list(zip(network.tx, network.rx, network.tx_state, network.rx_state, strict=True))
    for k, (i, j, u, v) in enumerate(names):
        tx, rx = scenario.nodes[i].antenna, scenario.nodes[j].antenna
        assert network.states(k) == (tx.tx_states[u], rx.rx_states[v])
    assert network.capacity == pytest.approx([graph.nodes[name]["capacity"] for name in names])
    for k, name in enumerate(names):
        known = [other for other in range(len(names)) if graph.has_edge(name, names[other])]
        assert network.conflicts(k).tolist() == known
        for other in range(k):
            if other in known:
                with pytest.raises(statelink.InputError, match="cannot be on together"):
                    network.rates([k, other])
            else:
                assert (network.rates([k, other]) <= network.capacity[[k, other]] + 1e-9).all()


@pytest.mark.parametrize(
    ("slot", "cause"),
    [
        ([0, 1], r"state-link 0 \(a → b\) and state-link 1 \(b → c\) .* both use node b"),
        (np.array([0, 3]), r"3 \(c → d\) and state-link 0 \(a → b\) .* node b hears node c above"),
        ((1, 1), r"state-link 1 \(b → c\) is listed more than once"),
        ([4], "no state-link 4; they are numbered from 0 to 3"),
        ([-1], "no state-link -1"),
        (np.array([True, False, False]), "flatnonzero"),
        ([0.0], r"indices of state-links, not \[0.0\]"),
        ([[0], [1, 2]], "indices of state-links"),
        (np.array([[0]]), "indices of state-links"),
        (np.int64(0), "square brackets"),
        ([1, 0, 0, 0], "flatnonzero"),
        ("0", "not '0'"),
        (None, "not None"),
    ],
)
def test_an_illegal_slot_is_named_with_its_cause(slot, cause):
    def late(network):
        turns = iter([[]] * 7 + [slot])
        return lambda _: next(turns)

    with pytest.raises(statelink.InputError, match=f"^late: slot 7: .*{cause}"):
        statelink.simulate(CHAIN, late)


def test_a_slot_may_come_in_any_container_and_the_weights_are_the_schedulers_own():
    def share(pack):
        kept = []

        def choose(weights):
            kept.append((weights, weights.copy()))
            return pack(int(weights.argmax()))

        found = statelink.simulate(CHAIN, lambda _: choose, slots=200).share
        assert all((weights == copy).all() for weights, copy in kept)
        return found

    packs = [
        *(lambda k: [k], lambda k: {k}, lambda k: iter([k]), lambda k: pd.Index([k])),
        *(lambda k: np.array([k], np.uint8), lambda k: np.array([k, 9])[::2]),
    ]
    assert len(shares := set(map(share, packs))) == 1 and shares.pop() > 0.8


def test_a_scheduler_sees_the_queues_but_cannot_change_the_network():
    seen = []

    def make(network):
        for array in (network.queues, network.tx, network.capacity, network.conflicts(0)):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        assert network.nodes == tuple("abcd") and network.destinations == (("d",),)
        return lambda _: (
            seen.append((network.queues[:, 0].copy(), activity.under_way[-1].done)) or [0]
        )

    statelink.simulate(CHAIN, make, slots=100, load=1)
    (first, began), (last, ended) = seen[0], seen[-1]
    assert (first > 0).tolist() == [True, False, False, False] and last[1] > 100
    assert (began, ended) == (0, 0.99)


def test_only_the_links_of_the_runs_own_result_are_found():
    network, backwards = network_of(CHAIN), statelink.solve(CHAIN | {"sessions": [("d", "c")]})
    with pytest.raises(statelink.InputError, match="of another result"):
        network.find(backwards.schedule[0].links)
    with pytest.raises(statelink.InputError, match="expected the links of a slot"):
        network.find([0])


def test_a_functions_own_exception_keeps_its_type_and_gains_the_slot():
    with pytest.raises(ZeroDivisionError) as caught:
        statelink.simulate(CHAIN, lambda _: lambda _: 1 / 0)
    assert "in slot 0" in caught.value.__notes__[0]
    with pytest.raises(
        statelink.InputError, match=r"to return choose\(weights\): it returned None"
    ):
        statelink.simulate(CHAIN, lambda _: None)
    with pytest.raises(statelink.InputError, match="slot 0: conflicts: there is no state-link -1"):
        statelink.simulate(CHAIN, lambda network: lambda _: network.conflicts(-1))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")  # so that the path is put back
    (tmp_path / "chain.yaml").write_text(yaml.safe_dump(CHAIN))
    (tmp_path / "code").mkdir()
    (tmp_path / "code/helper.py").write_text("def top(weights):\n    return [weights.argmax()]\n")

    def simulate(*flags, code=MINE):
        (tmp_path / "code/mine.py").write_text(code)
        status = main(["simulate", "chain.yaml", "--slots", "2000", *flags])
        return status, *capsys.readouterr()

    return simulate


def test_the_command_runs_a_file_and_writes_json_and_a_table(command):
    status, out, err = command("--scheduler", "code/mine.py:make", "--json", "-o", "out.csv")
    found = json.loads(out)
    assert status == 0 and "made" in err and found["messages"] == 0.5
    assert found["share"] == statelink.simulate(CHAIN, "code/mine.py", slots=2000).share > 0.95
    assert pd.read_csv("out.csv").rate[0] == pytest.approx(found["sessions"][0]["rate"])


def test_the_result_may_follow_the_flags(command):
    statelink.solve(CHAIN, objective="max-min").save("fair.json")
    assert "Share of the max-min limit" in command("fair.json")[1]


def test_the_command_tells_of_unstable_queues(command):
    assert "Queues at 150% of the limit: unstable" in command("--load", "1.5")[1]
    found = json.loads(command("--load", "1.5", "--json")[1])
    assert (found["stable"], found["delay"], found["sessions"][0]["delay"]) == (False, None, None)


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--scheduler code/mine.py:mak", MINE, "no function 'mak' (did you mean 'make'?)"),
        ("--scheduler code/none.py:make", "", "code/none.py: no such file"),
        ("--scheduler code/mine.py", "x = 1\ndef make(:", "code/mine.py: line 2: SyntaxError"),
        ("--scheduler code/mine.py", "\nimport absent", "line 2: ModuleNotFoundError"),
        ("--scheduler code/mine.py", "raise SystemExit(0)", "line 1: SystemExit"),
        ("--scheduler code/mine.py", "def make(): ...", "choose(weights): TypeError"),
        ("--scheduler code/mine.py", MINE.replace("top(w", "tip(w"), "slot 0: line 8: NameError"),
        ("--scheduler code/mine.py", MINE.replace("top(weights)", "0, 1"), "slot 0: state-link 0"),
        ("--scheduler maxweight", "", "(did you mean 'max-weight'?)"),
        ("--load 0", "", "load: should be greater than 0"),
        ("--load 80", "", "write 0.8 for 80%"),
        ("--load nan", "", "load: should be a finite number"),
        ("--slots 0", "", "slots: should be greater than or equal to 1"),
        ("--seed -1", "", "seed: should be greater than or equal to 0"),
    ],
)
def test_the_command_names_the_place_and_the_cause(command, flags, code, message):
    status, _, err = command(*flags.split(), code=code)
    assert status == 2 and message in err and "Traceback" not in err


def test_a_network_too_large_to_simulate_is_refused_before_it_is_solved():
    with pytest.raises(statelink.InputError, match="pairs to simulate"):
        statelink.simulate({"nodes": np.c_[:5001, :5001], "sessions": [(0, 1)]})
