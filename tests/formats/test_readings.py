"""Readings with gaps, and without a header."""

import numpy as np
import pytest

import netsim
from tests.formats.tables import load, quietly

MISSING = ["N/A", "NA", "n/a", "None", "null", "NULL", "NaN", "nan", "#N/A", "-", "?", "<NA>", "—"]


def gain_db(scenario):
    ((gain,),) = scenario.network.gains
    return round(10 * np.log10(gain), 9)


@pytest.mark.parametrize("gap", [*MISSING, "-inf", "-999", "-9999.0", "127"])
@pytest.mark.parametrize(
    "form",
    [
        "src,dst,rssi / 1,2,-70 / 2,1,{0} / 1,2,{0}",
        "rssi;src;dst / -70;1;2 / {0};2;1 / {0};1;2",
        "gain 2 1 {0} / gain 1 2 -70 / gain 1 2 {0}",
        "2\t1\t{0} / 1\t2\t-70 / 1\t2\t{0}",
    ],
)
def test_a_missing_reading_is_counted(gap, form):
    scenario = quietly("readings", form.format(gap))
    assert (
        gain_db(scenario) == -70 and "2 rows without a reading between two nodes" in scenario.notes
    )


@pytest.mark.parametrize("gap", MISSING)
def test_gaps_in_the_other_columns_of_k7(gap):
    text = (
        '{"txpower": 0} / src,dst,channel,mean_rssi,pdr / 1,2,11,-70,X / X,2,11,-9,1 / 1,2,X,-60,1'
    )
    assert gain_db(quietly("readings", text.replace("X", gap))) == -65
    assert gain_db(quietly("readings", text.replace("X", gap), {"network.channel": 11})) == -70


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
