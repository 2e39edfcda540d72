"""A long file gives what its rows say, and is not held."""

import gzip
import tracemalloc

import numpy as np
import pytest

import netsim
from tests.formats.tables import H, load, quietly, refusal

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


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_text_is_not_held(pack):
    keys = {"network.links": [[0, 1]]}
    quietly("readings", "src,dst,rssi / 0,1,-70", keys)  # so that no import is counted
    content = pack(b"src,dst,rssi\n" + b"0,1,-70\n" * 201 + (b"# " + b"x" * 50_000 + b"\n") * 200)
    tracemalloc.start()
    try:
        quietly("readings", content, keys)
        assert tracemalloc.get_traced_memory()[1] < 5e6  # of 10 MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("comment", ["x", "é"])
def test_the_encoding_may_show_late_or_all_along(encoding, comment):
    """In UTF-8, an é lies across the end of the first megabyte."""
    text = f"{H}\n#  {comment * (2**20 + 9)}\nZoé,0,0,10,0"
    scenario, said = load("links", text.encode(encoding))
    assert scenario.network.names == ("Zoé",) and bool(said) == (encoding == "cp1252")


def test_an_encoding_that_changes_far_down_is_refused():
    content = f"{H}\n# é{'x' * 2**20}\n".encode() + "Zoé,0,0,10,0".encode("cp1252")
    assert "network.encoding" in refusal("links", content)


@pytest.mark.parametrize(
    ("written", "stated"), [("utf-8-sig", "cp1251"), ("utf-16", "cp1251"), ("utf-16-le", "UTF-16")]
)
def test_a_byte_order_mark_wins_over_a_stated_encoding_and_may_be_missing(written, stated):
    content = f"{H}\nЯ,0,0,10,0".encode(written)
    assert quietly("links", content, {"network.encoding": stated}).network.names == ("Я",)


def test_a_fault_far_down_names_its_row():
    rows = "time_s,link,bits / " + "0,1,8 / " * 7_000
    assert quietly("packets", rows + "5,2,9").arrivals.bits_from(0, 2).tolist() == [56_000, 9]
    with pytest.raises(netsim.InputError, match="row 7002, column bits"):
        load("packets", rows + "5,2,x")


def test_an_endless_line_is_refused():
    with pytest.raises(netsim.InputError, match="4,000,000 characters"):
        load("links", "1," * 2_000_001)
