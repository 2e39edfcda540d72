"""A Gymnasium environment on the same simulator. It needs the extra `rl`."""

import contextlib
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netsim.config.scenario_file import load
from netsim.errors import InputError, NetsimError, StalledRun, warn
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.network import SinrNetwork
from netsim.model.scenario import Scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.runs.metrics import metrics
from netsim.runs.simulation import Simulation, bit_seconds
from netsim.schedulers.build import Scheduler
from netsim.schedulers.durations import FixedDelta
from netsim.sim.state import State

try:
    import gymnasium
    from gymnasium import spaces
except ImportError:
    raise ImportError('netsim.rl needs Gymnasium. In a clone: pip install ".[rl]"') from None

__all__ = ["SchedulingEnv", "as_scheduler", "observe"]

Observation = dict[str, Any]

_RANGES = {"backlog": (0.0, 1e9), "received_db": (-100.0, 200.0), "conflicts": (0.0, 1.0)}
_RANGES |= dict.fromkeys(("pressure", "queues"), _RANGES["backlog"])
_PATIENCE = 20  # an episode is cut off at this many times the TDMA length


def _unit_s(scenario: Scenario) -> float:
    """The TDMA length; or, with endless arrivals, a hundred packets' time."""
    unit_s = 100 * scenario.resolved_delta_s if scenario.is_endless else scenario.offered_work_s
    return unit_s or 1.0


def observe(state: State) -> Observation:
    """What a policy sees.

    `backlog` is each link's time to empty alone, in units of the scenario's TDMA length.
    `conflicts` is a matrix of 0 and 1. Networks with gains add `received_db`, whose [k, i] is the
    power of k at the receiver of i, over the noise. Flows add `pressure`, in the unit of `backlog`,
    and `queues`: for each node and flow, the airtime that its bits still need, in TDMA lengths.
    """
    network, scenario = state.network, state.scenario
    alone = scenario.typical_rates_bps * _unit_s(scenario)
    seen = {
        "backlog": state.backlog / np.where(alone > 0, alone, 1.0),
        "conflicts": np.zeros((network.links,) * 2)
        if network.conflicts is None
        else network.conflicts,
    }
    if isinstance(network, SinrNetwork):
        seen["received_db"] = 10 * np.log10(np.maximum(network.received, 1e-30))
    if scenario.routes:
        seen["pressure"] = state.pressure / np.where(alone > 0, alone, 1.0)
        seen["queues"] = state.queues * scenario.routes.airtime_to_go / _unit_s(scenario)
    return {key: np.clip(seen[key], *_RANGES[key]).astype(np.float32) for key in seen}


def _as_mask(action: Any, links: int) -> Any:
    mask = np.asarray(action)
    if mask.shape != (links,) or not np.isin(mask, (0, 1)).all():
        raise InputError(f"the action is {action!r}. Give 0 or 1 for each of the {links} links.")
    return mask.astype(bool)


def as_scheduler(policy: Callable[[Observation], Any], delta_s: float | None = None) -> Scheduler:
    """A trained policy, from observation to action, as a scheduler."""

    def learned(state: State) -> Any:
        return _as_mask(policy(observe(state)), state.network.links)

    return Scheduler(learned, FixedDelta(delta_s))


class SchedulingEnv(gymnasium.Env[Observation, Any]):
    """An action is a mask of links, which transmit for `delta_s` or until one of them empties.

    With flows, each sends the bits whose next hop it is.

    The reward is minus the time that passed, in units of the TDMA length. With arrivals or a
    horizon it is minus the integral of the observed backlog over that time, since then delay is
    what counts. Under saturated traffic it is the bits that the sources sent, in units of what the
    fastest link would send in a hundred decisions.

    The last `info` has the run's metrics, with `ratio`. Given a name or a path, each
    episode loads it with a new seed. Given a Scenario, each has new traffic and fading on the
    same network, and the first has the scenario's own seed unless `reset` is given one.
    """

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str] = "paper",
        *,
        delta_s: float | None = None,
        overrides: Mapping[str, Any] | None = None,
        oracle_time_limit_s: float = ORACLE_TIME_LIMIT_S,
    ) -> None:
        if overrides and isinstance(scenario, Scenario):
            warn("overrides have no effect on a Scenario. Pass them to netsim.load instead.")
        self._source, self._overrides = scenario, overrides
        self._is_seeded = False
        self._delta_s, self._oracle_time_limit_s = delta_s, oracle_time_limit_s
        self._solution: Solution | None = None
        self._action: Any = None
        self._start(scenario.seed if isinstance(scenario, Scenario) else 0)
        self.action_space = spaces.MultiBinary(self.simulation.scenario.network.links)
        first = observe(self.simulation.state)
        self.observation_space = spaces.Dict(
            {key: spaces.Box(*_RANGES[key], value.shape) for key, value in first.items()}
        )

    def _start(self, seed: int) -> None:
        source = self._source
        if isinstance(source, Scenario):
            source = source if seed == source.seed else replace(source, seed=seed)
        else:
            source, self._solution = load(source, seed=seed, overrides=self._overrides), None
        scheduler = Scheduler(lambda state: self._action, FixedDelta(self._delta_s))
        self.simulation = Simulation(source, scheduler)
        self.simulation.wait_for_first_epoch()
        self._is_over, self._paid = False, np.zeros(len(source.demand_bits))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        if seed is None and not self._is_seeded and isinstance(self._source, Scenario):
            seed = self._source.seed
        super().reset(seed=seed)
        self._is_seeded = True
        self._start(int(self.np_random.integers(2**31)) if seed is None else seed)
        return observe(self.simulation.state), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._is_over:
            raise NetsimError("this episode is over. Call reset().")
        simulation, before = self.simulation, self.simulation.state
        self._action = _as_mask(action, before.network.links)
        scenario, limit_s = simulation.scenario, -math.inf
        with contextlib.suppress(StalledRun):
            simulation.step()
            last_packet_s = scenario.traffic.last_arrival_s
            limit_s = scenario.horizon_s or last_packet_s + _PATIENCE * _unit_s(scenario)
        after, finished = simulation.state, simulation.finished
        self._is_over = bool(finished or after.now > limit_s)
        unit_s = _unit_s(scenario)
        reward = (before.now - after.now) / unit_s
        if scenario.traffic.is_saturated:
            sent_bits = float((after.arrived_by_flow - before.arrived_by_flow).sum())
            reward = sent_bits / float(scenario.typical_rates_bps.max()) / unit_s
        elif scenario.arrivals or scenario.horizon_s:
            paid, self._paid = self._paid, bit_seconds(simulation)
            reward = -float(scenario.seconds_alone(self._paid - paid).sum()) / unit_s / unit_s
        terminated = finished and simulation.result().drained
        info = self._verdict() if finished else {}
        return observe(after), reward, terminated, self._is_over and not terminated, info

    def _verdict(self) -> dict[str, Any]:
        result, scenario = self.simulation.result(), self.simulation.scenario
        if scenario.has_oracle:
            if self._solution is None or (scenario.fading and scenario.has_offline_optimum):
                self._solution = solve(scenario, time_limit_s=self._oracle_time_limit_s)
            result = result.against(self._solution)
        figures = metrics(result) | {
            "optimum_s": result.optimum_s,
            "lower_bound_s": result.lower_bound_s,
        }
        return {key: value for key, value in figures.items() if key != "compute_per_decision_s"}
