"""What a plug-in says it needs of a network."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from netsim.errors import InputError, UnsuitableScenario, brief, suggest
from netsim.model.arrays import Floats
from netsim.model.curves import BPSK, Shannon
from netsim.model.network import SinrNetwork
from netsim.model.scenario import Scenario
from netsim.sim.state import State

Plugin = TypeVar("Plugin")

_TESTS: dict[str, Callable[[Scenario], bool]] = {
    "gains": lambda case: isinstance(case.network, SinrNetwork),
    "continuous-rates": lambda case: isinstance(getattr(case.network, "rate", 0), Shannon | BPSK),
    "no-conflicts": lambda case: case.network.conflicts is None,
    "static": lambda case: case.is_fluid and not case.flows,
    "single-hop": lambda case: not case.flows,
    "one-mode": lambda case: case.network.is_plain,
    "flows": lambda case: bool(case.flows),
}


def needs(*names: str) -> Callable[[Plugin], Plugin]:
    """Declare that a plug-in needs some of these.

    They are "gains", "continuous-rates", "no-conflicts", "flows", "single-hop", "one-mode" (no
    choice of power, channel or helpers, and no multicast), and "static": a backlog that only
    drains, with no arrivals, fading, slots or relays.
    `check`, `stress` and `score` then try it only on such networks.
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


def received_in(state: State, rule: str) -> Floats:
    """The powers at the receivers, for a `rule` that needs gains."""
    if not isinstance(state.network, SinrNetwork):
        raise UnsuitableScenario(
            f"{rule} needs gains, and this network has none ({state.network.rate_model}). "
            "Use a network with positions or gains, or a rule such as longest-queue-first."
        )
    return state.network.received


def _check_names(names: tuple[Any, ...]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in _TESTS:
            raise InputError(f"a plug-in cannot need {brief(name)}. {suggest(str(name), _TESTS)}")
