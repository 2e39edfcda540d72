"""Builds the arrivals that a scenario file describes."""

from __future__ import annotations

from typing import Any

import numpy as np

from netsim.errors import InputError, located
from netsim.io import quantities
from netsim.io.columns import SIZES
from netsim.io.context import Context
from netsim.io.csv_files import LINK_COLUMN, link_positions
from netsim.io.headings import Column
from netsim.io.table import Table, open_table
from netsim.io.timing_schema import TraceKind
from netsim.model.arrays import Floats
from netsim.model.arrivals import Arrivals, OnOff, PacketTrace, Periodic, Poisson
from netsim.model.network import Network

_STEADY = {kind.kind: kind for kind in (Poisson, Periodic, OnOff)}
_COLUMNS = (
    Column("time_s", ("time", "t"), quantities.time, with_unit=("arrival", "arrival time")),
    LINK_COLUMN,
    Column("bits", (), quantities.amount, with_unit=(*SIZES, "packet", "packet size", "length")),
)
# Rates that are yet to be scaled to a load must not already trip the limit on packets.
_PLACEHOLDER_BPS = 1e-30


def build_arrivals(
    section: Any, load: float | None, network: Network, context: Context
) -> Arrivals | None:
    if section is None:
        return None
    if isinstance(section, TraceKind):
        return _trace(section, network, context)
    keys = section.model_dump(exclude={"kind"})
    if load is None and section.rate_bps is None:
        raise InputError("traffic.arrivals needs rate_bps. Add it, or set traffic.load.")
    if section.rate_bps is None:
        keys["rate_bps"] = _PLACEHOLDER_BPS
    with located("traffic.arrivals"):
        return _STEADY[section.kind](**keys).checked(network.names)


def _trace(section: TraceKind, network: Network, context: Context) -> PacketTrace:
    if section.file is None:
        with located("traffic.arrivals"):
            links = network.positions_of(section.link or ())
            return PacketTrace(section.time_s, links, section.bits).checked(network.names)
    with located(path := context.path(section.file)):
        needs = [("time_s", "link", "bits")]
        file = open_table(path, _COLUMNS, needs, section.dialect)
        parts = [_packets(table, network) for table in file.parts()]
        if not parts:
            raise InputError("it has no packets. Add a row for each.")
        context.notes.extend(file.notes())
        return PacketTrace(*np.concatenate(parts, axis=1))


def _packets(table: Table, network: Network) -> Floats:
    table.texts("link")
    times, bits = table.numbers("time_s", least=0), table.numbers("bits", least=0)
    if not bits.all():
        raise table.error(int(bits.argmin()), "bits", "the packet is empty. Remove the row.")
    return np.array([times, list(link_positions(table, network, may_idle=False)), bits])
