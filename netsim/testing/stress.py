"""`stress`: the small scenario on which a scheduler is furthest from the optimum."""

import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, PluginError
from netsim.limits import DECISION_TIME_LIMIT_S, STRESS_TIME_LIMIT_S
from netsim.model.arrays import finite_number, whole_number
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.plugins.build import SchedulerLike
from netsim.plugins.parameters import name_of, spec_of
from netsim.testing.checks import chosen_folder
from netsim.testing.small_scenarios import FAMILIES, MESH_FAMILIES, SmallScenario
from netsim.testing.trials import run_trial, worker_for
from netsim.workers.executor import Pool

_MOST_LINKS = 12
_SEARCH_SHARE = 0.85  # of the time; shrinking gets the rest
_KEPT_EXCESS = 0.97  # shrinking may give up a little of ratio − 1
_MOST_TRIES = 150  # without a gain, before a family's climb starts afresh


@dataclass(frozen=True)
class StressReport:
    """What `stress` returns: the worst case that it found.

    Attributes:
        scheduler: The scheduler's name.
        ratio: The length of its run on that scenario, divided by the optimum.
        scenario: The path of the scenario's file.
        command: The command that repeats the run.
        tried: How many scenarios were tried.
        pipelined: Whether the scenario is a mesh, whose optimum ignores the order of hops.

    Example:
        >>> import netsim
        >>> report = netsim.testing.stress("tdma", links=2, time_limit_s=0.05, out="hard")
        >>> [run] = netsim.compare(netsim.load(report.scenario), ["tdma"]).runs
        >>> abs(run.ratio - report.ratio) < 1e-6
        True
    """

    scheduler: str
    ratio: float
    scenario: Path
    command: str
    tried: int
    pipelined: bool = False


class _Rated(NamedTuple):
    ratio: float
    scenario: SmallScenario


def stress(
    scheduler: SchedulerLike,
    *,
    time_limit_s: float = STRESS_TIME_LIMIT_S,
    links: int = 6,
    seed: int = 0,
    out: str | os.PathLike[str] | Callable[[], Path] | None = None,
    progress: Callable[[float, int], None] | None = None,
    flows: bool = False,
) -> StressReport:
    """Search for the small scenario on which a scheduler is furthest from the optimum.

    It then simplifies the worst scenario that it found, and saves it as an ordinary scenario
    file. Simplifying gives up at most 3% of the ratio's excess over 1. This is a search and no
    proof, so worse cases may exist. The scheduler runs in a child process.

    Args:
        scheduler: The scheduler, in any form that `simulate` takes.
        time_limit_s: Seconds for the search and the simplifying together.
        links: The most links that a scenario may have, up to 12.
        seed: The seed of the search. How far it gets also depends on the machine's speed.
        out: The folder in which to save `worst.toml`. `None` means a new temporary folder.
        progress: A function `progress(ratio, tried)`, which is called with the worst ratio so far
            and the number of scenarios tried.
        flows: Whether to search among meshes, in which up to `links` nodes send to one further
            node. It always does so for a scheduler that `needs` flows.

    Returns:
        A `StressReport`, with the worst ratio and its scenario.

    Raises:
        PluginError: If the scheduler fails. The scenario on which it failed is saved, and the
            message has the command that repeats the failure.

    Example:
        On two links, taking turns is never more than twice as slow as the optimum.

        >>> import netsim
        >>> report = netsim.testing.stress("tdma", links=2, time_limit_s=0.05, out="hard")
        >>> 1 <= round(report.ratio, 6) <= 2, report.scenario.as_posix()
        (True, 'hard/worst.toml')
    """
    finite_number(time_limit_s, "the time limit", positive=True)
    if whole_number(links, "links", least=1) > _MOST_LINKS:
        raise InputError(
            f"links is {links}. The search is for small networks: up to {_MOST_LINKS}."
        )
    name, spec = name_of(scheduler), spec_of(scheduler)
    rng = np.random.default_rng(whole_number(seed, "seed"))
    with worker_for(scheduler, DECISION_TIME_LIMIT_S) as (worker, needs):
        search = _HillClimb(worker, time_limit_s, progress or (lambda *counts: None))
        try:
            search.climb(MESH_FAMILIES if flows or "flows" in needs else FAMILIES, links, rng)
            search.shrink()
        except _Fault as fault:
            [trial] = fault.args
            path = trial.case.save(chosen_folder(out), f"{name} fails here.")
            raise PluginError(
                f"{name} failed: {trial.message}\nRepeat it: {trial.case.command(path, spec)}"
            ) from None
    worst, tried = search.worst, search.tried
    if worst is None:
        raise InputError(f"{name} ran on none of the {tried} scenarios. Try `netsim check` on it.")
    case, is_mesh = worst.scenario.case(), worst.scenario.family in MESH_FAMILIES
    path = case.save(chosen_folder(out), f"{name} takes {times_text(worst.ratio, is_mesh)} here.")
    return StressReport(name, worst.ratio, path, case.command(path, spec), tried, is_mesh)


def times_text(ratio: float, pipelined: bool) -> str:
    return f"{ratio:.4f} times the {'pipelined optimum' if pipelined else 'optimum'}"


class _Fault(Exception):
    """The plug-in failed. It holds the `Trial`."""


@dataclass
class _HillClimb:
    _worker: Pool
    _limit_s: float
    _progress: Callable[[float, int], None]
    _spent_s: float = 0.0
    worst: _Rated | None = None
    tried: int = 0

    def climb(self, families: Sequence[str], links: int, rng: np.random.Generator) -> None:
        """Climb in every family by turns, with extra turns for the one that leads."""
        climbers: dict[str, tuple[_Rated, int]] = {}
        for turn in itertools.count():
            worst, is_late = self.worst, self._spent_s > _SEARCH_SHARE * self._limit_s
            if is_late and (worst or turn > 5 * len(families)):
                break
            family = families[turn // 2 % len(families)]
            if worst and turn % 2:
                family = worst.scenario.family
            parent, stuck = climbers.get(family, (None, 0))
            if stuck > _MOST_TRIES:
                parent = None
            if parent is None or parent.ratio < 1 + OPTIMAL_GAP or rng.random() < 0.1:
                scenario = SmallScenario.random(family, links, rng)
            else:
                scenario = parent.scenario.mutated(rng)
            if not (ratio := self._ratio(scenario)):
                continue
            found = _Rated(ratio, scenario)
            improved = parent is None or ratio > parent.ratio + 1e-3
            best = found if parent is None or ratio >= parent.ratio else parent
            climbers[family] = best, 0 if improved else stuck + 1
            if worst is None or ratio > worst.ratio + OPTIMAL_GAP:
                self.worst = found
            self._progress((self.worst or found).ratio, self.tried)

    def shrink(self) -> None:
        if self.worst is None:
            return
        floor = 1 + (self.worst.ratio - 1) * _KEPT_EXCESS - OPTIMAL_GAP
        candidates = self.worst.scenario.simpler()
        while self._spent_s < self._limit_s and (scenario := next(candidates, None)):
            if (ratio := self._ratio(scenario)) >= floor:
                self.worst, candidates = _Rated(ratio, scenario), scenario.simpler()
            self._progress(self.worst.ratio, self.tried)

    def _ratio(self, scenario: SmallScenario) -> float:
        """Zero if the plug-in is not meant for it."""
        trial = run_trial(self._worker, scenario.case(), DECISION_TIME_LIMIT_S, wants_ratio=True)
        if trial.fault:
            raise _Fault(trial)
        self.tried += 1
        self._spent_s += trial.elapsed_s
        return trial.ratio
