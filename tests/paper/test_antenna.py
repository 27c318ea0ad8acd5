import numpy as np
import pandas as pd
import pytest

from statelink.antenna.dipoles import all_modes, mutual_impedance_ohm, simulate
from statelink.antenna.patch import beam_gain_dbi
from statelink.antenna.states import write_antenna, write_patch
from statelink.graph.build import build_graph
from statelink.random_networks import random_nodes
from statelink.scenario.antennas import builtin_path
from statelink.scenario.load import load_patterns, load_scenario


@pytest.mark.parametrize("spacing", [0.1, 0.25, 0.5, 1.0])
def test_mutual_impedance_is_the_induced_emf_integral(spacing):
    z = (np.arange(20_000) + 0.5) / 40_000 - 0.25
    tips = np.hypot(spacing, [z - 0.25, z + 0.25])
    field = (np.exp(-2j * np.pi * tips) / tips).sum(axis=0)
    integral = 29.979j * (field * np.cos(2 * np.pi * z)).mean() * 0.5
    assert mutual_impedance_ohm(np.array([spacing]))[0] == pytest.approx(integral, rel=1e-4)


def test_self_impedance_is_a_half_wave_dipole():
    assert mutual_impedance_ohm(np.zeros(1))[0] == pytest.approx(73.1 + 42.5j, abs=0.1)


def test_with_open_switches_it_is_a_lone_dipole(monkeypatch):
    monkeypatch.setattr("statelink.antenna.dipoles.SWITCH_OFF_OHM", 1e12 + 0j)
    modes = simulate()
    reflection = (73.08 - 50) / (73.08 + 50)
    assert modes.reflection_db[0] == pytest.approx(20 * np.log10(reflection), abs=0.01)
    assert modes.patterns.gain_dbi[0] == pytest.approx(
        2.15 + 10 * np.log10(1 - reflection**2), abs=0.01
    )


def test_a_closed_switch_reflects_the_beam_away():
    modes = all_modes()
    toward, away = modes.gain_toward(np.array([0.0, 180.0]))[:, 1]
    assert len(modes.names) == 4096
    assert away > toward + 5


def test_the_committed_antenna_is_what_the_code_makes(tmp_path):
    names = ["builtin-patch.csv", "builtin-patch-states.csv", "builtin.csv", "builtin-states.csv"]
    write_patch(*(tmp_path / name for name in names[:2]))
    write_antenna(*(tmp_path / name for name in names[2:]))
    for name in names:
        made, kept = pd.read_csv(tmp_path / name), pd.read_csv(builtin_path().with_name(name))
        pd.testing.assert_frame_equal(made, kept, atol=0.011, rtol=0)
    assert len(made) == 100
    assert made.reflection_db.max() <= -10


def test_a_beam_of_the_patch_has_its_width_and_radiates_what_it_is_fed():
    evenly = np.arccos(np.linspace(-1, 1, 100_001))
    assert (10 ** (beam_gain_dbi(evenly, 70, 10) / 10)).mean() == pytest.approx(1, abs=1e-3)
    peak, edge = beam_gain_dbi(np.radians([0, 35]), 70, 60)
    assert peak - edge == pytest.approx(3.01, abs=0.01)


def test_the_patch_steers_to_both_sides_and_not_far():
    patch = load_patterns({"patterns": "builtin-patch"})
    aims = (patch.azimuth_deg[patch.gain_dbi.argmax(axis=1)] + 180) % 360 - 180
    assert -40 <= aims.min() < -25 < 25 < aims.max() <= 40


@pytest.mark.parametrize("patterns", ["builtin", "builtin-patch"])
def test_state_links_per_state_are_near_table_2(patterns):
    rng = np.random.default_rng(0)
    rest = {"sessions": [{"source": 1, "destination": 2}], "antenna": {"patterns": patterns}}
    layouts = ({"nodes": random_nodes(rng, 20, 60), **rest} for _ in range(20))
    vertices = [build_graph(load_scenario(layout)).vertices for layout in layouts]
    assert np.mean(vertices) / 100 == pytest.approx(133, rel=0.25)
