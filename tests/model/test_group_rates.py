import math

import numpy as np
import pytest

import netsim
from netsim.model.network.group_rates import GroupRates

LINKS = 203


def wild_network(**more):
    """Its gains span 40 powers of ten, so one interferer often drowns all the others."""
    gains = 10 ** np.random.default_rng(0).uniform(-20, -12, (LINKS, LINKS))
    gains[np.arange(0, 60), np.arange(100, 160)] = 10 ** np.linspace(-8, 20, 60)
    return netsim.Network.from_gains(gains, rows="tx", unit="linear", **more)


def by_exact_sums(network, group):
    heard = network.received[np.ix_(group, group)].T.tolist()
    return [
        math.log1p(row.pop(at) / math.fsum([1, *row])) / math.log(2) for at, row in enumerate(heard)
    ]


def test_rates_keep_their_digits_as_huge_interferers_leave():
    rates = GroupRates(network := wild_network())
    for first in range(LINKS):
        group = tuple(range(first, LINKS))
        np.testing.assert_allclose(rates(group), by_exact_sums(network, group), rtol=1e-14)


def test_an_answer_does_not_depend_on_the_groups_before():
    rates, rng = GroupRates(network := wild_network()), np.random.default_rng(1)
    sending = np.ones(LINKS, dtype=bool)
    for changes in [1, 2, 50, 0, 3, 100] * 5:
        sending[rng.integers(LINKS, size=changes)] = rng.random(changes) < 0.8
        group = tuple(np.flatnonzero(sending).tolist())
        assert rates(group).tolist() == GroupRates(network)(group).tolist()
        np.testing.assert_allclose(rates(group), by_exact_sums(network, group), rtol=1e-14)


def test_a_conflict_silences_the_group_for_as_long_as_it_lasts():
    rates = GroupRates(network := wild_network(conflicts=[(0, 1), (2, 3)]))
    for absent in [(), (0,), (0, 2), (2,), (1, 3), (1, 3, 4), (3, 4), (0, 3)]:
        group = tuple(link for link in range(LINKS) if link not in absent)
        np.testing.assert_allclose(rates(group), network.member_rates(group), rtol=1e-13)


@pytest.mark.parametrize(
    "more",
    [
        {"rate": netsim.BPSK()},
        {"rate": netsim.Threshold(-300)},
        {"rate": math.sqrt},
        {"channels": 2},
    ],
)
def test_other_curves_and_modes_have_the_networks_own_rates(more):
    network, group = wild_network(**more), tuple(range(50, LINKS))
    np.testing.assert_allclose(GroupRates(network)(group), network.member_rates(group), rtol=1e-13)
