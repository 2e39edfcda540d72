"""A scenario in a few lines, for people."""

from collections.abc import Sequence

import numpy as np

from netsim.model.fading import Fading
from netsim.model.groups import Group
from netsim.model.network.network import Network, SinrNetwork
from netsim.model.scenario import Scenario
from netsim.model.traffic.flows import nodes_of
from netsim.units import Facts, counted, listed

_MOST_NAMES = 12


def data_facts(notes: Sequence[str]) -> Facts:
    """How the data files were understood."""
    return [("Data", "; ".join(notes))] if notes else []


def scenario_facts(scenario: Scenario, amount: str = "") -> Facts:
    """`amount` takes the place of how many bits there are."""
    network = scenario.network
    parts = [counted(network.links, "link"), network.rate_model]
    if isinstance(network, SinrNetwork) and (network.snr > 0).any():
        snr_db = 10 * np.log10(network.snr[network.snr > 0])
        parts.append(f"SNR alone {snr_db.min():.1f} to {snr_db.max():.1f} dB")
    if network.conflicts is not None:
        parts.append(counted(int(network.conflicts.sum()) // 2, "conflict"))
    parts += ["a collision silences its whole group"] * (scenario.collisions == "group")
    if network.nodes and scenario.flows:
        parts.insert(0, counted(len(network.nodes.names), "node"))
        parts.append(f"{counted(len(scenario.flows), 'flow')} with {scenario.routing} routing")
    unit = "bit/s" if scenario.is_endless else "bits"
    amount = amount or "always backlogged" * scenario.traffic.is_saturated
    amount = amount or f"{scenario.offered_bits.sum():.6g} {unit}"
    timing = [f"{scenario.arrivals.kind} arrivals"] if scenario.arrivals else []
    if (buffers := scenario.buffer_bits) is not None:
        sizes = dict.fromkeys(f"{bits:g}" for bits in (buffers.min(), buffers.max()))
        timing.append(f"buffers of {' to '.join(sizes)} bits")
    timing += [_fading_text(scenario.fading)] if scenario.fading else []
    times = {"lifetime": scenario.lifetime_s, "slot": scenario.slot_s, "guard": scenario.guard_s}
    times |= {
        "dead time": scenario.switch_s,
        "horizon": scenario.horizon_s,
        "warm-up": scenario.warmup_s,
    }
    timing += [f"{what} {seconds:g} s" for what, seconds in times.items() if seconds]
    facts = [
        ("Scenario", f"{scenario.name}: {', '.join(parts)}, {amount}, seed {scenario.seed}"),
        ("Modes", _modes_text(network)),
        *data_facts(scenario.notes),
        ("Over time", ", ".join(timing)),
        ("No oracle", "" if scenario.has_oracle else str(scenario.why_no_oracle)),
    ]
    return [fact for fact in facts if fact[1]]


def _fading_text(fading: Fading) -> str:
    text = f"{fading.kind.title()} fading every {fading.coherence_s:g} s"
    if fading.doppler_hz is not None:
        text += f" with a Doppler frequency of {fading.doppler_hz:g} Hz"
    if fading.known_after_blocks:
        text += f", known after {counted(fading.known_after_blocks, 'block')}"
    return text


def _modes_text(network: Network) -> str:
    choices, parts = network.choices, []
    levels = [f"{level:g}" for level in choices.backoff_db]
    if choices.of_power:
        below = f"up to {levels[1]}" if choices.is_range else listed(levels, "or")
        parts.append(f"{'any power ' * choices.is_range}{below} dB below full power")
    parts += [counted(choices.channels, "channel")] * (choices.channels > 1)
    counts = {"pinned link": sum(pin is not None for pin in choices.pins)}
    counts["multicast link"] = len(network.nodes.also_to if network.nodes else ())
    parts += [counted(count, what) for what, count in counts.items() if count]
    if helped := len(network.modes.helpers):
        parts.append(f"helpers for {counted(helped, 'link')}")
    return "; ".join(parts + [f"{choices.circuit_w:g} W for circuits"] * bool(choices.circuit_w))


def member_text(network: Network, member: int) -> str:
    """A link's name, with what there is to say of its mode."""
    mode, offers = network.modes.of(member), network.modes.offers
    parts = [f"{mode.power_dbm:.4g} dBm"] if "power_dbm" in offers else []
    parts += [f"channel {mode.channel}"] * ("channel" in offers) + ["helped"] * mode.helped
    return network.names[member] + f" ({', '.join(parts)})" * bool(parts)


def group_text(network: Network, group: Group) -> str:
    more = f" and {len(group) - _MOST_NAMES:,} more" if len(group) > _MOST_NAMES else ""
    return "{" + ", ".join(member_text(network, link) for link in group[:_MOST_NAMES]) + more + "}"


def nodes_along(network: Network, links: Sequence[int]) -> list[str]:
    """The names of the nodes of a route."""
    nodes = nodes_of(network)
    places = [nodes.ends[links[0]][0], *(nodes.ends[link][1] for link in links)]
    return [nodes.names[node] for node in places]
