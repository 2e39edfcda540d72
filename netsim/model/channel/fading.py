"""Fading, which changes the gains as a run goes on, and shadowing, which changes them once."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, Ints, finite_number, from_db, frozen, whole_number
from netsim.model.channel.changes import Changes
from netsim.model.channel.clarke import Clarke
from netsim.model.network.network import Network, require_network
from netsim.model.network.sinr import SinrNetwork
from netsim.model.paths.shared import Draw
from netsim.model.streams import Stream
from netsim.units import counted

DEFAULT_K_DB = 6.0
_AMPLITUDES = 400
_MOST_CYCLES = 1e6  # of the Doppler frequency in a block: no correlation is left after so many
_REACH = 6.0  # the scattered paths have a larger amplitude in one block out of 4e15
_EVEN_GAINS = 4096  # of each block in a sample. Any more are drawn independently
_STEADY_K = 1e8  # where the quantiles get slow, and the gain is within 0.001 dB of its mean


@dataclass(frozen=True)
class Fading(Changes):
    """Gains that change at random during a run, for the `fading` of a `Scenario`.

    Time is cut into blocks of equal length. In each block, the path between each two nodes gets its
    own random factor, whose mean is 1. It multiplies every gain along that path, in both directions
    and, unless you set `per_channel`, on every channel. The network must have gains.

    Blocks are independent unless you set `doppler_hz`. Then the scattered paths follow Clarke's
    model, whatever the length of a block. After any time τ, the correlation of their coefficient
    is J0(2π × doppler_hz × τ), where J0 is a Bessel function. Under Rayleigh fading, that of the
    power is its square.

    Args:
        kind: "rayleigh" for scattered paths alone, or "rician" if there is a steady path too.
        coherence_s: The length of a block.
        k_db: For Rician fading, the power of the steady path over that of the scattered ones.
            `None` means 6 dB.
        doppler_hz: The Doppler frequency, which correlates the blocks.
        known_after_blocks: Schedulers see the channel of this many blocks ago, and the mean
            channel until there is one. Bits still move at the true rates. `None` means that they
            see the present channel.
        by_path: With `False`, every gain fades by itself, even where links share a node. That is
            how results of earlier versions were made, and they open with it.
        per_channel: With `True`, each channel fades by itself.

    Attributes:
        correlation: That of the coefficient from one block to the next, or 0 if the blocks are
            independent.

    Example:
        >>> import netsim
        >>> fading = netsim.Fading("rayleigh", coherence_s=0.001, doppler_hz=100)
        >>> round(fading.correlation, 5)
        0.90371
        >>> scenario = netsim.Scenario(netsim.Network.random(3), demand_bits=10, fading=fading)
    """

    kind: str
    coherence_s: float
    k_db: float | None = None
    doppler_hz: float | None = None
    known_after_blocks: int | None = None
    by_path: bool = True
    per_channel: bool = False

    def __post_init__(self) -> None:
        finite_number(self.coherence_s, "coherence_s", positive=True)
        if self.kind not in ("rayleigh", "rician"):
            raise InputError(
                f'the kind of fading is {brief(self.kind)}. Say "rayleigh" or "rician".'
            )
        if self.k_db is not None and self.kind == "rayleigh":
            raise InputError('k_db has no effect on Rayleigh fading. Set kind = "rician".')
        if abs(finite_number(self.k_db or 0.0, "k_db")) > 300:
            raise InputError(f"k_db is {self.k_db:g}. Give decibels, between -300 and 300.")
        if not 0 <= finite_number(self.doppler_hz or 0.0, "doppler_hz") <= 1e100:
            raise InputError(f"doppler_hz is {self.doppler_hz:g}. Give a frequency, zero or more.")
        for key in ("by_path", "per_channel"):
            if not isinstance(value := getattr(self, key), bool | np.bool_):
                raise InputError(f"{key} is {brief(value)}. Give True or False.")
        if self.known_after_blocks is not None:
            late = whole_number(self.known_after_blocks, "known_after_blocks")
            vars(self)["known_after_blocks"] = late

    def __str__(self) -> str:
        text = f"{self.kind.title()} fading every {self.coherence_s:g} s"
        if self.per_channel:
            text += " on each channel"
        if self.doppler_hz is not None:
            text += f" with a Doppler frequency of {self.doppler_hz:g} Hz"
        if self.known_after_blocks:
            text += f", known after {counted(self.known_after_blocks, 'block')}"
        return text

    @property
    def correlation(self) -> float:
        if self.doppler_hz is None:
            return 0.0
        from scipy.special import j0  # slow to import

        return float(j0(2 * math.pi * self.doppler_hz * self.coherence_s))

    @property
    def k(self) -> float:
        k_db = DEFAULT_K_DB if self.k_db is None else self.k_db
        return 0.0 if self.kind == "rayleigh" else 10 ** (k_db / 10)

    def blocks(self, network: Network, seed: int) -> Iterator[Network]:
        """Draw the network of one block after another, as a run meets them.

        Args:
            network: A network with gains, which are the means.
            seed: The seed of the scenario whose blocks you want.

        Returns:
            An endless iterator of networks. The first is that of the block that starts at time 0.
            As the `changes` of a `Scenario` they give the same run, since next hops follow the
            network that they were drawn from.

        Example:
            >>> import itertools
            >>> import netsim
            >>> network = netsim.Network.from_gains([[1]], rows="tx", unit="linear")
            >>> blocks = netsim.Fading("rician", coherence_s=1).blocks(network, seed=0)
            >>> gains = [float(block.gains[0, 0]) for block in itertools.islice(blocks, 1000)]
            >>> round(sum(gains) / 1000, 1)
            1.0
        """
        rates_bps = self.typical_rates(network.with_gains("fading"))
        for draws in self.draws(network, seed):
            block = self.faded(network, draws)
            vars(block)["routing_rates_bps"] = rates_bps
            yield block

    def faded(self, network: Network, draws: Sequence[Draw]) -> Network:
        block = network.with_gains("fading").scaled(draws, self.by_path)
        vars(block)["faded_from"] = network
        return block

    def draws(self, network: Network, seed: int) -> Iterator[Sequence[Draw]]:
        """Those of one block after another: one for all channels, or one for each."""
        return zip(*(self._draws(seed, x) for x in range(self._layers(network))), strict=True)

    def _layers(self, network: Network) -> int:
        return len(network.choices.channel_numbers) if self.per_channel else 1

    def _draws(self, seed: int, layer: int) -> Iterator[Draw]:
        k, rngs = self.k, _generators(Stream.FADING, seed, layer)
        correlated: dict[int, Clarke] = {}

        def factors(block: int, part: int, shape: tuple[int, ...]) -> Floats:
            if self.doppler_hz is None:
                real, imaginary = rngs[part].normal(0, math.sqrt(0.5), (2, *shape))
            else:
                if part not in correlated:
                    correlated[part] = Clarke(rngs[part], shape)
                cycles = min(self.doppler_hz * self.coherence_s, _MOST_CYCLES)
                real, imaginary = correlated[part].at(block * cycles)
            return ((math.sqrt(k) + real) ** 2 + imaginary**2) / (k + 1)

        for block in itertools.count():
            yield cache(partial(factors, block))  # a block may span several other changes

    def steps(self, network: Network, seed: int) -> Iterator[tuple[float, Network]]:
        return zip(self.ends_s(network, seed), self.blocks(network, seed), strict=True)

    def ends_s(self, network: Network, seed: int) -> Iterator[float]:
        return (number * self.coherence_s for number in itertools.count(1))

    def steps_as_seen(
        self, network: Network, seed: int
    ) -> Iterator[tuple[float, Network, Network]]:
        """Old blocks are drawn a second time, since keeping them could fill the memory."""
        if not self.known_after_blocks:
            return super().steps_as_seen(network, seed)
        unknown = (network for _ in range(self.known_after_blocks))
        seen = itertools.chain(unknown, self.blocks(network, seed))
        return zip(self.ends_s(network, seed), self.blocks(network, seed), seen, strict=True)

    @property
    def step_s(self) -> float:
        return self.coherence_s

    @property
    def as_foreseen(self) -> Changes:
        return replace(self, known_after_blocks=None)

    def check(self, network: Network) -> None:
        network.with_gains("fading")

    @property
    def memory_s(self) -> float:
        return max(self.coherence_s, 0.5 / self.doppler_hz if self.doppler_hz else 0.0)

    def hindrance(self, slot_s: float | None) -> str | None:
        slots = self.coherence_s / (slot_s or self.coherence_s)
        if self.known_after_blocks:
            return "radio.fading.known_after_blocks, as it takes each block to be known"
        if self.doppler_hz == 0:
            return "radio.fading.doppler_hz = 0, under which the channel never changes"
        if abs(slots - round(slots)) > 1e-9 * slots:
            return "a simulation.slot_s that does not divide radio.fading.coherence_s"
        return None

    @property
    def has_long_run(self) -> bool:
        return self.doppler_hz != 0

    def sample(self, network: Network, seed: int, count: int) -> Iterator[Network]:
        """Each path takes each of its equally likely values once, along a Sobol sequence."""
        from scipy import stats  # slow to import

        mean = network.with_gains("fading")
        rng, k = Stream.FADING_SAMPLE.generator(seed), min(self.k, _STEADY_K)
        values = stats.ncx2.ppf((np.arange(count) + 0.5) / count, 2, 2 * k) / (2 * k + 2)
        # The links' own gains come first, since they matter most.
        entries = np.argsort(~np.eye(mean.links, dtype=bool).ravel(), kind="stable")
        entries = entries[: max(_EVEN_GAINS // (layers := self._layers(network)), 1)]
        places: dict[int, Ints] = {0: entries}
        if self.by_path and mean.paths:
            places = mean.paths.draws_behind(entries)
        ends = np.cumsum([len(each) for each in places.values()])

        def factors(even: dict[int, Floats], part: int, shape: tuple[int, ...]) -> Floats:
            chances = rng.random(shape)
            if part in places:
                chances.flat[places[part]] = even[part]
            return values[(chances * count).astype(int)]

        for point in stats.qmc.Sobol(int(ends[-1]) * layers, seed=rng).random(count):
            by_layer = (np.split(own, ends[:-1]) for own in point.reshape(-1, layers).T)
            evens = (dict(zip(places, parts, strict=True)) for parts in by_layer)
            yield mean.scaled([partial(factors, even) for even in evens], self.by_path)

    def typical_rates(self, network: Network) -> Floats:
        """A link that only fading lifts over its threshold gets its mean rate."""
        rates = super().typical_rates(network).copy()
        for link in np.flatnonzero(rates == 0).tolist():
            rates[link] = self._mean_rate_alone(network.with_gains("fading"), link)
        return frozen(rates)

    def _mean_rate_alone(self, network: SinrNetwork, link: int) -> float:
        """Roughly, by the midpoint rule over the Rice distribution of the amplitude."""
        from scipy.special import i0e

        steady = math.sqrt(self.k)
        edges = np.linspace(max(steady - _REACH, 0.0), steady + _REACH, _AMPLITUDES + 1)
        amplitudes = (edges[1:] + edges[:-1]) / 2
        density = amplitudes * np.exp(-((amplitudes - steady) ** 2)) * i0e(2 * amplitudes * steady)
        snr = network.sinr([network.fastest(link)])[link]
        snrs = snr * amplitudes[:, None] ** 2 / (self.k + 1)
        rates = [network.rate.rates(snr, network.bandwidth_hz)[0] for snr in snrs]
        return float(np.average(rates, weights=density) * network.delivery[link])


def shadowed(network: Network, sigma_db: float, *, seed: int = 0) -> Network:
    """Add log-normal shadowing to a network.

    The path between each two nodes is changed once, by its own number of decibels, which is drawn
    from a normal distribution with mean 0. That holds for every gain along the path, in both
    directions and on every channel.

    Args:
        network: A network with gains. It stays as it is.
        sigma_db: The standard deviation, from 0 to 50.
        seed: The same seed gives the same shadowing.

    Returns:
        A new `SinrNetwork`.

    Example:
        >>> import netsim
        >>> import numpy as np
        >>> clear = netsim.Network.random(50)
        >>> changes_db = 10 * np.log10(netsim.shadowed(clear, 6).gains / clear.gains)
        >>> round(float(changes_db.std()))
        6
    """
    require_network(network)
    if not 0 <= finite_number(sigma_db, "shadowing_db") <= 50:
        raise InputError(
            f"shadowing_db is {sigma_db:g}. Give a standard deviation from 0 to 50 dB."
        )
    shaded = network.with_gains("shadowing").scaled([_shadows(sigma_db, seed)])
    return shaded.with_values(shadowing=(sigma_db, seed))


def shadowed_anew(network: Network, seed: int) -> Network:
    """With the shadowing of this seed in place of its own, if it has any."""
    if network.gains is None or not (own := network.with_gains().shadowing):
        return network
    old, new = _shadows(*own), _shadows(own[0], seed)
    shaded = network.with_gains().scaled([lambda *part: new(*part) / old(*part)])
    return shaded.with_values(shadowing=(own[0], seed))


def _shadows(sigma_db: float, seed: int) -> Draw:
    rngs = _generators(Stream.SHADOWING, seed)
    return lambda part, shape: from_db(rngs[part].normal(0, sigma_db, shape))


def _generators(stream: Stream, seed: int, layer: int = 0) -> list[np.random.Generator]:
    """One for each part of a `Draw`, so that adding helpers moves no draw of the links' own."""
    branches = [(part, layer) for part in range(4)] if layer else [(), (1,), (2,), (3,)]
    return [stream.generator(seed, *branch) for branch in branches]
