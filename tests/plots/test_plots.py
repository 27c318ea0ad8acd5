from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.font_manager import findfont
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.text import Text
from networks import CASES, line

from statelink import InputError, InputWarning, load_scenario, plot, solve
from statelink.plots import fonts
from statelink.plots.colours import DISTINCT
from statelink.plots.figures import patterns_figure
from statelink.plots.layout import positions
from statelink.plots.style import save_figure
from statelink.result.model import Slot
from statelink.scenario.load import load_patterns


def patches(figure, kind):
    return [patch for patch in figure.axes[0].patches if isinstance(patch, kind)]


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_each_slot_has_its_colour():
    path = CASES / "tiny-patterns.yaml"
    result = solve(path)
    arrows = patches(plot(path, result), FancyArrowPatch)
    assert len(arrows) == sum(len(slot.links) for slot in result.schedule)
    assert {to_hex(a.get_edgecolor()) for a in arrows} == set(DISTINCT[: len(result.schedule)])


def test_a_beam_is_drawn_where_it_points(tmp_path):
    rows = "".join(f"{angle},{10 if angle == 90 else -20}\n" for angle in range(0, 360, 10))
    (tmp_path / "beam.csv").write_text("azimuth_deg,up\n" + rows)
    data = line(0, 20, antenna={"patterns": str(tmp_path / "beam.csv")})
    data["nodes"][0]["orientation_deg"] = -90
    (beam,) = patches(plot(data, solve(data)), Polygon)
    x, y = beam.get_xy()[np.linalg.norm(beam.get_xy(), axis=1).argmax()]
    assert x > 0 and y == pytest.approx(0, abs=1e-9)


def test_many_slots_are_coloured_by_session():
    data = line(0, 20, 40)
    result = solve(data)
    slots = tuple(Slot(share=s.share / 50, links=s.links) for s in result.schedule * 50)
    figure = plot(data, result.model_copy(update={"schedule": slots}))
    assert legend(figure)[0] == "a → c" and len(patches(figure, FancyArrowPatch)) == 2


def test_measured_powers_without_positions(tmp_path):
    (tmp_path / "p.csv").write_text("tx,tx_state,rx,power_dbm\na,s,b,-40\nb,s,c,-50\nd,s,e,-99\n")
    data = {"powers": "p.csv", "sessions": [{"source": "a", "destination": "c"}]}
    scenario = load_scenario(data, tmp_path)
    figure = plot(scenario, solve(scenario), path=tmp_path / "n.png")
    assert not figure.axes[0].axison and len(patches(figure, FancyArrowPatch)) == 2


def test_nothing_scheduled_and_nodes_on_one_spot(tmp_path):
    with pytest.warns(InputWarning):
        for data, arrows in ((line(0, 900), 0), (line(0, 0), 1)):
            figure = plot(data, solve(data), path=tmp_path / "n.svg")
            assert len(patches(figure, FancyArrowPatch)) == arrows


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_names_stay_text_and_files_are_repeatable(tmp_path, suffix):
    name = r"$\frac{$<b>"
    data = line(0, 20, sessions=[{"source": name, "destination": "b"}])
    data["nodes"][0]["id"] = name
    result, paths = solve(data), [tmp_path / f"{k}.{suffix}" for k in range(2)]
    for path in paths:
        plot(data, result, path=path)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(("settings", "key"), [({"patterns": "omni"}, "omni"), ({}, "best of 100")])
def test_patterns(tmp_path, settings, key):
    figure = patterns_figure(load_patterns(settings))
    assert legend(figure)[-1] == key
    with pytest.raises(InputError, match="unknown picture format"):
        save_figure(figure, tmp_path / "p.docx")


