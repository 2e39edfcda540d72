"""The exceptions and warnings that netsim raises on purpose."""

import difflib
import os
import reprlib
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class NetsimError(Exception):
    """The base class of netsim's own errors. Catch it to handle any of them.

    Example:
        >>> import netsim
        >>> try:
        ...     netsim.Network.random(0)
        ... except netsim.NetsimError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(NetsimError, ValueError):
    """An argument, a scenario or a data file cannot be used.

    The message says where the fault is, which value was found, and what to do about it. This is
    a `NetsimError`, and also a `ValueError`.

    Example:
        >>> import netsim
        >>> try:
        ...     netsim.PathLoss("free-spice")
        ... except netsim.InputError as error:
        ...     print(error)
        there is no path loss 'free-spice'. Did you mean 'free-space'?
    """


class UnsuitableScenario(InputError):
    """A scheduler cannot run on this scenario, through no fault in its code."""


class NothingToDraw(InputError):
    """The runs do not have the metric that was asked for."""


class InputWarning(UserWarning):
    """Some input can be used, but is probably not what you meant.

    It is a `UserWarning`, so Python's `warnings` module can silence it or turn it into an error.

    Example:
        >>> import warnings
        >>> import netsim
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", netsim.InputWarning)
        ...     network = netsim.Network.from_topology([("a", "b"), ("b", "b")])
        >>> print(caught[0].message)
        left out 1 edge from a node to itself, as at b.
    """


class PluginError(NetsimError):
    """Code that you gave to netsim failed, such as a scheduler or a rate function.

    If that code raised an exception, you find it in `__cause__`. This is a `NetsimError`.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_function(lambda group: [1 / 0], links=1)
        >>> try:
        ...     network.rates([0])
        ... except netsim.PluginError as error:
        ...     print(type(error.__cause__).__name__)
        ZeroDivisionError
    """


class SchedulerError(PluginError):
    """A run stopped because of its scheduler. This is a `PluginError`.

    That happens if the scheduler raises an exception, gives a malformed decision or one that can
    never end, or reaches the scenario's `max_decisions`. It also happens after 50,000 decisions
    in a row that get nowhere. A scheduler that is idle, or waits for fading to lift, gets longer,
    namely a fortieth of `max_decisions`, which is 500,000 by default.

    Attributes:
        scheduler: The scheduler's name.
        time_s: The simulated time at which the run stopped.
        problem: What went wrong, in words.
        trace: The `Trace` of the run up to that time.

    Example:
        This scheduler keeps choosing the first link, even when it is empty.

        >>> import math
        >>> import netsim
        >>> def stubborn(state):
        ...     return netsim.Decision([0], math.inf)
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
        >>> try:
        ...     netsim.simulate(scenario, stubborn)
        ... except netsim.SchedulerError as error:
        ...     print(error.scheduler, error.time_s, error.trace.served_bits.tolist())
        stubborn 2.0 [12.0, 0.0]
    """

    def __init__(self, problem: str, scheduler: str, time_s: float, trace: Any) -> None:
        # SimPy and pickle both rebuild an exception from its args.
        super().__init__(problem, scheduler, time_s, trace)
        self.problem = problem
        self.scheduler = scheduler
        self.time_s = time_s
        self.trace = trace

    def __str__(self) -> str:
        return f"scheduler {self.scheduler} at t = {self.time_s:.9g} s: {self.problem}"


class StalledRun(SchedulerError):
    """The decisions are well formed, but will never empty the queues."""


class Lost(PluginError):
    """A worker's process ended during a call. `exit_code` is None if its time was up."""

    def __init__(self, message: str, exit_code: int | None = None) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class Stopped(PluginError):
    """A run passed its time limit."""


class CalledOff(NetsimError):
    """A run did not finish because the user stopped the work, through no fault that is known."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. The message names the run that was under way, and `partial` is what had finished."""

    def __init__(self, message: str, partial: Any) -> None:
        super().__init__(message)
        self.partial = partial


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else the choices."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    if not choices:
        return "There are none to choose from."
    return f"Choose from: {', '.join(choices[:24])}{', …' if len(choices) > 24 else ''}."


def no_such(noun: str, name: str, known: Iterable[str]) -> str:
    """What to say about a name that is not among the `known` ones."""
    return f"there is no {noun} {brief(name)}. {suggest(name, known)}"


_shortener = reprlib.Repr()
_shortener.maxstring = _shortener.maxother = 80


def require(value: object, kinds: Any, wanted: str) -> None:
    """It is easy to hand a function the scenario, say, where it wants the result of a run."""
    if not isinstance(value, kinds):
        raise InputError(f"{brief(value)} is not {wanted}")


def brief(value: object) -> str:
    """A user's value, short enough for a message."""
    return _shortener.repr(value)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def plugin_traceback(error: BaseException) -> str:
    """If a plug-in's exception caused this error, a traceback of the plug-in's own frames."""
    cause = error.__cause__
    if cause is None:
        return str(getattr(error, "frames_in_worker", ""))
    ours = (os.path.dirname(__file__) + os.sep, "<frozen")
    frames = traceback.extract_tb(cause.__traceback__)
    lines = traceback.format_list(
        [frame for frame in frames if not frame.filename.startswith(ours)]
    )
    lines += traceback.format_exception_only(cause)
    return "Traceback (most recent call last):\n" + "".join(lines).rstrip()
