"""The distribution of the packets' delays."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from netsim.errors import InputError
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.model.labels import noun_for
from netsim.present.plot import style
from netsim.present.plot.labels import legend, run_name, title_run
from netsim.present.plot.sampling import COLUMNS, Links, chosen_links
from netsim.present.subjects import subject_of
from netsim.units import TIME_UNITS

_MOST_NAMED, _MOST_CURVES = 10, 50
_ONE_OF_MANY: dict[str, object] = {"color": style.GREY, "linewidth": 0.5}


def delays(outcome: Result | Comparison, ax: Axes | None = None, *, links: Links = None) -> Axes:
    """Draw the share of packets that are not delivered within each delay, on a logarithmic scale.

    A run gets a curve for the packets of all chosen links together. Up to ten links also get a
    named curve each, and up to 50 a grey one. A comparison gets a curve for each scheduler.

    Packets that came in the warm-up are left out. One that is still queued at the end counts with
    the time that it has waited. A dropped packet is never delivered, so a curve levels off at the
    share that was dropped.

    Args:
        outcome: A run or a comparison that has packets and kept its trace.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.
        links: The links whose packets count, by name or by position from 0. With flows, it
            chooses flows. `None` means all.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> scenario = netsim.load("arrivals", overrides={"simulation.horizon_s": 250})
        >>> ax = netsim.plot.delays(netsim.simulate(scenario, "tdma"), links=["1", "2"])
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['1', '2', 'all links']
    """
    subject = subject_of(outcome)
    names, run = outcome.scenario.hops.names, subject.best
    if run is None:
        raise InputError("delays are those of a run's packets. Give a run or a comparison.")
    chosen = chosen_links(names, links)
    if not outcome.scenario.traffic.has_packets:
        raise InputError("delays are those of packets, and this scenario has none.")
    texts = {}
    if subject.comparison:
        runs = subject.runs.items()
        texts = {x.scheduler: run_name(x) for _, x in runs}
        curves = [(x.scheduler, _delays_of(x)(chosen), style.line_style(at)) for at, x in runs]
    else:
        delays_s = _delays_of(run)
        if len(chosen) <= _MOST_NAMED:
            curves = [(names[x], delays_s([x]), style.line_style(x)) for x in chosen]
        else:
            apart = chosen if len(chosen) <= _MOST_CURVES else []
            curves = [(f"each {noun_for(names)}", delays_s([x]), _ONE_OF_MANY) for x in apart]
        if len(chosen) > 1:
            look = {"color": style.INK, "linewidth": 1.8}
            curves.append((f"all {noun_for(names)}s", delays_s(chosen), look))
    ax = style.styled(ax)
    _draw(ax, [curve for curve in curves if len(curve[1])], texts)
    if not subject.comparison:
        title_run(ax, run)
    return ax


def _delays_of(result: Result) -> Callable[[list[int]], Floats]:
    """A function from some links to the delays of their packets, in order."""
    trace = result.trace.kept()
    delays_s = np.nan_to_num(trace.packets()["departure_s"], nan=result.length_s) - trace.arrival_s
    delays_s[trace.drop_packets] = np.inf
    counts = trace.arrival_s >= result.scenario.warmup_s
    return lambda links: np.sort(delays_s[counts & np.isin(trace.arrival_links, links)])


def _draw(
    ax: Axes, curves: list[tuple[str, Floats, dict[str, object]]], texts: dict[str, str]
) -> None:
    """Curves of one name share an entry of the legend, which is that name unless `texts` has it."""
    longest_s = max((x[x < np.inf].max(initial=0) for _, x, _ in curves), default=0.0)
    unit_s, label = style.axis_unit("Delay", longest_s, TIME_UNITS)
    end, lines = 1.04 * longest_s / unit_s or 1, []
    times = np.linspace(0, end, COLUMNS)
    for _, delays_s, look in curves:
        later = 1 - delays_s.searchsorted(times * unit_s, "right") / len(delays_s)
        if look is _ONE_OF_MANY:  # their plunges to zero would make a fence
            later[later == 0] = np.nan
        lines += ax.step(times, later, where="post", **{"linewidth": 1.0} | look)  # type: ignore[arg-type]
    least = 0.5 * min((max(np.isinf(x).sum(), 1) / len(x) for _, x, _ in curves), default=1)
    ax.set(xlabel=label, ylabel="Share of packets not yet delivered", xlim=(0, end))
    ax.set(ylim=(least, 1.15), yscale="log")
    style.log_ticks(ax.yaxis, least, 1)
    if lines:
        named = {name: line for (name, *_), line in zip(curves, lines, strict=True)}
        legend(ax, list(named.values()), [texts.get(x) or style.shortened(x, 22) for x in named])
    else:
        ax.text(0.5, 0.5, "No packet has come.", ha="center", transform=ax.transAxes)