def test_a_backed_off_beam_is_still_its_own_pattern(tmp_path):
    rows = "".join(
        f"{a},{10 if a == 90 else -20},{10 if a == 0 else -20}\n" for a in range(0, 360, 10)
    )
    (tmp_path / "beam.csv").write_text("azimuth_deg,up,right\n" + rows)
    antenna, radio = {"patterns": str(tmp_path / "beam.csv")}, {"power_backoffs_db": [9, 6, 3]}
    data = line(0, 20, antenna=antenna, radio=radio)
    figure = plot(data, solve(data))
    (beam,) = patches(figure, Polygon)
    assert beam.get_xy()[np.linalg.norm(beam.get_xy(), axis=1).argmax()][1] == pytest.approx(0)
    assert "right −3 dB" in [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize(("across", "up", "maps"), [(6, 6, 1), (28, 3, 2)])
def test_many_sessions_are_drawn_by_load(across, up, maps):
    nodes = [
        {"id": f"node{k}", "x": 20 * (k % across), "y": 20 * (k // across)}
        for k in range(across * up)
    ]
    sessions = [
        {"source": node["id"], "destination": "node3"} for node in nodes if node != nodes[3]
    ]
    data = line(0, 1, nodes=nodes, sessions=sessions, objective="max-min")
    result = solve(data, gap=0.05)
    figure = plot(data, result)
    assert figure.get_suptitle().startswith(f"Fair rate {result.value:.4g}"[:-1])
    assert {"gateway", "bottleneck"} <= set(legend(figure))
    widths = np.concatenate([lines.get_linewidths() for lines in figure.axes[0].collections])
    loads = [rate for *_, rate in result.to_networkx().edges(data="rate")]
    assert np.sort(widths)[-2] / widths.max() == pytest.approx(sorted(loads)[-2] / max(loads))
    assert ("busiest" in figure.axes[1].get_title()) == (maps == 1)
    figure.draw_without_rendering()
    for ax in figure.axes[:maps]:
        assert "node3" in [text.get_text() for text in ax.texts]
        boxes = [text.get_window_extent() for text in ax.texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert "gateway" in legend(plot(data))


def test_letters_that_no_font_has_get_one_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    monkeypatch.setattr(fonts, "_family", fonts._family.__wrapped__)
    data = line(0, 20, 40, sessions=[{"source": "東京", "destination": "c"}])
    data["nodes"][0]["id"], data["nodes"][1]["id"] = "東京", "大阪"
    result = solve(data)
    with pytest.warns(InputWarning, match="node '東京' and 1 more.*install a font") as caught:
        plot(data, result, path=tmp_path / "n.png")
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_another_installed_font_draws_what_the_bundled_one_lacks(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_installed", lambda: [findfont("STIXGeneral")])
    monkeypatch.setattr(fonts, "_family", fonts._family.__wrapped__)
    data = line(0, 20, sessions=[{"source": "の", "destination": "b"}])
    data["nodes"][0]["id"] = "の"
    figure = plot(data, solve(data), path=tmp_path / "n.png")
    assert "の" in [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
@pytest.mark.parametrize("tall", [False, True])
def test_a_region_shows_the_part_in_use_and_no_text_overlaps(tall):
    scenario = load_scenario(CASES.parent / "faults" / "files" / "s-region.yaml")
    if tall:  # a narrow strip in UTM coordinates, with a bandwidth
        strip = [(f"n{k}", 500_000 + k * 137 % 400, 5_200_000 + 150 * k) for k in range(40)]
        nodes = [{"id": name, "x": x, "y": y} for name, x, y in [*strip, ("far", 0, 0)]]
        scenario = scenario.replace({"nodes": nodes, "radio.bandwidth_mhz": 20})
    figure = plot(scenario, solve(scenario, gap=0.05))
    figure.draw_without_rendering()
    assert ("for 1 of 40" if tall else "for 82 of 111") in figure.get_suptitle()
    assert np.ptp(figure.axes[0].get_ylim()) < (7000 if tall else 1500)
    texts = [*figure.texts, *figure.axes[0].get_legend().get_texts()]
    for ax in figure.axes:
        low, high = ax.get_xlim()
        ticks = [t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high]
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ticks]
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    words = " ".join(text.get_text() for text in texts)
    assert ("Mbit/s" in words, "(km)" in words) == (tall, tall)
    assert ("bit/s/Hz" in words, "(m)" in words) == (not tall, not tall)


def test_a_site_is_one_point_and_each_limit_is_named_with_its_load():
    path = CASES / "sites" / "provider-300.yaml"
    figure = plot(path, solve(path))
    assert sum(len(marks.get_xdata()) for marks in figure.axes[0].lines) == 300
    figure.draw_without_rendering()
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert "radio h16-sector2: 115.35 Mbit/s, 9 sites" in texts and "wire" in legend(figure)
    assert not any("mathdefault" in text for text in texts)
    dashed = [lines for lines in figure.axes[0].collections if lines.get_linestyle()[0][1]]
    assert sum(len(lines.get_segments()) for lines in dashed) == 1


def test_media_each_have_their_own_timeline():
    path = CASES / "sites" / "bands.yaml"
    figure = plot(path, result := solve(path))
    bars = figure.axes[1].collections[0].get_paths()
    assert sum(slot.share for slot in result.schedule) > 1.9
    assert max(bar.vertices[:, 0].max() for bar in bars) == pytest.approx(1)
    assert "The radio s" in figure.get_suptitle()


def test_a_large_tree_with_no_positions_is_drawn_in_rings():
    links = [(f"hub{k % 3}", k, 1) for k in range(70)] + [("hub0", f"hub{k}", 9) for k in (1, 2)]
    scenario = load_scenario({"capacities": links, "sessions": [("hub0", "*")]})
    points, index = positions(scenario), scenario.index
    away = np.hypot(*(points - points[index["hub0"]]).T)
    assert (
        away[index["1"]] == pytest.approx(away[index["68"]]) and away[index["1"]] > away[index["0"]]
    )
