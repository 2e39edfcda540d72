"""Each link's least energy for a bit. It is alone then, since company only slows it down."""

import numpy as np

from netsim.model.arrays import Floats, from_db
from netsim.model.network.network import SinrNetwork
from netsim.model.radio.curves import BPSK, MCS, Shannon, Threshold
from netsim.model.radio.modes import Rows

# Powers are rounded up by this much, so that a replay reaches their steps.
_SPARE = 1 + 1e-9


def cheapest_modes(network: SinrNetwork) -> tuple[Rows, Floats]:
    """A group of one for each link, and joules per bit that nothing beats; 0 if it cannot send."""
    modes = network.modes
    snrs = network.snr
    if not network.is_plain:
        snrs = np.concatenate([network.reception.sinr([mode]) for mode in modes.table])
    powers = _powers_worth_trying(network, snrs) if network.choices.is_range else np.ones((1, 1))
    sinrs = powers * snrs
    rates = [network.rate.rates(np.array([sinr]), network.bandwidth_hz) for sinr in sinrs.flat]
    circuits_w, radiated_w = modes.watts_by_mode
    with np.errstate(divide="ignore"):
        costs = (circuits_w + powers * radiated_w) / np.reshape(rates, sinrs.shape)
    by_mode = costs.min(axis=0)
    best = np.lexsort((by_mode, modes.links))[modes.firsts[:-1]]
    groups = modes.rows([()] * network.links)
    chosen = np.broadcast_to(powers, costs.shape)[costs.argmin(axis=0)[best], best]
    groups[np.arange(network.links), best] = chosen
    return groups, np.where(by_mode[best] < np.inf, by_mode[best] / _SPARE**2, 0.0)


def _powers_worth_trying(network: SinrNetwork, snrs: Floats) -> Floats:
    """[try, mode]: fractions of full power, among which is the cheapest in the range."""
    rate, (circuits_w, radiated_w) = network.rate, network.modes.watts_by_mode
    if isinstance(rate, Shannon):
        from scipy.special import lambertw  # slow to import

        # Where (circuits + power) / log(1 + SINR) has no slope.
        at = (rate.sinr_scale * snrs * circuits_w / radiated_w - 1) / np.e
        logs = 1 + np.nan_to_num(lambertw(at).real, nan=-1.0)
        sinrs = np.expm1(logs)[None] / rate.sinr_scale
    elif isinstance(rate, BPSK):
        sinrs = np.array([[0.0], [1 / rate.sinr_scale]])
    else:
        assert isinstance(rate, Threshold | MCS)
        sinrs = np.reshape(rate.least_sinrs if isinstance(rate, MCS) else rate.least_sinr, (-1, 1))
    least = from_db(-network.choices.backoff_db[-1])
    return np.clip(sinrs * _SPARE / np.maximum(snrs, 1e-200), least, 1.0)
