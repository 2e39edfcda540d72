"""Blocks that stand for fading in the long run, by quasi-Monte Carlo."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from netsim.errors import InputError
from netsim.model.arrays import Floats
from netsim.model.fading import Fading, with_gains
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream

_PARTS = 8  # each is an even sample too, and their spread gives the error
_MOST_BLOCKS, _FEWEST_BLOCKS, _BLOCKS_TIMES_LINKS = 4096, 256, 2**14
_EVEN_GAINS = 4096  # of a block. Any more are drawn independently
_STEADY_K = 1e8  # where the quantiles get slow, and the gain is within 0.001 dB of its mean


def sample_size(network: Network) -> int:
    """A power of two. The errors of many links cancel, so those need fewer blocks."""
    wanted = _BLOCKS_TIMES_LINKS >> (network.links - 1).bit_length()
    return min(max(wanted, _FEWEST_BLOCKS), _MOST_BLOCKS)


def sampled_blocks(fading: Fading, network: Network, seed: int) -> Iterator[Network]:
    """Each gain takes each of its equally likely values once, along a Sobol sequence."""
    mean, count = with_gains(network, "fading"), sample_size(network)
    rng, k = Stream.FADING_SAMPLE.generator(seed), min(fading.k, _STEADY_K)
    values = stats.ncx2.ppf((np.arange(count) + 0.5) / count, 2, 2 * k) / (2 * k + 2)
    # The links' own gains come first, since they matter most.
    order = np.argsort(~np.eye(network.links, dtype=bool).ravel(), kind="stable")[:_EVEN_GAINS]

    def factors(even: Floats, matrix: int, shape: tuple[int, ...]) -> Floats:
        chances = rng.random(shape)
        if matrix == 0:
            chances.flat[order] = even
        return values[(chances * count).astype(int)]

    for point in stats.qmc.Sobol(len(order), seed=rng).random(count):
        yield mean.scaled(partial(factors, point))


def relative_error(by_block: Floats) -> float:
    """Half the width of a 95% confidence interval of their mean, as a part of it."""
    means = by_block.reshape(_PARTS, -1).mean(axis=1)
    resolution = np.ptp(by_block) / len(by_block)  # all parts may round a threshold alike
    return float((stats.t.ppf(0.975, _PARTS - 1) * stats.sem(means) + resolution) / means.mean())


def require_long_run(scenario: Scenario, fading: Fading) -> None:
    """The sample stands for a sender who sees every block, and can act on it."""
    slots = fading.coherence_s / (scenario.slot_s or fading.coherence_s)
    if fading.known_after_blocks:
        problem = "radio.fading.known_after_blocks, as it takes each block to be known"
    elif fading.doppler_hz == 0:
        problem = "radio.fading.doppler_hz = 0, under which the channel never changes"
    elif abs(slots - round(slots)) > 1e-9 * slots:
        problem = "a simulation.slot_s that does not divide radio.fading.coherence_s"
    else:
        return
    raise InputError(
        f"share cannot model {problem}. Change that, or simulate saturated traffic with run."
    )
