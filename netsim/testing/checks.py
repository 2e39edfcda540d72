"""`check`: does a plug-in keep the contract?"""

import os
import shlex
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from netsim.errors import PluginError
from netsim.limits import DECISION_TIME_LIMIT_S
from netsim.model.arrays import finite_number
from netsim.plugins.build import SchedulerLike
from netsim.plugins.parameters import name_of, spec_of
from netsim.testing.cases import Case, all_cases
from netsim.testing.trials import Trial, run_trial, worker_for

# What each check asks of a plug-in.
CHECKS = {
    "loads": "it can be imported and built",
    "well-formed": "it answers with a valid group and duration",
    "empties-queues": "it empties every queue",
    "one-link": "it copes with a single link",
    "zero-demands": "it copes with links that have nothing to send",
    "ties": "it copes with equal links",
    "conflicts": "it copes with links that cannot send together",
    "extreme-scales": "it copes with nanoseconds and with terabytes",
    "time-varying": "it copes with arrivals, fading and slots",
    "flows": "it copes with bits that cross several links",
    "modes": "it copes with powers, channels, helpers and multicast",
    "same-seed": "the same seed gives the same run in another process",
    "no-leaks": "nothing carries over from one run into the next",
    "read-only": "it does not try to change the state",
    "bounded-time": "it answers in time",
    "stays-alive": "it neither exits nor crashes",
}
_NOT_RUN = "not run, because of the other failures"
_SKIPPED = "skipped: the plug-in is not meant for these scenarios"
_REMEDIES = {
    "same-seed": "two processes ran it differently. Draw random numbers from state.rng alone.",
    "no-leaks": "a later run of it differed from the first. Keep memory on self, set up in "
    "__init__, and not in globals, class attributes or default arguments.",
}


@dataclass(frozen=True)
class Check:
    """A failed check has the `scenario` that shows the fault, and a `command` that repeats it."""

    name: str
    passed: bool
    message: str
    scenario: Path | None = None
    command: str | None = None


@dataclass(frozen=True)
class CheckReport:
    """What `check` returns. It prints as a table, with a line for each check.

    Attributes:
        scheduler: The scheduler's name.
        passed: Whether every check passed.
        checks: An entry for each check, with its `name`, whether it `passed`, and a `message`. A
            failure also has the path of a `scenario` file that shows the fault, and a `command`
            that repeats it. Both are `None` if no scenario is to blame. A check that `needs` rule
            out counts as passed, unless others failed.

    Example:
        >>> import netsim
        >>> report = netsim.testing.check(lambda state: [99], out="faults")
        >>> first = next(check for check in report.checks if not check.passed)
        >>> report.passed, first.name, first.scenario.as_posix()
        (False, 'well-formed', 'faults/shannon.toml')
    """

    scheduler: str
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def __str__(self) -> str:
        lines = []
        for check in self.checks:
            verdict = "ok" if check.passed else "FAILED"
            if check.message == _NOT_RUN:
                verdict = "-"
            text = check.message + (f"\nRepeat it: {check.command}" if check.command else "")
            first, *more = text.split("\n")
            lines += [f"{verdict:<7}{check.name:<16}{first}", *(" " * 7 + line for line in more)]
        return "\n".join(lines)


