import numpy as np
import pytest

import netsim
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.search.regions import Regions


@pytest.mark.parametrize("radio", [{}, {"rate": netsim.Threshold(10)}, {"backoff_db": [0, 20]}])
def test_regions_come_down_to_the_best_group_and_never_below(radio):
    network = netsim.Network.random(42, seed=1, **radio)
    searcher, links = searcher_for(network), np.arange(42)
    weights = np.random.default_rng(0).uniform(0.1, 1, 42)
    best, regions = (
        network.rates(searcher.exact(links, weights)) @ weights,
        Regions(searcher, links, Budget()),
    )
    assert regions.ceiling(weights, 1) is None
    ceilings = [regions.ceiling(weights, 10**7) for _ in range(3)]
    assert min(ceilings) >= best and ceilings[0] > 1.03 * best > ceilings[-1]
