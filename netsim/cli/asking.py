"""The oracle's questions: `solve`, `tradeoff`, `share` and `frame`."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from typer import Option

import netsim
from netsim.cli import options
from netsim.cli.running import range_text, save_outcome, with_progress
from netsim.cli.terminal import Terminal
from netsim.limits import FRAME_TIME_LIMIT_S

Gap = Annotated[
    float,
    Option(
        metavar="G",
        help="Stop once the answer is proven within this fraction: 0.01 is 1%. "
        "0 asks for a proof, but stands for 0.1% in tradeoff, and for 1% with a range of powers "
        "under Shannon or BPSK rates.",
    ),
]


def solve(
    terminal: Terminal,
    source: options.ScenarioOptions,
    deadline: Annotated[
        float | None, Option(metavar="T", help="Find the least energy within this many seconds.")
    ] = None,
    time_limit: options.TimeLimit = math.inf,
    gap: Gap = 0.0,
    *,
    out: options.OutOptions,
) -> None:
    """Find the shortest schedule, and prove that none is shorter.

    With flows, it chooses their routes too where those are free. The time limit or Ctrl-C gives the
    best schedule so far, and a proven lower bound. It writes a folder only if you give --out.
    """
    sought = ("the optimum", "s") if deadline is None else ("the least energy", "J")
    describe = partial(range_text, *sought)
    _ask(terminal, "solve", source, time_limit, out, describe, gap=gap, deadline_s=deadline)


def tradeoff(
    terminal: Terminal,
    source: options.ScenarioOptions,
    time_limit: options.TimeLimit = math.inf,
    gap: Gap = 0.0,
    *,
    out: options.OutOptions,
) -> None:
    """Find the least energy for every length of schedule.

    It gives the corners of the curve, from the shortest schedule to the cheapest. For the schedule
    at any one point, use solve --deadline. The time limit or Ctrl-C gives the curve so far.
    """
    describe = "{:.0f} points so far, within {:.2%} of the least energy".format
    _ask(terminal, "tradeoff", source, time_limit, out, describe, gap=gap)


def share(
    terminal: Terminal,
    source: options.ScenarioOptions,
    fairness: Annotated[
        str,
        Option(
            metavar="F",
            help="What to make greatest: proportional (the product of the rates), max-min "
            "(the least rate, and then the next) or sum.",
        ),
    ] = "proportional",
    time_limit: options.TimeLimit = math.inf,
    gap: Gap = 0.0,
    *,
    out: options.OutOptions,
) -> None:
    """Find fair rates for links, or flows, that always have bits.

    It gives a schedule that shares out one second. The time limit or Ctrl-C gives the best so far.
    """
    describe = partial(range_text, "the best value", "bit/s")
    _ask(terminal, "share", source, time_limit, out, describe, gap=gap, fairness=fairness)


def frame(
    terminal: Terminal,
    source: options.ScenarioOptions,
    time_limit: options.TimeLimit = FRAME_TIME_LIMIT_S,
    gap: Gap = 0.0,
    *,
    out: options.OutOptions,
) -> None:
    """Find the fewest whole slots, and who sends in each.

    The scenario needs simulation.slot_s. The time limit or Ctrl-C gives the best frame so far, and
    a proven lower bound.
    """
    describe = "the fewest slots are between {:,.0f} and {:,.0f}".format
    _ask(terminal, "frame", source, time_limit, out, describe, gap=gap)


def _ask(
    terminal: Terminal,
    question: str,
    source: options.ScenarioOptions,
    time_limit: float,
    out: options.OutOptions,
    describe: Callable[[float, float], str],
    **arguments: Any,
) -> None:
    from netsim.present.text.summaries import show_answer
    from netsim.store.answer_documents import answer_document
    from netsim.store.results import answer_files

    options.check_time_limit(time_limit)
    scenario = source.load()
    out.check(question, scenario, answer_files(question))
    ask = partial(getattr(netsim, question), scenario, time_limit_s=time_limit, **arguments)
    answer = with_progress(terminal, ask, describe)
    terminal.answer(answer, answer_document, show_answer)
    if out.out or question != "solve":  # that has no figure, and is saved only on request
        save_outcome(terminal, answer, out, f"{scenario.name}-{question}")
