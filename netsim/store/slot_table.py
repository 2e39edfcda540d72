"""Reads a frame from a table of its cells, such as `frame.csv`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import Any

from netsim.errors import InputError, brief, suggest
from netsim.formats.tables.cells import link_positions, positions_by_cell, unguarded
from netsim.formats.tables.headings import Column
from netsim.formats.tables.table import TableRows
from netsim.model.groups import Group
from netsim.model.labels import positions_by_spelling
from netsim.model.scenario import Scenario
from netsim.model.schedule import Cells, Interval, Schedule
from netsim.model.send import Send, with_flow
from netsim.oracle.frame.cells import radios_of

SLOT_COLUMNS = (
    Column("slot", ("slot offset", "timeslot", "time slot", "slot number")),
    Column("sender", ("tx", "from", "source", "src", "transmitter"), is_text=True),
    Column("receiver", ("rx", "to", "destination", "dst", "target"), is_text=True),
    Column("flows", is_text=True),
    Column("packet_bits"),
)
_ALL_BITS = float("inf")


class SlotTable:
    """A link has a row for each of its senders and receivers. Slots with no row are idle."""

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.slot_s:
            raise InputError("it lists slots, and the scenario has none. Set simulation.slot_s.")
        self._scenario, self._slot_s = scenario, scenario.slot_s
        self._slots: dict[int, dict[int, dict[str, Any]]] = defaultdict(dict)
        self._packet_bits = 0.0
        # By the names of a sender and a receiver: whether that is only a helper, and the link.
        self._links: dict[tuple[str, ...], list[tuple[bool, int]]] = defaultdict(list)
        for link in range(scenario.network.links):
            sender, helpers, receivers = radios_of(scenario.network, link)
            for start, end in product((sender, *helpers), receivers):
                self._links[start, end].append((start != sender, link))
        names = list(dict.fromkeys(name for pair in self._links for name in pair))
        self._radio_in = {cell: names[at] for cell, at in positions_by_cell(names).items()}

    def add(self, table: TableRows, parts: dict[str, list[Any]]) -> None:
        """`parts` has each row's parts of a `Send`."""
        network, slots = self._scenario.network, table.numbers("slot", least=0, most=1e15).tolist()
        if table.has("packet_bits"):
            sizes = table.numbers("packet_bits", least=0)
            self._packet_bits = float(sizes.max(initial=self._packet_bits))
        if table.has("flows"):
            parts = parts | {"flow": self._loads(table)}
        for index, (is_helper, link) in enumerate(self._members(table)):
            if slots[index] % 1:
                raise table.error(index, "slot", f"it is {slots[index]:g}. Give a whole number.")
            given = {key: each[index] for key, each in parts.items() if each[index] is not None}
            known = self._slots[int(slots[index])].setdefault(link, given)
            if any(known.setdefault(key, value) != value for key, value in given.items()):
                problem = f"{network.names[link]} is in this slot already, in another way."
                raise table.error(index, "slot", f"{problem} Keep one of its rows.")
            if is_helper:
                known["helped"] = True
            try:
                network.modes.transmission(
                    Send(link, **given | {"helped": known.get("helped", False)})
                )
            except InputError as error:
                raise table.error(index, "slot", str(error)) from None

    def _members(self, table: TableRows) -> Iterator[tuple[bool, int]]:
        names = (network := self._scenario.network).names
        named = link_positions(table, names, False) if table.has("link") else [None] * len(table)
        # A stored folder may have dropped the nodes that its frame.csv names.
        if not table.has("sender", "receiver") or (table.has("link") and not network.nodes):
            yield from ((False, link or 0) for link in named)
            return
        ends = table.texts("sender"), table.texts("receiver")
        for index, (link, *cells) in enumerate(zip(named, *ends, strict=True)):
            pair = tuple(self._radio_in.get(cell, cell) for cell in cells)
            found = sorted(x for x in self._links.get(pair, ()) if link in (None, x[1]))
            way = f"from {brief(pair[0])} to {brief(pair[1])}"
            if not found:
                hint = suggest("->".join(pair), ["->".join(each) for each in self._links])
                problem = "there is no link" if link is None else f"{names[link]} does not go"
                raise table.error(index, "sender", f"{problem} {way}. {hint}")
            if len(found) > 1 and found[0][0] == found[1][0]:
                raise table.error(index, "sender", f"several links go {way}. Add a column link.")
            yield found[0]

    def _loads(self, table: TableRows) -> list[dict[str, float] | None]:
        """A cell lists flows as a+b, and its `bits` in the same way."""
        names = sorted(positions_by_spelling(self._scenario.hops.names), key=len, reverse=True)
        a_flow = re.compile(f"(?:^|\\+)({'|'.join(map(re.escape, names))}|[^+]*)(?=\\+|$)")
        amounts = table.cells("bits") if table.has("bits") else [""] * len(table)
        loads: list[dict[str, float] | None] = []
        for index, (cell, amount) in enumerate(zip(table.cells("flows"), amounts, strict=True)):
            flows = a_flow.findall(unguarded(cell)) if cell else []
            try:
                bits = list(map(float, re.split(r"(?<![eE])\+", amount))) if amount else None
                loads.append(
                    dict(zip(flows, bits or [_ALL_BITS] * len(flows), strict=True)) or None
                )
            except ValueError:
                problem = f"it is {brief(amount)}. Give a number for each flow, such as 8+4.5."
                raise table.error(index, "bits", problem) from None
        return loads

    def schedule(self) -> Schedule:
        """Neighbours that are alike are one interval, so that they pay one dead time."""
        steps, end = [], 0
        numbered = enumerate(sorted(self._slots.items()))
        for _, alike in groupby(numbered, lambda x: (x[1][0] - x[0], x[1][1])):
            first, *_ = slots = [slot for _, (slot, _) in alike]
            if first > end:
                steps.append(Interval((), (first - end) * self._slot_s))
            steps.append(Interval(self._group(slots), len(slots) * self._slot_s))
            end = first + len(slots)
        return Cells.of(steps, self._packet_bits or None)

    def _group(self, slots: Sequence[int]) -> Group:
        members = []
        for link, given in sorted(self._slots[slots[0]].items()):
            send = Send(link, **given)
            if isinstance(send.flow, dict):
                send = with_flow(send, {x: bits * len(slots) for x, bits in send.flow.items()})
            members.append(send if given else link)
        return tuple(members)
