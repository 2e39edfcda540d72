"""Shares the first compiling on a machine between two cores, since numba uses only one."""

import gc
import logging
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.network import Network, SinrNetwork
from netsim.runs.child import Child
from netsim.search.budget import Budget, thread_count
from netsim.search.choose import is_compiled, pricer_for
from netsim.search.kernels.numba_private import is_cache_empty

_MOST_LINKS = 200  # a larger network is slow to send, and far from any proof
_LINKS_ASKED = 8


@contextmanager
def head_start(network: Network) -> Iterator[None]:
    """For work that comes before the oracle's. With an empty cache, it ends with that compiled.

    A child compiles the exact search into the cache, and this process the local search. If the
    child fails, only time is lost.
    """
    is_usual = isinstance(network, SinrNetwork) and network.is_plain and is_compiled(network)
    if not (is_usual and network.links <= _MOST_LINKS and is_cache_empty() and thread_count() > 1):
        yield
        return
    with (
        tempfile.TemporaryFile() as output,
        ThreadPoolExecutor(1) as listener,
        closing(Child(output)) as child,
    ):
        proving = listener.submit(list, child.events(_prove, network))
        yield
        _search_locally(network)
        wait([proving])


def _question(network: Network) -> tuple[Ints, Floats]:
    return np.arange(min(network.links, _LINKS_ASKED)), np.ones(network.links)


def _prove(network: Network) -> Iterator[None]:
    gc.disable()  # collecting is a tenth of compiling, and this process is about to end
    logging.disable()  # the parent says that it is compiling
    pricer_for(network).price(*_question(network), 0.0, 1, Budget())
    yield


def _search_locally(network: Network) -> None:
    pricer = pricer_for(network)
    pricer.rates(pricer.improve(*_question(network), network.modes.rows([()]), 1, 1, Budget()))
