"""Changes that a user gives in Python, as one network after another."""

import copy
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from netsim.errors import InputError, brief, located
from netsim.limits import MAX_STEPS, check_step_count
from netsim.model.arrays import Floats, finite_number
from netsim.model.channel.changes import Changes
from netsim.model.channel.steps import Steps
from netsim.model.network.network import Network, require_network
from netsim.units import counted

Timed = tuple[float, Network]

_FORMS = "Give a list of (time_s, network), or a function that makes one from the seed."


@dataclass(frozen=True, eq=False, repr=False)
class Listed(Steps):
    """The steps are `held`; or, if `function` is a generator, it makes them again for each pass."""

    held: tuple[Timed, ...] | None
    function: Callable[[int], Iterable[Timed]] | None = None
    seed: int = 0

    def for_network(self, network: Network, seed: int) -> Self:
        if self.function and seed != self.seed:
            return as_changes(self.function, network, seed)  # type: ignore[return-value]
        return self if network is self.base else replace(self, base=network)

    def _given(self) -> Iterator[Timed]:
        if self.function and self.held is None:
            return iter(self.function(self.seed))
        return iter(self.held or ())

    @cached_property
    def _checked(self) -> list[tuple[float, int]]:
        """The time and a checksum of each."""
        found: list[tuple[float, int]] = []
        for number, step in enumerate(self._given(), start=1):
            check_step_count(number, self.base.links)
            with located(f"changes, item {number}"):
                if not (isinstance(step, tuple | list) and len(step) == 2):
                    raise InputError(f"it is {brief(step)}. {_FORMS}")
                time_s = finite_number(step[0], "its time")
                if time_s < 0 or (found and time_s <= found[-1][0]):
                    after = f", after {found[-1][0]:g} s" if found else ""
                    raise InputError(f"its time is {time_s:g} s{after}. Give rising times, from 0.")
                _check_same_links(step[1], self.base)
            found.append((time_s, _checksum(step[1]) if self.held is None else 0))
        return found

    @cached_property
    def starts_s(self) -> Floats:
        return np.union1d([0.0], [time_s for time_s, _ in self._checked])

    def networks(self) -> Iterator[Network]:
        """Copies, so that what is worked out for a step is freed along with it."""
        if len(self.starts_s) > len(self._checked):
            yield self.base
        given = self._given()
        for time_s, checksum in self._checked:
            again_s, network = next(given, (None, self.base))
            if again_s != time_s or (self.held is None and _checksum(network) != checksum):
                raise InputError(
                    "the function for changes gives other networks each time. Draw all its random "
                    "numbers from the seed, or return a list."
                )
            yield copy.copy(network)

    def __str__(self) -> str:
        return counted(len(self._checked), "change") + " of the network"


def as_changes(given: Any, network: Network, seed: int) -> Changes | None:
    """From what a user gives as `changes`."""
    if given is None or isinstance(given, Changes):
        return given and given.for_network(network, seed)
    function = given if callable(given) else None
    steps = function(seed) if function else given
    if not isinstance(steps, Iterable) or isinstance(steps, str | Mapping):
        raise InputError(f"changes {'gives' if function else 'is'} {brief(steps)}. {_FORMS}")
    if function and not isinstance(steps, Sized):
        return Listed(network, None, function, seed)
    check_step_count(len(held := tuple(islice(steps, MAX_STEPS + 1))), network.links)
    return Listed(network, held, function, seed) if held or function else None


def _checksum(network: Network) -> int:
    rates = network.rates_alone if network.gains is None else network.gains
    return zlib.crc32(rates.tobytes())


def _check_same_links(step: Network, base: Network) -> None:
    require_network(step)
    if step.names != base.names:
        pairs = zip([*step.names, None], [*base.names, None], strict=False)
        theirs, ours = next(pair for pair in pairs if pair[0] != pair[1])
        raise InputError(
            f"its network has other links: it has {brief(theirs) if theirs else 'no more'} where "
            f"the scenario's has {brief(ours) if ours else 'no more'}. Give all the same links in "
            "the same order. To put one out of order, use network.without."
        )
    has = _equipment(step)
    for what, value in _equipment(base).items():
        if has.get(what, value) != value:
            raise InputError(f"its network has other {what} than the scenario's. Give it the same.")


def _equipment(network: Network) -> dict[str, Any]:
    """What must not change, since schedulers and routes rely on it."""
    parts: dict[str, Any] = {
        "wires": network.wires,
        "choices of power and channel": network.choices,
        "helpers": {link: len(team) for link, team in network.modes.helpers.items()},
    }
    if network.nodes:
        parts |= {"ends": network.nodes.pairs, "multicast links": list(network.nodes.also_to)}
    if network.modes.vary:
        parts["powers"] = [mode.power_dbm for mode in network.modes.usual]
    return parts
