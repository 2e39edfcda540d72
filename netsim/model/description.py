"""A scenario in a few lines, for people."""

from collections.abc import Iterator, Sequence

import numpy as np

from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.traffic.flows import nodes_of
from netsim.units import Facts, counted, listed

_MOST_NAMES = 12


def data_facts(notes: Sequence[str]) -> Facts:
    """How the data files were understood."""
    return [("Data", "; ".join(notes))] if notes else []


def scenario_facts(scenario: Scenario, amount: str = "") -> Facts:
    """`amount` takes the place of how many bits there are."""
    parts = [*_network_parts(scenario), amount or _amount_text(scenario), f"seed {scenario.seed}"]
    facts = [
        ("Scenario", f"{scenario.name}: {', '.join(parts)}"),
        ("Modes", "; ".join(_mode_parts(scenario.network))),
        *data_facts(scenario.notes),
        ("Over time", ", ".join(_timing_parts(scenario))),
    ]
    return [fact for fact in facts if fact[1]]


def _network_parts(scenario: Scenario) -> Iterator[str]:
    network, hops = scenario.network, scenario.hops
    if hops.has_relays:
        yield counted(len(hops.node_names), "node")
    yield counted(network.links, "link")
    if network.wires:
        yield f"{len(network.wires):,} of them wired"
    yield network.rate_model
    if len(lossy := network.delivery[network.delivery < 1]):
        yield f"{len(lossy):,} lossy, down to a delivery of {lossy.min():.3g}"
    if network.snr_db is not None and len(snr_db := network.snr_db[network.snr_db > -np.inf]):
        yield f"SNR alone {snr_db.min():.1f} to {snr_db.max():.1f} dB"
    if network.conflicts is not None:
        yield counted(int(network.conflicts.sum()) // 2, "conflict")
    if scenario.collisions == "group":
        yield "a collision silences its whole group"
    if hops.has_relays:
        yield f"{counted(len(hops.names), 'flow')} with {scenario.routing} routing"


def _amount_text(scenario: Scenario) -> str:
    if scenario.traffic.is_saturated:
        return "always backlogged"
    return f"{scenario.offered_bits.sum():.6g} {'bit/s' if scenario.is_endless else 'bits'}"


def _timing_parts(scenario: Scenario) -> Iterator[str]:
    if scenario.arrivals:
        yield f"{scenario.arrivals.kind} arrivals"
    if (buffers := scenario.buffer_bits) is not None:
        sizes = dict.fromkeys(f"{bits:g}" for bits in (buffers.min(), buffers.max()))
        yield f"buffers of {' to '.join(sizes)} bits"
    if scenario.channel.vary:
        yield str(scenario.channel)
    times = {
        "lifetime": scenario.lifetime_s,
        "slot": scenario.slot_s,
        "guard": scenario.guard_s,
        "dead time": scenario.switch_s,
        "horizon": scenario.horizon_s,
        "warm-up": scenario.warmup_s,
    }
    yield from (f"{what} {seconds:g} s" for what, seconds in times.items() if seconds)


def _mode_parts(network: Network) -> Iterator[str]:
    choices = network.choices
    levels = [f"{level:g}" for level in choices.backoff_db]
    if choices.is_range:
        yield f"any power up to {levels[1]} dB below full power"
    elif choices.of_power:
        yield f"{listed(levels, 'or')} dB below full power"
    if choices.channels > 1:
        yield counted(choices.channels, "channel")
    if pinned := sum(pin is not None for pin in choices.pins):
        yield counted(pinned, "pinned link")
    if network.channel_gains is not None:
        yield "gains for each channel"
    if network.nodes and network.nodes.radios:
        yield counted(len(network.nodes.links_by_radio()), "radio")
    if antenna := network.antenna:
        yield f"beams of {antenna.beamwidth_deg:g}° and {antenna.gain_db:g} dB"
    if network.out:
        yield f"{counted(len(network.out), 'link')} out of order"
    if network.nodes and network.nodes.also_to:
        yield counted(len(network.nodes.also_to), "multicast link")
    if network.modes.helpers:
        yield f"helpers for {counted(len(network.modes.helpers), 'link')}"
    if choices.circuit_w:
        yield f"{choices.circuit_w:g} W for circuits"


def member_text(network: Network, member: int) -> str:
    """A link's name, with what there is to say of its mode."""
    mode, parts = network.modes.transmission(member), []
    if member in network.modes.wires:
        return network.names[member]
    if network.choices.of_power:
        parts.append(f"{mode.power_dbm:.4g} dBm")
    if network.choices.of_channel:
        parts.append(f"channel {mode.channel}")
    if mode.helped:
        parts.append("helped")
    return f"{network.names[member]} ({', '.join(parts)})" if parts else network.names[member]


def group_text(network: Network, group: Group) -> str:
    more = f" and {len(group) - _MOST_NAMES:,} more" if len(group) > _MOST_NAMES else ""
    return "{" + ", ".join(member_text(network, link) for link in group[:_MOST_NAMES]) + more + "}"


def nodes_along(network: Network, links: Sequence[int]) -> list[str]:
    """The names of the nodes of a route."""
    nodes = nodes_of(network)
    places = [nodes.ends[links[0]][0], *(nodes.ends[link][1] for link in links)]
    return [nodes.names[node] for node in places]
