"""`schedule.csv`, `trace.csv`, `queues.csv`, `packets.csv`, and the order of runs' columns."""

import math
import os
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from netsim.errors import InputError, brief, located, warn
from netsim.formats import quantities
from netsim.formats.cells import LINK_COLUMN, link_positions, text_cell, unguarded
from netsim.formats.columns import TX_POWER
from netsim.formats.dialect import Dialect
from netsim.formats.headings import Column
from netsim.formats.table import Table, open_table
from netsim.model.arrays import Floats
from netsim.model.network import Network, require_network
from netsim.model.schedule import Interval, Schedule
from netsim.model.send import Send, with_flow
from netsim.runs.metrics import OPTIMUM_MARKS
from netsim.sim.relay_trace import RelayTrace
from netsim.sim.trace import Trace

_SCHEDULE_COLUMNS = (
    Column("interval"),
    Column("duration_s", ("duration",), quantities.time),
    LINK_COLUMN,
    Column("flow", is_text=True, is_checked=True),
    TX_POWER,
    Column("channel"),
    Column("helped", is_text=True),
    Column("bits"),
)
_IS_HELPED = dict.fromkeys(("true", "yes", "1", "1.0"), True)
_IS_HELPED |= dict.fromkeys(("false", "no", "0", "0.0", ""), False)
# These stand last, so that a program that counts columns finds the others where they were released.
_LATER_COLUMNS = (
    *("ratio_low", "ratio_high", "duration_rule", "undrained"),
    *(*OPTIMUM_MARKS, "silenced_s"),
)


def in_column_order(keys: Iterable[str], *also_later: str) -> list[str]:
    return sorted(keys, key=lambda key: key.removesuffix("_ci95") in (*_LATER_COLUMNS, *also_later))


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


def read_schedule(path: str | os.PathLike[str], network: Network) -> Schedule:
    """Read a schedule from a table, such as the `schedule.csv` of a result folder.

    The table has a row for each link that sends in an interval, with the columns `interval` (a
    number), `duration_s` and `link` (its name). A row with no link stands for idle time.

    A row may also give a `flow`, `power_dbm`, `channel` or `helped`, and then becomes a `Send`.
    A column `bits` limits how much of the row's flow is sent. With it, a link may have a row for
    each of its flows.

    Args:
        path: The table's file, such as a CSV file or an `.xlsx` workbook.
        network: The network whose links the table names.

    Returns:
        A tuple of `Interval` in the order of their numbers, which `verify` can replay. Its links
        are positions from 0.

    Raises:
        InputError: If the table is malformed, or names a link or a choice that the network does
            not have. The message gives the row.

    Example:
        The links of this network are named 1, 2 and 3.

        >>> import netsim
        >>> with open("plan.csv", "w") as file:
        ...     print("interval,duration_s,link", "1,0.2,1", "1,0.2,3", sep="\\n", file=file)
        >>> netsim.read_schedule("plan.csv", netsim.load("example-1").network)
        (Interval(links=(0, 2), duration_s=0.2),)
    """
    require_network(network)
    found: dict[float, tuple[float, dict[int, int]]] = {}
    with located(path):
        needs = [("interval", "duration_s", "link")]
        file = open_table(Path(path), _SCHEDULE_COLUMNS, needs, Dialect())
        for table in file.parts():
            _add_intervals(table, network, found)
    # Our own schedules also have these two, which follow from the rest.
    if unused := [heading for heading in file.unused() if heading not in ("start_s", "rate_bps")]:
        warn(f"{path}: a schedule has no use for the columns {brief(unused)}.")
    in_order = (found[number] for number in sorted(found))
    return tuple(Interval(tuple(sorted(members.values())), float(s)) for s, members in in_order)


def _add_intervals(
    table: Table, network: Network, found: dict[float, tuple[float, dict[int, int]]]
) -> None:
    numbers, durations = table.numbers("interval"), table.numbers("duration_s", least=0)
    parts = _parts_of_sends(table)
    for index, link in enumerate(link_positions(table, network.names, may_idle=True)):
        duration_s, members = found.setdefault(numbers[index], (durations[index], {}))
        if duration_s != durations[index]:
            problem = f"an earlier row of this interval says {duration_s:g}. Give them one."
            raise table.error(index, "duration_s", problem)
        if link is None:
            continue
        given = {key: each[index] for key, each in parts.items() if each[index] is not None}
        send = Send(link, **given) if given else link
        try:
            network.modes.of(send)
        except InputError as error:
            raise table.error(index, "link", str(error)) from None
        if link in members and (send := _joined(network, members[link], send)) is None:
            offer = f" It offers {network.modes.offer_text(link)}." if network.modes.vary else ""
            problem = f"{network.names[link]} is in this interval already. Name it once.{offer}"
            raise table.error(index, "link", problem)
        members[link] = send


def _joined(network: Network, first: Any, second: Any) -> Any:
    """One `Send` for two rows of a link; None unless they only give the bits of different flows."""
    ours, theirs = (getattr(each, "flow", None) for each in (first, second))
    if not (isinstance(ours, dict) and isinstance(theirs, dict)) or ours.keys() & theirs.keys():
        return None
    is_alike = network.modes.of(first) == network.modes.of(second)
    return with_flow(first, ours | theirs) if is_alike else None


def _parts_of_sends(table: Table) -> dict[str, list[Any]]:
    """For each of those columns that the table has, its values; None where a cell is empty."""
    parts: dict[str, list[Any]] = {}
    if table.has("flow"):
        parts["flow"] = [unguarded(cell) if cell else None for cell in table.cells("flow")]
    if table.has("flow") and table.has("bits"):
        for index, bits in enumerate(table.numbers("bits", least=0, empty=math.nan).tolist()):
            if not math.isnan(bits):
                if parts["flow"][index] is None:
                    raise table.error(index, "flow", "it is empty. Say whose bits these are.")
                parts["flow"][index] = {parts["flow"][index]: bits}
    for key in filter(table.has, ("power_dbm", "channel")):
        values = table.numbers(key, empty=math.nan).tolist()
        parts[key] = [None if math.isnan(x) else x for x in values]
    if "channel" in parts:
        parts["channel"] = [x if x is None or x % 1 else int(x) for x in parts["channel"]]
    if table.has("helped"):
        cells = table.cells("helped")
        for index, cell in enumerate(cells):
            if cell.lower() not in _IS_HELPED:
                raise table.error(index, "helped", f"it is {brief(cell)}. Say true or false.")
        parts["helped"] = [_IS_HELPED[cell.lower()] for cell in cells]
    return parts
