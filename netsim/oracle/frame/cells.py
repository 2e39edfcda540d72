"""`frame.csv`: a frame as the table of cells that a device needs."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from netsim.errors import warn
from netsim.limits import MAX_DEVICE_ROWS
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.outcome.documents import csv_lines


def radios_of(network: Network, link: int) -> tuple[str, list[str], list[str]]:
    """The names of its sender, its helpers and its receivers."""
    if not (nodes := network.nodes):
        return f"tx-{network.names[link]}", [], [f"rx-{network.names[link]}"]
    sender, *receivers = (nodes.names[node] for node in nodes.busy_in(link))
    return sender, [nodes.names[node] for node in nodes.helpers.get(link, ())], receivers


def stated_packet_bits(scenario: Scenario) -> float | None:
    """The scenario's own size of a packet; or, on a lossy network, its least demand."""
    if scenario.packet_bits or not scenario.network.is_lossy:
        return scenario.packet_bits
    return min(filter(None, scenario.offered_bits.tolist()), default=None)


def cell_lines(
    scenario: Scenario, groups: Sequence[Group], slots: Sequence[range], cap_bits: float | None
) -> Iterator[str]:
    """Each group sends in its `slots`. Each sender and receiver has a row. Helpers send too.

    A column gives the `cap_bits` of a cell, if `verify` could not tell them from the scenario.
    """
    capped = (
        {"packet_bits": cap_bits} if cap_bits not in (None, stated_packet_bits(scenario)) else {}
    )
    keys, steps = [*_columns(scenario, groups), *capped], []
    for group, own in zip(groups, slots, strict=True):
        rows = (row | capped for row in _rows(scenario, group, len(own)))
        steps.append((list(csv_lines(keys, rows))[1:], own))
    yield ",".join(["slot", *keys]) + "\n"
    count = sum(len(lines) * len(own) for lines, own in steps)
    if count > MAX_DEVICE_ROWS:
        warn(
            f"frame.csv would have {count:,} rows, past the limit of {MAX_DEVICE_ROWS:,}, and is "
            "left empty. schedule.csv has the whole frame."
        )
        return
    for lines, own in steps:
        yield from (f"{slot},{line}" for slot in own for line in lines)


def _columns(scenario: Scenario, groups: Sequence[Any]) -> list[str]:
    keys = ["channel", "sender", "receiver", "link"]
    if scenario.network.choices.of_power:
        keys.append("power_dbm")
    if scenario.flows:
        keys.append("flows")
        # Elsewhere, a link just sends all that it can of the one flow.
        if scenario.routing == "free" or any(len(x.flow) > 1 for group in groups for x in group):
            keys.append("bits")
    return keys


def _rows(scenario: Scenario, group: Any, slots: int) -> Iterator[dict[str, Any]]:
    network = scenario.network
    for member in sorted(group, key=lambda each: network.modes.transmission(each).channel):
        mode = network.modes.transmission(member)
        row = {"channel": mode.channel, "link": network.names[member], "power_dbm": mode.power_dbm}
        if scenario.flows:
            row["flows"] = "+".join(scenario.hops.names[flow] for flow in member.flow)
            row["bits"] = "+".join(repr(bits / slots) for bits in member.flow.values())
        sender, helpers, receivers = radios_of(network, int(member))
        senders = [sender, *helpers] if mode.helped else [sender]
        for start, end in product(senders, receivers):
            yield row | {"sender": start, "receiver": end}
