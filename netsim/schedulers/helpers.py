"""Lets rules that choose only links serve those that have no rate without their helpers."""

from typing import Any

from netsim.model.send import Send
from netsim.sim.state import State


def with_needed_help(state: State, links: Any) -> Any:
    """The links, with a helped `Send` for each that cannot send by itself on the mean channel."""
    network = state.scenario.network
    if not (needy := {x for x in network.modes.helpers if not network.rates_alone[x]}):
        return links
    return [Send(x, getattr(x, "power_dbm", None), helped=True) if x in needy else x for x in links]
