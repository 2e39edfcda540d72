"""The channel over time: one network after another, all with the same links."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

from netsim.model.arrays import Floats
from netsim.model.network.network import Network

# Changes are at one moment if their times differ by at most this factor, as 0.3 and 3 × 0.1 do.
AT_ONCE = 1 + 1e-12


class Changes(ABC):
    """A way for the channel to change during a run, such as `Fading`.

    A subclass is a frozen dataclass that gives `steps` and `__str__`, which is enough for every
    command but `share`. Each method takes the scenario's own `network`, and its `seed`.
    """

    vary: ClassVar[bool] = True
    # For messages: its keys in a file, and what to call a step and the scenario's own network.
    file_keys: ClassVar[tuple[str, ...]] = ("radio.fading",)
    step_name: ClassVar[str] = "fading block"
    base_name: ClassVar[str] = "the mean channel"

    @abstractmethod
    def steps(self, network: Network, seed: int) -> Iterator[tuple[float, Network]]:
        """Each network from time 0 on, as (until_s, network). The same seed gives the same steps.

        The times rise. Either the steps never end, or the last one lasts until infinity.
        """

    @abstractmethod
    def __str__(self) -> str:
        """A few words for the summary of a scenario."""

    def ends_s(self, network: Network, seed: int) -> Iterator[float]:
        """The times of the `steps` alone."""
        return (until_s for until_s, _ in self.steps(network, seed))

    def steps_as_seen(
        self, network: Network, seed: int
    ) -> Iterator[tuple[float, Network, Network]]:
        """The `steps`, each with the network that schedulers see meanwhile."""
        return ((until_s, now, now) for until_s, now in self.steps(network, seed))

    @property
    def step_s(self) -> float:
        """About how long a step lasts, to judge the size of a run. Infinity says they are few."""
        return math.inf

    def steps_within(self, span_s: float) -> float:
        """About how many begin in this time from the start."""
        return span_s / self.step_s

    def for_network(self, network: Network, seed: int) -> Self:
        """For a scenario with this network and seed, if it holds on to another."""
        return self

    @property
    def withheld(self) -> "Changes":
        """What schedulers may know of it. What follows from the seed is hidden already."""
        return self

    @property
    def as_foreseen(self) -> "Changes":
        """Without anything that matters only to what schedulers see."""
        return self

    def check(self, network: Network) -> None:  # noqa: B027  most suit any network
        """Raise an `InputError` if this network cannot change in this way."""

    def typical_rates(self, network: Network) -> Floats:
        """A rate alone for each link, by which to route. It is zero if the link can never send."""
        return network.routing_rates_bps

    @property
    def routing(self) -> tuple[Floats, Floats] | None:
        """If next hops follow it: when its steps begin, and the rates [step, link] to route by."""
        return None

    @property
    def last(self) -> tuple[float, Network] | None:
        """If its steps are known to end: when the last begins, and its network."""
        return None

    @property
    def last_rates(self) -> tuple[float, Floats] | None:
        """A time, and typical rates from then on. A link with none will never send again."""
        return None

    @property
    def most_bits(self) -> Floats | None:
        """All that each link could ever send, if that is known."""
        return None

    @property
    def is_lossy(self) -> bool:
        """Is some step's network lossy, even if the scenario's own is not?"""
        return False

    @property
    def tracks_m(self) -> dict[str, Floats]:
        """For maps: the points that each moving node passes, by its name."""
        return {}

    @property
    def memory_s(self) -> float:
        """For about how long the channel may stay better or worse than in the long run."""
        return 0.0

    @property
    def has_long_run(self) -> bool:
        """Is it alike in the long run for every seed? Then it must give a `sample`."""
        return False

    def sample(self, network: Network, seed: int, count: int) -> Iterator[Network]:
        """`count` networks, a power of two, that stand for the long run with equal weights."""
        raise NotImplementedError

    def hindrance(self, slot_s: float | None) -> str | None:
        """The key that keeps schedulers from giving each step its own groups, and why; if any."""
        return None


@dataclass(frozen=True)
class Fixed(Changes):
    """The channel that never changes."""

    vary, file_keys = False, ()

    def steps(self, network: Network, seed: int) -> Iterator[tuple[float, Network]]:
        yield math.inf, network

    def __str__(self) -> str:
        return "a fixed channel"
