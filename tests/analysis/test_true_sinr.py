"""A frame's true SINRs, frames whose rates all hold, and the margin."""

import json
import math
import warnings

import numpy as np
import oracle
import pandas as pd
import pytest
import yaml
from networks import PATTERNS, RATE_TABLE, built_data, line, random_data

from statelink import InputError, InputWarning, build_frame, load_scenario, solve, verify
from statelink.result.states import state_of

LOUD = {"noise_dbm": -85, "interference_dbm": -55}


def true_capacities(scenario, frame):
    """By the oracle, for each burst."""
    bursts = frame.bursts
    for burst in bursts:
        i, j = scenario.index[burst.link.tx], scenario.index[burst.link.rx]
        heard = {
            other.link.tx: oracle.power_dbm(
                scenario, scenario.index[other.link.tx], j,
                state_of(other.link.tx_state), state_of(burst.link.rx_state),
            )
            for other in bursts if other.first_slot == burst.first_slot
        }  # fmt: skip
        signal = heard.pop(burst.link.tx)
        yield oracle.capacity(scenario, i, j, signal, sum(10 ** (x / 10) for x in heard.values()))


def protocol_case(seed):
    radio = (
        LOUD
        | [{}, {"rate_table": RATE_TABLE[3:]}, {"rate_table": RATE_TABLE, "margin_db": 2}][seed % 3]
    )
    radio |= {"power_backoffs_db": [0, 5]} if seed % 4 == 1 else {}
    objective = ("max-min", "proportional")[seed % 2]
    antenna = {"patterns": PATTERNS, "states": 3}
    scenario = load_scenario(
        random_data(seed, 14, 75, antenna, 4, radio=radio, objective=objective)
    )
    return scenario, solve(scenario)


@pytest.mark.parametrize("seed", range(8))
def test_a_protocol_frame_counts_its_failures_and_true_sinr_removes_them(seed):
    scenario, result = protocol_case(seed)
    with pytest.warns(InputWarning, match="cannot hold their rates.*--true-sinr"):
        plain = build_frame(scenario, result, slots=60)
    holds = list(true_capacities(scenario, plain))
    assert [burst.sinr_capacity for burst in plain.bursts] == pytest.approx(holds)
    pairs = zip(plain.bursts, holds, strict=True)
    assert plain.failing == sum(b.slots for b, rate in pairs if rate < b.link.capacity * 0.999999)
    assert plain.sinr_throughput < plain.throughput

    with warnings.catch_warnings(action="error"):
        held = build_frame(scenario, result, slots=60, true_sinr=True)
    rates = np.array([burst.link.capacity for burst in held.bursts])
    assert (rates <= np.array([*true_capacities(scenario, held)]) * (1 + 1e-9)).all()
    assert held.failing == 0 and held.sinr_throughput == held.throughput
    assert all(session.rate > 0 for session in held.sessions) and held.loss > plain.loss
    queues = held.simulate(100)
    assert queues.delivered.tolist() == pytest.approx(queues.rate.tolist(), rel=0.02)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_rates_hold_where_media_run_side_by_side(seed):
    scenario = load_scenario(built_data(seed, 6))
    try:
        frame = build_frame(scenario, solve(scenario), slots=20, true_sinr=True)
    except InputError as error:
        assert "schedules nothing" in str(error) or "min_rate" in str(error)
        return
    holds = np.array([*true_capacities(scenario, frame)])
    assert frame.failing == 0
    assert ([burst.link.capacity for burst in frame.bursts] <= holds * (1 + 1e-9)).all()


def test_links_that_drown_each_other_take_turns():
    radio = LOUD | {"rate_table": [{"snr_db": 25, "rate": 2}]}
    data = line(0, 20, 65, 45, radio=radio, sessions=[["a", "b"], ["c", "d"]], objective="max-min")
    with pytest.warns(InputWarning, match="supports 0.0000"):
        assert build_frame(data, solve(data), slots=2).sinr_throughput == 0
    held = build_frame(data, solve(data), slots=2, true_sinr=True)
    assert [session.rate for session in held.sessions] == pytest.approx([1, 1])


def test_the_command_warns_and_exports_each_sinr_and_step(run, tmp_path):
    table = [{"snr_db": 30, "rate": 4}, {"snr_db": 10, "rate": 1}]
    data = line(
        0, 20, 65, 45, radio=LOUD | {"rate_table": table}, sessions=[["a", "b"], ["c", "d"]]
    )
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(data))
    run("solve", "s.yaml", "-o", "r.json")
    plain = run("frame", "s.yaml", "r.json", "--slots", 1, "-o", "f.csv")
    assert "2 of 2 transmissions fail; at rates that hold, 2.0000" in plain.out
    assert "--true-sinr" in plain.err and "packets delivered" not in plain.out
    rows = pd.read_csv(tmp_path / "f.csv")
    sinr_db = 10 * math.log10(20**-4 / (45**-4 + 10**-8.5))
    assert rows.sinr_db.tolist() == pytest.approx([sinr_db] * 4)
    assert set(zip(rows.capacity, rows.sinr_capacity, rows.rate_step, strict=True)) == {(4, 1, 0)}
    held = run("frame", "s.yaml", "r.json", "--slots", 1, "--true-sinr", "--json")
    assert not held.err and json.loads(held.out)["nodes"]["a"][0]["rate_step"] == 1


@pytest.mark.parametrize("model", ["protocol", "sinr"])
@pytest.mark.parametrize("table", [None, RATE_TABLE])
def test_a_margin_on_one_link_is_so_much_more_noise_and_the_verifier_insists_on_it(model, table):
    radio = {"interference": model, "rate_table": table, "noise_dbm": -75}
    plain, cautious = (line(0, 23, radio=radio | {"margin_db": db}) for db in (0, 6))
    result = solve(cautious)  # the link is 0.5 dB above detection_dbm, which no margin moves
    assert result.value == pytest.approx(solve(line(0, 23, radio=radio | {"noise_dbm": -69})).value)
    assert verify(cautious, result).proved and not verify(cautious, solve(plain)).ok
    assert not verify(plain, result).ok  # its bound is too low there


def test_a_rate_table_from_a_file_is_the_same_table(tmp_path):
    (tmp_path / "mbps.csv").write_text("snr_db,rate_mbps\n5,6\n20,54\n")
    (tmp_path / "hz.csv").write_text("rate;snr_db\n0,3;5\n2,7;20\n")
    for name in ("mbps.csv", "hz.csv"):
        data = line(0, 10, radio={"bandwidth_mhz": 20, "rate_table": name})
        scenario = load_scenario(data, base=tmp_path)
        assert solve(scenario).value == pytest.approx(2.7) and tmp_path / name in scenario.files
        assert solve(scenario.replace({"radio.noise_dbm": -50})).value == pytest.approx(0.3)
    banded = line(0, 10, radio={"bandwidth_mhz": 20}, bands={"x": {"rate_table": "mbps.csv"}})
    banded["nodes"] = [node | {"band": "x"} for node in banded["nodes"]]
    assert solve(load_scenario(banded, base=tmp_path)).value == pytest.approx(2.7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("snr_db,rate\n5,1\nhigh,2\n", "rates.csv: line 3.*snr_db"),
        ("snr_db,rate\n5,-1\n", "rates.csv: line 2.*rate"),
        ("snr_db,speed_limit\n5,1\n", "rates.csv.*rate"),
        ("snr_db,rate\n", "rates.csv"),
    ],
)
def test_a_bad_rate_table_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "rates.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(line(0, 10, radio={"rate_table": "rates.csv"}), base=tmp_path)
