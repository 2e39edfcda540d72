"""`schedule.csv`, `trace.csv`, `queues.csv`, and the order of the columns in tables of runs."""

import os
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from netsim.errors import brief, located, warn
from netsim.formats import quantities
from netsim.formats.cells import LINK_COLUMN, link_positions, text_cell, unguarded
from netsim.formats.dialect import Dialect
from netsim.formats.headings import Column
from netsim.formats.table import Table, open_table
from netsim.model.arrays import Floats
from netsim.model.network import Network
from netsim.model.schedule import Interval, Schedule
from netsim.model.send import Send
from netsim.sim.relay_trace import RelayTrace
from netsim.sim.trace import Trace

_SCHEDULE_COLUMNS = (
    Column("interval"),
    Column("duration_s", ("duration",), quantities.time),
    LINK_COLUMN,
    Column("flow", is_text=True, is_checked=True),
)
# These stand last, so that a program that counts columns finds the others where they were released.
_LATER_COLUMNS = ("ratio_low", "ratio_high", "duration_rule", "undrained", "pipelined")


def in_column_order(keys: Iterable[str], *also_later: str) -> list[str]:
    return sorted(keys, key=lambda key: key.removesuffix("_ci95") in (*_LATER_COLUMNS, *also_later))


def schedule_lines(trace: Trace) -> Iterator[str]:
    cells = list(map(text_cell, trace.names))
    flow_cells = list(map(text_cell, trace.flow_names)) if isinstance(trace, RelayTrace) else []

    @lru_cache(4096)
    def endings(links: Any, rates: tuple[float, ...]) -> list[str]:
        rows = [f"{cells[link]},{rate!r}" for link, rate in zip(links, rates, strict=True)]
        flows = [f",{flow_cells[send.flow]}" if flow_cells else "" for send in links]
        idle = ["," + "," * bool(flow_cells) + "\n"]  # a row with no link
        return [f"{row}{flow}\n" for row, flow in zip(rows, flows, strict=True)] or idle

    yield f"interval,start_s,duration_s,link,rate_bps{',flow' * bool(flow_cells)}\n"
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


def _line_rows(cells: str, times: Floats, backlog: Floats) -> str:
    rows = zip(times.tolist(), backlog.tolist(), strict=True)
    return "".join([f"{time_s!r},{cells},{bits!r}\n" for time_s, bits in rows])


def read_schedule(path: str | os.PathLike[str], network: Network) -> Schedule:
    """A schedule from a table with `interval`, `duration_s` and `link`, in order of `interval`.

    A row that names a `flow` gives a `Send`.
    """
    found: dict[float, tuple[float, set[int]]] = {}
    with located(path):
        needs = [("interval", "duration_s", "link")]
        file = open_table(Path(path), _SCHEDULE_COLUMNS, needs, Dialect())
        for table in file.parts():
            _add_intervals(table, network, found)
    # Our own schedules also have these two, which follow from the rest.
    if unused := [heading for heading in file.unused() if heading not in ("start_s", "rate_bps")]:
        warn(f"{path}: a schedule has no use for the columns {brief(unused)}.")
    in_order = (found[number] for number in sorted(found))
    return tuple(Interval(tuple(sorted(members)), float(s)) for s, members in in_order)


def _add_intervals(
    table: Table, network: Network, found: dict[float, tuple[float, set[int]]]
) -> None:
    numbers, durations = table.numbers("interval"), table.numbers("duration_s", least=0)
    flows = table.cells("flow") if table.has("flow") else [""] * len(table)
    for index, link in enumerate(link_positions(table, network.names, may_idle=True)):
        duration_s, members = found.setdefault(numbers[index], (durations[index], set()))
        if duration_s != durations[index]:
            problem = f"an earlier row of this interval says {duration_s:g}. Give them one."
            raise table.error(index, "duration_s", problem)
        if link in members:
            raise table.error(index, "link", "it is in this interval already. Name it once.")
        if link is not None:
            members.add(Send(link, flow=unguarded(flows[index])) if flows[index] else link)
