"""A study's figure: lines against a swept key, bars, or the distribution over the seeds."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from netsim.errors import InputError, no_such, require
from netsim.experiments.compare.key_names import key_text, value_text
from netsim.experiments.compare.tables import has_metric, is_a_range
from netsim.experiments.run.metrics import DIVERGING, Row, is_unstable, label_for
from netsim.experiments.study.result import FIGURE_KINDS, StudyResult
from netsim.present.plot import style
from netsim.present.plot.labels import legend_above, legend_shape, name_ticks
from netsim.present.plot.means import estimates
from netsim.present.plot.means.scales import (
    bar_base,
    is_numeric,
    scale_metric,
    swept_values,
    usual_axis,
)
from netsim.units import counted

_MOST_PANELS = 12
_FLOOR = "lower bound"
_SHIFT_PT, _MOST_SPREAD_PT = 2.4, 14


def study(
    result: StudyResult,
    ax: Axes | None = None,
    *,
    metric: str | None = None,
    x: str | None = None,
    kind: str | None = None,
    log: bool | None = None,
    log_x: bool | None = None,
    where: Mapping[str, Any] | None = None,
    width: str | float | None = None,
) -> Axes:
    """Draw one metric of a study, for each scheduler.

    Lines and bars show the means over the seeds, with their 95% confidence intervals. Each line
    stands a little aside from its ticks, so that no interval hides another. A ratio that is not
    proven is a pale band over its proven range. Each combination of the swept keys that are not on
    the x axis gets a panel, up to 12.

    For the mean delay and the mean backlog, a dotted line is a floor that no scheduler can pass,
    even if it knows the future. Where any run is unstable, a cross at the top edge takes the place
    of the mean.

    Args:
        result: What `netsim.study` returns, or `netsim.load_result` for the folder of a study or
            of `netsim compare --seeds`.
        ax: The matplotlib Axes to draw in, if one panel is enough. `None` makes a new figure.
        metric: A column of `runs.csv`, such as "length_s". `None` means the study's own metric.
        x: The swept key on the x axis. `None` means the number that is swept over the most
            values, if it has at least three.
        kind: "lines", "bars", or "cdf" for the distribution over the seeds. `None` means lines
            if a number is on the x axis, and otherwise bars.
        log: Whether the metric's scale is logarithmic. With `None`, it is if the values span more
            than a factor of 30.
        log_x: The same for the swept key, which must then be a number, drawn as lines.
        where: One value for each of some swept keys, such as `{"rate.model": "bpsk"}`. Only the
            runs with those values are drawn. `None` means all runs.
        width: "one-column" (3.5 in), "two-column" (7.16 in) or 2 to 40 inches. `None` means 5 in
            for one panel, and two columns for more.

    Returns:
        The Axes of the first panel.

    Example:
        >>> import netsim
        >>> sizes = {"scenario": "paper", "seeds": 2, "sweep": {"network.links": [2, 3, 4]}}
        >>> result = netsim.study(sizes, schedulers=["tdma"], out="sizes")
        >>> ax = netsim.plot.study(result, metric="length_s", width="one-column")
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('Number of links', 'Length (s)')
    """
    require(result, StudyResult, "a StudyResult. Give what study or load_result returns.")
    result = result.narrowed(metric, where)
    kind, across = _kind_and_axis(result, kind, x)
    if log_x and not (kind == "lines" and is_numeric(result, across)):
        raise InputError("only lines against a swept number can have a logarithmic x axis.")
    keys = [key for key in result.swept_keys if key != across]
    panels = _by_panel(result.rows() if kind == "cdf" else result.summary, keys, result.metric)
    drawn = [row for by_name in panels.values() for own in by_name.values() for row in own]
    result.check_has_metric(drawn)
    if len(panels) > 1 and ax:
        raise InputError(f"it needs {len(panels)} panels. Fix {', '.join(keys)} with where=.")
    names = [style.shortened(name) for name in result.schedulers]
    marks = _marks(drawn, result.metric, kind) if across else {}
    needs_legend = bool(across) or kind == "cdf"
    with style.at_width(width):
        axes = [style.styled(ax)] if ax else _grid(len(panels), [*names, *marks], needs_legend)
        is_for_a_paper = bool(ax or style.chosen_width_in())
    for panel, (point, by_name) in zip(axes, panels.items(), strict=False):
        if kind == "cdf":
            _distributions(panel, result, by_name)
        elif across:
            _against(panel, result, by_name, across, kind, log_x)
        else:
            _ranking(panel, result, by_name)
        lines = [f"{key_text(key)}: {value_text(x)}" for key, x in zip(keys, point, strict=True)]
        title = "\n".join(style.shortened(line, 44) for line in lines)
        panel.set_title(title, fontsize=style.SMALL_PT, loc="left", parse_math=False)
    scale_metric(axes[0], drawn, result.metric, "y" if across else "x", log)
    if across:
        values = swept_values(result.summary, across)
        name_ticks(axes, list(map(value_text, values)), is_numeric(result, across))
    if needs_legend:
        handles = [_handle(place, kind) for place in range(len(names))]
        legend_above(ax or axes[0].figure, [*handles, *marks.values()], [*names, *marks])  # type: ignore[arg-type]
    # A figure that is sized for a paper gets this from its caption.
    method = [] if kind == "cdf" or is_for_a_paper else ["Means, with 95% confidence intervals."]
    caveats = _caveats(result, kind, len(panels), _FLOOR in marks)
    _footnote(axes[0], method + caveats, is_ours=ax is None)
    return axes[0]


def _kind_and_axis(result: StudyResult, kind: str | None, x: str | None) -> tuple[str, str | None]:
    if kind not in (None, *FIGURE_KINDS):
        raise InputError(no_such("kind of figure", str(kind), FIGURE_KINDS))
    if kind == "cdf":
        if x:
            raise InputError("a cdf has the metric on its x axis. Leave out --x.")
        return kind, None
    across = result.swept_key(x) if x else usual_axis(result)
    if kind == "lines" and not across:
        if not result.swept_keys:
            raise InputError("lines need a swept key, and there is none. Ask for bars or a cdf.")
        across = max(result.swept_keys, key=lambda key: len(swept_values(result.summary, key)))
    return kind or ("lines" if is_numeric(result, across) else "bars"), across


Panels = dict[tuple[Any, ...], dict[str, list[Row]]]


def _by_panel(rows: Iterable[Row], keys: Sequence[str], metric: str) -> Panels:
    panels: Panels = defaultdict(lambda: defaultdict(list))
    drawn = estimates.keys_behind(metric)
    for row in rows:
        own = panels[tuple(row[key] for key in keys)][row["scheduler"]]
        # There may be millions of single runs, so of those only what is drawn is kept.
        own.append({key: row.get(key) for key in drawn} if "seed" in row else row)
    return panels


def _grid(panels: int, names: Sequence[str], has_legend: bool) -> list[Axes]:
    shown = min(panels, _MOST_PANELS)
    width_in = style.chosen_width_in() or (style.WIDTHS_IN["two-column"] if shown > 1 else 5.0)
    columns = 3 if shown in (3, 9, 12) else min(shown, 2)
    if width_in < 5:
        columns = 1
    rows = math.ceil(shown / columns)
    panel_in = min(1.1 + 0.33 * width_in / columns, 3) if has_legend else 0.55 + 0.15 * len(names)
    more_in = legend_shape(names, 72 * width_in)[1] if has_legend else 0.3
    figure = style.new_figure((width_in, panel_in * rows + more_in + 0.15))
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).flat)
    for ax in axes[shown:]:
        ax.remove()
    for place, ax in enumerate(map(style.styled, axes[:shown])):
        ax.tick_params(labelbottom=place + columns >= shown)
        ax.xaxis.label.set_visible(place + columns >= shown)
        ax.yaxis.label.set_visible(place % columns == 0)
    return axes[:shown]


def _ranking(ax: Axes, result: StudyResult, by_name: dict[str, list[Row]]) -> None:
    names = result.schedulers
    spans = estimates.spans_of([(by_name[name] or [{}])[0] for name in names], result.metric)
    places = np.arange(len(names))
    estimates.draw_bars(ax, places, spans, places.tolist(), bar_base(result.metric), upright=False)
    ax.set_yticks(places, map(style.shortened, names), parse_math=False)
    ax.set(ylim=(len(names) - 0.4, -0.6), xlabel=label_for(result.metric, result.summary))


def _against(
    ax: Axes,
    result: StudyResult,
    by_name: dict[str, list[Row]],
    across: str,
    kind: str,
    log_x: bool | None,
) -> None:
    values, count = swept_values(result.summary, across), len(result.schedulers)
    is_to_scale = kind == "lines" and is_numeric(result, across)
    x = np.array(values, float) if is_to_scale else np.arange(len(values), dtype=float)
    if is_to_scale and (style.spans_widely(x[0], x[-1]) if log_x is None else log_x):
        if x[0] <= 0:
            raise InputError(f"{across} is once {x[0]:g}, which a logarithmic axis cannot show.")
        ax.set_xscale("log")
    shift_pt = min(_SHIFT_PT, _MOST_SPREAD_PT / count, 0.5 * style.width_pt(ax) / len(x) / count)
    drawn = []
    for place, name in enumerate(result.schedulers):
        at = {row[across]: row for row in by_name[name]}
        spans = estimates.spans_of([at.get(value, {}) for value in values], result.metric)
        drawn.append(spans)
        aside = place - (count - 1) / 2
        if kind == "lines":
            estimates.draw_line(ax, x, spans, place, aside * shift_pt)
        else:
            thickness, places = 0.8 / count, [place] * len(x)
            estimates.draw_bars(
                ax, x + aside * thickness, spans, places, bar_base(result.metric), True, thickness
            )
    if np.isfinite(floors := estimates.least_floors(drawn)).any():
        if kind == "lines":
            ax.plot(x, floors, marker="_", **estimates.FLOOR)
        else:
            ax.hlines(floors, x - 0.45, x + 0.45, zorder=3, **estimates.FLOOR)
    if kind == "bars" and (base := bar_base(result.metric)):  # an interval may reach below it
        ax.axhline(base, color=style.INK, linewidth=0.4)
    ax.update_datalim(np.column_stack([x, x]), updatey=False)
    ax.margins(x=0.06 if is_to_scale or kind == "bars" else 0.25)
    ax.autoscale_view()
    ax.set_xticks(x)
    ax.set_xticks([], minor=True)
    ax.set_xlabel(style.shortened(key_text(across), 50), parse_math=False)
    ax.set_ylabel(label_for(result.metric, result.summary))


def _distributions(ax: Axes, result: StudyResult, by_name: dict[str, list[Row]]) -> None:
    for place, name in enumerate(result.schedulers):
        spans = estimates.spans_of(by_name[name], result.metric)
        estimates.draw_distribution(ax, spans.low, spans.high, place)
    ax.set(
        xlabel=label_for(result.metric, result.summary), ylabel="Fraction of runs", ylim=(0, 1.02)
    )


def _handle(place: int, kind: str) -> Any:
    look = style.line_style(place)
    if kind == "bars":
        return Patch(color=look["color"])
    marker = style.marker_style(place) if kind == "lines" else {}
    return Line2D([], [], linewidth=1, **look, **marker)


def _marks(rows: Sequence[Row], metric: str, kind: str) -> dict[str, Line2D]:
    """The entries of the legend that are no schedulers."""
    marks, spans = {}, estimates.spans_of(rows, metric)
    if np.isfinite(spans.floor).any():
        marks[_FLOOR] = Line2D([], [], **estimates.FLOOR)
    if kind == "lines" and spans.is_unstable.any():
        marks["unstable"] = Line2D([], [], color=style.INK, **estimates.UNSTABLE)
    return marks


def _caveats(result: StudyResult, kind: str, panels: int, has_floor: bool) -> list[str]:
    """What the reader of the figure alone must be told."""
    summary, metric, caveats = result.summary, result.metric, []
    if any(is_a_range(row, metric) for row in summary):
        caveats += ["Pale: the proven range, where an optimum is not proven."]
    if (has_floor or metric == "delay_ratio") and any(x.get("backlog_bound_bits") for x in summary):
        caveats += ["The lower bound knows the future."]
    if kind == "cdf" and any(is_unstable(row, metric) for row in summary):
        caveats += ["Unstable runs count as never reached."]
    if metric in DIVERGING and (count := sum(row.get("undecided", 0) for row in summary)):
        caveats += [f"{count:,} of the runs are too short to tell if they are stable."]
    if result.failed:
        shown = "count as never reached" if kind == "cdf" else "are left out of the hollow means"
        caveats += [f"{result.failed:,} of the runs failed, and {shown}."]
    if kind != "cdf" and any(row["runs"] and not has_metric(row, metric) for row in summary):
        caveats += ["Gaps: some runs do not have this metric."]
    if metric == "length_s" and any(row["undrained"] for row in summary):
        caveats += ["The horizon cut some runs short."]
    if result.unfinished:
        caveats += [f"Interrupted, with {counted(result.unfinished, 'run')} to go."]
    if panels > _MOST_PANELS:
        caveats += [f"The first {_MOST_PANELS} of {panels:,} combinations; --where picks others."]
    return caveats


def _footnote(ax: Axes, caveats: Sequence[str], is_ours: bool) -> None:
    room = int(style.width_pt(ax.figure if is_ours else ax) / (0.56 * style.SMALL_PT))  # type: ignore[arg-type]
    if not (text := textwrap.fill(" ".join(caveats), room)):
        return
    if is_ours:
        ax.figure.supxlabel(text, fontsize=style.SMALL_PT, color="#555555")
    else:
        ax.set_xlabel(f"{ax.get_xlabel()}\n{text}")
