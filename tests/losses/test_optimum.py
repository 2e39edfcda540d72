"""The oracle on lossy links, against the LP over all groups with each rate times its ratio."""

import numpy as np
import pytest

import netsim
from tests.flows.meshes import Mesh
from tests.questions.cases import ALL, SEEDS, WITH_POWERS, case
from tests.region import Region

LISTED = [name for name in ALL if "range" not in name]


def lossy_case(name, seed):
    kind, model = name.split()
    scenario, region, watts = case(name, seed)
    rng = np.random.default_rng(seed)
    delivery = np.minimum(rng.uniform(0.05, 1.2, scenario.network.links), 1)
    network = scenario.network.with_delivery(delivery)
    if kind != "mesh":
        lossy = Region.of_links(region.rates * delivery)
        return netsim.Scenario(network, scenario.demand_bits), lossy, watts
    mesh = Mesh(model, seed)
    mesh.network, lossless = network, mesh.rates
    mesh.rates = lambda group: list(lossless(group) * delivery[list(group)])
    return mesh.scenario(), Region(*mesh.program(), len(mesh.flows)), watts


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ALL)
def test_the_optimum(name, seed):
    scenario, region, _ = lossy_case(name, seed)
    solution = netsim.solve(scenario)
    assert solution.optimum_s == pytest.approx(region.least(scenario.demand_bits), rel=1e-6)
    assert netsim.verify(scenario, solution.schedule).passed


@pytest.mark.filterwarnings("ignore:.*can never send")
@pytest.mark.parametrize("name", LISTED)
def test_shares(name):
    scenario, region, _ = lossy_case(name, 1)
    assert netsim.share(scenario, "sum").value == pytest.approx(region.most(np.ones(region.count)))
    rates = netsim.share(scenario, "proportional").rates_bps
    assert region.least(rates) <= 1 + 1e-7
    assert region.most((rates > 0) / np.maximum(rates, 1e-99)) <= (rates > 0).sum() * (1 + 1e-4)


@pytest.mark.parametrize("name", [x for x in WITH_POWERS if x in LISTED])
def test_energy(name):
    scenario, region, watts = lossy_case(name, 2)
    deadline_s = 1.3 * region.least(scenario.demand_bits)
    least_j = region.least(scenario.demand_bits, watts, deadline_s)
    assert netsim.solve(scenario, deadline_s=deadline_s).energy_j == pytest.approx(
        least_j, rel=1e-5
    )


def test_the_load():
    link = netsim.Network.from_conflicts([], links=1, delivery=0.25)
    arrivals = netsim.Poisson(rate_bps=0.2, packet_bits=1)
    scenario = netsim.Scenario(link, 0, arrivals=arrivals, horizon_s=100)
    assert netsim.solve(scenario).load == pytest.approx(0.8)


def test_a_route_goes_round_a_bad_link():
    edges = [("a", "b"), ("b", "c"), ("a", "c", {"delivery": 0.01})]
    scenario = netsim.Scenario(
        netsim.Network.from_topology(edges), flows=[netsim.Flow("a", "c", 1)]
    )
    assert netsim.solve(scenario).optimum_s == pytest.approx(2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:left out 6 nodes")
def test_the_mesh_of_rome(reference_data):
    scenario = netsim.load(reference_data / "cases/radios/ninux-roma.toml")
    assert netsim.solve(scenario).optimum_s == pytest.approx(181378.31, rel=1e-7)


@pytest.mark.parametrize("question", ["solve", "share"])
def test_a_margin_weakens_only_the_wanted_signals(question):
    gains = np.random.default_rng(0).uniform(0.1, 1, (5, 5)) + 30 * np.eye(5)

    def scenario(gains):
        radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
        return netsim.Scenario(netsim.Network.from_gains(gains, **radio, delivery=0.5), 100)

    ask, key = getattr(netsim, question), {"solve": "optimum_s", "share": "value"}[question]
    planned = ask(scenario(gains), margin_db=10)
    weaker = ask(scenario(gains * np.where(np.eye(5), 0.1, 1)))
    assert getattr(planned, key) == pytest.approx(getattr(weaker, key))
    assert "margin of 10 dB" in str(planned.facts)
    netsim.save(planned, "plan")
    assert netsim.load_result("plan").margin_db == 10


def test_what_a_margin_refuses():
    with pytest.raises(netsim.InputError, match="margin is -1 dB"):
        netsim.solve(netsim.load("paper"), margin_db=-1)
    with pytest.raises(netsim.InputError, match="a margin needs"):
        netsim.solve(netsim.load("tsch"), margin_db=1)
    scenario = netsim.load("paper", overrides={"network.links": 3})
    with pytest.raises(netsim.InputError, match="Give one that has no margin"):
        netsim.simulate(scenario, "tdma").against(netsim.solve(scenario, margin_db=3))
