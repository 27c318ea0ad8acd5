"""Frames in ns-3. Those whose rates hold must deliver, and the replay must be able to fail."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml
from networks import PATTERNS, WIFI, line, random_data

from statelink import (
    InputError,
    InputWarning,
    load_scenario,
    ns3_rates,
    ns3_replay,
    ns3_wifi,
    solve,
)

pytestmark = pytest.mark.ns3

FRAME = {"slots": 16, "slot_us": 4300}
BEAMS = {"patterns": PATTERNS, "states": 6}
KINDS = [
    ({"patterns": "omni"}, {}),
    (BEAMS, {}),
    (BEAMS, {"power_backoffs_db": [0, 6]}),
    ({"patterns": PATTERNS, "states": 3, "receive": "same"}, {}),
    (BEAMS, {"shadowing": {"sigma_db": 6, "seed": 3}, "noise_dbm": -103}),
]


@pytest.fixture(scope="module")
def radio():
    return WIFI | {"rate_table": ns3_rates(slot_us=4300).to_dict("records")}


def solved(data):
    scenario = load_scenario(data)
    return scenario, solve(scenario, gap=0.03)


def network(seed, radio, antenna=BEAMS, **keys):
    return solved(random_data(seed, 12, 190, antenna, 3, radio=radio | keys, objective="max-min"))


def lost(played):
    return 1 - played.links.received.sum() / played.links.sent.sum()


@pytest.mark.parametrize("model", ["sinr", "protocol"])
@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_frames_whose_rates_hold_deliver_their_promise(radio, seed, model):
    antenna, keys = KINDS[seed]
    case = network(seed, radio, antenna, interference=model, **keys)
    played = ns3_replay(*case, **FRAME, true_sinr=model == "protocol")
    sessions = played.sessions
    assert played.promised_mbps == pytest.approx(20 * played.frame.throughput)
    assert sessions.delivered_mbps.tolist() == pytest.approx([*sessions.promised_mbps], rel=0.02)
    assert played.links.sent.sum() > 1000 and lost(played) < 0.003


def test_a_plain_protocol_frame_loses_packets_on_the_links_that_the_frame_warns_of(radio):
    nodes = [{"id": k, "x": 45 * (k % 4), "y": 45 * (k // 4)} for k in range(16)]
    case = solved(line(0, 1, nodes=nodes, sessions=[[0, 15], [3, 12]], radio=radio))
    with pytest.warns(InputWarning, match="--true-sinr"):
        played = ns3_replay(*case, **FRAME)
    assert played.share < 0.6
    rows = played.frame.table().query("action == 'send' and sinr_capacity < capacity")
    losing = played.links.query("bit_errors > 0.02 * sent")
    assert (
        set()
        < set(zip(losing.tx, losing.rx, strict=True))
        <= set(rows[["node", "peer"]].itertuples(index=False))
    )
    assert ns3_replay(*case, **FRAME, true_sinr=True).share > 0.98


def test_turned_antennas_lose_packets(radio):
    case = network(7, radio, interference="sinr")
    assert ns3_replay(*case, **FRAME, turn_deg=360).share > 0.98
    assert ns3_replay(*case, **FRAME, turn_deg=90).share < 0.8


def test_a_margin_survives_the_noise_that_ruins_an_optimum(radio):
    def share(margin_db):
        data = line(0, 48, 96, 144, radio=radio | {"interference": "sinr", "margin_db": margin_db})
        return ns3_replay(*solved(data), **FRAME, extra_noise_db=4).share

    assert share(0) < 0.5 and share(4) > 0.98


def test_ns3s_interference_costs_what_the_same_sinr_costs_as_noise(radio):
    """Each interferer is too weak to be detected, and arrives through the side of a pattern."""
    side = pd.DataFrame({"angle": [0, 90, 180, 270], "side": [1, 3, 0.5, -6]})
    keys = {"antenna": {"patterns": side}, "radio": radio | {"interference_dbm": -82}}
    pair = line(0, 45, 135, 90, **keys)
    pair["nodes"][3]["y"] = pair["nodes"][2]["y"] = 75
    pair["sessions"] = [["a", "b"], ["c", "d"]]
    with pytest.warns(InputWarning, match="cannot hold"):
        together = ns3_replay(*solved(pair), slots=1, slot_us=4300, frames=200)
    for k, row in enumerate(together.frame.table().query("action == 'send'").itertuples()):
        alone = solved(pair | {"sessions": [pair["sessions"][k]]})
        snr_db = ns3_replay(*alone, slots=1, slot_us=4300, frames=1).frame.bursts[0].sinr_db
        kinder, harsher = (
            ns3_replay(
                *alone, slots=1, slot_us=4300, frames=200, extra_noise_db=snr_db - row.sinr_db + db
            )
            for db in (-0.3, 0.3)
        )
        link = together.links.set_index("tx").loc[row.node]
        assert lost(kinder) <= 1 - link.received / link.sent <= lost(harsher)
    assert 0.05 < lost(together) < 0.95


def test_a_loss_is_put_down_to_its_cause(radio):
    beam = {"patterns": pd.DataFrame({"angle": [0, 90, 180, 270], "beam": [2, -40, -40, -40]})}
    case = solved(line(0, 20, antenna=beam, radio=radio))
    for error, cause in (
        ({"turn_deg": 180}, "too_weak"),
        ({"extra_noise_db": 27}, "not_detected"),
        ({"extra_noise_db": 16}, "bit_errors"),
    ):
        link = ns3_replay(*case, slots=1, slot_us=4300, frames=5, **error).links.iloc[0]
        assert link[cause] == link.sent > 50 and link.received == 0


def test_sites_bands_wires_listed_losses_and_stacked_radios(radio):
    nodes = [
        {"id": "pop", "antenna": "none", "x": -500, "y": 0},
        {"id": "hub", "x": 0, "y": 0},
        {"id": "dish", "site": "hub", "band": "far", "tx_power_dbm": 25},
        {"id": "hill", "x": 900, "y": 0, "band": "far", "tx_power_dbm": 25, "orientation_deg": 180},
        {"id": "upstairs", "x": 0, "y": 0, "z": 30},
        {"id": "near", "x": 0, "y": 35},
        {"id": "behind", "x": 10, "y": 60},
    ]
    data = {
        "nodes": nodes, "antenna": {"patterns": PATTERNS, "states": 12}, "objective": "max-min",
        "radio": radio | {"interference": "sinr"},
        "bands": {"far": {"path_loss_exponent": 2}},
        "links": [{"tx": "hub", "rx": "behind", "loss_db": 75}],
        "wires": [{"tx": "pop", "rx": "hub", "rate_mbps": 55}],
        "sessions": [["pop", end] for end in ("hill", "upstairs", "near", "behind")],
    }  # fmt: skip
    with pytest.warns(InputWarning, match="same x and y"):
        case = solved(data)
        played, wifi = ns3_replay(*case, **FRAME), ns3_wifi(*case, seconds=0.3, seeds=1)
    assert played.promised_mbps == pytest.approx(55) and played.share > 0.98
    assert {"dish", "hub"} <= set(played.links.tx) and "pop" not in set(played.links.tx)
    assert 0.3 < wifi.share < 1 and wifi.sessions.delivered_mbps.min() > 0


def test_antennas_are_silent_while_they_switch(radio):
    case = network(3, radio, interference="sinr")
    quick, slow = (ns3_replay(*case, **FRAME, switch_us=us) for us in (0, 4300))
    assert slow.delivered_mbps < 0.95 * quick.delivered_mbps and slow.share > 0.98


def test_the_rates_are_whole_packets_of_802_11a():
    """A symbol lasts 4 µs and carries 4 bits for each Mbit/s. The preamble and header take 20."""
    nominal, bits = np.array([6, 9, 12, 18, 24, 36, 48, 54]), 22 + 8 * (28 + 700)
    packets = 9000 // (21 + 4 * np.ceil(bits / (4 * nominal)))
    table = ns3_rates(slot_us=9000, packet_bytes=700)
    assert table.rate_mbps.tolist() == pytest.approx(packets * 8 * 700 / 9000, abs=1e-4)
    assert table.snr_db.is_monotonic_increasing and table.snr_db.between(4, 21).all()
    assert ns3_rates().rate_mbps.tolist() == [12, 24, 36, 48]
    with pytest.raises(InputError, match="no packet of 1500 bytes fits in 200 µs"):
        ns3_rates(slot_us=200)


@pytest.mark.parametrize("digits", [1, 2])
def test_a_table_that_a_spreadsheet_has_rounded_keeps_its_modes(radio, digits):
    rounded = radio | {"rate_table": pd.DataFrame(radio["rate_table"]).round(digits)}
    with warnings.catch_warnings(action="error"):
        assert ns3_replay(*solved(line(0, 45, radio=rounded)), **FRAME).share > 0.99


def test_a_table_for_a_longer_slot_is_sent_in_modes_that_its_sinrs_support(radio):
    with pytest.warns(InputWarning, match="the --slot-us .* that the table was made for"):
        played = ns3_replay(*solved(line(0, 45, radio=radio)), slots=1)
    assert played.delivered_mbps == pytest.approx(12, rel=0.01) and lost(played) < 0.01


def test_a_table_with_nominal_rates_is_played_with_a_warning_and_fills_the_queues():
    table = [{"snr_db": 5, "rate_mbps": 6}, {"snr_db": 21, "rate_mbps": 54}]
    case = solved(line(0, 10, radio=WIFI | {"rate_table": table}))
    with pytest.warns(InputWarning, match="statelink ns3 rates --slot-us 4300"):
        played = ns3_replay(*case, slots=1, slot_us=4300)
    assert played.delivered_mbps == pytest.approx(17 * 12000 / 4300, rel=0.01)
    assert played.links.queued[0] == pytest.approx(
        played.links.sent[0] * (1 / played.share - 1), rel=0.05
    )


@pytest.mark.parametrize(
    ("table", "reason"),
    [(None, "Shannon"), ([{"snr_db": 9, "rate_mbps": 65}], "cannot send at 65 Mbit/s")],
)
def test_rates_that_802_11a_lacks_are_refused(table, reason):
    with pytest.raises(InputError, match=reason):
        ns3_replay(*solved(line(0, 10, radio=WIFI | {"rate_table": table})), **FRAME)


def test_light_traffic_gets_a_longer_run_but_is_not_refused(radio):
    sessions = [{"source": "a", "destination": "b", "max_rate_mbps": 0.005}]
    played = ns3_replay(*solved(line(0, 10, radio=radio, sessions=sessions)), **FRAME)
    assert played.links.sent[0] > 100 and played.share == pytest.approx(1, abs=0.01)


def test_a_run_has_a_time_limit_and_a_size_limit(radio):
    case = solved(line(0, 10, radio=radio))
    with pytest.raises(InputError, match=r"time_limit: 0\.5 s ran out before ns-3 had finished"):
        ns3_replay(*case, **FRAME, frames=50_000, time_limit=0.5)
    with pytest.raises(InputError, match=r"packets for ns-3 to send.*the limit is"):
        ns3_replay(*case, **FRAME, frames=1_000_000)


def test_the_commands_from_a_rate_table_to_a_replay(run, tmp_path):
    assert "47.44" in run("ns3", "rates", "--slot-us", 4300, "-o", "rates.csv").out
    data = line(0, 40, 80, 120, 160, 200, 240, radio=WIFI | {"rate_table": "rates.csv"})
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(data))
    run("solve", "s.yaml", "-o", "r.json")
    replay = ("ns3", "replay", "s.yaml", "r.json", "--slots", 12, "--slot-us", 4300)
    plain = run(*replay, "-o", "links.csv")
    assert "links that lose most" in plain.out and "--true-sinr" in plain.err
    links = pd.read_csv(tmp_path / "links.csv")
    assert (links.loc[:, "received":"bit_errors"].sum(axis=1) == links.sent).all()
    with warnings.catch_warnings(action="error"):
        held = json.loads(run(*replay, "--true-sinr", "--json").out)
    assert held["delivered_mbps"] == pytest.approx(held["promised_mbps"], rel=0.02)
    assert "rates.csv" in run(*replay, "-o", "rates.csv", code=2).err
