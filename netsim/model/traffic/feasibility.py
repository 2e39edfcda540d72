"""Refuses traffic that cannot be sent, or whose run would never end."""

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.timing import Timing
from netsim.model.traffic.hops import Hops
from netsim.model.traffic.traffic import Traffic
from netsim.units import listed

_EVENTS_PER_DECISION = 5
# Products and ratios of bits, rates and times must stay inside the range of a float.
_SMALLEST, _LARGEST = 1e-100, 1e100


def check_every_link_can_send(
    network: Network, rates_bps: Floats, hops: Hops, traffic: Traffic
) -> None:
    for amounts in map(hops.on_links, (traffic.demand_bits, traffic.offered_bits)):
        least, most = np.minimum(amounts, rates_bps), np.maximum(amounts, rates_bps)
        is_bad = (amounts > 0) & ((least < _SMALLEST) | (most > _LARGEST))
        if not is_bad.any():
            continue
        link = int(is_bad.argmax())
        start = f"link {network.names[link]} has {amounts[link]:g} bits to send"
        if rates_bps[link] > 0:
            raise InputError(
                f"{start} at {rates_bps[link]:g} bit/s alone. Both must lie between "
                f"{_SMALLEST:g} and {_LARGEST:g}; check the units."
            )
        remedy, instead = "Give it a rate", "set its demand to 0"
        if network.snr_db is not None:
            remedy = f"Its SNR is {network.snr_db[link]:.1f} dB: raise its power or its gain"
        if link in network.out or network.best_rates_alone[link]:
            remedy = "It is out of order all the time: end that"
        if traffic.is_saturated:
            start, instead = f"link {network.names[link]} always has bits", "remove it"
        raise InputError(
            f"{start}, but can never send: its rate is zero even alone. {remedy}, or {instead}."
        )


def check_it_can_arrive(
    network: Network, hops: Hops, traffic: Traffic, timing: Timing, to_go_s: Floats
) -> None:
    """Refuse bits that no schedule gets out in time, before the last change cuts their way."""
    most_bits, last = timing.channel.most_bits, timing.channel.last_rates
    if most_bits is None or last is None or timing.horizon_s or traffic.lifetime_s:
        return
    for flow in np.flatnonzero(hops.at_sources(to_go_s) == np.inf).tolist():
        links, bits = hops.way_out(flow, last[1] > 0), traffic.offered_bits[flow]
        if (room := most_bits[links].sum()) < bits * (1 - 1e-9):
            raise InputError(
                f"{hops.noun} {hops.names[flow]} can never deliver its {bits:g} bits: at most "
                f"{room:g} get through {listed([network.names[x] for x in links[:4]])} before "
                "changes cut the way for good. Send fewer, or set simulation.horizon_s to see how "
                "far a run gets."
            )


def check_it_can_end(traffic: Traffic, timing: Timing, span_s: float, draws_losses: bool) -> None:
    """`span_s` is about how long the run lasts."""
    if span_s == np.inf:
        raise InputError("these arrivals never end. Set simulation.horizon_s.")
    events = {
        "packets": span_s * traffic.packets_per_s,
        "fading blocks": timing.fading.steps_within(span_s) if timing.fading else 0,
    }
    if timing.slot_s and (timing.guard_s or draws_losses):
        is_cut_off = span_s == timing.end_s  # otherwise the guards lengthen the run
        slots = span_s / (timing.slot_s - (0.0 if is_cut_off else timing.guard_s))
        events["guards" if timing.guard_s else "slots that may be lost"] = slots
    limit = _EVENTS_PER_DECISION * timing.max_decisions
    for what, count in events.items():
        if count > limit:
            raise InputError(
                f"the run would have about {count:.2g} {what}, past the limit of {limit:,}. Use "
                "fewer and larger ones, or a shorter horizon, or raise simulation.max_decisions."
            )
