"""A study's summary: bars for each scheduler, or lines against a swept number."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from netsim.model.arrays import Floats
from netsim.plot import style
from netsim.plot.labels import legend
from netsim.runs.metrics import LABELS

Rows = Sequence[Mapping[str, Any]]

_MOST_PANELS = 12
_LOG_SPAN = 30


def sweep_figure(summary: Rows, swept_keys: Sequence[str], metric: str) -> Axes:
    """A panel for each combination of the swept keys. Returns the first."""
    values = {key: {row[key] for row in summary} for key in swept_keys}
    numeric = [
        key
        for key in swept_keys
        if len(values[key]) > 2 and all(type(value) in (int, float) for value in values[key])
    ]
    across = max(numeric, key=lambda key: len(values[key]), default=None)
    panels = defaultdict(list)
    for row in summary:
        panels[tuple(f"{key} = {row[key]}" for key in swept_keys if key != across)].append(row)
    names = list(dict.fromkeys(row["scheduler"] for row in summary))
    shown, height_in = min(len(panels), _MOST_PANELS), 2.7 if across else 0.95 + 0.17 * len(names)
    columns = min(shown, 2)
    figure = style.new_figure((3.0 * columns + 1.6, height_in * math.ceil(shown / columns)))
    grid = figure.subplots(
        math.ceil(shown / columns), columns, squeeze=False, sharex=True, sharey=True
    )
    for ax, (title, rows) in zip(grid.flat, panels.items(), strict=False):
        style.styled(ax)
        if across:
            _lines(ax, rows, names, across, metric)
        else:
            _bars(ax, rows, names, metric)
        failed, unproven = (sum(row[key] for row in rows) for key in ("failed", "unproven"))
        caveat = [f"({failed} runs failed, {unproven} unproven)"] if failed or unproven else []
        ax.set_title(
            "\n".join(style.shortened(line, 50) for line in (*title, *caveat)),
            fontsize=style.SMALL_PT,
            loc="left",
            parse_math=False,
        )
        ax.label_outer()
    for ax in grid.flat[shown:]:
        ax.remove()
    if across:
        lines = [container[0] for container in grid[0, 0].containers]
        legend(grid[0, -1], lines, [style.shortened(name) for name in names])
    if shown < len(panels):
        figure.suptitle(
            f"The first {shown} of {len(panels):,} combinations", fontsize=style.FONT_PT
        )
    return grid[0, 0]


def _column(rows: Rows, key: str) -> Floats:
    return np.array([row.get(key) for row in rows], dtype=float)


def _bars(ax: Axes, rows: Rows, names: Sequence[str], metric: str) -> None:
    base = 1.0 if metric == "ratio" else 0.0
    ax.barh(
        range(len(rows)),
        _column(rows, metric) - base,
        left=base,
        xerr=_column(rows, f"{metric}_ci95"),
        color=[style.line_style(place)["color"] for place in range(len(rows))],
        error_kw={"linewidth": 0.7, "ecolor": style.INK},
    )
    ax.set_yticks(range(len(names)), map(style.shortened, names), parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_xlabel(f"{LABELS[metric]}: mean, 95% interval")


def _lines(ax: Axes, rows: Rows, names: Sequence[str], across: str, metric: str) -> None:
    for place, name in enumerate(names):
        own = sorted((row for row in rows if row["scheduler"] == name), key=lambda row: row[across])
        ax.errorbar(
            _column(own, across),
            _column(own, metric),
            _column(own, f"{metric}_ci95"),
            marker="osD^v"[place % 5],
            markersize=2.5,
            linewidth=1,
            elinewidth=0.5,
            **style.line_style(place),
        )
    for axis, set_scale, key in (
        (ax.xaxis, ax.set_xscale, across),
        (ax.yaxis, ax.set_yscale, metric),
    ):
        values = _column(rows, key)
        values = values[np.isfinite(values)]
        if len(values) and 0 < values.min() * _LOG_SPAN < values.max():
            set_scale("log")
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(f"{LABELS[metric]}: mean, 95% interval")
