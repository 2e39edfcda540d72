"""A long file gives what its rows say, and is not held."""

import gzip
import tracemalloc

import numpy as np
import pytest

import netsim
from tests.formats.tables import load, quietly

FORMS = {
    "table": ("src,dst,rssi\n", "{},{},{}\n"),
    "tossim": ("", "gain {} {} {}\n"),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_the_rows_of_readings_are_not_held(form):
    (header, row), keys = FORMS[form], {"network.links": [[0, 1]]}
    levels = np.random.default_rng(0).normal(-70, 5, 12 * 1024).round(2)
    rows = [row.format(at % 2, 1 - at % 2, level) for at, level in enumerate(levels)]
    quietly("readings", header + rows[0], keys)  # so that no import is counted
    peaks = []
    for count in (len(rows) - 4096, len(rows)):
        content = gzip.compress((header + "".join(rows[:count])).encode())
        tracemalloc.start()
        try:
            gain = quietly("readings", content, keys).network.gains[0, 0]
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] - peaks[0] < 100 * 4096  # a held row takes 300 bytes
    assert 10 * np.log10(gain) == pytest.approx(levels[::2].mean(), abs=1e-10)


def test_a_fault_far_down_names_its_row():
    rows = "time_s,link,bits / " + "0,1,8 / " * 7_000
    assert quietly("packets", rows + "5,2,9").arrivals.bits_from(0, 2).tolist() == [56_000, 9]
    with pytest.raises(netsim.InputError, match="row 7002, column bits"):
        load("packets", rows + "5,2,x")


def test_an_endless_line_is_refused():
    with pytest.raises(netsim.InputError, match="4,000,000 characters"):
        load("links", "1," * 2_000_001)
