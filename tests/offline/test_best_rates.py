"""The best sum rate and geometric mean of a saturated run."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import netsim
from netsim import Fading, Network, Saturated, Scenario
from tests.offline.epochs import Future, static_case
from tests.questions.cases import SEEDS

NAMES = ["links shannon", "links threshold", "modes steps", "mesh shannon", "mesh threshold"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fading", [None, Fading("rayleigh", 1.5)])
def test_one_full_lp_agrees_and_no_scheduler_does_better(name, fading, seed):
    static = static_case(name, seed)
    keys = {
        "arrivals": Saturated(),
        "horizon_s": 10,
        "delta_s": 0.5,
        "fading": fading,
        "seed": seed,
    }
    scenario = replace(static, **keys, warmup_s=0 if static.flows else 2)
    solution = netsim.solve(scenario)
    best, future = solution.best_rates, Future(scenario, 10, scenario.warmup_s)
    count = len(scenario.demand_bits)
    assert best.status == "optimal"
    assert best.sum_rate_bps == pytest.approx(future.most_bps(np.ones(count)))
    if best.geometric_mean_bps:
        # These rates are the best if and only if no others raise their mean relative gain.
        rates = np.array(best.rates_bps)
        assert future.most_bps(1 / rates) == pytest.approx(count, rel=1e-3)
        assert best.geometric_mean_bps == pytest.approx(np.prod(rates) ** (1 / count))
    else:
        assert min(map(future.most_bps, np.eye(count))) == pytest.approx(0, abs=1e-9)
    for scheduler in ("td-sr-exact", "proportional-fair", "backpressure"):
        figures = netsim.metrics(netsim.simulate(scenario, scheduler).against(solution))
        for key in ("sum_rate_bps", "geometric_mean_bps"):
            assert figures[key] <= figures[f"best_{key}"] * (1 + 1e-6)
        if scheduler == "td-sr-exact" and not scenario.flows:
            assert figures["sum_rate_bps"] == pytest.approx(best.sum_rate_bps)


@pytest.mark.slow
def test_proportional_fair_approaches_the_best_geometric_mean_as_its_memory_grows():
    keys = {"arrivals": Saturated(), "fading": Fading("rayleigh", 1), "horizon_s": 3000}
    scenario = Scenario(Network.random(6, area_m=500), trace=False, **keys)
    names = [f"proportional-fair,beta={beta}" for beta in (0.3, 0.8, 0.95, 0.995)]
    figures = [
        netsim.metrics(run) for run in netsim.compare(scenario, names, time_limit_s=None).runs
    ]
    parts = [x["geometric_mean_bps"] / x["best_geometric_mean_bps"] for x in figures]
    assert parts == sorted(parts)
    assert parts[0] < 0.93 and 0.995 < parts[-1] <= 1


def test_past_the_time_limit_there_is_a_range_and_no_best():
    keys = {"arrivals": Saturated(), "fading": Fading("rayleigh", 1), "horizon_s": 100}
    scenario = Scenario(Network.random(6), **keys)
    early, best = netsim.solve(scenario, time_limit_s=1e-4), netsim.solve(scenario).best_rates
    assert early.overall_status == "time_limit"
    assert early.best_rates.sum_rate_bps <= best.sum_rate_bps <= early.best_rates.sum_rate_bound_bps
    assert netsim.metrics(netsim.simulate(scenario).against(early))["best_sum_rate_bps"] is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_links_that_never_interfere_each_get_their_mean_rate():
    network = Network.random(5, area_m=1e5, rate=netsim.BPSK())
    scenario = Scenario(network, arrivals=Saturated(), fading=Fading("rayleigh", 1), horizon_s=9)
    blocks = islice(scenario.fading.blocks(network, 0), 9)
    mean_bps = np.mean([block.rates_alone for block in blocks], axis=0)
    assert netsim.solve(scenario).best_rates.rates_bps == pytest.approx(mean_bps)
