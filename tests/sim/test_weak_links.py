"""Links that reach their threshold only in good fading blocks."""

import math
from dataclasses import replace

import pytest
from scipy.stats import ncx2

import netsim
from netsim import Fading, Network, Scenario, Threshold
from netsim.plugins.catalogue import CLASSES, GROUP_GENERATORS, PAIRS
from netsim.rl import SchedulingEnv

SCENARIO = """
[network]
kind = "gains"
matrix = [[-43, -70], [-70, -30]]
unit = "db"
rows = "tx"
[radio]
power_dbm = 0
noise_dbm = -50
fading = {kind = "rayleigh", coherence_s = 1.0}
[rate]
model = "threshold"
threshold_db = 10
[traffic]
demand_bits = 5
"""


def weak(snr_db=7.0):
    radio = {"rate": Threshold(10), "power_dbm": 0, "noise_dbm": -50}
    return Network.from_gains([[snr_db - 50]], unit="db", rows="tx", **radio)


@pytest.mark.parametrize(
    ("fading", "share"),
    [
        (Fading("rayleigh", 1.0), math.exp(-(10**0.3))),
        (Fading("rician", 1.0, k_db=0), ncx2.sf(4 * 10**0.3, 2, 2)),
    ],
)
@pytest.mark.slow
def test_it_sends_in_its_good_blocks(fading, share):
    scenario = Scenario(weak(), 1e6, fading=fading, horizon_s=8000, trace=False)
    assert scenario.typical_rates_bps[0] == pytest.approx(share, rel=0.04)
    throughput_bps = netsim.simulate(scenario, "tdma").queues.throughput_bps[0]
    assert throughput_bps == pytest.approx(share, abs=3 * math.sqrt(share / 8000))


def test_a_link_that_fading_cannot_help_is_refused():
    with pytest.raises(netsim.InputError, match="can never send"):
        Scenario(weak(-20), 5, fading=Fading("rayleigh", 1.0))
    with pytest.raises(netsim.InputError, match="fading blocks"):
        Scenario(weak(-4), 5, fading=Fading("rayleigh", 1.0))


def test_every_scheduler_drains_it(write):
    names = {*PAIRS, *GROUP_GENERATORS, *CLASSES} - {"all-at-once"}
    ends = {"network.positions_m": [[[0, 0], [9, 0]], [[0, 50], [9, 50]]]}
    sensing = ends | {"network.between_senders": {"exponent": 4}}
    scenario = netsim.load(write("s.toml", SCENARIO), overrides=sensing)
    for name in sorted(names):
        result = netsim.simulate(replace(scenario, delta_s=1), name)
        assert result.served_bits == pytest.approx([5, 5]), name


@pytest.mark.parametrize(
    "keys", ["", 'arrivals = {kind = "saturated"}\n[simulation]\nhorizon_s = 50']
)
@pytest.mark.slow
def test_the_oracle_needs_no_schedule_for_the_mean_channel(keys, write, cli, cli_json):
    write("s.toml", SCENARIO + keys)
    document = cli_json("run", "s.toml", "-s", "maxweight", "--out", "run")
    assert document["oracle_status"] == "optimal"
    assert (
        document["ratio"] or document["best_sum_rate_bps"] / document["sum_rate_bps"]
    ) > 1 - 1e-9
    assert "only in its good fading" in cli("solve", "s.toml", "--out", "best").stdout
    assert cli_json("solve", "s.toml")["length_s"] is None
    for folder in ("run", "best"):
        cli("plot", folder)
        cli("report", folder)
    study = netsim.study(
        {"scenario": "s.toml", "schedulers": ["tdma"], "seeds": 2}, out="study", workers=0
    )
    assert (study.runs, study.failed, study.unproven) == (2, 0, 0)


@pytest.mark.slow
def test_with_endless_arrivals_the_commands_give_the_load(write, cli, cli_json):
    arrivals = 'arrivals = {kind = "poisson", rate_bps = 0.05, packet_bits = 1}'
    write("s.toml", f"{SCENARIO}{arrivals}\n[simulation]\nhorizon_s = 200\nslot_s = 0.5")
    assert "from a sample of the fading" in cli("run", "s.toml", "--out", "run").stdout
    cli("plot", "run")
    cli("report", "run")
    [row] = cli_json("compare", "run", "-s", "tdma", "--seeds", 2)["summary"]
    assert row["ratio_high"] is None
    assert "only in its good fading" in cli("solve", "s.toml").stdout
    # The weak link sends in a share exp(−θ / SNR) of the blocks, and the other fits in between.
    assert row["load"] == pytest.approx(0.05 / math.exp(-(10**0.3)), rel=0.02)
    assert row["delay_ratio"] > 1
    refusal = cli("analyze", "s.toml", status=2).stderr
    assert "cannot model traffic.arrivals" in refusal and "simulate them with run" in refusal
    study = netsim.study(
        {"scenario": "s.toml", "schedulers": ["tdma"], "seeds": 2}, out="study", workers=0
    )
    assert (study.runs, study.failed) == (2, 0)
    env, is_over = SchedulingEnv("s.toml", delta_s=1), False
    observation, _ = env.reset(seed=0)
    while not is_over:
        observation, _, *ends, info = env.step(observation["backlog"] > 0)
        is_over = any(ends)
    assert info["ratio"] is None


def test_on_several_channels_a_block_in_which_nobody_can_send_passes():
    radio = {"rate": Threshold(10), "power_dbm": 0, "noise_dbm": 0, "channels": 2}
    network = Network.from_gains([[7, 0], [0, 7]], unit="db", rows="tx", **radio)
    scenario = Scenario(network, 3, fading=Fading("rayleigh", 1.0))
    assert netsim.simulate(scenario, "maxweight").served_bits == pytest.approx([3, 3])
