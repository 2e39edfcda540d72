"""A long file gives what its rows say, and is not held."""

import gzip
import tracemalloc

import numpy as np
import pytest

import netsim
from tests.io.tables import load, quietly

FORMS = {
    "table": ("src,dst,rssi\n", "{},{},{}\n"),
    "tossim": ("", "gain {} {} {}\n"),
}


def peak_bytes(kind, content, keys):
    tracemalloc.start()
    try:
        return quietly(kind, content, keys), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("form", FORMS)
def test_readings_need_no_more_memory_as_they_grow(form):
    header, row = FORMS[form]
    levels, peaks = np.random.default_rng(0).normal(-70, 5, 160_000).round(2), []
    for count in (40_000, 160_000):
        rows = [row.format(at % 2, 1 - at % 2, level) for at, level in enumerate(levels[:count])]
        content = gzip.compress((header + "".join(rows)).encode(), 1)
        scenario, peak = peak_bytes("readings", content, {"network.links": [[0, 1]]})
        gain_db = 10 * np.log10(scenario.network.gains[0, 0])
        assert gain_db == pytest.approx(levels[:count:2].mean(), abs=1e-10)
        peaks.append(peak)
    assert peaks[1] < 1.5 * peaks[0]


def test_a_fault_far_down_names_its_row():
    rows = "time_s,link,bits / " + "0,1,8 / " * 20_000
    assert quietly("packets", rows + "5,2,9").arrivals.bits_from(0, 2).tolist() == [160_000, 9]
    with pytest.raises(netsim.InputError, match="row 20002, column bits"):
        load("packets", rows + "5,2,x")


def test_an_endless_line_is_refused():
    with pytest.raises(netsim.InputError, match="4,000,000 characters"):
        load("links", "1," * 2_000_001)
