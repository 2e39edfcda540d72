"""The figure of proof time against links."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.common import Bench, Row, paper_style, timed
from benchmarks.full_lp import full_lp
from benchmarks.oracle import proof_time_s

SIZES = {
    "Shannon": range(10, 56, 5),
    "BPSK": range(10, 91, 10),
    "802.11ax": range(10, 61, 10),
    "10 dB threshold": range(10, 191, 20),
}
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
FIGURE = Path(__file__).parent.parent / "plots" / "speed.png"


def figure(bench: Bench) -> Iterator[Row]:
    canvas = Figure(figsize=(6.4, 3.8), layout="constrained")
    ax = canvas.subplots()
    sizes = [10, 12, 14, 16, 18]
    seconds = [timed(partial(full_lp, paper_style(links, 0)))[0] for links in sizes]
    ax.plot([*sizes, 20], [*seconds, bench.f_s], "s--", color="0.3", label="Full LP, Shannon")
    for (model, counts), colour, marker in zip(SIZES.items(), COLOURS, "o^vD", strict=True):
        medians = [
            statistics.median(
                proof_time_s(paper_style(links, seed, model), bench.f_s) for seed in bench.seeds
            )
            for links in counts
        ]
        medians = [median if median < math.inf else math.nan for median in medians]
        ax.plot(counts, medians, marker=marker, color=colour, label=f"netsim, {model}")
    ax.set(xlabel="Links", ylabel="Time to a proven optimum (s)", yscale="log")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right")
    canvas.savefig(FIGURE, dpi=130)
    yield from ()
