"""Reads a schedule that was made elsewhere."""

import math
import os
from pathlib import Path
from typing import Any

from netsim.errors import InputError, brief, located, warn
from netsim.formats.tables import quantities
from netsim.formats.tables.cells import LINK_COLUMN, link_positions, unguarded
from netsim.formats.tables.columns import TX_POWER
from netsim.formats.tables.headings import Column
from netsim.formats.tables.table import TableFile, TableRows, open_table
from netsim.formats.text import Dialect
from netsim.model.network.network import Network, require_network
from netsim.model.scenario import Scenario
from netsim.model.schedule import Interval, Schedule
from netsim.model.send import Send, with_flow
from netsim.store.slot_table import SLOT_COLUMNS, SlotTable

_SCHEDULE_COLUMNS = (
    Column("interval"),
    Column("duration_s", ("duration",), quantities.time),
    LINK_COLUMN,
    Column("flow", is_text=True),
    TX_POWER,
    Column("channel", ("channel offset",)),
    Column("helped", is_text=True),
    Column("bits"),
    *SLOT_COLUMNS,
)
_NEEDS = [("interval", "duration_s", "link"), ("slot", "sender", "receiver"), ("slot", "link")]
_IS_HELPED = dict.fromkeys(("true", "yes", "1", "1.0"), True)
_IS_HELPED |= dict.fromkeys(("false", "no", "0", "0.0", ""), False)


def read_schedule(path: str | os.PathLike[str], network: Network | Scenario) -> Schedule:
    """Read a schedule from a table, such as the `schedule.csv` of a result folder.

    The table has a row for each link that sends in an interval, with the columns `interval` (a
    number), `duration_s` and `link` (its name). A row with no link stands for idle time.

    A row may also give a `flow`, `power_dbm`, `channel` or `helped`, and then becomes a `Send`.
    A column `bits` limits how much of the row's flow is sent. With it, a link may have a row for
    each of its flows.

    A table of slots, such as `frame.csv`, has the columns `slot`, which counts from 0, `sender`
    and `receiver` instead. Slots that have no row are idle. It may also have `channel`, `link`,
    `power_dbm`, `flows` and `bits`.

    Args:
        path: The table's file, such as a CSV file or an `.xlsx` workbook.
        network: The network whose links the table names, or its `Scenario`. A table of slots needs
            the scenario, for their length.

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
    scenario = network if isinstance(network, Scenario) else None
    radios = network.network if isinstance(network, Scenario) else network
    require_network(radios)
    with located(path):
        file = open_table(Path(path), _SCHEDULE_COLUMNS, _NEEDS, Dialect())
        if {"interval", "duration_s", "link"} <= file.header.places.keys():
            schedule = _intervals(file, radios)
        elif scenario:
            schedule = _slots(file, scenario)
        else:
            raise InputError(
                "it lists slots. For their length, give the scenario and not its network."
            )
    # Our own schedules also have these two, which follow from the rest.
    if unused := [heading for heading in file.unused() if heading not in ("start_s", "rate_bps")]:
        warn(f"{path}: a schedule has no use for the columns {brief(unused)}.")
    return schedule


def _slots(file: TableFile, scenario: Scenario) -> Schedule:
    slots = SlotTable(scenario)
    for table in file.parts():
        slots.add(table, _parts_of_sends(table))
    return slots.schedule()


def _intervals(file: TableFile, network: Network) -> Schedule:
    found: dict[float, tuple[float, dict[int, int]]] = {}
    for table in file.parts():
        _add_intervals(table, network, found)
    in_order = (found[number] for number in sorted(found))
    return tuple(Interval(tuple(sorted(members.values())), float(s)) for s, members in in_order)


def _add_intervals(
    table: TableRows, network: Network, found: dict[float, tuple[float, dict[int, int]]]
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
            network.modes.transmission(send)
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
    is_alike = network.modes.transmission(first) == network.modes.transmission(second)
    return with_flow(first, ours | theirs) if is_alike else None


def _parts_of_sends(table: TableRows) -> dict[str, list[Any]]:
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
