import math
import pickle
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest

import netsim
from netsim import Send
from netsim.plugins.catalogue import PAIRS, PAPER_SCHEDULERS
from netsim.schedulers.power_control import fp_power, wmmse
from tests.modes.radios import CURVES, first_state, random_radios, random_scenario

OTHERS = ["cg-search", "replan", "backpressure", "proportional-fair", "wmmse", "fp-power", "tdma"]
TOGETHER = {"power_dbm": 30, "noise_dbm": 0, "rows": "tx", "unit": "linear"}


def two_links(**radio):
    return netsim.Network.from_gains([[1.0, 0.5], [0.5, 1.0]], names=["a", "b"], **TOGETHER | radio)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "is_range"), [*product(list(CURVES)[:3], [False, True]), ("custom", False)]
)
@pytest.mark.parametrize("seed", range(4))
def test_every_interval_has_the_rates_and_the_energy_of_its_modes(model, is_range, seed):
    scenario, radios = random_scenario(model, seed, is_range=is_range)
    scenario = replace(scenario, delta_s=scenario.tdma_length_s / 20)
    bound_s = netsim.solve(scenario).lower_bound_s
    for spec in (*PAPER_SCHEDULERS, *OTHERS):
        result, energy_j = netsim.simulate(scenario, spec), 0.0
        for _, duration_s, sends, rates in result.trace:
            group = radios.members(sends)
            assert rates == pytest.approx(radios.local_rates(group)[list(sends)]), spec
            energy_j += radios.watts(group) * duration_s
        assert result.served_bits == pytest.approx(scenario.demand_bits)
        assert netsim.metrics(result)["energy_j"] == pytest.approx(energy_j)
        assert bound_s * (1 - 1e-9) <= result.length_s, spec
        if spec in ("cg-exact", "replan"):
            assert result.length_s <= bound_s * (1.01 if is_range else 1 + 1e-6)
        replay = netsim.verify(scenario, result.trace.schedule)
        assert replay.passed and replay.energy_j == pytest.approx(energy_j)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("model", CURVES)
def test_the_heuristic_gives_each_link_that_joins_its_best_mode(model, seed):
    scenario, radios = random_scenario(model, seed, links=6)
    weights = scenario.demand_bits
    order, values = np.argsort(-weights).tolist(), []
    for start in order[:3]:
        group = []
        for link in dict.fromkeys([start, *order]):
            tried = [group] + [[*group, mode] for mode in radios.modes_of(link, radios.backoff_db)]
            worth = np.array([radios.rates(each) @ weights for each in tried])
            group = tried[(worth >= worth.max() * (1 - 1e-9)).argmax()]
        values.append(radios.rates(group) @ weights)
    found = radios.members(first_state(scenario).best_group(weights, "heuristic"))
    assert radios.rates(found) @ weights == pytest.approx(max(values))


def test_a_link_with_one_mode_stays_a_position_and_keeps_to_its_channel():
    scenario = netsim.Scenario(two_links(channel={"b": 1}, channels=2))
    first, second = (state := first_state(scenario)).best_group(1.0)
    assert (type(first), first.channel, type(second)) == (Send, 0, int)
    alone = math.log2(1001)
    for group in ([0, 1], [Send(0), Send(1, flow="b")], [0, Send(1, channel=1)]):
        assert state.rates(pickle.loads(pickle.dumps(group))) == pytest.approx([alone, alone])
    assert state.rates([Send(0, channel=1), 1]) == pytest.approx([math.log2(1 + 1000 / 501)] * 2)
    assert netsim.simulate(scenario, "itlinq,m_db=0").length_s == pytest.approx(1000 / alone)


def test_remembered_rates_are_those_of_the_mode_and_not_only_of_the_link():
    state = first_state(netsim.Scenario(two_links(backoff_db=[0, 10])))
    for power_dbm, snr in [(None, 1000), (20, 100), (30, 1000), (np.float32(20), 100)] * 2:
        assert state.rates([Send(0, power_dbm)])[0] == pytest.approx(math.log2(1 + snr))
        assert state.time_to_empty([Send(0, power_dbm)]) == pytest.approx(1000 / math.log2(1 + snr))
    assert state.rates([0])[0] == pytest.approx(math.log2(1001))


