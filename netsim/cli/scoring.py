"""`score`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

import netsim
from netsim.cli import options
from netsim.cli.studying import CampaignOptions, carry_out
from netsim.cli.terminal import Terminal

if TYPE_CHECKING:
    from netsim.experiments.study.score_card import Score


def score(
    terminal: Terminal,
    schedulers: options.Plugins,
    suite: Annotated[
        int | None, Option(metavar="N", help="The suite's number; by default, the newest.")
    ] = None,
    families: Annotated[
        list[str] | None,
        Option("--family", metavar="NAME", help="Only this family of networks. Repeat for more."),
    ] = None,
    *,
    campaign: CampaignOptions,
) -> None:
    """Score schedulers on a fixed suite of networks with proven optima.

    The score says how many times longer than the optimum a scheduler takes, so 1 is perfect. With
    the same --out, it computes only what the folder lacks.
    """
    work = partial(netsim.score, schedulers, suite=suite, families=families or ())
    if result := carry_out(terminal, work, campaign):
        terminal.answer(result, type(result).document, _show)
        if first := next((row for row in result.rows if row.get("error")), None):
            terminal.fail(f"The first failure, in {first['family']}: {first['error']}")


def _show(terminal: Terminal, result: Score) -> None:
    from netsim.experiments.study.score_card import REPEATS, card_table, repeats
    from netsim.present.text.rankings import show_tables

    terminal.facts(result.facts)
    show_tables(terminal, [card_table(result)])
    for line in ("", REPEATS, *(f"  {command}" for command in repeats(result)), ""):
        terminal.say(line)
    terminal.facts([("Saved in", str(result.folder))])
