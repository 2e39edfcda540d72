"""The oracle's answers as facts and tables, for the terminal and the report."""

from collections.abc import Sequence
from typing import NamedTuple

from netsim.experiments.run.facts import energy_facts
from netsim.model.description import member_text, nodes_along
from netsim.model.labels import noun_for
from netsim.oracle.answer import Answer
from netsim.oracle.energy.tradeoff import Tradeoff
from netsim.oracle.frame.frame import Frame
from netsim.oracle.length.solution import Solution
from netsim.oracle.share.share import Share
from netsim.units import Facts


class Listing(NamedTuple):
    headings: tuple[str, ...]
    rows: Sequence[Sequence[str]]
    text: tuple[int, ...]  # the columns that are no numbers


def answer_facts(answer: Answer) -> Facts:
    if type(answer) is not Solution:
        return answer.facts
    return answer.facts + energy_facts(answer.scenario.network, lambda: answer.energy_j)


def listings(answer: Answer) -> list[Listing]:
    network, names = answer.scenario.network, answer.scenario.traffic_names
    if isinstance(answer, Tradeoff):
        points = [(f"{length_s:.7g}", f"{energy_j:.7g}") for length_s, energy_j in answer.points]
        return [Listing(("Length (s)", "Energy (J)"), points, ())]
    heading, spans = "Duration (s)", [f"{duration_s:.7g}" for _, duration_s in answer.schedule]
    if isinstance(answer, Frame):
        heading = "Slots"
        spans = [f"{x[0]} to {x[-1]}" if len(x) > 1 else f"{x[0]}" for x in answer.step_ranges]
    groups = (", ".join(member_text(network, x) for x in group) for group, _ in answer.schedule)
    found = [Listing((heading, "Links"), list(zip(spans, groups, strict=True)), (1,))] * bool(spans)
    if isinstance(answer, Share):
        rates = [(name, f"{x:.5g}") for name, x in zip(names, answer.rates_bps, strict=True)]
        found.insert(0, Listing((noun_for(names).title(), "Rate (bit/s)"), rates, (0,)))
    ways = [
        (names[flow], f"{bits:.7g}", ", ".join(nodes_along(network, links)))
        for flow, links, bits in answer.routes
    ]
    return found + [Listing(("Flow", "Bits", "Route"), ways, (0, 2))] * bool(ways)
