"""What a reader must be able to tell from the figures of a run or a comparison."""

from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim import plot
from netsim.plugins.catalogue import PAPER_SCHEDULERS
from netsim.present.plot import style
from netsim.present.plot.maps.places import map_ends
from tests.plot.looking import boxes_of, chain_run, is_inside, narrow

OVER_TIME = {
    "traffic.arrivals": {"kind": "poisson", "packet_bits": 20},
    "traffic.load": 0.7,
    "simulation": {"horizon_s": 2000, "warmup_s": 400},
}


def run_of(links, changes=()):
    scenario = netsim.load("paper", overrides={"network.links": links, **dict(changes)})
    result = netsim.simulate(scenario, "tf-wsr-heuristic")
    return result.against(netsim.solve(scenario, gap=0.3 if links > 20 else 0))


def texts_in(ax):
    return [text.get_text() for text in ax.texts]


@pytest.mark.slow
@pytest.mark.parametrize(("links", "changes"), [(120, {}), (15, OVER_TIME)])
def test_the_gantt_charts_colours_are_spread_over_its_bars(links, changes):
    scenario = netsim.load("paper", overrides={"network.links": links, **changes})
    bars = plot.gantt(netsim.simulate(scenario, "td-wsr-heuristic")).collections[0]
    widths = [np.ptp(path.vertices[:, 0]) for path in bars.get_paths()]
    scale = style.SHADES(np.linspace(0, 1, 256))
    shades = abs(bars.get_facecolor()[:, None] - scale).sum(axis=2).argmin(axis=1)
    fifths, _ = np.histogram(shades, bins=5, range=(0, 256), weights=widths)
    assert fifths.max() < 0.5 * sum(widths)


def test_links_run_downwards_in_one_order_and_the_line_is_named():
    result = run_of(24)
    heat, gantt = plot.backlog(result), plot.gantt(result)
    by_finish = [result.trace.names[link] for link in np.argsort(result.finish_s, kind="stable")]
    for ax in (heat, gantt):
        names = [label.get_text() for label in ax.get_yticklabels()]
        places = [by_finish.index(name) for name in dict.fromkeys(names)]
        assert ax.yaxis_inverted() and len(places) > 10 and places == sorted(places)
        assert result.reference.bound_name in texts_in(ax)


def test_the_warm_up_is_marked():
    result = run_of(4, OVER_TIME)
    comparison = netsim.compare(result.scenario, ["tdma", "tf-sr-exact"])
    for ax in (plot.backlog(result), plot.gantt(result), plot.total_backlog(comparison)):
        assert "warm-up" in texts_in(ax)
        assert ax.patches[0].get_width() / ax.get_xlim()[1] == pytest.approx(0.2 / 1.02)


@pytest.mark.parametrize("changes", [{}, OVER_TIME])
def test_total_backlogs_are_shown_as_differences_from_the_best(changes):
    scenario = netsim.load("paper", overrides={"network.links": 4, **changes})
    comparison = netsim.compare(scenario, ["tdma", "tf-sr-exact"])
    below = plot.total_backlog(comparison).figure.axes[1]
    best, worst = (run.trace for run in comparison.ranking)
    times, drawn = below.lines[-1].get_data()
    times, drawn = (times[1:] + times[:-1]) / 2, (drawn[1:] + drawn[:-1]) / 2
    times_s = times * 1.02 * max(best.end_s, worst.end_s) / below.get_xlim()[1]
    bits = worst.backlog_at(times_s).sum(axis=1) - best.backlog_at(times_s).sum(axis=1)
    assert drawn * (1e3 if "kbit" in below.get_ylabel() else 1) == pytest.approx(bits, abs=1e-6)


def test_the_map_says_which_end_sends_and_whether_its_prices_are_proven():
    solution = netsim.solve(netsim.load("paper", overrides={"network.links": 4}))
    for status in ("optimal", "time_limit"):
        ax = plot.network(replace(solution, status=status))
        assert ("not proven" in ax.figure.axes[1].get_ylabel()) == (status != "optimal")
    assert "sender (dot)" in ax.get_title("left")
    receivers = map_ends(solution.scenario.network)[:, 1]
    assert np.array(ax.collections[-1].get_offsets()) == pytest.approx(receivers)


