"""Readings with gaps, and without a header."""

import numpy as np
import pytest

import netsim
from tests.formats.tables import load, quietly, refusal

MISSING = ["N/A", "NA", "n/a", "None", "null", "NULL", "NaN", "nan", "#N/A", "-", "?", "<NA>", "—"]


def gain_db(scenario):
    ((gain,),) = scenario.network.gains
    return round(10 * np.log10(gain), 9)


@pytest.mark.parametrize(
    "form",
    [
        "src,dst,rssi / 1,2,-70 / 2,1,{0} / 1,2,{0}",
        "rssi;src;dst / -70;1;2 / {0};2;1 / {0};1;2",
        "gain 2 1 {0} / gain 1 2 -70 / gain 1 2 {0}",
        "2\t1\t{0} / 1\t2\t-70 / 1\t2\t{0}",
    ],
)
def test_a_missing_reading_is_counted(form):
    for gap in (*MISSING, "-inf", "-999", "-9999.0", "127", "0", "255", "-200"):
        scenario = quietly("readings", form.format(gap))
        assert gain_db(scenario) == -70, gap
        assert "2 rows without a reading between two nodes" in scenario.notes


@pytest.mark.parametrize("gap", MISSING)
def test_gaps_in_the_other_columns_of_k7(gap):
    text = (
        '{"txpower": 0} / src,dst,channel,mean_rssi,pdr / 1,2,11,-70,X / X,2,11,-9,1 / 1,2,X,-60,1'
    )
    assert gain_db(quietly("readings", text.replace("X", gap))) == -65
    assert gain_db(quietly("readings", text.replace("X", gap), {"network.channel": 11})) == -70


@pytest.mark.parametrize("filler", ["0", "0,0", "-1", "-127", "-128", "-255", "-32768", "100"])
@pytest.mark.parametrize("level", [-60, -90])
def test_a_loggers_filler_is_not_averaged(level, filler):
    text = f"src;dst;rssi / 1;2;{level} / 1;2;{level} / 1;2;{filler} / 2;1;{filler}"
    assert gain_db(quietly("readings", text, {"network.links.kind": "all"})) == level


def test_such_a_level_is_real_among_similar_ones():
    lora = "src,dst,rssi / 1,2,-124 / 1,2,-128 / 3,4,-127 / 5,6,-60 / 5,6,-128"
    network = quietly("readings", lora).network
    assert (10 * np.log10(network.gains.diagonal())).round(9).tolist() == [-60, -126, -127]
    assert gain_db(quietly("readings", "gain 1 2 -128", {"radio.power_dbm": 30})) == -128
    near = quietly("readings", "src,dst,rssi / 1,2,-4 / 1,2,0", {"network.measured_power_dbm": 20})
    assert gain_db(near) == -22
    assert gain_db(quietly("readings", "src,dst,rssi_mw / 1,2,1e-6 / 1,2,0")) == -60


@pytest.mark.parametrize("heading", ["pdr", "PRR (%)", "rx_count"])
@pytest.mark.parametrize("zero", ["0", "0.0", "0,00", "0%"])
def test_a_row_in_which_nothing_arrived_has_no_reading(heading, zero):
    text = f"src;dst;mean_rssi;{heading} / 1;2;-60;100% / 1;2;-95;{zero} / 1;2;-62;0,01"
    assert gain_db(quietly("readings", text)) == -61


def test_no_reading_is_above_what_was_sent():
    assert "row 3, column rssi: 70 dBm" in refusal("readings", "src,dst,rssi / 1,2,-7 / 1,2,70")


def snr_db(text, keys=None):
    return (10 * np.log10(quietly("readings", text, keys).network.snr)).round(9).tolist()


def test_links_send_at_the_power_that_was_measured():
    text = "src,dst,rssi / 1,2,-90"
    assert snr_db(text) == snr_db(text, {"network.measured_power_dbm": 20}) == [10]
    assert snr_db('{"txpower": -5} / ' + text) == snr_db("gain 1 2 -90") == [10]
    assert snr_db(text, {"network.measured_power_dbm": 20, "radio.power_dbm": 23}) == [13]
    by_row = "src,dst,tx_power,rssi / 1,2,0,-70 / 1,2,-10,-80 / 3,4,-20,-95"
    assert snr_db(by_row) == [30, 5]
    assert snr_db(by_row, {"network.links": {"kind": "all", "min_snr_db": 6}}) == [30]


