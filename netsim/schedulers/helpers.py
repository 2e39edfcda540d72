"""What several schedulers need: modes in which links have a rate, and control of the wires."""

from typing import Any

from netsim.errors import UnsuitableScenario
from netsim.model.arrays import Floats
from netsim.model.groups import GroupLike
from netsim.model.send import Send
from netsim.sim.state import State


def with_needed_help(state: State, links: Any) -> Any:
    """The links, each with its helpers or on its best channel if it has no rate without that.

    Fading plays no part in it.
    """
    network = state.network.unfaded
    needy = {x: mode for x, mode in network.better_modes.items() if not network.rates_alone[x]}
    if not needy:
        return links
    return [
        Send(x, x.power_dbm if isinstance(x, Send) else None, *needy[x][2:4]) if x in needy else x
        for x in links
    ]


def with_other_wires_held(state: State, group: GroupLike) -> GroupLike:
    """For a rule that chooses routes. Left to itself, a wire would take the bits by next hops."""
    if not (state.network.wires and state.scenario.hops.is_free.any()):
        return group
    group = list(group)
    others = set(state.network.wires).difference(map(int, group))
    return [*group, *(Send(wire, flow={}) for wire in others)]


def received_in(state: State, rule: str) -> Floats:
    """The powers at the receivers, for a `rule` that needs gains."""
    if state.network.gains is None:
        raise UnsuitableScenario(
            f"{rule} needs gains, and this network has none ({state.network.rate_model}). "
            "Use a network with positions or gains, or a rule such as longest-queue-first."
        )
    network = state.network.with_gains()
    if not network.better_modes:
        return network.received
    members = with_needed_help(state, range(network.links))
    return network.reception.by_link(network.modes.transmissions(members))