@pytest.mark.parametrize(
    ("radio", "group", "offer"),
    [
        (
            {"backoff_db": [0, 10]},
            [Send(1, 25)],
            "a power of 30 or 20 dBm; channel 0; and no helpers",
        ),
        ({"backoff_db": {"up_to": 10}}, [Send(1, 19.9)], "any power from 20 to 30 dBm"),
        ({"backoff_db": {"up_to": 10}}, [Send(1, math.nan)], "any power from 20 to 30 dBm"),
        ({}, [Send(1, "30")], "a power of 30 dBm"),
        ({"channels": 3}, [Send(1, channel=3)], "channels 0 to 2"),
        ({"channels": 3}, [Send(1, channel=-1)], "channels 0 to 2"),
        ({"channels": 3}, [Send(1, channel=0.5)], "channels 0 to 2"),
        ({"channel": [None, 6]}, [Send(1, channel=0)], "channel 6"),
        ({}, [Send(1, helped=True)], "no helpers"),
        ({"channels": 2}, [Send(1), Send(1, channel=1)], "channels 0 to 1"),
        ({"channels": 2}, [1, 0, Send(1, channel=1)], "channels 0 to 1"),
    ],
)
def test_a_mode_that_is_not_on_offer_names_the_link_and_the_offer(radio, group, offer):
    scenario, expected = netsim.Scenario(two_links(**radio)), f"link b .* It offers .*{offer}"
    with pytest.raises(netsim.SchedulerError, match=expected):
        netsim.simulate(scenario, lambda state: group)
    with pytest.raises(netsim.InputError, match=f"interval 1: {expected}"):
        netsim.verify(scenario, [(group, 1.0)])
    with pytest.raises(netsim.InputError, match=expected):
        scenario.network.rates(group)


def test_a_helper_is_busy_whatever_the_channel():
    scenario = netsim.load("wifi")
    desk, laptop = scenario.network.positions_of(["ap1->desk", "ap2->laptop"])
    assert scenario.network.rates([desk, Send(laptop, channel=1)])[[desk, laptop]].all()
    with pytest.raises(netsim.SchedulerError, match="links ap1->desk and ap2->laptop conflict"):
        netsim.simulate(scenario, lambda state: [desk, Send(laptop, channel=1, helped=True)])


@pytest.mark.parametrize("trace", [True, False])
def test_a_change_of_mode_costs_dead_time_and_counts_as_a_change(trace):
    network = two_links(backoff_db=[0, 10], circuit_w=0.5, rate=netsim.Threshold(0))
    scenario = netsim.Scenario(network, [4, 0], switch_s=0.25, trace=trace)

    def by_turns(powers):
        return lambda state: netsim.Decision([Send(0, powers[state.epoch])], 1.0)

    steady, changing = (
        netsim.simulate(scenario, by_turns(x)) for x in ([20] * 4, [20, 20, 30, 20])
    )
    assert (steady.length_s, changing.length_s) == pytest.approx((4.25, 4.75))
    assert netsim.metrics(changing)["energy_j"] == pytest.approx(3 * 0.6 + 1.5)
    result = netsim.simulate(replace(scenario, switch_s=0), by_turns([20, 20, 30, 20]))
    assert netsim.metrics(result)["group_changes"] == 2


def test_pausing_changes_neither_modes_nor_energy():
    scenario = replace(netsim.load("wifi"), delta_s=0.1)
    whole, paused = netsim.simulate(scenario), netsim.Simulation(scenario)
    paused.run(until_s=0.55)
    assert 0 < paused.trace.link_energy_j.sum() < whole.trace.link_energy_j.sum()
    assert list(paused.run().trace) == list(whole.trace)
    assert paused.trace.link_energy_j == pytest.approx(whole.trace.link_energy_j)


def chain(**radio):
    places = {node: (100.0 * node, 0) for node in range(5)}
    links = [(a, b) for a in places for b in places if 0 < b - a <= 2]
    return netsim.Network.from_nodes(places, links, power_dbm=10, **radio)


OFFERS = [
    {"channels": 2, "backoff_db": [0, 10]},
    {"backoff_db": {"up_to": 20}, "rate": CURVES["steps"][0]},
]


@pytest.mark.parametrize("radio", OFFERS)
@pytest.mark.parametrize("routing", ["shortest", "free"])
@pytest.mark.slow
def test_flows_gain_from_modes_and_cg_exact_plays_them(radio, routing):
    traffic = {"flows": [netsim.Flow(0, 4, 900), netsim.Flow(1, 3, 300)], "routing": routing}
    scenario = netsim.Scenario(chain(**radio), **traffic)
    best = netsim.solve(scenario)
    plain = netsim.solve(netsim.Scenario(chain(rate=radio.get("rate")), **traffic))
    assert best.optimum_s <= plain.optimum_s * (1 + 1e-9)
    assert netsim.verify(scenario, best.schedule).passed
    for spec, most in {"cg-exact": 1.02, "cg-heuristic": 2, "backpressure": 2, "wmmse": 9}.items():
        result = netsim.simulate(replace(scenario, delta_s=best.length_s / 100), spec)
        assert 1 - 1e-9 <= result.length_s / best.optimum_s <= most, spec
        replay = netsim.verify(scenario, result.trace.schedule)
        assert replay.passed and not replay.is_frame


@pytest.mark.parametrize("spec", ["td-wsr-heuristic", "maxweight", "replan", "fp-power"])
@pytest.mark.parametrize("is_range", [False, True])
def test_arrivals_fading_and_slots_together_lose_no_bit(spec, is_range):
    radios = random_radios("steps", 1, is_range=is_range)
    over_time = {"fading": netsim.Fading("rayleigh", 0.7), "slot_s": 0.5, "horizon_s": 20}
    scenario = netsim.Scenario(radios.network(), arrivals=netsim.Poisson(10, 20), **over_time)
    result = netsim.simulate(scenario, spec)
    queues = result.queues
    assert queues.served_bits + queues.backlog_bits == pytest.approx(queues.arrived_bits)
    assert queues.served_bits.sum() > 0.5 * queues.arrived_bits.sum()
    energy_j = sum(radios.watts(radios.members(x.links)) * x.duration_s for x in result.trace)
    assert netsim.metrics(result)["energy_j"] == pytest.approx(energy_j)


