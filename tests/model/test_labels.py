import numpy as np
import pandas as pd
import pytest

import netsim
from netsim import Network, Scenario

pytestmark = pytest.mark.filterwarnings("error")

GAINS_DB = np.array([[-60.0, -85, -99], [-90, -65, -95], [-97, -93, -70]])
NAMES = ["a", "b", "c"]
CLEAN = Network.from_gains(GAINS_DB, rows="tx", unit="db", names=NAMES)


def from_frame(frame, **more):
    return Network.from_gains(frame, rows="tx", unit="db", **more)


@pytest.mark.parametrize("columns", [NAMES, ["A", " B", "c_"], ["rx a", "rx b", "rx c"]])
def test_a_frames_columns_are_matched_to_its_rows(columns):
    assert from_frame(pd.DataFrame(GAINS_DB, NAMES, columns).iloc[:, [2, 0, 1]]).same_as(CLEAN)


def test_a_frames_rows_are_matched_to_the_names():
    frame = pd.DataFrame(GAINS_DB, NAMES, NAMES).iloc[[1, 2, 0], [2, 1, 0]]
    assert from_frame(frame, names=NAMES).same_as(CLEAN)


def test_plain_labels_mean_position():
    assert from_frame(pd.DataFrame(GAINS_DB), names=NAMES).same_as(CLEAN)
    assert from_frame(pd.DataFrame(GAINS_DB, columns=NAMES)).same_as(CLEAN)
    assert from_frame(pd.DataFrame(GAINS_DB)[[2, 0, 1]], names=NAMES).same_as(CLEAN)
    assert from_frame(pd.DataFrame(GAINS_DB)).names == ("1", "2", "3")
    assert Scenario(CLEAN, pd.Series([1, 2, 3])).demand_bits.tolist() == [1, 2, 3]


@pytest.mark.parametrize("form", [pd.Series, dict])
def test_every_value_for_each_link_is_matched_by_label(form):
    values = form({"c": 3, "a": 1, "b": 2})
    network = from_frame(GAINS_DB, names=NAMES, power_dbm=values, noise_dbm=values)
    scenario = Scenario(network, values, arrivals=netsim.Poisson(values, values), horizon_s=1)
    found = [network.power_dbm, network.noise_dbm, scenario.demand_bits]
    found += [scenario.arrivals.rate_bps, scenario.arrivals.packet_bits]
    assert np.array(found).tolist() == [[1, 2, 3]] * 5


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(netsim.InputError, match="label 'x'"):
        Scenario(CLEAN, pd.Series({"b": 2, "a": 1, "x": 3}))
    with pytest.raises(netsim.InputError, match="names 2 of 3 links"):
        Scenario(CLEAN, {"b": 2, "a": 1})
    with pytest.raises(netsim.InputError, match="to_numpy"):
        Scenario(CLEAN, pd.Series([1, 2, 3], [7, 4, 9]))
    with pytest.raises(netsim.InputError, match="label 'c'"):
        from_frame(pd.DataFrame(GAINS_DB, NAMES, NAMES), names=["b", "a", "x"])


def test_names_settle_unrelated_labels():
    frame = pd.DataFrame(GAINS_DB, ["p", "q", "r"], ["x", "y", "z"])
    with pytest.raises(netsim.InputError, match="not labelled as its rows"):
        from_frame(frame)
    assert from_frame(frame, names=NAMES).same_as(CLEAN)
    by_ends = from_frame(frame[["z", "x", "y"]], names=["p->x", "q->y", "r->z"])
    assert (by_ends.gains == CLEAN.gains).all()


def test_ends_and_conflicts_are_matched_by_label():
    tx = pd.DataFrame([[0, 0], [100, 0], [200, 0]], NAMES)
    rx = tx + np.array([0, 10])
    expected = Network.from_positions(tx.to_numpy(), rx.to_numpy(), names=NAMES)
    assert Network.from_positions(tx, rx[::-1]).same_as(expected)
    assert Network.from_positions(tx[::-1], rx, names=NAMES).same_as(expected)
    clash = pd.DataFrame(False, NAMES, ["c", "a", "b"])
    clash.loc["a", "b"] = True
    expected = Network.from_conflicts([(0, 1)], links=3, names=NAMES)
    assert Network.from_conflicts(clash, links=3).same_as(expected)
    assert (
        from_frame(GAINS_DB, names=NAMES, conflicts=clash).conflicts == expected.conflicts
    ).all()


def test_a_sorted_table_keeps_each_demand_with_its_link():
    table = pd.DataFrame({"x": [0, 100], "y": 0, "far": [10, 20], "bits": [5, 7]}, [1, 2])[::-1]
    network = Network.from_positions(table[["x", "y"]], table[["x", "far"]])
    assert network.positions_m[0, 0, 0] == 100
    assert Scenario(network, table.bits).demand_bits.tolist() == [7, 5]
