"""What a reader must be able to tell from a map."""

from itertools import combinations

import numpy as np
import pytest
from PIL import Image

import netsim
from netsim import plot
from netsim.present.plot import style
from netsim.present.plot.maps import movie
from tests.plot.looking import boxes_of, chain_run, is_inside, narrow


@pytest.mark.parametrize("name", ["tsch", "mesh", "links"])
def test_where_links_share_nodes_the_nodes_are_named(name):
    scenario = netsim.load(name)
    ax = plot.network(scenario)
    assert {text.get_text() for text in ax.texts} == set(scenario.network.nodes.names)
    assert not any(a.overlaps(b) for a, b in combinations(boxes_of(ax, ax.texts), 2))


def test_the_two_directions_between_two_nodes_lie_side_by_side():
    ax = plot.network(chain_run(1).scenario)
    ax.figure.draw_without_rendering()
    there, back = (ax.transData.transform(x) for x in ax.collections[0].get_segments())
    assert 2 < np.hypot(*(there[0] - back[1])) * 72 / ax.figure.dpi < 8


@pytest.mark.slow
def test_a_wide_map_is_not_lost_in_a_tall_figure():
    best = netsim.solve(netsim.load("mesh"))
    for ax in (plot.network(best), plot.routes(best), narrow(plot.routes, best)):
        ax.figure.draw_without_rendering()
        assert min(ax.dataLim.size / ax.viewLim.size) > 0.7
        assert ax.bbox.width > 0.6 * ax.figure.bbox.width
        for each in ax.figure.axes:
            assert is_inside(each.yaxis.label.get_window_extent(), ax.figure.bbox)


@pytest.mark.slow
def test_names_stay_inside_a_narrow_map():
    mesh = netsim.solve(netsim.load("mesh"))
    for ax in (narrow(plot.routes, mesh), narrow(plot.network, netsim.solve(netsim.load("wifi")))):
        assert all(is_inside(box, ax.bbox) for box in boxes_of(ax, ax.texts))


def test_the_legend_of_the_routes_has_unused_links_only_if_the_map_shows_some():
    for sources, has_unused in ([3], False), ([1], True):
        texts = plot.routes(chain_run(3, sources=sources)).get_legend().get_texts()
        assert ("Unused link" in [text.get_text() for text in texts]) == has_unused


def test_a_small_matrix_has_level_numbers_and_a_line_between_its_cells():
    ring = netsim.load("conflict-graph", overrides={"network.links": 15})
    ax = plot.network(ring)
    assert {name.get_rotation() for name in ax.get_xticklabels()} == {0}
    assert [len(lines.get_segments()) for lines in ax.collections] == [14, 14]


@pytest.mark.slow
@pytest.mark.parametrize("width", [None, "one-column"])
def test_the_animation_shows_who_sends_and_names_the_queues(width, monkeypatch):
    figures, new_figure = [], style.new_figure
    monkeypatch.setattr(
        style, "new_figure", lambda size: figures.append(new_figure(size)) or figures[0]
    )
    result = chain_run(15, sources=[15])
    with style.at_width(width):
        plot.animation(result, "run.gif", frames=3)
    [figure] = figures
    on_map, queues = figure.axes
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Sending", "Silent"]
    names = queues.get_yticklabels()
    assert len(names) == 15 and names[0].get_text() == "node1->node0"
    assert not any(a.overlaps(b) for a, b in combinations(boxes_of(queues, names), 2))
    assert on_map.bbox.width > 0.4 * figure.bbox.width


def test_a_name_keeps_clear_of_its_own_node():
    ax = plot.network(netsim.load("mesh"))
    for text, box in zip(ax.texts, boxes_of(ax, ax.texts), strict=True):
        assert not box.padded(2.8 * ax.figure.dpi / 72).contains(*ax.transData.transform(text.xy))


def test_the_animation_is_on_white_and_has_the_lines_of_helpers_and_multicast(monkeypatch):
    drawn = []
    monkeypatch.setattr(movie, "title_run", lambda ax, _: drawn.append(ax))
    plot.animation(netsim.simulate(netsim.load("wifi"), "tdma"), "run.gif", frames=2)
    lines = [x.get_segments() for x in drawn[0].collections if hasattr(x, "get_segments")]
    assert sum(map(len, lines)) == 8 + 3
    with Image.open("run.gif") as gif:
        assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
