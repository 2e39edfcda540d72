"""Fading, which changes the gains as a run goes on, and shadowing, which changes them once."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, finite_number, from_db, frozen, whole_number
from netsim.model.network.network import Network, SinrNetwork, require_network
from netsim.model.paths.clarke import Clarke
from netsim.model.streams import Stream

DEFAULT_K_DB = 6.0
_AMPLITUDES = 400
_MOST_CYCLES = 1e6  # of the Doppler frequency in a block: no correlation is left after so many
_REACH = 6.0  # the scattered paths have a larger amplitude in one block out of 4e15


@dataclass(frozen=True)
class Fading:
    """Gains that change at random during a run, for the `fading` of a `Scenario`.

    Time is cut into blocks of equal length. In each block, every gain is multiplied by its own
    random factor, whose mean is 1. The factors are the same on every channel. The network must
    have gains.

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
        if self.known_after_blocks is not None:
            late = whole_number(self.known_after_blocks, "known_after_blocks")
            vars(self)["known_after_blocks"] = late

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

        Example:
            >>> import itertools
            >>> import netsim
            >>> network = netsim.Network.from_gains([[1]], rows="tx", unit="linear")
            >>> blocks = netsim.Fading("rician", coherence_s=1).blocks(network, seed=0)
            >>> gains = [float(block.gains[0, 0]) for block in itertools.islice(blocks, 1000)]
            >>> round(sum(gains) / 1000, 1)
            1.0
        """
        mean, rngs, k = with_gains(network, "fading"), _generators(Stream.FADING, seed), self.k
        correlated = dict[int, Clarke]()

        def factors(block: int, matrix: int, shape: tuple[int, ...]) -> Floats:
            if self.doppler_hz is None:
                real, imaginary = rngs[matrix].normal(0, math.sqrt(0.5), (2, *shape))
            else:
                if matrix not in correlated:
                    correlated[matrix] = Clarke(rngs[matrix], shape)
                cycles = min(self.doppler_hz * self.coherence_s, _MOST_CYCLES)
                real, imaginary = correlated[matrix].at(block * cycles)
            return ((math.sqrt(k) + real) ** 2 + imaginary**2) / (k + 1)

        for block in itertools.count():
            yield mean.scaled(partial(factors, block))

    def known_blocks(self, network: Network, seed: int) -> Iterator[Network]:
        """The network that schedulers see in each block."""
        yield from (network for _ in range(self.known_after_blocks or 0))
        yield from self.blocks(network, seed)

    def _mean_rate_alone(self, network: SinrNetwork, link: int) -> float:
        """Roughly, by the midpoint rule over the Rice distribution of the amplitude."""
        from scipy.special import i0e

        steady = math.sqrt(self.k)
        edges = np.linspace(max(steady - _REACH, 0.0), steady + _REACH, _AMPLITUDES + 1)
        amplitudes = (edges[1:] + edges[:-1]) / 2
        density = amplitudes * np.exp(-((amplitudes - steady) ** 2)) * i0e(2 * amplitudes * steady)
        snr = network.sinr(network.modes.sends([network.modes.fastest(link)]))[link]
        snrs = snr * amplitudes[:, None] ** 2 / (self.k + 1)
        rates = [network.rate.rates(snr, network.bandwidth_hz)[0] for snr in snrs]
        return float(np.average(rates, weights=density))


def typical_rates(network: Network, fading: Fading | None) -> Floats:
    """The rates alone. A link that cannot send like that gets its rate with helpers.

    If only fading lifts it over its threshold, it gets its mean rate.
    """
    rates = np.where(network.rates_alone > 0, network.rates_alone, network.best_rates_alone)
    if fading:
        for link in np.flatnonzero(rates == 0).tolist():
            rates[link] = fading._mean_rate_alone(with_gains(network, "fading"), link)
    return frozen(rates)


def shadowed(network: Network, sigma_db: float, *, seed: int = 0) -> Network:
    """Add log-normal shadowing to a network.

    Every gain is changed once, by its own number of decibels, which is drawn from a normal
    distribution with mean 0. The change is the same on every channel.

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
    clear, rngs = with_gains(network, "shadowing"), _generators(Stream.SHADOWING, seed)
    return clear.scaled(lambda matrix, shape: from_db(rngs[matrix].normal(0, sigma_db, shape)))


def _generators(stream: Stream, seed: int) -> list[np.random.Generator]:
    """One for each matrix of gains, so that adding helpers moves no draw of the links' own."""
    return [stream.generator(seed, *branch) for branch in ((), (1,), (2,))]


def with_gains(network: Network, what: str) -> SinrNetwork:
    if not isinstance(network, SinrNetwork):
        raise InputError(
            f"{what} needs gains, and this network has none ({network.rate_model}). Remove it."
        )
    return network
