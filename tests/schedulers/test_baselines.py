import numpy as np
import pytest

import netsim
from netsim.schedulers import baselines
from tests import reference


def state_of(received, backlog=None, model="shannon", conflicts=()):
    network = reference.sinr_network(model, np.array(received, float), conflicts)
    scenario = netsim.Scenario(network, backlog or list(range(len(received), 0, -1)))
    return netsim.Simulation(scenario).state


def test_longest_queue_first_skips_a_link_that_would_silence_the_group():
    received = [[100, 10, 0], [0, 100, 0], [9, 0, 100]]  # 100 / 11 fails 10 dB; 100 / 10 passes
    assert baselines.longest_queue_first(state_of(received, model="threshold")) == [0, 2]
    assert baselines.longest_queue_first(state_of(received, [1, 3, 2], "threshold")) == [1, 2]


@pytest.mark.parametrize(
    ("received", "expected"),
    [
        ([[80, 10], [10, 80]], [0, 1]),  # 9 dB is 7.94
        ([[79, 0], [10, 800]], [0]),  # the member would suffer
        ([[800, 10], [0, 79]], [0]),  # the newcomer would
        ([[80, 0, 6], [0, 80, 6], [0, 0, 80]], [0, 1]),  # what the newcomer hears adds up
        ([[80, 0, 0], [6, 80, 0], [6, 0, 80]], [0, 1, 2]),  # what a member hears does not
    ],
)
def test_flashlinq(received, expected):
    assert baselines.flashlinq(state_of(received)) == expected


def test_the_scanning_order_and_conflicts():
    state = state_of([[80, 50], [50, 90]])
    assert (baselines.flashlinq(state), baselines.flashlinq(state, order="snr")) == ([0], [1])
    assert {baselines.flashlinq(state, order="random")[0] for _ in range(30)} == {0, 1}
    assert baselines.flashlinq(state_of(80 * np.eye(3), conflicts=[(0, 1)])) == [0, 2]


@pytest.mark.parametrize("direction", [(0, 1), (1, 0)])
@pytest.mark.parametrize(("power", "expected"), [(39_800, [0, 1]), (39_820, [0])])
def test_itlinq(direction, power, expected):
    received = np.diag([1e9, 1e3])  # 25 dB + 0.7 × 30 dB = 46 dB = 39,811
    received[direction] = power
    assert baselines.itlinq(state_of(received)) == expected


@pytest.mark.parametrize(
    ("entry", "power", "joins"),
    [
        ((2, 0), 1.9e9, True),
        ((2, 0), 2.1e9, False),
        ((2, 1), 1.1e9, False),
        ((1, 2), 1.9e9, True),
        ((1, 2), 2.1e9, False),
        ((0, 2), 1.1e9, False),
    ],
)
def test_itlinq_plus(entry, power, joins):
    # SNR^0.9 is 1e9. Link 1 reaches link 0 at 1,024, which to the 0.1 doubles the allowance.
    received = np.array([[1e10, 1, 1], [1024, 1e10, 1], [1, 1, 1e10]])
    received[entry] = power
    assert baselines.itlinq_plus(state_of(received)) == [0, 1, 2][: 2 + joins]


def test_fplinq_keeps_distant_links_and_drops_the_lighter_of_two_that_clash():
    state = state_of([[100, 100, 0], [100, 100, 0], [0, 0, 100]], [2, 1, 1])
    assert list(baselines.fplinq(state)) == [0, 2]
    assert list(baselines.fplinq(state_of(100 * np.eye(2), [1, 2], conflicts=[(0, 1)]))) == [1]


def test_one_step_of_fplinq():
    # With weights (1, w) and equal gains, the second link's √x is 2w / (1 + w), a half at w = 1/3.
    received = np.full((2, 2), 1e6)
    assert list(baselines.fplinq(state_of(received, [1, 0.34]), iterations=1)) == [0, 1]
    assert list(baselines.fplinq(state_of(received, [1, 0.33]), iterations=1)) == [0]


def test_maxweight_is_td_wsr_exact():
    scenario = netsim.load("paper", overrides={"scheduler.delta_s": 5})
    runs = [netsim.simulate(scenario, name) for name in ("maxweight", "td-wsr-exact")]
    assert runs[0].trace.schedule == runs[1].trace.schedule


def test_proportional_fair_takes_turns_whatever_the_rates():
    network = reference.sinr_network("shannon", np.diag([10.0, 1e6]), [(0, 1)])
    generator = baselines.ProportionalFair(beta=0.5)
    scenario = netsim.Scenario(network, 1e3, delta_s=1)
    simulation = netsim.Simulation(scenario, netsim.Scheduler(generator, "td"))
    simulation.run(until_s=3.5)
    assert [interval.links for interval in simulation.trace] == [(0,), (1,), (0,), (1,)]
    assert generator.average_bps / network.rates_alone == pytest.approx([0.375, 0.6875])


def test_aloha_succeeds_as_often_as_the_formula_says():
    clique = netsim.Network.from_conflicts(~np.eye(4, dtype=bool), links=4)
    simulation = netsim.Simulation(netsim.Scenario(clique, 1e4, delta_s=1), "slotted-aloha")
    simulation.run(until_s=6000)
    assert simulation.trace.served_bits.sum() / 6000 == pytest.approx(0.75**3, abs=0.02)


@pytest.mark.parametrize("name", ["flashlinq", "itlinq", "itlinq-plus", "fplinq"])
def test_a_rule_that_needs_gains_says_so(name, cli):
    assert "needs gains" in cli("run", "conflict-graph", "-s", name, status=2).stderr


@pytest.mark.slow
def test_the_d2d_benchmark_has_the_published_constants():
    network = netsim.load("d2d", overrides={"network.links": 2000}).network
    length_m = np.linalg.norm(np.diff(network.positions_m, axis=1)[:, 0], axis=1)
    assert 2 <= length_m.min() < length_m.max() <= 65
    assert np.median(length_m) == pytest.approx(32.5, abs=2.5)
    loss_db = 71.184 + 6 + 20 * np.log10(length_m / 72.048)
    noise_dbm = -169 + 10 * np.log10(5e6)
    assert 10 * np.log10(network.snr) == pytest.approx(40 + 2.5 - loss_db - noise_dbm, abs=0.01)
