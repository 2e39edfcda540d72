"""Packet traces: a table of times, links and sizes, or an export from Wireshark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from netsim.errors import InputError, brief, warn
from netsim.formats.tables import quantities
from netsim.formats.tables.cells import LINK_COLUMN, link_positions
from netsim.formats.tables.columns import FROM, SIZES, TO, node_name
from netsim.formats.tables.headings import Column
from netsim.formats.tables.table import TableRows, open_table
from netsim.formats.text import Dialect
from netsim.formats.times import TIME_COLUMNS, times_in
from netsim.model.arrays import Floats, Ints
from netsim.model.labels import noun_for
from netsim.units import counted

Ends = Sequence[tuple[str, ...]] | None

_NO_LINK, _SEVERAL_LINKS = -1, -2
_FLOWS = ("flow", "flow name", "flow id", "name")
_LENGTHS_IN_TSHARK = ("frame.len", "_ws.col.length", "_ws.col.packet_length")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,16}", re.IGNORECASE)
_MAC_ADDRESS = re.compile(r"([0-9a-f]{2}[:-]){5,7}[0-9a-f]{2}", re.IGNORECASE)


def _end(column: Column, short: str, long: str, radio: str, of_flows: bool) -> Column:
    """A link's ends are the radios of one hop, so those come before end-to-end addresses."""
    of_hop = (
        *(radio, f"{radio} address", f"{radio[0]}x", f"{radio[0]}a"),
        *(f"wlan.{radio[0]}a", f"wpan.{short}16", f"wpan.{short}64"),
    )
    others = (
        *column.spellings,
        *(f"{layer}.{short}" for layer in ("ip", "ipv6", "eth")),
        *(f"_ws.col.{long}", f"_ws.col.def_{short}", f"wlan.{short[0]}a"),
        *(f"{word} {tail}" for word in (short, long) for tail in ("ip", "addr", "address")),
    )
    if of_flows:
        return replace(column, spellings=(), hints=(*of_hop, *others))
    return replace(column, spellings=of_hop, hints=others)


def _columns(of_flows: bool) -> tuple[Column, ...]:
    sizes = (*SIZES, "packet", "packet size", "length")
    return (
        *TIME_COLUMNS,
        _end(FROM, "src", "source", "transmitter", of_flows),
        _end(TO, "dst", "destination", "receiver", of_flows),
        Column("bits", (), quantities.amount, with_unit=sizes),
        Column("length", hints=("len", "frame length", "packet length", *_LENGTHS_IN_TSHARK)),
        replace(LINK_COLUMN, spellings=_FLOWS) if of_flows else LINK_COLUMN,
    )


_NEEDS = [
    (time, *link, size)
    for time, size, link in product(
        ("time_s", "date"), ("bits", "length"), [["link"], ["from", "to"]]
    )
]


def read_packets(
    path: Path, dialect: Dialect, names: Sequence[str], ends: Ends, notes: list[str]
) -> tuple[Floats, Ints, Floats]:
    """Each packet's time, link and bits, for the links or flows that have these names and ends."""
    file = open_table(path, _columns(of_flows=noun_for(names) == "flow"), _NEEDS, dialect)
    file.check_default("time_s")
    link_of, noun = _links_by_ends(names, ends), noun_for(names)
    strays: Counter[str] = Counter()  # a capture also holds replies, and more
    times, links, bits = None, [], []
    for table in file.parts():
        if table.has("link"):
            table.texts("link")
            links.append(np.array(list(link_positions(table, names, may_idle=False))))
        else:
            links.append(np.array(_links_in(table, link_of, noun, strays)))
        times = times or times_in(table, dialect)
        times.add(table)
        bits.append(_bits(table))
    if times is None:
        raise InputError("it has no packets. Add a row for each.")
    link = np.concatenate(links)
    kept = link != _NO_LINK
    if strays:
        commonest = brief(strays.most_common(1)[0][0])
        if not kept.any():
            raise InputError(
                f"no packet is on a {noun}: the trace has {commonest}, and the {noun}s are "
                f"{brief(list(names))}. Give the {noun}s these ends, or add a column {noun}."
            )
        warn(
            f"{path.name}: left out {counted(strays.total(), 'packet')} between nodes that have "
            f"no {noun}, such as {commonest}. Add such {noun}s to keep them."
        )
    if "bits" not in file.header.places:
        notes.append(f"{brief(file.header.heading('length'))} is in bytes")
    time_s = times.times_s(kept, notes)
    notes.extend(file.notes())
    return time_s, link[kept], np.concatenate(bits)[kept]


def _bits(table: TableRows) -> Floats:
    name, bits_in_each = ("bits", 1) if table.has("bits") else ("length", 8)
    sizes = table.numbers(name, least=0)
    if not sizes.all():
        raise table.error(int(sizes.argmin()), name, "the packet is empty. Remove the row.")
    return sizes * bits_in_each


def _address(name: str) -> str:
    """The same for the ways of writing one address, such as 0x000a and 10."""
    if _HEXADECIMAL.fullmatch(name):
        return str(int(name, 16))
    return name.lower().replace("-", ":") if _MAC_ADDRESS.fullmatch(name) else node_name(name)


def _links_by_ends(names: Sequence[str], ends: Ends) -> dict[tuple[str, ...], int]:
    link_of: dict[tuple[str, ...], int] = {}
    for link, (source, *targets) in enumerate(ends or [x.partition("->")[::2] for x in names]):
        for pair in ((_address(source), _address(x)) for x in targets if source and x):
            link_of[pair] = _SEVERAL_LINKS if pair in link_of else link
    return link_of


def _links_in(
    table: TableRows, link_of: dict[tuple[str, ...], int], noun: str, strays: Counter[str]
) -> list[int]:
    pairs = list(zip(table.cells("from"), table.cells("to"), strict=True))
    found = {pair: link_of.get(tuple(map(_address, pair)), _NO_LINK) for pair in set(pairs)}
    links = [found[pair] for pair in pairs]
    if _SEVERAL_LINKS in links:
        problem = f"several {noun}s run between these two nodes. Add a column {noun} to name one."
        raise table.error(links.index(_SEVERAL_LINKS), "to", problem)
    strays.update("->".join(pair) for pair in pairs if found[pair] == _NO_LINK)
    return links
