"""What a plug-in says it needs of a network."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from netsim.errors import InputError, brief, suggest
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario

Plugin = TypeVar("Plugin")

_TESTS: dict[str, Callable[[Scenario], bool]] = {
    "gains": lambda case: case.network.gains is not None,
    "continuous-rates": lambda case: case.network.has_continuous_rates,
    "sensing": lambda case: can_sense(case.network),
    "no-conflicts": lambda case: case.network.conflicts is None,
    "static": lambda case: case.is_fluid and not case.flows,
    "single-hop": lambda case: not case.flows,
    "one-mode": lambda case: case.network.is_plain,
    "flows": lambda case: bool(case.flows),
}


def needs(*names: str) -> Callable[[Plugin], Plugin]:
    """Declare which kinds of scenario a scheduler of your own is meant for.

    `netsim check`, `netsim stress` and `netsim score`, and their Python counterparts, then try it
    only on scenarios that meet all its needs. An ordinary run or comparison takes no notice of
    them. A need is one of these:

    - `"gains"`: The rates come from power gains and the SINR. That rules out conflict graphs,
      topologies, cardinality rates and a rate function of your own.
    - `"continuous-rates"`: The rates follow the Shannon or the BPSK curve.
    - `"sensing"`: It is known which senders hear each other. That rules out a network with gains
      that lacks those between its senders, unless all its links conflict anyway.
    - `"no-conflicts"`: No two links conflict, as they do if they share a node or are neighbours in
      a conflict graph.
    - `"flows"`: The traffic consists of flows, which may cross several links.
    - `"single-hop"`: There are no flows, so each link has traffic of its own.
    - `"one-mode"`: No link has a choice of power, channel or helpers, and none is multicast.
    - `"static"`: The backlog only drains. There are no arrivals, fading, slots, dead time or flows.

    Args:
        *names: The needs, from the list above.

    Returns:
        A decorator for a group generator, a duration rule or a scheduler class. It sets the
        attribute `needs` of that object, and returns the same object.

    Raises:
        InputError: A name is not in the list.

    Example:
        >>> import netsim
        >>> @netsim.needs("gains", "static")
        ... def strongest(state):
        ...     return [max(state.backlogged, key=lambda link: state.network.snr[link])]
        >>> strongest.needs
        ('gains', 'static')
    """
    _check_names(names)

    def declare(plugin: Any) -> Any:
        plugin.needs = names
        return plugin

    return declare


def needs_of(plugin: object) -> tuple[str, ...]:
    declared: Any = getattr(plugin.func if isinstance(plugin, partial) else plugin, "needs", ())
    names = tuple(declared) if isinstance(declared, tuple | list | set) else (declared,)
    _check_names(names)
    return names


def unmet_needs(plugin: object, scenario: Scenario) -> list[str]:
    return [name for name in dict.fromkeys(needs_of(plugin)) if not _TESTS[name](scenario)]


def can_sense(network: Network) -> bool:
    """Without gains, a sender senses the links that conflict with its own."""
    if network.gains is None or network.sender_gains() is not None:
        return True
    conflicts = 0 if network.conflicts is None else network.conflicts.sum()
    return conflicts == network.links * (network.links - 1)


def _check_names(names: tuple[Any, ...]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in _TESTS:
            raise InputError(f"a plug-in cannot need {brief(name)}. {suggest(str(name), _TESTS)}")
