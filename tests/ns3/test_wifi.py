"""Ordinary 802.11 in ns-3."""

import json
import signal

import pytest
import yaml
from networks import PATTERNS, WIFI, line

from statelink import InputError, InputWarning, ns3_rates, ns3_wifi, solve
from statelink.clock import charge
from statelink.ns3 import wifi

pytestmark = pytest.mark.ns3

SHORT = {"seconds": 0.4, "seeds": 2}


@pytest.fixture(scope="module")
def radio():
    table = ns3_rates(slot_us=4300).to_dict("records")
    return WIFI | {"rate_table": table, "interference": "sinr"}


def test_one_link_gets_the_textbook_rate_of_802_11a(radio, run, tmp_path):
    """A packet waits for DIFS and 7.5 slots, takes 248 µs, and is acknowledged after SIFS."""
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(line(0, 10, radio=radio)))
    run("solve", "s.yaml", "-o", "r.json")
    command = ("ns3", "wifi", "s.yaml", "r.json", "--seconds", 0.4, "--seeds", 1)
    ran = json.loads(run(*command, "--json").out)
    mbps = 12000 / (34 + 7.5 * 9 + 248 + 16 + 28)
    assert ran["sessions"][0]["delivered_mbps"] == pytest.approx(mbps, rel=0.03)
    assert ran["share"] == pytest.approx(mbps / 47.44, rel=0.03)
    assert ran["carrier_sense_dbm"] == -82
    text = run(*command, "--carrier-sense-dbm", -90).out
    assert "carrier sense at -90 dBm" in text and "Share of the sum limit: 6" in text


def test_hidden_terminals_need_pacing_and_keener_carrier_sense_helps(radio):
    data = line(0, 45, 90, radio=radio, sessions=[["a", "b"], ["c", "b"]], objective="max-min")
    result = solve(data)
    hidden, heard = (ns3_wifi(data, result, carrier_sense_dbm=dbm, **SHORT) for dbm in (-82, -92))
    assert heard.share > 1.2 * hidden.share
    by_load = hidden.runs.groupby("load").share.agg(["mean", "count"])
    assert hidden.share == pytest.approx(by_load.query("count == 2")["mean"].max())
    assert (
        hidden.spread[0] <= hidden.share <= hidden.spread[1] and hidden.share <= hidden.load + 0.02
    )
    assert hidden.runs.share.nunique() > hidden.runs.load.nunique()  # the seeds differ


def test_it_takes_the_route_of_least_airtime_and_not_the_results_detours(radio):
    data = line(0, 25, 50, radio=radio)
    result = solve(data)
    assert len(result.flows) == 2  # without a MAC's overhead, two quick hops beat one slow hop
    assert ns3_wifi(data, result, **SHORT).sessions.delivered_mbps[0] > 16.5  # two hops give 15.3


def test_it_goes_round_a_link_on_which_no_acknowledgement_returns(radio):
    data = line(0, 35, 70, radio=radio)
    data["nodes"][0]["tx_power_dbm"] = 30
    assert ns3_wifi(data, solve(data), **SHORT).sessions.delivered_mbps[0] > 10  # or else 3


def test_a_time_limit_keeps_the_loads_so_far_and_says_so(radio, monkeypatch):
    real = wifi.run
    monkeypatch.setattr(wifi, "run", lambda *args: (real(*args), charge(100))[0])
    data = line(0, 10, radio=radio)
    ran = ns3_wifi(data, solve(data), time_limit=150, **SHORT)
    assert ran.cut_short and len(ran.runs) == 2 and ran.share == ran.runs.share.max()


def test_too_few_packets_get_a_warning(radio):
    data = line(
        0, 10, radio=radio, sessions=[{"source": "a", "destination": "b", "max_rate": 0.01}]
    )
    with pytest.warns(InputWarning, match="sends only [1-7] packets.*--seconds"):
        ns3_wifi(data, solve(data), **SHORT)
    assert ns3_wifi(data, solve(data)).spread == pytest.approx((1, 1), abs=0.01)


def test_a_limit_with_rates_beyond_802_11a_gets_a_warning(radio):
    for data, size in ((line(0, 10, radio=WIFI), 1500), (line(0, 10, radio=radio), 500)):
        with pytest.warns(InputWarning, match="cannot reach"):
            ns3_wifi(data, solve(data), packet_bytes=size, seconds=0.05, seeds=1)


def test_ctrl_c_keeps_the_loads_so_far(radio, monkeypatch, run, tmp_path):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(line(0, 10, radio=radio)))
    run("solve", "s.yaml", "-o", "r.json")
    calls = iter([wifi.run, lambda *_: signal.raise_signal(signal.SIGINT)])
    monkeypatch.setattr(wifi, "run", lambda *args: next(calls)(*args))
    assert "at least 6" in run("ns3", "wifi", "s.yaml", "r.json", "--seconds", 0.2, code=130).out


def test_a_choice_of_receive_patterns_is_refused(radio):
    data = line(0, 10, radio=radio, antenna={"patterns": PATTERNS, "states": 2, "receive": "same"})
    with pytest.raises(InputError, match="cannot know which way to listen"):
        ns3_wifi(data, solve(data))
