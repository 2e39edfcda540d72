"""The executor for a user's Dask cluster. Each Dask worker keeps a `Pool` for the calls."""

import logging
import pickle
from collections.abc import Callable
from typing import Any

from distributed import Client, KilledWorker, get_worker

from netsim.errors import InputError, Lost, NetsimError
from netsim.version import __version__
from netsim.workers.executor import Pool


class Cluster:
    def __init__(self, shared: bytes, address: str) -> None:
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Check the address, which "
                "looks like tls://host:8786, and the certificates in Dask's configuration."
            ) from None
        if not self._client.nthreads():
            logging.getLogger("netsim").info("The cluster has no workers yet. Waiting for one.")
        # As a task's result, the pool reaches each worker once, and closes when Dask lets it go.
        self._pool = self._client.submit(Pool, shared, 1, pure=False)

    @property
    def slots(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        call = pickle.dumps((function, arguments))
        try:
            future = self._client.submit(_call_in, self._pool, call, __version__, pure=False)
            answer, error = future.result()
        except KilledWorker:
            raise Lost("it kills every Dask worker that takes it on.", 1) from None
        except Exception as fault:
            raise NetsimError(
                f"the cluster could not run the study: {fault!r}. Workers need the same netsim and "
                "packages as this machine. What is done is saved: run it again with the same --out."
            ) from None
        if error:
            raise error
        return answer

    def close(self) -> None:
        self._client.close()


def _call_in(pool: Pool, call: bytes, version: str) -> tuple[Any, NetsimError | None]:
    if version != __version__:
        raise NetsimError(f"it has netsim {__version__}, and the study was started with {version}")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    try:
        return pool.call_packed(call, lambda: task.state != "cancelled"), None
    except NetsimError as error:
        return None, error