@pytest.mark.parametrize(
    "text",
    [
        "gain 0 1 -70 / gain 2 3 -71 / noise 1 -85 4 / noise 0 -60 4",
        "noise;1;-85,0 / gain;0;1;-70 / gain;2;3;-71",
        "src,dst,rssi,noise / 0,1,-70,-84 / 0,1,-70,-86 / 0,1,-70,0 / 2,3,-71,",
    ],
)
def test_each_receiver_has_its_own_noise(text):
    assert snr_db(text) == [15, 29]
    assert snr_db(text, {"network.links": {"kind": "all", "min_snr_db": 20}}) == [29]
    assert snr_db(text, {"radio.noise_dbm": -90}) == [20, 19]
    assert snr_db(text, {"radio.noise_dbm_per_hz": -150, "radio.bandwidth_hz": 1e6}) == [20, 19]


def test_a_multicast_link_has_one_noise():
    keys = {"network.links": [{"from": 0, "to": [1, 2]}]}
    assert "differ in their noise" in refusal("readings", "0 1 -70 / 0 2 -70 / noise 1 -85", keys)


def test_a_channel_may_be_written_with_a_word():
    text = "src,dst,channel,rssi / 1,2,ch11,-70 / 1,2,Channel 12,-60"
    assert gain_db(quietly("readings", text, {"network.channel": 12})) == -60


def test_an_empty_gain():
    assert gain_db(quietly("readings", "gain\t1\t2\t / gain\t1\t2\t-70")) == -70


def test_a_node_may_be_called_na():
    assert quietly("readings", "src,dst,rssi / NA,NB,-70").network.names == ("NA->NB",)


def test_a_value_that_is_needed_is_asked_for(write):
    for kind, text in [("gains", "-60,NA / -90,-65"), ("packets", "time,link,bits / 0,1,NA")]:
        with pytest.raises(netsim.InputError, match=r"'NA' is not a number\. Give a value"):
            load(kind, text)
    with pytest.raises(netsim.InputError, match="no link 'NA'"):
        load("packets", "time,link,bits / 0,NA,8")
    path = write("t.csv", "interval,duration_s,link\n1,2,NA")
    assert netsim.read_schedule(path, netsim.load("example-1").network)[0].links == ()


@pytest.mark.parametrize(
    "text",
    [
        "1 2 -70 / 2 1 -71",
        " 1  2 -70.0 /  / 2 1 -71 / noise 1 -105 4",
        "Topology / # made by hand / 1,2,-70 / 2,1, / 2,1,-71",
        "# src dst gain / 1 2 -70",
        "a;b;-69,5 / a;b;-70,5",
    ],
)
def test_readings_without_a_header(text):
    assert gain_db(quietly("readings", text)) == -70
    assert gain_db(quietly("readings", text, {"network.measured_power_dbm": -5})) == -65


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hearer,talker,level / 1,2,-70", "it has no column"),
        ("hearer,talker,level / 1, 2, -70", "it has no column"),
        ("# rx tx level / 1 2 -70", "it has no column"),
        ("1 2 11 -70 / 2 1 11 -71", "it has no column"),
        ("1 2 -70 / 2 1", "row 2: .* is neither"),
        ("gain 1 2 -70 / gain 1 -71", "row 2: .* is neither"),
    ],
)
def test_columns_are_not_guessed(text, words):
    with pytest.raises(netsim.InputError, match=words):
        load("readings", text)


@pytest.mark.parametrize("floor", [-100, -110, -120, -150, -199])
def test_a_floor_far_below_a_pairs_readings_is_no_reading(floor):
    assert snr_db(f"src,dst,rssi / 1,2,-60 / 1,2,{floor}") == [40]


def test_a_round_level_among_weak_ones_is_a_reading():
    assert snr_db("src,dst,rssi / 1,2,-90 / 1,2,-100") == [5]
    assert snr_db("src,dst,rssi / 1,2,-120 / 1,2,-110 / 1,2,-199") == [-15]


def test_a_row_in_which_nothing_was_received_is_no_reading():
    assert snr_db("src,dst,rssi,received / 1,2,-80,0 / 1,2,-60,10") == [40]


def test_a_measured_snr_gives_the_noise():
    text = "src,dst,rssi,snr / 1,2,-80,5 / 1,2,-82,3 / 1,2,0,0"
    assert (snr_db(text), snr_db(text, {"radio.noise_dbm": -100})) == ([4], [19])
