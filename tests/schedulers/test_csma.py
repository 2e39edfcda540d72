"""Carrier sensing, against the product form and other closed forms."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import netsim
from netsim import Fading, Network, Poisson, Saturated, Scenario

CHAIN = Network.from_conflicts([(0, 1), (1, 2)], links=3)


def saturated(network, spec="csma", horizon_s=10_000, **keys):
    keys = {"delta_s": 1} | keys
    return netsim.simulate(
        Scenario(network, arrivals=Saturated(), horizon_s=horizon_s, **keys), spec
    )


def shares_of(result):
    shares = Counter()
    for group, duration_s in result.trace.schedule:
        shares[tuple(map(int, group))] += duration_s / result.length_s
    return shares


def product_form(links, edges, intensity):
    groups = (group for size in range(links + 1) for group in combinations(range(links), size))
    possible = [group for group in groups if not set(combinations(group, 2)) & set(edges)]
    total = sum(intensity ** len(group) for group in possible)
    return {group: intensity ** len(group) / total for group in possible}


def in_a_row(gap_m, **radio):
    """Senders hear each other at 30 dBm − 40 log10(distance): −82 dBm at 631 m."""
    senders = np.array([[0, 0], [gap_m, 0], [2 * gap_m, 0]])
    return Network.from_positions(senders, senders + np.array([0, 10]), **radio)


@pytest.mark.slow
def test_the_middle_of_a_chain_starves():
    result = saturated(CHAIN, horizon_s=15_000)
    assert result.queues.throughput_bps == pytest.approx(np.array([110, 10, 110]) / 131, abs=0.015)
    assert (result.delta_s, result.silenced_s) == (1, 0)


@pytest.mark.parametrize(
    ("seed", "keys"), [(0, {}), (1, {"slot_s": 2}), (2, {"slot_s": 0.3})], ids=str
)
@pytest.mark.slow
def test_each_set_has_its_share_of_the_product_form(seed, keys):
    rng = np.random.default_rng(seed)
    edges = [pair for pair in combinations(range(5), 2) if rng.random() < 0.45]
    network = Network.from_conflicts(edges, links=5)
    shares = shares_of(saturated(network, "csma,intensity=2", 6000, seed=seed, **keys))
    assert shares == pytest.approx(product_form(5, edges, 2), abs=0.025)


def test_it_sends_for_delta_and_counts_for_less():
    result = saturated(Network.from_conflicts([], links=1), "csma,intensity=4,delta_s=0.8", 4000)
    counting, sending = result.trace.duration_s[:-1:2], result.trace.duration_s[1:-1:2]
    for times_s, mean_s in ((counting, 0.2), (sending, 0.8)):
        assert (times_s.mean(), times_s.std()) == pytest.approx((mean_s, mean_s), rel=0.06)
    assert result.delta_s == 0.8


@pytest.mark.parametrize(
    ("gap_m", "spec", "edges"),
    [
        (620, "csma,intensity=2", [(0, 1), (1, 2)]),
        (640, "csma,intensity=2", []),
        (640, "csma,intensity=2,sense_dbm=-95", [(0, 1), (0, 2), (1, 2)]),
        (100, "csma,intensity=2,sense_dbm=-50", [(0, 1), (1, 2)]),  # exactly on the threshold
    ],
)
@pytest.mark.slow
def test_senders_sense_each_other_by_their_distance(gap_m, spec, edges):
    shares = shares_of(saturated(in_a_row(gap_m), spec, 4000))
    assert shares == pytest.approx(product_form(3, edges, 2), abs=0.03)


def test_a_loud_sender_stops_a_quiet_one_that_it_cannot_hear():
    network = Network.from_positions([[0, 0], [300, 0]], [[0, 9], [300, 9]], power_dbm=[30, 0])
    groups = [group for group, _ in saturated(network, horizon_s=300).trace.schedule]
    assert {groups[at - 1] for at, group in enumerate(groups) if group == (0, 1)} == {(1,)}


@pytest.mark.slow
def test_fading_blocks_cut_decisions_and_leave_the_shares():
    result = saturated(in_a_row(620), "csma,intensity=2", 3000, fading=Fading("rayleigh", 0.7))
    assert shares_of(result) == pytest.approx(product_form(3, [(0, 1), (1, 2)], 2), abs=0.03)


@pytest.mark.slow
def test_hidden_senders_spoil_each_other():
    ends = [[0, 0], [700, 0]], [[340, 0], [360, 0]]
    network = Network.from_positions(*ends, rate=netsim.Threshold(10))
    result = saturated(network, "csma,intensity=1", 5000)
    assert result.queues.throughput_bps == pytest.approx(0.25, abs=0.02)


@pytest.mark.slow
def test_it_takes_a_clear_channel():
    clique = Network.from_conflicts([(0, 1), (0, 2), (1, 2)], links=3, channels=2)
    result, sizes = saturated(clique, "csma,intensity=2", 5000), Counter()
    for group, share in shares_of(result).items():
        sizes[len(group)] += share
    # A queue with three sources and two servers: 1 : 3 × 2 : 3 × 2².
    assert sizes == pytest.approx({0: 1 / 19, 1: 6 / 19, 2: 12 / 19}, abs=0.02)
    assert result.trace.member_rates_bps.all()
    pinned = in_a_row(100, channel=[0, 1, 0])
    shares = shares_of(saturated(pinned, "csma,intensity=2", 4000))
    assert shares == pytest.approx(product_form(3, [(0, 2)], 2), abs=0.03)


def test_a_packet_that_finds_the_queue_empty_counts_down_first():
    """It takes 0.01 s to send, so the link has nearly always let go of the channel by the next."""
    alone = Network.from_conflicts([], links=1)
    packets = netsim.PacketTrace(2.0 * np.arange(2000), [0] * 2000, [0.01] * 2000)
    result = netsim.simulate(Scenario(alone, arrivals=packets), "csma,intensity=50,delta_s=10")
    assert result.queues.mean_delay_s == pytest.approx(0.2 + 0.01, rel=0.07)


@pytest.mark.parametrize("name", ["paper", "wifi", "mesh", "tsch", "fading"])
@pytest.mark.slow
def test_it_drains_and_never_beats_the_oracle(name):
    scenario = netsim.load(name, overrides={"simulation.collisions": "local"})
    scenario = replace(scenario, delta_s=scenario.tdma_length_s / 200)
    result = netsim.simulate(scenario, "csma").against(netsim.solve(scenario))
    assert result.drained and result.length_s > result.lower_bound_s


def test_one_instance_gives_the_same_run_twice():
    scenario = Scenario(CHAIN, arrivals=Poisson(0.2, 1), horizon_s=200, switch_s=0.05)
    scheduler = netsim.Simulation(scenario, "csma").scheduler
    first, second = (netsim.simulate(scenario, scheduler) for _ in range(2))
    assert first.trace.schedule == second.trace.schedule


MEASURED = """
[network]
kind = "measured"
file = "heard.csv"
measured_power_dbm = 0
links = [["a", "b"], ["c", "d"]]
"""
FROM_ARRAYS = """
[network]
kind = "gains"
file = "both.npz"
key = "links"
between_senders = "senders"
rows = "rx"
unit = "db"
"""


@pytest.mark.parametrize("source", ["paper", "wifi", "d2d", "measured.toml", "arrays.toml"])
@pytest.mark.filterwarnings("error")
def test_a_stored_run_senses_as_it_did(source, write):
    write("heard.csv", "src,dst,rssi\na,b,-60\nc,d,-60\na,c,-100\nc,a,-120\n")
    write("measured.toml", MEASURED)
    np.savez("both.npz", links=[[-60, -90], [-90, -60]], senders=[[0, -120], [-100, 0]])
    write("arrays.toml", FROM_ARRAYS)
    scenario = netsim.load(source, overrides={"simulation.collisions": "local"})
    scenario = replace(scenario, delta_s=scenario.tdma_length_s / 100)
    if source.endswith(".toml"):
        gains = scenario.network.sender_gains()
        assert np.log10([gains[0, 1], gains[1, 0]]) == pytest.approx([-10, -12])
    first = netsim.simulate(scenario, "csma")
    again = netsim.simulate(netsim.load(netsim.save(first, "first")))
    assert again.trace.schedule == first.trace.schedule


@pytest.mark.slow
def test_an_access_point_gets_no_more_of_the_air_than_a_station():
    places = {"ap": (0, 0)} | {f"s{n}": (5 * n, 5) for n in range(1, 6)}
    stations = list(places)[1:]
    links = [("ap", each) for each in stations] + [(each, "ap") for each in stations]
    airtime_s = saturated(Network.from_nodes(places, links), horizon_s=6000).queues.airtime_s
    assert airtime_s / airtime_s.sum() == pytest.approx([1 / 30] * 5 + [1 / 6] * 5, abs=0.015)


def test_a_radio_serves_its_links_in_turn():
    star = Network.from_topology([("ap", "a"), ("ap", "b"), ("ap", "c")])
    trace = netsim.simulate(Scenario(star, [99, 0, 0, 0, 99, 0], delta_s=1), "csma").trace
    assert [group for group, _ in trace.schedule if group][:20] == [(0,), (4,)] * 10


def test_the_gains_between_senders_may_be_given_in_python():
    def network(heard):
        gains = [[-60, -150], [-150, -60]]
        return Network.from_gains(gains, rows="rx", unit="db", between_senders=heard)

    assert network([[0, -120], [-100, 0]]).sender_gains()[0, 1] == pytest.approx(1e-10)
    near, far = (saturated(network([[0, db], [db, 0]]), horizon_s=500) for db in (-70, -150))
    assert near.queues.airtime_s.sum() <= 500 < 0.7 * far.queues.airtime_s.sum()
    with pytest.raises(netsim.InputError, match="between_senders: its shape"):
        network([[0]])


def test_a_matrix_without_the_gains_between_senders_is_refused(cli):
    assert "network.between_senders" in cli("run", "gains", "-s", "csma", status=2).stderr
    assert netsim.simulate(
        Scenario(Network.from_gains([[-60]], rows="tx", unit="db")), "csma"
    ).drained


@pytest.mark.parametrize("more", ["", "b,a,-60\nd,c,-60\n", "a,d,-90\nc,b,-90\n"])
def test_a_survey_without_readings_between_senders_is_refused(more, write, cli):
    write("heard.csv", "src,dst,rssi\na,b,-60\nc,d,-60\n" + more)
    write("measured.toml", MEASURED)
    cli("solve", "measured.toml", "--out", "best")
    for source in ("measured.toml", "best"):
        assert "gains between the senders" in cli("run", source, "-s", "csma", status=2).stderr
    cli("run", "measured.toml", "-s", "csma", "--set", "network.unheard_db=-150", "--json")


def test_a_sender_that_never_listened_hears_as_it_is_heard(write):
    write("heard.csv", "src,dst,rssi\na,b,-60\nc,d,-60\na,c,-70\n")
    gains = netsim.load(write("measured.toml", MEASURED)).network.sender_gains()
    assert gains[0, 1] == gains[1, 0] == pytest.approx(1e-7)


def test_it_says_when_sense_dbm_has_no_effect():
    with pytest.warns(netsim.InputWarning, match="does not use sense_dbm"):
        saturated(CHAIN, "csma,sense_dbm=-70", 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["paper", "-s", "csma,intensity=0"], "intensity"),
        (["paper", "-s", "csma,sense_dbm=loud"], "sense_dbm"),
        (["gains", "--set", "network.between_senders=senders"], ".npz"),
        (["gains", "--set", "network.between_senders={exponent=3}"], "positions_m"),
    ],
)
def test_bad_input(arguments, message, cli):
    assert message in cli("run", *arguments, status=2).stderr
