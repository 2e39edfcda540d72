"""Positions in degrees give what the same layout gives in metres."""

import numpy as np
import pytest

import netsim
from netsim.model.paths.propagation import PATH_LOSS_KEYS

pytestmark = pytest.mark.filterwarnings("ignore:.*path loss is stated for")

# The published lengths of a degree of longitude and of latitude, at 45° N.
DEGREE_M = np.array([78_847, 111_132])
ENDS_M = np.random.default_rng(0).uniform(-600, 600, (12, 2, 2))


def in_both_units(write, text_of, keys):
    in_degrees = text_of(("lon", "lat"), ENDS_M / DEGREE_M + [10, 45])
    for text in (in_degrees, text_of(("x", "y"), ENDS_M)):
        yield netsim.load(write("t.csv", text), overrides=keys).network


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("model", PATH_LOSS_KEYS)
@pytest.mark.parametrize("heights_m", [(), (25, 1.5), (0, 0), (3, 12)])
def test_a_table_of_links(model, heights_m, write):
    def text_of(axes, ends):
        header = [f"{end}_{axis}" for end in ("tx", "rx") for axis in axes]
        header += ["tx_z", "rx_z"][: len(heights_m)]
        return lines([header, *([*link.ravel(), *heights_m] for link in ends)])

    degrees, metres = in_both_units(write, text_of, {"radio.path_loss": model})
    assert degrees.gains == pytest.approx(metres.gains, rel=1e-3, abs=0)
    assert degrees.sender_gains() == pytest.approx(metres.sender_gains(), rel=1e-3, abs=0)
    assert (degrees.positions_m[:, :, 2] == (heights_m or 0)).all()


@pytest.mark.parametrize("model", ["3gpp-uma", "3gpp-umi", "itu-1411"])
def test_a_table_of_nodes(model, write):
    def text_of(axes, ends):
        return lines([["name", *axes], *([f"n{at}", *x] for at, x in enumerate(ends[:, 0]))])

    keys = {"radio.path_loss": model, "network.links": {"kind": "all", "min_snr_db": 20}}
    degrees, metres = in_both_units(write, text_of, keys)
    assert degrees.names == metres.names
    assert degrees.gains == pytest.approx(metres.gains, rel=1e-3, abs=0)


def two_sites(write, degrees_apart, **radio):
    rows = [(lon, 44.99955, lon, 45.00045) for lon in (10, 10 + degrees_apart)]
    path = write("t.csv", lines([("tx_lon", "tx_lat", "rx_lon", "rx_lat"), *rows]))
    return netsim.load(path, overrides={f"radio.{key}": x for key, x in radio.items()}).network


@pytest.mark.parametrize("degrees_apart", [0.1, 1, 12])
def test_far_sites_have_the_check_value_of_100_m(degrees_apart, write):
    radio = {"path_loss": "3gpp-uma", "frequency_hz": 5e9, "line_of_sight": False}
    gains = two_sites(write, degrees_apart, **radio).gains.diagonal()
    assert -10 * np.log10(gains) == pytest.approx(106.1356, abs=0.02)


@pytest.mark.parametrize("model", ["3gpp-uma", "3gpp-indoor", "itu-1411"])
def test_sites_too_far_apart_for_level_ground_are_refused(model, write):
    with pytest.raises(netsim.InputError, match="within 500 km"):
        two_sites(write, 14, path_loss=model)