def test_a_title_is_cut_only_if_it_does_not_fit():
    assert "\n" not in plot.network(netsim.load("paper")).get_title("left")
    assert "…" not in narrow(plot.network, netsim.load("wifi")).get_title("left")
    result = replace(chain_run(2, "a-long-name-{}"), scheduler="W" * 60)
    ax = narrow(plot.gantt, result)
    assert is_inside(*boxes_of(ax, [ax._left_title]), ax.figure.bbox)


@pytest.mark.parametrize(("draw", "changes"), [(plot.gantt, {}), (plot.backlog, OVER_TIME)])
def test_the_names_of_the_lines_cover_neither_data_nor_the_title(draw, changes):
    ax = narrow(draw, run_of(3, changes))
    [name] = [text for text in ax.texts if text.get_text() in ("optimum", "warm-up")]
    box, title = boxes_of(ax, [name, ax._left_title])
    assert ax.bbox.y1 <= box.y0 and box.y1 <= title.y0


def test_names_of_rows_and_panels_are_whole_where_there_is_room():
    gantt = plot.gantt(chain_run(2, "sensor-{}"))
    assert gantt.get_yticklabels()[0].get_text() == "sensor-1->sensor-0"
    panels = plot.backlog_multiples(chain_run(5, "sensor-{}")).child_axes
    assert texts_in(panels[0]) == ["sensor-1->sensor-0"]


def test_the_gantt_charts_captions_stay_inside_and_clear_of_the_bars():
    result = chain_run(3, "sensor-{}")
    ax = narrow(plot.gantt, result.against(netsim.solve(result.scenario)))
    captions = [text for text in ax.texts if text.get_text().startswith(("This", "Optimum"))]
    boxes = boxes_of(ax, captions)
    bars = [x.get_extents(ax.transData) for band in ax.collections for x in band.get_paths()]
    assert len(boxes) == 2 and all(is_inside(box, ax.bbox) for box in boxes)
    assert not any(box.count_overlaps(bars) for box in boxes)
    assert all(text.get_bbox_patch() for text in captions)  # or a dashed line strikes through


def test_a_gantt_chart_of_thirty_links_names_them_all():
    assert len(narrow(plot.gantt, run_of(30)).get_yticklabels()) == 60


def test_modes_are_left_out_of_rows_that_are_too_thin_to_show_them():
    scenario = netsim.load("paper", overrides={"network.links": 90, "radio.channels": 2})
    ax = plot.gantt(netsim.simulate(scenario, "tdma"))
    assert len(ax.collections) == 1 and not ax.get_legend()
    assert "choose fewer links" in ax.get_xlabel()


def test_a_schedule_says_which_problem_it_solves_if_that_is_not_the_scenarios():
    title = plot.gantt(netsim.solve(netsim.load("arrivals"))).get_title("left")
    assert "one second's arrivals" in title
    slotted = netsim.tradeoff(netsim.load("gains", overrides={"simulation.slot_s": 0.1}))
    assert "ideal radios" in plot.gantt(slotted).get_title("left")


def test_queues_that_never_hold_a_bit_are_left_out_unless_they_are_chosen():
    result = chain_run(12, sources=[2])
    for by, names in ("node", ["node1", "node2"]), ("link", ["node1->node0", "node2->node1"]):
        assert [line.get_label() for line in plot.backlog(result, by=by).lines] == names
    assert len(plot.backlog(result, links=["node9"], by="node").lines) == 1


@pytest.mark.parametrize("by", ["flow", "node"])
def test_the_tangled_queues_of_many_flows_get_a_named_row_each(by):
    ax = plot.backlog(chain_run(12), by=by)
    assert ax.images and len(ax.get_yticklabels()) == 12