def test_helpers_and_receivers_fade_on_their_own():
    places = {"a": (-100, 0), "b": (100, 0), "s": (0, 0), "t": (-200, 0)}
    links = [{"from": "a", "to": "s", "helpers": ["b"]}, ("a", ["s", "t"])]
    network = netsim.Network.from_nodes(places, links)
    blocks = islice(netsim.Fading("rayleigh", 1.0).blocks(network, 1), 3000)
    sinrs = [[block.sinr([Send(0, helped=True)])[0], block.sinr([1])[1]] for block in blocks]
    # The sum of two exponentials, and the least of two.
    relative = np.array(sinrs) / network.snr[0]
    assert relative.mean(axis=0) == pytest.approx([2, 0.5], rel=0.07)
    assert relative.var(axis=0) == pytest.approx([2, 0.25], rel=0.2)
    # Gain by gain, they also move no other draw.
    plain = netsim.Network.from_nodes(places, [("a", "s")] * 2, names=network.names)
    fading = netsim.Fading("rayleigh", 1.0, by_path=False)
    for block, other in islice(
        zip(*(fading.blocks(x, 1) for x in (network, plain)), strict=True), 3
    ):
        assert (block.gains == other.gains).all()


def test_a_load_is_that_of_the_best_modes():
    arrivals = {"arrivals": netsim.Poisson(1, 10), "horizon_s": 10}
    scaled = netsim.with_load(netsim.Scenario(two_links(channels=2), **arrivals), 0.5)
    assert scaled.arrivals.rate_bps == pytest.approx([math.log2(1001) / 2] * 2)
    with pytest.warns(netsim.InputWarning, match=r"only proven to be from 0\.49"):
        network = netsim.Network.random(4, backoff_db={"up_to": 30})
        netsim.with_load(netsim.Scenario(network, **arrivals), 0.5)


@pytest.mark.parametrize("rule", [wmmse, fp_power])
@pytest.mark.parametrize("seed", range(5))
def test_power_control_ends_where_no_single_power_can_do_better(rule, seed):
    gains = np.random.default_rng(seed).exponential(1, (4, 4)) * (0.1 + np.eye(4))
    radio = TOGETHER | {"power_dbm": 15, "backoff_db": {"up_to": 100}}
    state = first_state(netsim.Scenario(netsim.Network.from_gains(gains, **radio), [4, 3, 2, 3]))
    powers = dict.fromkeys(range(4), -85) | {int(x): x.power_dbm for x in rule(state, 3000)}

    def value(powers):
        return state.rates([Send(*each) for each in powers.items()]) @ state.backlog

    for link, change in product(range(4), (-0.2, 0.2)):
        moved = powers | {link: np.clip(powers[link] + change, -85, 15)}
        assert value(moved) <= value(powers) * (1 + 1e-6)


def test_power_control_takes_the_nearest_power_and_silences_the_rest():
    def state(levels):
        return first_state(netsim.Scenario(netsim.Network.random(12, backoff_db=levels)))

    for rule in (wmmse, fp_power):
        free = {int(send): send.power_dbm for send in rule(state({"up_to": 200}))}
        nearest = {link: min(30, max(10, round(dbm, -1))) for link, dbm in free.items() if dbm > 4}
        assert {int(send): send.power_dbm for send in rule(state([0, 10, 20]))} == nearest
        assert len(set(nearest.values())) > 1
    plain = netsim.Scenario(netsim.Network.random(8), delta_s=20)
    assert (
        netsim.simulate(plain, "fp-power").trace.schedule
        == netsim.simulate(plain, "fplinq").trace.schedule
    )


@pytest.mark.slow
def test_every_built_in_drains_the_bundled_network():
    scenario = replace(netsim.load("wifi"), delta_s=0.25)
    best = netsim.solve(scenario)
    for spec in sorted(set(PAIRS) - {"all-at-once", "slotted-aloha"}):
        assert netsim.simulate(scenario, spec).against(best).ratio >= 1, spec


def test_the_conditions_allow_for_modes():
    plain, apart = (netsim.analyze(netsim.Scenario(two_links(channels=n))) for n in (1, 2))
    assert (plain.tdma.holds, plain.excluded_pairs) == (True, [(0, 1)])
    assert (apart.tdma.holds, apart.excluded_pairs) == (False, None)
    assert [send.channel for send in apart.tdma.group] == [0, 1]
    assert netsim.theory.excluded_pairs(apart.scenario) == []
    faint = netsim.Network.from_gains([[1, 1e-3], [1e-3, 1]], channels=2, **TOGETHER)
    assert netsim.theory.all_at_once_is_optimal(netsim.Scenario(faint)).holds is False
