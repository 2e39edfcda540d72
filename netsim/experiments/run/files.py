"""A trace as `schedule.csv`, `trace.csv`, `queues.csv` and `packets.csv`, and as arrays."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache, lru_cache
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.radio.modes import Modes
from netsim.model.scenario import Scenario
from netsim.model.traffic.routes import Routes
from netsim.outcome.base import Arrays
from netsim.outcome.documents import text_cell
from netsim.sim.trace.relay_trace import RelayTrace
from netsim.sim.trace.trace import Trace

_ENDS = ("senders", "receivers", "sources")


def schedule_lines(trace: Trace) -> Iterator[str]:
    cells = list(map(text_cell, trace.names))
    flow_cells = list(map(text_cell, trace.flow_names)) if isinstance(trace, RelayTrace) else []

    later = ["flow"] * bool(flow_cells) + list(trace.ways)

    def row(link: Any, rate: float) -> str:
        flows = [flow_cells[link.flow]] if flow_cells else []
        ways = (repr(getattr(link, key)).lower() for key in trace.ways)
        return ",".join([cells[link], repr(rate), *flows, *ways]) + "\n"

    @lru_cache(4096)
    def endings(links: Any, rates: tuple[float, ...]) -> list[str]:
        return list(map(row, links, rates)) or ["," * (1 + len(later)) + "\n"]  # or no link

    yield ",".join(["interval,start_s,duration_s,link,rate_bps", *later]) + "\n"
    for number, (start_s, duration_s, links, rates) in enumerate(trace.steps(), start=1):
        beginning = f"{number},{start_s!r},{duration_s!r},"
        yield beginning + beginning.join(endings(links, rates))


def trace_lines(trace: Trace) -> Iterator[str]:
    yield "time_s,link,backlog_bits\n"
    for link, cell in enumerate(map(text_cell, trace.names)):
        yield _line_rows(cell, *trace.breakpoints(link))


def queue_lines(trace: RelayTrace) -> Iterator[str]:
    yield "time_s,node,flow,backlog_bits\n"
    for node, flow, *line in trace.queue_lines():
        cells = text_cell(trace.node_names[node]), text_cell(trace.flow_names[flow])
        yield _line_rows(",".join(cells), *line)


def packet_lines(trace: Trace) -> Iterator[str]:
    """A time that never came is an empty cell."""
    yield ",".join(trace.packet_columns) + "\n"
    names, *values = trace.packets().values()
    cell_of = cache(text_cell)
    for name, *row in zip(names, *(each.tolist() for each in values), strict=True):
        yield f"{cell_of(name)},{','.join(map(repr, row)).replace('nan', '')}\n"


def _line_rows(cells: str, times: Floats, backlog: Floats) -> str:
    rows = zip(times.tolist(), backlog.tolist(), strict=True)
    return "".join([f"{time_s!r},{cells},{bits!r}\n" for time_s, bits in rows])


def array_names(kind: type[Trace]) -> list[str]:
    """The fields of a trace that are stored. The others follow from the scenario."""
    return [x.name for x in fields(kind) if not x.name.endswith("names") and x.name != "is_kept"]


def stored_trace(scenario: Scenario, arrays: Arrays) -> Trace:
    routes = scenario.routes
    kind = RelayTrace if routes else Trace
    given: dict[str, Any] = {name: arrays[name] for name in array_names(kind) if name in arrays}
    given |= {"node_names": routes.nodes.names, "flow_names": routes.names} if routes else {}
    trace = kind(names=scenario.network.names, is_kept=scenario.trace, **given)
    if routes and isinstance(trace, RelayTrace):
        _check_flows(trace, routes)
    _check_consistent(trace, scenario.network.modes)
    return trace


def _check_flows(trace: RelayTrace, routes: Routes) -> None:
    links, flows = len(trace.names), len(routes.names)
    if not (
        all(np.array_equal(getattr(trace, key), getattr(routes, key)) for key in _ENDS)
        and trace.next_hops.shape == routes.next_hops.shape
        and len(trace.link_bits) == len(trace.link_airtime_s) == links
        and len(trace.flow_demand_bits) == len(trace.flow_finish_s) == flows
        and len(trace.turn_s) == len(trace.turn_starts)
        and len(trace.turn_links) == len(trace.turn_flows)
        and trace.turn_flows.max(initial=0) < flows
        and np.isin(trace.member_links, trace.turn_links).all()
    ):
        raise ValueError(trace)


def _check_consistent(trace: Trace, modes: Modes) -> None:
    links, groups = len(trace.names), len(trace.group_starts) - 1
    if not (
        len(trace) == len(trace.duration_s) == len(trace.group_index)
        and trace.group_starts[-1] == len(trace.member_links) == len(trace.member_rates_bps)
        and len(trace.demand_bits) == len(trace.finish_s) == links
        and trace.group_index.max(initial=-1) < groups
        and trace.member_links.max(initial=0) < links
        and (trace.departure_s is None or len(trace.departure_s) == len(trace.arrival_s))
        and len(trace.drop_s)
        == len(trace.drop_links)
        == len(trace.drop_bits)
        == len(trace.drop_nodes)
        and list(trace.ways) == modes.offers
        and all(len(values) == len(trace.member_links) for values in trace.ways.values())
        and (trace.link_energy_j is not None) == (modes.vary and modes.has_power)
    ):
        raise ValueError(trace)
