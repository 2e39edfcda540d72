import numba
import numpy as np
import pytest

from netsim.search.kernels import curves
from netsim.search.kernels.jit import helper
from netsim.search.kernels.lanes import WIDTH, load, store


@numba.njit
def bounds(curve, loads):
    out = np.empty_like(loads)
    for block in range(0, loads.shape[1], WIDTH):
        store(out, 0, block, curves.rates_at_most(curve, load(loads, 0, block)))
    return out[0]


def test_the_fast_logarithm_only_ever_loosens_a_bound():
    powers = 2.0 ** np.arange(1, 41) - 1
    edges = np.concatenate([powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf)])
    sinr = np.concatenate([np.logspace(-90, 90, 80_000), np.linspace(1e-6, 3, 800_000), edges])
    exact = np.log1p(sinr) / np.log(2)
    ratio = bounds(np.array([curves.SHANNON, 1.0]), 1 / sinr[None]) / exact
    assert ratio.min() >= 1 - 4e-16
    assert ratio.max() <= 1 + curves.BOUND_SLACK


def test_an_infinite_load_gets_no_rate():
    for curve in ([curves.SHANNON, 1], [curves.BPSK, 1], [curves.STEPS, 1, 0.5, 6]):
        assert not bounds(np.array(curve), np.full((1, WIDTH), np.inf)).any()


def test_a_helper_is_compiled_without_reference_counting():
    """Which is a private option of numba's. Without the counts, nothing can be allocated."""
    allocates = helper(lambda size: np.zeros(size).sum())
    with pytest.raises(Exception, match="NRT required"):
        numba.njit(lambda size: allocates(size))(3)