def check(
    scheduler: SchedulerLike,
    *,
    time_limit_s: float = DECISION_TIME_LIMIT_S,
    out: str | os.PathLike[str] | Callable[[], Path] | None = None,
) -> CheckReport:
    """Try a scheduler of your own on small scenarios of every kind, and report what goes wrong.

    The scheduler runs in a child process, so it may even hang or crash. If it declares `needs`,
    it is tried only on scenarios that meet them. These are the checks.

    - `loads`: it can be imported and built.
    - `well-formed`: it answers with a valid group of links and a valid duration.
    - `empties-queues`: it empties every queue, within 20,000 decisions.
    - `one-link`, `zero-demands`, `ties`, `conflicts` and `extreme-scales`: it also does so with a
      single link, links with nothing to send, equal links, links that cannot send together, and
      anything from nanoseconds to terabytes.
    - `time-varying`, `flows` and `modes`: it also does so with arrivals, fading and slots, with
      bits that cross several links, and with powers, channels, helpers and multicast.
    - `same-seed`: it runs alike in two processes. Draw random numbers only from `state.rng`.
    - `no-leaks`: it runs alike whatever ran before. Keep any memory on `self`.
    - `read-only`: it does not try to change the state.
    - `bounded-time`: it decides within the time limit, and ends a run within 12 times that.
    - `stays-alive`: it neither exits nor crashes.

    Args:
        scheduler: The scheduler, in any form that `simulate` takes.
        time_limit_s: The seconds that one decision may take.
        out: The folder in which to save the scenarios that show a fault. `None` means a new
            temporary folder.

    Returns:
        A `CheckReport`. Print it to see each check, and the command that repeats each failure.

    Example:
        This scheduler lets every link send, which gets nowhere if two of them conflict.

        >>> import netsim
        >>> report = netsim.testing.check(lambda state: state.backlogged, out="faults")
        >>> {check.name: check.passed for check in report.checks}["conflicts"]
        False
    """
    finite_number(time_limit_s, "the time limit", positive=True)
    findings = _Findings(scheduler, time_limit_s)
    findings.gather(all_cases())
    folder, checks = None, []
    for name, claim in CHECKS.items():
        if name not in findings.faults:
            if name in findings.tried:
                checks.append(Check(name, True, claim))
            elif findings.faults:
                checks.append(Check(name, False, _NOT_RUN))
            else:
                checks.append(Check(name, True, _SKIPPED))
            continue
        case, message = findings.faults[name]
        if case is None:
            checks.append(Check(name, False, message))
            continue
        folder = folder or chosen_folder(out)
        path = case.save(folder, f"{name_of(scheduler)} fails a check of netsim's here.")
        command = case.command(path, spec_of(scheduler), twice=name in _REMEDIES)
        if name in findings.only_in_sequence:
            command = shlex.join(["netsim", "check", spec_of(scheduler)])
        checks.append(Check(name, False, f"on {case.name}, {message}", path, command))
    return CheckReport(name_of(scheduler), tuple(checks))


def assert_passes(scheduler: SchedulerLike, *, time_limit_s: float = DECISION_TIME_LIMIT_S) -> None:
    """Run `check` from a test of your own, and fail that test unless every check passes.

    Args:
        scheduler: The scheduler, in any form that `simulate` takes.
        time_limit_s: The seconds that one decision may take.

    Raises:
        AssertionError: If a check fails. The message holds the whole report.

    Example:
        >>> import netsim
        >>> def unknown_link(state):
        ...     return [99]
        >>> netsim.testing.assert_passes(unknown_link)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        AssertionError: unknown_link fails netsim's checks:
        ...
    """
    __tracebackhide__ = True
    report = check(scheduler, time_limit_s=time_limit_s)
    if not report.passed:
        raise AssertionError(f"{report.scheduler} fails netsim's checks:\n{report}")


def chosen_folder(out: str | os.PathLike[str] | Callable[[], Path] | None) -> Path:
    if out is None:
        return Path(tempfile.mkdtemp(prefix="netsim-"))
    return out() if callable(out) else Path(out)


class _Findings:
    """The first fault under each check, and the checks that were really put to the test."""

    def __init__(self, scheduler: SchedulerLike, limit_s: float) -> None:
        self.faults: dict[str, tuple[Case | None, str]] = {}
        self.tried: set[str] = set()
        self.only_in_sequence: set[str] = set()
        self._scheduler = scheduler
        self._limit_s = limit_s

    def gather(self, cases: Sequence[Case]) -> None:
        first = self._run(cases)
        if len(first) < len(cases):
            return
        finished = [trial for trial in first if trial.digest]
        if not finished:
            if not self.faults:
                reason = next((trial.message for trial in first if trial.message), "")
                self.faults["well-formed"] = None, f"it ran on no scenario. {reason}"
            return
        self.tried |= {"read-only", "bounded-time", "stays-alive"}
        # The second process repeats the first one's history, so only chance can set them apart.
        # Then it goes back, so that each case meets another history.
        again = self._run([*cases, *reversed(cases)])
        if len(again) < 2 * len(cases):
            return
        for name, repeats in (("same-seed", again), ("no-leaks", again[::-1])):
            self.tried.add(name)
            differing = [a for a, b in zip(first, repeats, strict=False) if a.digest != b.digest]
            if differing:
                case = differing[0].case
                self.faults[name] = case, _REMEDIES[name]
                if len({trial.digest for trial in self._run([case, case])}) == 1:
                    self.only_in_sequence.add(name)
                return

    def _run(self, cases: Sequence[Case]) -> list[Trial]:
        """In a new process. It ends early if the plug-in does not load, dies or is slow."""
        trials = []
        try:
            with worker_for(self._scheduler, self._limit_s) as (worker, _):
                self.tried.add("loads")
                for case in cases:
                    trial = run_trial(worker, case, self._limit_s)
                    if trial.digest:
                        self.tried |= {"well-formed", "empties-queues", case.topic}
                    if trial.fault:
                        self.faults.setdefault(trial.fault, (case, trial.message))
                    if trial.is_last:
                        break
                    trials.append(trial)
        except PluginError as error:
            self.faults["loads"] = None, str(error)
        return trials