def test_a_heat_map_parts_its_rows_and_says_what_white_is():
    ax = plot.backlog(run_of(3, OVER_TIME))
    assert [line.get_ydata()[0] for line in ax.lines if line.get_color() == "white"] == [1.5, 2.5]
    assert "white: empty" in ax.figure.axes[1].get_ylabel()


def test_long_names_go_in_a_legend_and_not_over_the_lines():
    names = [f"node{number}->node7" for number in range(15)]
    network = netsim.Network.from_cardinality([1 / size for size in range(1, 16)], names=names)
    ax = plot.backlog(netsim.simulate(netsim.Scenario(network, 10), "tdma"))
    assert ax.get_legend() and not ax.texts


def test_one_very_slow_scheduler_does_not_squeeze_the_others():
    network = netsim.Network.from_gains([[1, 900], [900, 1]], rows="tx", unit="linear")
    scenario = netsim.Scenario(network, [10, 10])
    comparison = netsim.compare(scenario, ["tdma", "all-at-once"])
    assert plot.ratios(comparison).get_xscale() == "log"
    assert plot.tradeoff(comparison).get_xscale() == "log"
    ax = plot.total_backlog(comparison)
    best = next(line for line in ax.lines if len(line.get_xdata()) > 2)
    assert best.get_xdata()[-1] > 0.5 * ax.get_xlim()[1]
    assert "all-at-once (until " in ax.figure.legends[0].get_texts()[1].get_text()


def test_the_legend_of_many_runs_leaves_the_curve_its_height():
    comparison = netsim.compare(
        netsim.load("paper", overrides={"network.links": 3}), list(PAPER_SCHEDULERS)
    )
    ax = narrow(plot.tradeoff, comparison)
    assert boxes_of(ax, [ax])[0].height / ax.figure.dpi > 1.7


def test_the_delays_of_many_links_show_their_spread():
    scenario = netsim.load("arrivals", overrides={"network.links": 12, "simulation.horizon_s": 300})
    ax = plot.delays(netsim.simulate(scenario, "tf-wsr-heuristic"))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["each link", "all links"]
    assert len(ax.lines) == 13


def test_the_marks_on_the_bars_of_rates_are_explained():
    saturated = {"traffic.arrivals.kind": "saturated", "simulation.horizon_s": 9}
    run = run_of(3, saturated)
    for outcome in (run, netsim.share(netsim.load("example-1"))):
        [text] = plot.rates(outcome).get_legend().get_texts()
        assert "geometric mean" in text.get_text().lower()


def test_a_frame_on_one_channel_has_no_axis_of_channels_and_its_numbers_are_level():
    network = netsim.Network.from_cardinality([1] + [0.1] * 13)
    ax = plot.frame(netsim.frame(netsim.Scenario(network, [1] * 13 + [30], slot_s=1)))
    assert "Channel" not in ax.get_ylabel() and not len(ax.get_yticks())
    assert {text.get_rotation() for text in ax.texts} == {0}


def test_bars_of_ratios_stand_on_a_line():
    sizes = {"scenario": "paper", "seeds": 2, "sweep": {"network.links": [2, 3]}}
    result = netsim.study(sizes, schedulers=["tdma"], out="sizes")
    ax = plot.study(result, kind="bars", x="network.links")
    assert [list(line.get_ydata()) for line in ax.lines] == [[1, 1]]


def test_the_colour_bar_of_a_tall_figure_stays_thin():
    ax = narrow(plot.gantt, run_of(30))
    assert boxes_of(ax, ax.figure.axes)[1].width / ax.figure.dpi < 0.15


def test_grey_curves_of_delay_end_at_their_last_packet():
    scenario = netsim.load("arrivals", overrides={"network.links": 12, "simulation.horizon_s": 300})
    *grey, _ = plot.delays(netsim.simulate(scenario, "tf-wsr-heuristic")).lines
    assert all(np.nanmin(line.get_ydata()) > 0 for line in grey)
