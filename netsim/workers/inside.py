"""What happens inside a worker's process. It imports little, so that Ctrl-C is soon shut out."""

import faulthandler
import gc
import logging
import math
import multiprocessing
import os
import pickle
import shutil
import signal
import sys
import threading
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from netsim.errors import InputWarning, NetsimError, PluginError, plugin_traceback

ONLY_TO_START = "netsim"
_POLL_S = 0.05
_NO_LIMIT_S = 1e6  # a timer takes no more on Windows

_own = SimpleNamespace(log=None, budget=None, packed=b"", warnings=[])
_timer_lock = threading.Lock()


def set_up(log: Path, lifeline: Any, is_quiet: bool, start_method: str | None, level: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    with suppress(AttributeError):
        os.setsid()
    leave_safe_path()
    _own.log = log.open("a")
    faulthandler.enable(_own.log)
    if is_quiet:
        os.dup2(_own.log.fileno(), 2)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # which keeps nothing back, should the process be killed
    multiprocessing.set_start_method(start_method, force=True)  # for plug-ins, as in the parent
    logging.getLogger("netsim").setLevel(level)
    logging.getLogger("netsim").addHandler(logging.StreamHandler())
    print_warning = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is InputWarning:
            _own.warnings.append(str(message))
        else:
            print_warning(message, category, *where, **more)

    warnings.showwarning = show
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()


def leave_safe_path() -> None:
    if os.environ.get("PYTHONSAFEPATH") == ONLY_TO_START:
        del os.environ["PYTHONSAFEPATH"]


def receive(shared: bytes) -> None:
    _own.packed = shared


def make_call(call: bytes) -> tuple[Any, NetsimError | None, list[str]]:
    """Returns the answer, the error, and the warnings about input."""
    _own.warnings = said = list[str]()
    try:
        shared = _shared()
        function, arguments = pickle.loads(call)
        return function(shared, *arguments), None, said
    except NetsimError as error:
        vars(error)["frames_in_worker"] = plugin_traceback(error)
        return None, error, said
    except BaseException as error:
        return None, PluginError(f"its run raised {error!r}"), said
    finally:
        restart_time_limit(math.inf)


@cache
def _shared() -> Any:
    """Unpickling it imports netsim, which takes an eighth less time without the collector."""
    gc.disable()
    try:
        return pickle.loads(_own.packed)
    finally:
        gc.freeze()
        gc.enable()


def scratch_folder() -> Path:
    """It is removed when this process ends."""
    return Path(_own.log.name).parent


def restart_time_limit(seconds: float | None) -> None:
    """In a worker: end it, unless this is called again within so long. Compiling does not count."""
    from netsim.search.budget import Budget

    if _own.log:
        with _timer_lock:
            _own.budget = Budget(seconds) if seconds and seconds < _NO_LIMIT_S else None
        _set_timer()


def _set_timer() -> None:
    """faulthandler's timer needs no GIL, so it also stops compiled code."""
    with _timer_lock:
        faulthandler.cancel_dump_traceback_later()
        if _own.budget:
            left_s = max(_own.budget.remaining_s, 0) + 4 * _POLL_S
            faulthandler.dump_traceback_later(left_s, file=_own.log, exit=True)


def _watch(lifeline: Any) -> None:
    with suppress(OSError):
        while not lifeline.poll(_POLL_S):  # it closes when the parent ends, in whatever way
            if (budget := _own.budget) and budget.remaining_s > 0:
                _set_timer()  # again, since compiling may have earned more time
    shutil.rmtree(scratch_folder(), ignore_errors=True)
    end_group(os.getpid())
    os._exit(1)


def end_group(leader: int) -> None:
    """End a worker with the processes that its plug-ins started. On Windows the pool does that."""
    with suppress(OSError, AttributeError):
        os.killpg(leader, signal.SIGKILL)
