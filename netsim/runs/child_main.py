"""The child's side of `child.py`."""

import logging
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from netsim.errors import InputWarning
from netsim.runs.child import POLL_S, Compiled, Said
from netsim.schedulers.shipping import let_plugins_use_multiprocessing
from netsim.search.kernels.jit import compile_timer

Send = Callable[[Any], None]


def serve() -> None:
    orders, pipe = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # which keeps nothing back, should the process be killed
    lock = threading.Lock()

    def send(event: Any) -> None:
        with lock:
            pipe.write(pickle.dumps(event, pickle.HIGHEST_PROTOCOL))
            pipe.flush()

    threading.Thread(target=_pulse, args=(send, os.getppid()), daemon=True).start()
    _pass_on_messages(send)
    let_plugins_use_multiprocessing()
    sys.path[:] = pickle.loads(pickle.load(orders))
    while orders.peek(1):
        work, arguments = pickle.loads(pickle.load(orders))
        for event in work(*arguments):
            send(event)
        send(StopIteration)


def _pulse(send: Send, parent: int) -> None:
    told_s = 0.0
    with suppress(OSError):
        while os.getppid() == parent:
            time.sleep(POLL_S / 2)
            if (now_s := compile_timer.seconds) > told_s:
                send(Compiled(now_s - told_s))
                told_s = now_s
    # Nobody is left to stop a plug-in that hangs.
    with suppress(OSError, AttributeError):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _pass_on_messages(send: Send) -> None:
    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send(Said(record.getMessage(), None))

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is InputWarning:
            send(Said(str(message), category))
        else:
            print_warning(message, category, *where, **more)

    print_warning, warnings.showwarning = warnings.showwarning, show
    logger = logging.getLogger("netsim")
    logger.setLevel(logging.INFO)
    logger.addHandler(Forwarder())
