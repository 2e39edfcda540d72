"""`verify` with runs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import netsim
from netsim.experiments.run.shortfall import Shortfall
from tests.flows.meshes import chain
from tests.losses.test_frames import chance, lossy_chain

RADIO = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}


def is_near(share, expected, runs):
    return abs(share - expected) < 3.5 * math.sqrt(expected * (1 - expected) / runs)


@pytest.mark.slow
def test_a_frame_delivers_its_reliability():
    scenario = lossy_chain(0.5, 0.7)
    frame = netsim.frame(scenario, reliability=0.6)
    replays = netsim.verify(scenario, frame.schedule, runs=500, reliability=0.6)
    assert frame.reliability == pytest.approx([chance([0.5, 0.7], [2, 2])])
    assert is_near(replays.delivered_share, frame.reliability[0], 500) and replays.passed
    assert replays.complete_runs == round(500 * replays.delivered_share)
    assert not netsim.verify(scenario, frame.schedule, runs=200, reliability=0.9).passed


@pytest.mark.slow
def test_a_cell_with_room_for_two_packets_gets_only_one_through(write):
    scenario = replace(lossy_chain(0.5, bits=1), packet_bits=0.5)
    table = write("frame.csv", "slot,sender,receiver\n0,0,1\n1,0,1\n")
    replays = netsim.verify(scenario, netsim.read_schedule(table, scenario), runs=300)
    assert is_near(replays.delivered_share, 0.5, 600)


def one_link(snr_db, **keys):
    link = netsim.Network.from_gains([[10 ** (snr_db / 10)]], rate=netsim.Threshold(0), **RADIO)
    return netsim.Scenario(link, 1, slot_s=1, **keys)


@pytest.mark.slow
def test_each_run_has_new_fading():
    scenario = one_link(3, fading=netsim.Fading("rayleigh", 1.0))
    replays = netsim.verify(scenario, [([0], 1)], runs=300)
    assert is_near(replays.delivered_share, math.exp(-(10**-0.3)), 300)


@pytest.mark.slow
def test_each_run_has_new_shadowing():
    clear = one_link(4)
    scenario = replace(
        clear, network=netsim.shadowed(clear.network, 8, seed=1), allow_dead_links=True
    )
    replays = netsim.verify(scenario, [([0], 1)], runs=300)
    assert is_near(replays.delivered_share, norm.cdf(4 / 8), 300)
    assert dict(replays.facts)["Runs"] == "300, with new seeds for shadowing"


@pytest.mark.slow
def test_a_margin_buys_delivery():
    pair = netsim.Network.from_gains([[1e3, 300], [300, 1e3]], rate=netsim.Threshold(4), **RADIO)
    faded = netsim.Scenario(pair, 1, slot_s=1, fading=netsim.Fading("rayleigh", 1.0))
    tight, safe = netsim.frame(replace(faded, fading=None)), netsim.frame(faded, margin_db=6)
    shares = [netsim.verify(faded, x.schedule, runs=100).delivered_share for x in (tight, safe)]
    assert (tight.slots, safe.slots) == (1, 2) and shares[0] < 0.7 and shares[1] > 0.98


def test_a_plan_with_a_margin_may_take_other_routes():
    places = {"a": (0, 0), "b": (50, 0), "c": (100, 0)}
    radio = {"rate": netsim.Threshold(10), "power_dbm": -8}
    network = netsim.Network.from_nodes(places, [("a", "b"), ("b", "c"), ("a", "c")], **radio)
    scenario = netsim.Scenario(network, flows=[netsim.Flow("a", "c", 1)], slot_s=1)
    frame = netsim.frame(scenario, margin_db=5)
    replay = netsim.verify(scenario, frame.schedule)
    assert (netsim.frame(scenario).slots, frame.slots, replay.passed) == (1, 2, True)
    assert "other routes" in dict(replay.facts)["Routes"]
    fluid = replace(scenario, slot_s=None)
    replay = netsim.verify(fluid, netsim.solve(fluid, margin_db=5).schedule)
    assert not replay.passed and 'routing = "free"' in dict(replay.facts)["Routes"]


def test_a_frame_keeps_its_routes_while_the_network_changes():
    def triangle(direct_bps):
        return netsim.Network.from_topology([("a", "b", 1), ("b", "c", 1), ("a", "c", direct_bps)])

    scenario = netsim.Scenario(triangle(0.1), flows=[netsim.Flow("a", "c", 2)], slot_s=1)
    changing = replace(scenario, changes=[(1, triangle(9))])
    assert netsim.verify(changing, netsim.frame(scenario).schedule).passed


def test_with_nothing_drawn_every_run_is_alike():
    scenario = netsim.load("example-1")
    replays = netsim.verify(scenario, [([0, 2], 0.2)], runs=1000)
    assert replays.delivered_shares == pytest.approx([1, 0, 1 / 3])
    assert (replays.delivered_share, replays.passed) == (pytest.approx(1 / 3), False)
    assert "all alike" in dict(replays.facts)["Runs"]
    assert dict(replays.facts)["Delivered"] == "33.33% of the bits; least on link 2, 0%"


def test_a_steady_small_miss_shows_in_few_runs():
    link = netsim.Network.from_gains([[2.0**30]], **RADIO)
    scenario = netsim.Scenario(netsim.shadowed(link, 0.1), 31)
    replays = netsim.verify(scenario, [([0], 1)], runs=20)
    assert replays.delivered_share == pytest.approx(30 / 31, rel=1e-3) and not replays.passed


@pytest.mark.parametrize(("chance", "least", "most"), [(0.9, 0, 0), (0.75, 190, 200)])
def test_a_shortfall_is_found_only_where_there_is_one(chance, least, most):
    shortfall = Shortfall(0.9, 200)
    for arrived in np.random.default_rng(0).random((500, 200)) < chance:
        shortfall.add(arrived * 1.0)
    assert least <= shortfall.is_shown.sum() <= most


def test_one_run_that_delivers_nothing_fails():
    assert not netsim.verify(lossy_chain(1e-6), [([0], 1)], runs=1).passed


def test_ctrl_c_keeps_the_runs_so_far():
    def progress(done):
        if done == 7:
            raise KeyboardInterrupt

    replays = netsim.verify(lossy_chain(0.5), [([0], 1)], runs=99, progress=progress)
    whole = netsim.verify(lossy_chain(0.5), [([0], 1)], runs=7)
    assert replays.is_interrupted and replays.document() == whole.document()


def test_the_command(cli, cli_json):
    lossy = ("--set", "network.delivery=0.5")
    cli("frame", "tsch", "--out", "lossless")
    found = cli_json("verify", "tsch", "lossless/frame.csv", *lossy, "--runs", 20, status=1)
    shares = [flow["delivered_share"] for flow in found["flows"]]
    assert found["delivered_share"] == pytest.approx(np.mean(shares)) and np.mean(shares) < 0.4
    said = cli("verify", "tsch", "lossless/frame.csv", *lossy, status=1).stdout
    assert "--runs tries many" in " ".join(said.split())
    assert "from 1 to" in cli("verify", "tsch", "lossless/frame.csv", "--runs", 0, status=2).output


def test_pipelined_traffic_has_no_single_replay():
    places = {"a": (0, 0), "b": (50, 0), "c": (100, 0)}
    network = netsim.shadowed(netsim.Network.from_nodes(places, [("a", "b"), ("b", "c")]), 2)
    schedule, flows = [([1], 9), ([0], 9)], [netsim.Flow("a", "c", 1)]
    with pytest.raises(netsim.InputError, match="only as pipelined traffic"):
        netsim.verify(netsim.Scenario(network, flows=flows), schedule, runs=5)
    assert netsim.verify(netsim.Scenario(chain(), flows=flows), [([2], 1), ([0], 1)], runs=5).passed
