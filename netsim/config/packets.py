"""Builds the arrivals that a scenario file describes."""

from collections.abc import Sequence
from typing import Any

from netsim.config.context import Context
from netsim.config.timing_schema import TraceKind
from netsim.errors import InputError, located
from netsim.formats.clock import from_first_if_unix
from netsim.formats.packet_table import read_packets
from netsim.model.arrivals import Arrivals, OnOff, PacketTrace, Periodic, Poisson
from netsim.model.network import Network

_STEADY = {kind.kind: kind for kind in (Poisson, Periodic, OnOff)}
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
    if section.file is not None:
        with located(path := context.path(section.file)):
            links = network.names, network.nodes.pairs if network.nodes else None
            return PacketTrace(*read_packets(path, section.dialect, *links, context.notes))
    time_s: Sequence[float] = section.time_s or []
    if not context.is_stored:
        time_s = from_first_if_unix(time_s, context.notes)
    with located("traffic.arrivals"):
        link = network.positions_of(section.link or ())
        return PacketTrace(time_s, link, section.bits).checked(network.names)
