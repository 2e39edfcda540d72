"""A trace as `schedule.csv`, `trace.csv`, `queues.csv`, `packets.csv` and `losses.csv`."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from netsim.model.arrays import Floats
from netsim.outcome.documents import text_cell
from netsim.sim.trace.trace import Trace


def schedule_lines(trace: Trace) -> Iterator[str]:
    cells = list(map(text_cell, trace.names))
    later = trace.send_keys

    def row(member: int, rate: float) -> str:
        values = trace.send_values(member)
        texts = (text_cell(x) if isinstance(x, str) else repr(x).lower() for x in values)
        return ",".join([cells[member], repr(rate), *texts]) + "\n"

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


def queue_lines(trace: Trace) -> Iterator[str]:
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


def loss_lines(trace: Trace) -> Iterator[str]:
    yield "time_s,link\n"
    (times_s, names), cell_of = trace.losses().values(), cache(text_cell)
    for time_s, name in zip(times_s.tolist(), names, strict=True):
        yield f"{time_s!r},{cell_of(name)}\n"


def _line_rows(cells: str, times: Floats, backlog: Floats) -> str:
    rows = zip(times.tolist(), backlog.tolist(), strict=True)
    return "".join([f"{time_s!r},{cells},{bits!r}\n" for time_s, bits in rows])
