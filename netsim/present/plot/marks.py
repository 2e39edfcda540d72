"""What figures over time have in common: a run's title, its optimum and its warm-up."""

import re

from matplotlib.axes import Axes

from netsim.experiments.run.facts import verdict_text
from netsim.experiments.run.result import Result
from netsim.present.plot import style


def run_title(result: Result) -> list[str]:
    return [f"{result.scheduler}:", *re.split("(?<=,) ", verdict_text(result))]


def title_run(ax: Axes, result: Result) -> None:
    style.set_title(ax, *run_title(result))


def mark_times(ax: Axes, result: Result, unit_s: float, named: bool = True) -> None:
    """Shade the warm-up, and draw a line where the best schedule ends, or at its lower bound.

    Their names go above the Axes, so call this before giving it a title or a legend.
    """
    end, bound = ax.get_xlim()[1], None
    if bound_s := result.lower_bound_s:
        bound, name = (result.optimum_s or bound_s) / unit_s, result.yardstick.bound_name
        ax.axvline(bound, label=name, gapcolor="white", **style.MARK)
        if named:
            side = "left" if bound < 0.25 * end else "right" if bound > 0.75 * end else "center"
            style.write_above(ax, bound, name, side)
    if warmup := result.scenario.warmup_s / unit_s:
        ax.axvspan(0, warmup, color=style.INK, alpha=0.09, linewidth=0, zorder=1.5)
        ax.axvline(warmup, label="warm-up", gapcolor="white", **style.MARK)
        if named and bound and bound < 0.5 * end:  # the two names could meet
            ax.set_xlabel(f"{ax.get_xlabel()}; grey: warm-up")
        elif named:
            style.write_above(ax, 0, "warm-up", "left")
