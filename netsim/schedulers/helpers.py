"""Lets rules that choose only links serve those that have no rate without their helpers."""

from typing import Any

from netsim.errors import UnsuitableScenario
from netsim.model.arrays import Floats
from netsim.model.send import Send
from netsim.sim.state import State


def with_needed_help(state: State, links: Any) -> Any:
    """The links, with a helped `Send` for each that cannot send by itself on the mean channel."""
    network = state.scenario.network
    if not (needy := {x for x in network.modes.helpers if not network.rates_alone[x]}):
        return links
    return [
        Send(x, x.power_dbm if isinstance(x, Send) else None, helped=True) if x in needy else x
        for x in links
    ]


def received_in(state: State, rule: str) -> Floats:
    """The powers at the receivers, for a `rule` that needs gains."""
    if state.network.gains is None:
        raise UnsuitableScenario(
            f"{rule} needs gains, and this network has none ({state.network.rate_model}). "
            "Use a network with positions or gains, or a rule such as longest-queue-first."
        )
    network = state.network.with_gains()
    if not network.modes.helpers:
        return network.received
    members = with_needed_help(state, range(network.links))
    return network.reception.by_link(network.modes.transmissions(members))
