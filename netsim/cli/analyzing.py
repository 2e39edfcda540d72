"""`analyze`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import Terminal
from netsim.limits import ORACLE_TIME_LIMIT_S

if TYPE_CHECKING:
    from netsim.theory.analysis import Analysis

_MOST_LISTED = 10


def analyze(
    terminal: Terminal,
    source: options.ScenarioOptions,
    group: Annotated[
        str | None, Option(metavar="LINKS", help="Ask if this group can be in an optimum: 1,2,5.")
    ] = None,
    time_limit: options.TimeLimit = ORACLE_TIME_LIMIT_S,
) -> None:
    """Say whether a simple strategy is optimal, and which links are the bottleneck.

    Each question gets the time limit, and is undecided if that is not enough.
    """
    from netsim.theory.exclusions import group_is_ruled_out

    options.check_time_limit(time_limit)
    scenario = source.load()
    members = None if group is None else scenario.network.positions_of(options.names_in(group))
    with terminal.progress("Analysing"):
        analysis = netsim.analyze(scenario, time_limit_s=time_limit)
        ruled_out = None if members is None else group_is_ruled_out(scenario.network, members)
    if terminal.as_json:
        terminal.json(_document(analysis) | {"group_ruled_out": ruled_out})
    else:
        _show(terminal, analysis, ruled_out)


def _document(analysis: Analysis) -> dict[str, Any]:
    from netsim.experiments.run.result import bounds_of
    from netsim.outcome.documents import heading

    names, pairs = analysis.scenario.network.names, analysis.excluded_pairs
    return heading("analyze", analysis.scenario) | {
        **bounds_of(analysis.solution),
        "monotone": analysis.monotone.holds,
        "monotone_reason": analysis.monotone.reason,
        "tdma_optimal": analysis.tdma.holds,
        "tdma_reason": analysis.tdma.reason,
        "tdma_beaten_by": analysis.tdma.group and [names[link] for link in analysis.tdma.group],
        "all_at_once_optimal": analysis.all_at_once.holds,
        "all_at_once_reason": analysis.all_at_once.reason,
        "excluded_pairs": None
        if pairs is None
        else [[names[first], names[second]] for first, second in pairs],
        "excluded_sizes": analysis.excluded_sizes,
        "bottlenecks": [{"name": names[link], "share": s} for link, s in analysis.bottlenecks],
    }


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more


def _show(terminal: Terminal, analysis: Analysis, ruled_out: bool | None) -> None:
    from netsim.model.description import scenario_facts

    scenario, names = analysis.scenario, analysis.scenario.network.names
    terminal.facts([*scenario_facts(scenario), ("Optimum", analysis.solution.optimum_text)])
    if scenario.flows:
        terminal.say("This is about the bits that the oracle's routes put on each link.")
    pairs = "undecided."
    if analysis.excluded_pairs is not None:
        found = _listed([f"{{{names[i]}, {names[j]}}}" for i, j in analysis.excluded_pairs])
        pairs = f"{found} (condition 2)." if found else "condition 2 shows none."
    answers = {
        "Are the rates monotone?": str(analysis.monotone),
        "Is TDMA, one link at a time, optimal?": str(analysis.tdma),
        "Is all-at-once optimal?": str(analysis.all_at_once),
        "Which pairs never need to send together?": pairs,
    }
    if analysis.excluded_sizes is not None:
        sizes = _listed(list(map(str, analysis.excluded_sizes)))
        answers["Which group sizes are never needed?"] = f"{sizes or 'condition 2 shows none'}."
    if ruled_out is not None:
        answers["Can that group be in an optimum?"] = (
            "no: sharing time among its subgroups gives every member more (condition 3)."
            if ruled_out
            else "condition 3 does not rule it out."
        )
    whole = "optimum" if analysis.solution.status == "optimal" else "lower bound"
    shares = _listed([f"{names[link]} ({share:.1%})" for link, share in analysis.bottlenecks])
    answers["Which links are the bottleneck?"] = (
        f"by share of the {whole}: {shares or 'none'}. Prices need not be unique, so this is one "
        "valid attribution."
    )
    for question, answer in answers.items():
        terminal.say()
        terminal.say(question, "bold")
        terminal.say(f"  {answer[0].upper()}{answer[1:]}")
