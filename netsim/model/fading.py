"""Fading, which changes the gains as a run goes on, and shadowing, which changes them once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, finite_number, from_db, frozen, whole_number
from netsim.model.network import Network, SinrNetwork
from netsim.model.streams import Stream

DEFAULT_K_DB = 6.0
_AMPLITUDES = 400
_REACH = 6.0  # the scattered paths have a larger amplitude in one block out of 4e15


@dataclass(frozen=True)
class Fading:
    """Every `coherence_s`, each gain gets a new, independent factor with a mean of 1.

    `kind` is "rayleigh" or "rician". Rician fading has `k_db` (6 unless set), the power of the
    steady path over that of the scattered ones.

    With `doppler_hz`, the blocks are correlated instead: each scattered coefficient follows
    h ← ρh + √(1 − ρ²) w, where ρ is `correlation` and w is new. With `known_after_blocks`,
    schedulers see the channel of that many blocks ago, and until there is one, the mean channel.

    >>> round(Fading("rayleigh", 0.001, doppler_hz=100, known_after_blocks=2).correlation, 5)
    0.90371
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
        """Of a coefficient from one block to the next: J0(2π × doppler_hz × coherence_s)."""
        if self.doppler_hz is None:
            return 0.0
        from scipy.special import j0  # slow to import

        return float(j0(2 * math.pi * self.doppler_hz * self.coherence_s))

    @property
    def _k(self) -> float:
        k_db = DEFAULT_K_DB if self.k_db is None else self.k_db
        return 0.0 if self.kind == "rayleigh" else 10 ** (k_db / 10)

    def blocks(self, network: Network, seed: int) -> Iterator[Network]:
        """The network in each block."""
        mean, rngs, k = with_gains(network, "fading"), _generators(Stream.FADING, seed), self._k
        rho, latest = self.correlation, dict[int, Floats]()

        def factors(matrix: int, shape: tuple[int, ...]) -> Floats:
            scattered = rngs[matrix].normal(0, math.sqrt(0.5), (2, *shape))
            if rho and matrix in latest:
                scattered = rho * latest[matrix] + math.sqrt(1 - rho**2) * scattered
            real, imaginary = latest[matrix] = scattered
            return ((math.sqrt(k) + real) ** 2 + imaginary**2) / (k + 1)

        while True:
            yield mean.scaled(factors)

    def known_blocks(self, network: Network, seed: int) -> Iterator[Network]:
        """The network that schedulers see in each block."""
        yield from (network for _ in range(self.known_after_blocks or 0))
        yield from self.blocks(network, seed)

    def _mean_rate_alone(self, network: SinrNetwork, link: int) -> float:
        """Roughly, by the midpoint rule over the Rice distribution of the amplitude."""
        from scipy.special import i0e

        steady = math.sqrt(self._k)
        edges = np.linspace(max(steady - _REACH, 0.0), steady + _REACH, _AMPLITUDES + 1)
        amplitudes = (edges[1:] + edges[:-1]) / 2
        density = amplitudes * np.exp(-((amplitudes - steady) ** 2)) * i0e(2 * amplitudes * steady)
        snr = network.sinr(network.modes.sends([network.modes.fastest(link)]))[link]
        snrs = snr * amplitudes[:, None] ** 2 / (self._k + 1)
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
    """The network with independent log-normal shadowing on every gain."""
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
