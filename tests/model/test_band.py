"""The width of a channel, and the rates and the noise that follow from it."""

import math

import pytest

import netsim
from netsim import MCS, Network
from tests.model.stored import stored

# As the standards publish them, in Mb/s. 802.11ax has one stream and a guard interval of 0.8 µs.
PUBLISHED = {
    ("802.11ax", 20): "8.6 17.2 25.8 34.4 51.6 68.8 77.4 86 103.2 114.7 129 143.4",
    ("802.11ax", 40): "17.2 34.4 51.6 68.8 103.2 137.6 154.9 172.1 206.5 229.4 258.1 286.8",
    ("802.11ax", 80): "36 72.1 108.1 144.1 216.2 288.2 324.3 360.3 432.4 480.4 540.4 600.5",
    ("802.11ax", 160): "72.1 144.1 216.2 288.2 432.4 576.5 648.5 720.6 864.7 960.8 1080.9 1201",
    ("802.11g", 20): "6 9 12 18 24 36 48 54",
    ("802.11a", 20): "6 9 12 18 24 36 48 54",
    ("802.11a", 10): "3 4.5 6 9 12 18 24 27",
    ("802.11a", 5): "1.5 2.25 3 4.5 6 9 12 13.5",
}


def loaded(table=None, rate=None, **radio):
    keys = {"network.links": 2, "network.max_length_m": 10}
    keys |= {"rate.model": "mcs", "rate.table": table} if table else {}
    keys |= {f"radio.{key}": value for key, value in radio.items()}
    return netsim.load("paper", overrides=keys, rate=rate)


def built(rate=None, **radio):
    return Network.random(2, max_length_m=10, rate=rate, **radio)


def every_way(table, hz):
    return [
        loaded(table, bandwidth_hz=hz).network,
        loaded(rate=MCS.from_table(table), bandwidth_hz=hz).network,
        loaded(rate=MCS.from_table(table, hz)).network,
        built(MCS.from_table(table), bandwidth_hz=hz),
        built(MCS.from_table(table, hz)),
        built(MCS.from_table(table, hz), bandwidth_hz=hz),
    ]


@pytest.mark.parametrize(("table", "mhz"), PUBLISHED)
def test_the_rates_are_the_standards_wherever_the_width_is_given(table, mhz):
    known = tuple(float(f"{mbps}e6") for mbps in PUBLISHED[table, mhz].split())
    for network in every_way(table, mhz * 1e6):
        assert network.rate.rates_bps == known
        assert network.rates_alone.tolist() == [known[-1]] * 2
        assert network.bandwidth_hz == mhz * 1e6
        assert network.noise_dbm == pytest.approx(max(-100, -107 + 10 * math.log10(mhz)))


def test_the_lte_table_scales_with_any_width():
    for network in every_way("lte-cqi", 9e6):
        assert network.rates_alone == pytest.approx(5.5547 * 9e6)
    assert loaded("lte-cqi").network.rates_alone == pytest.approx(5.5547)


@pytest.mark.parametrize("table", ["802.11a", "802.11g", "802.11ax"])
def test_with_no_width_a_wifi_table_has_20_mhz(table):
    for network in (loaded(table).network, built(MCS.from_table(table))):
        assert network.bandwidth_hz == 20e6
        assert network.noise_dbm == pytest.approx(-93.99, abs=0.005)
    scenario = loaded(table, noise_dbm_per_hz=-174)
    assert scenario.network.noise_dbm == pytest.approx(-100.99, abs=0.005)
    assert scenario.settings["radio"]["bandwidth_hz"] == 20e6


@pytest.mark.parametrize(
    ("table", "hz"), [("802.11ax", 30e6), ("802.11ax", 80), ("802.11a", 40e6), ("802.11g", 10e6)]
)
def test_a_width_that_the_standard_lacks_is_refused(table, hz):
    for make in (
        lambda: loaded(table, bandwidth_hz=hz),
        lambda: built(MCS.from_table(table), bandwidth_hz=hz),
        lambda: MCS.from_table(table, hz),
    ):
        with pytest.raises(netsim.InputError, match=r"no channel of that width\. Give .*20e6"):
            make()


def test_two_widths_that_differ_are_refused():
    with pytest.raises(netsim.InputError, match="Give the width only once"):
        built(MCS.from_table("802.11ax", 40e6), bandwidth_hz=80e6)


@pytest.mark.parametrize("table", [None, "lte-cqi"])
def test_a_density_of_noise_needs_a_band(table):
    with pytest.raises(netsim.InputError, match=r"Set radio\.bandwidth_hz"):
        loaded(table, noise_dbm_per_hz=-174)
    assert loaded(table, noise_dbm_per_hz=-90, bandwidth_hz=1).network.noise_dbm[0] == -90


def test_a_modulation_has_one_threshold():
    a, g, ax = (MCS.from_table(f"802.11{name}").thresholds_db for name in ("a", "g", "ax"))
    assert a == g == (2, 4, 5, 9, 11, 15, 18, 20)
    assert ax == (2, 5, 9, 11, 15, 18, 20, 25, 29, 31, 34, 36)


@pytest.mark.parametrize(("hz", "dbm"), [(1, -100), (5e6, -100), (10e6, -97), (160e6, -84.9588)])
def test_the_default_noise_is_never_below_thermal_noise(hz, dbm):
    scenario = loaded(bandwidth_hz=hz)
    assert scenario.settings["radio"]["noise_dbm"] == pytest.approx(dbm)
    matrix = Network.from_gains([[-80]], rows="tx", unit="db", bandwidth_hz=hz)
    for network in (scenario.network, built(bandwidth_hz=hz), matrix):
        assert network.noise_dbm == pytest.approx(dbm)
    for network in (
        loaded(bandwidth_hz=hz, noise_dbm=0).network,
        built(bandwidth_hz=hz, noise_dbm=0),
    ):
        assert not network.noise_dbm.any()


def test_a_stored_result_keeps_its_steps_and_its_noise():
    scenario = loaded("802.11ax", bandwidth_hz=80e6)
    assert netsim.load(stored(scenario)).network.same_as(scenario.network)
