from dataclasses import replace

import numpy as np
import pytest

import netsim
from tests import reference
from tests.modes.radios import random_scenario
from tests.questions.cases import ALL, SEEDS, Player, case, known
from tests.region import Region


def check_delivers(share):
    assert sum(seconds for _, seconds in share.schedule) <= 1
    assert netsim.verify(share.scenario, share.schedule).passed
    if not share.scenario.flows:
        run = netsim.simulate(share.scenario, Player(share.schedule))
        assert run.length_s == pytest.approx(1)


def test_known_rates(reference_data):
    cases = known(reference_data, "rates_bps")
    assert len(cases) == 9
    for scenario, question, answer in cases:
        share = netsim.share(scenario, fairness := question.split()[0])
        found = [share.value] if fairness == "sum" else share.rates_bps
        assert share.status == "optimal"
        assert found == pytest.approx(list(map(float, answer.split())), rel=1e-5, abs=1e-4)
        check_delivers(share)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*can never send")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ALL)
def test_shares_agree_with_enumeration(name, seed):
    scenario, region, _ = case(name, seed)
    shares = {key: netsim.share(scenario, key) for key in ("sum", "proportional", "max-min")}
    for share in shares.values():
        assert share.status == "optimal"
        assert share.upper_bound == pytest.approx(share.value)
        assert region.least(share.rates_bps) <= 1 + 1e-7
        check_delivers(share)
    assert shares["sum"].value == pytest.approx(region.most(np.ones(region.count)))
    assert shares["sum"].value == pytest.approx(shares["sum"].rates_bps.sum())

    # No other rates gain more, in proportion, than they lose.
    rates = shares["proportional"].rates_bps
    assert region.most((rates > 0) / np.maximum(rates, 1e-99)) <= (rates > 0).sum() * (1 + 1e-4)

    # No rate can rise unless one that is no higher falls.
    rates = shares["max-min"].rates_bps
    for own, rate in zip(np.eye(region.count), rates, strict=True):
        held = rates * (rates <= rate * (1 + 1e-7)) * (1 - 1e-11)
        assert region.most(own, held) <= rate * (1 + 1e-3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["shannon", "bpsk"])
def test_continuous_powers_bracket_a_grid(model, seed):
    scenario, radios = random_scenario(model, seed, links=3, is_range=True)
    levels = np.linspace(0, radios.backoff_db["up_to"], 11 // radios.channels).tolist()
    region = Region.of_links(np.array([radios.rates(group) for group in radios.groups(levels)]))
    on_grid = {"sum": region.most(np.ones(3)), "max-min": 1 / region.least(np.ones(3))}
    for fairness in ("sum", "max-min", "proportional"):
        share = netsim.share(scenario, fairness)
        assert on_grid.get(fairness, 0) * (1 - 1e-7) <= share.upper_bound <= 1.0102 * share.value
        check_delivers(share)


def test_a_star_and_a_lone_link_have_the_textbook_shares():
    """Link 0 conflicts with links 1 to 3, and link 4 with none."""
    scenario = netsim.Scenario(netsim.Network.from_conflicts([(0, 1), (0, 2), (0, 3)], links=5))
    expected = {"sum": 0, "max-min": 1 / 2, "proportional": 1 / 4}
    for fairness, centre in expected.items():
        rates = netsim.share(scenario, fairness).rates_bps
        assert rates == pytest.approx([centre, *[1 - centre] * 3, 1], abs=1e-5)


def test_demands_play_no_part():
    scenario = netsim.load("random")
    idle = replace(scenario, demand_bits=0)
    assert netsim.share(idle).rates_bps.tolist() == netsim.share(scenario).rates_bps.tolist()


def test_a_link_that_cannot_send_is_left_out_with_a_warning():
    network = netsim.Network.from_gains(np.diag([1, 0, 1]), rows="tx", unit="linear")
    with pytest.warns(netsim.InputWarning, match=r"1 link can never send \(first: 2\)"):
        share = netsim.share(netsim.Scenario(network, [1, 0, 1]), "max-min")
    assert share.rates_bps == pytest.approx(network.rates_alone)


@pytest.mark.parametrize("fairness", ["sum", "max-min"])
def test_rates_that_are_not_monotone_give_no_bound(fairness):
    network = netsim.Network.from_function(lambda x: [1.0 + (len(x) == 2)] * len(x), links=17)
    with pytest.warns(netsim.InputWarning, match="not monotone"):
        share = netsim.share(netsim.Scenario(network), fairness, progress=lambda *_: None)
    assert share.status != "optimal" and share.upper_bound == np.inf


def test_few_links_need_no_monotone_rates_since_every_group_is_tried():
    network = netsim.Network.from_function(lambda x: [1.0 + (len(x) == 2)] * len(x), links=3)
    with pytest.warns(netsim.InputWarning, match="not monotone"):
        share = netsim.share(netsim.Scenario(network), "sum")
    assert (share.status, share.value) == ("optimal", pytest.approx(4))


@pytest.mark.filterwarnings("ignore:the rates are not monotone")
@pytest.mark.parametrize("seed", range(12))
def test_any_rates_of_few_links_get_true_bounds(seed):
    rng, groups = np.random.default_rng(seed), reference.all_groups(range(3))
    table = {group: rng.uniform(0.2, 2, len(group)) for group in groups}
    region = Region.of_links(reference.rate_matrix(table.get, groups, 3))
    scenario = netsim.Scenario(netsim.Network.from_function(table.get, links=3))
    best = {"sum": region.most(np.ones(3)), "max-min": 1 / region.least(np.ones(3))}
    for fairness, value in best.items():
        share = netsim.share(scenario, fairness, progress=lambda *_: None)
        assert share.value * (1 - 1e-7) <= value <= share.upper_bound * (1 + 1e-7)
        assert netsim.verify(share.scenario, share.schedule).passed


@pytest.mark.parametrize(("seed", "link", "rate"), [(43, 1, 0.50242), (93, 2, 0.34019)])
def test_a_price_that_is_only_rounding_holds_no_link_back(seed, link, rate):
    rates = netsim.share(case("modes bpsk", seed).scenario, "max-min").rates_bps
    assert rates[link] == pytest.approx(rate, rel=1e-4) and rates[link] > 1.004 * rates.min()


def test_the_first_bound_counts_helpers():
    scenario, region, _ = case("modes steps", 31)
    stopped = netsim.share(scenario, "max-min", time_limit_s=1e-9)
    assert stopped.upper_bound >= 1 / region.least(np.ones(region.count)) * (1 - 1e-9)


def test_higher_rates_that_stopped_at_a_gap_are_not_called_optimal():
    scenario = netsim.Scenario(netsim.Network.from_conflicts([(0, 1)], links=3))
    share = netsim.share(scenario, "max-min", gap=0.01)
    assert share.status == "gap" and share.rates_bps == pytest.approx([0.5, 0.5, 1], rel=0.01)
