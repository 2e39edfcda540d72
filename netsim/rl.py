"""A Gymnasium environment on the same simulator. It needs the extra `rl`."""

import contextlib
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from netsim.config.scenario_file import load
from netsim.errors import InputError, NetsimError, StalledRun, brief, warn
from netsim.experiments.run.metrics import metrics
from netsim.experiments.run.simulation import Simulation, bit_seconds, result_so_far
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.arrays import Bools, finite_number, untensored
from netsim.model.scenario import Scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.plugins.build import Scheduler
from netsim.schedulers.durations import FixedDelta
from netsim.sim.needs import needs, needs_of
from netsim.sim.state import State, queue_table, whole_scenario

try:
    import gymnasium
    from gymnasium import spaces
except ImportError:
    raise ImportError('netsim.rl needs Gymnasium. In a clone: pip install ".[rl]"') from None

__all__ = ["SchedulingEnv", "as_scheduler", "observe"]

Observation = dict[str, Any]
Reward = Callable[[State, Bools, State], float]

_RANGES = {"backlog": (0.0, 1e9), "received_db": (-100.0, 200.0), "conflicts": (0.0, 1.0)}
_RANGES |= dict.fromkeys(("pressure", "queues"), _RANGES["backlog"])
_PATIENCE = 20  # an episode is cut off at this many times the TDMA length


def _unit_s(scenario: Scenario) -> float:
    """The TDMA length; or, with endless arrivals, a hundred packets' time."""
    unit_s = 100 * scenario.resolved_delta_s if scenario.is_endless else scenario.offered_work_s
    return unit_s or 1.0


def observe(state: State) -> Observation:
    """Turn a scheduler's state into the observation that a learned policy sees.

    Queues are given as the time that they need, in the unit of time of `SchedulingEnv`. That is
    the TDMA length, which is how long all the bits take if one link sends at a time.

    Args:
        state: The `State` at a decision.

    Returns:
        A dict of `float32` arrays, with these keys.

        - `backlog`, with shape (links,), is the time that each link needs to empty its queue alone.
        - `conflicts`, with shape (links, links), is 1 where two links conflict, and otherwise 0.
        - `received_db`, with shape (links, links), is there if the network has gains. Its entry
          `[k, i]` is the power of link k at the receiver of link i, in dB over the noise. It is
          kept between −100 and 200.
        - `pressure`, with shape (links,), is there with flows. It is `state.pressure`, converted
          from bits to time as `backlog` is.
        - `queues`, with shape (nodes, flows), is there with flows. It is the airtime that each
          node's bits of each flow still need to reach their destination.

    Example:
        >>> import netsim
        >>> from netsim.rl import observe
        >>> observation = observe(netsim.Simulation(netsim.load("example-1")).state)
        >>> sorted(observation), [round(float(x), 3) for x in observation["backlog"]]
        (['backlog', 'conflicts'], [0.167, 0.333, 0.5])
    """
    network, scenario = state.network, whole_scenario(state)
    unit_bits = scenario.typical_rates_bps * _unit_s(scenario)
    unit_bits[unit_bits == 0] = 1.0
    conflicts = np.zeros((network.links,) * 2) if network.conflicts is None else network.conflicts
    seen = {"backlog": state.backlog / unit_bits, "conflicts": conflicts}
    if network.received is not None:
        seen["received_db"] = 10 * np.log10(np.maximum(network.received, 1e-30))
    if scenario.hops.has_relays:
        seen["pressure"] = state.pressure / unit_bits
        seen["queues"] = state.queues * scenario.hops.airtime_to_go / _unit_s(scenario)
    return {key: np.clip(seen[key], *_RANGES[key]).astype(np.float32) for key in seen}


def _as_mask(action: Any, links: int) -> Bools:
    with contextlib.suppress(ValueError):  # it is ragged
        mask = np.asarray(untensored(action))
        if mask.shape == (links,) and ((mask == 0) | (mask == 1)).all():
            return mask.astype(bool)
    raise InputError(f"the action is {brief(action)}. Give 0 or 1 for each of the {links} links.")


def _would_stand_still(state: State, mask: Bools) -> bool:
    """The simulator waits 500,000 decisions for an idle scheduler: minutes, for a neural net."""
    scenario = whole_scenario(state)
    if scenario.channel.vary or scenario.horizon_s or scenario.lifetime_s:
        return False
    has_all_come = not scenario.arrivals or state.now > scenario.traffic.last_arrival_s
    return has_all_come and not state.rates(mask).any()


def as_scheduler(policy: Any, delta_s: float | None = None) -> Scheduler:
    """Turn a trained policy into a scheduler, for `simulate`, `compare`, `study` or `score`.

    A model that is half trained often keeps choosing links that are empty. If it is certain to do
    so for ever, its run fails at once. That is detected only for a model's deterministic actions,
    in a scenario with no fading, horizon or lifetimes.

    Args:
        policy: A function from an observation to an action, as in `SchedulingEnv`. It may also be
            a model with a method `predict`, as in Stable-Baselines3, which is then asked for its
            deterministic action. To sample its actions instead, pass `model.predict`. Any `needs`
            that the policy declares carry over.
        delta_s: The most seconds that an action lasts. Use the value that you trained with.
            `None` means the scenario's own Δ, its time between decisions.

    Returns:
        A `Scheduler`.

    Example:
        >>> import netsim
        >>> from netsim.rl import as_scheduler
        >>> everyone = as_scheduler(lambda observation: observation["backlog"] > 0, delta_s=0.1)
        >>> round(netsim.simulate(netsim.load("example-1"), everyone).length_s, 4)
        0.6167
    """
    is_model = hasattr(policy, "predict") and not callable(policy)
    act = partial(policy.predict, deterministic=True) if is_model else policy

    @needs(*needs_of(policy))
    def learned(state: State) -> Any:
        action = act(observe(state))
        if type(action) is tuple and len(action) == 2 and action[1] is None:
            action = action[0]  # `predict` also returns the state of a recurrent policy
        mask = _as_mask(action, state.network.links)
        if is_model and _would_stand_still(state, mask):
            raise InputError(
                f"the model's action {brief(mask.astype(int).tolist())} serves nothing, so it "
                "would see the same and act the same for ever. Train it for longer, or give "
                "as_scheduler(model.predict) to sample its actions."
            )
        return mask

    return Scheduler(learned, FixedDelta(delta_s))


class SchedulingEnv(gymnasium.Env[Observation, Any]):
    """A Gymnasium environment for learning a scheduler, in which an episode is one run.

    It needs netsim's extra `rl`. `gymnasium.make("netsim.rl:netsim/Scheduling-v0")` takes the same
    arguments. Its unit of time is the *TDMA length*, which is how long all the bits take if one
    link sends at a time. If arrivals never end, the unit is 100 times the scenario's Δ, its time
    between decisions.

    **Observation.** It is the dict of arrays that `observe` describes. In Stable-Baselines3, a
    dict needs `MultiInputPolicy`.

    **Action.** It is a 0 or 1 for each link. The chosen links send for `delta_s`, or until one of
    them empties. With flows, a link sends the bits whose next hop it is.

    **Reward.** It is minus the time that the step took. With arrivals or a horizon it is minus the
    integral of the observed backlog over that time, since delay is what counts. Under saturated
    traffic it is the bits that the sources sent, divided by what the fastest link would send in
    one unit of time.

    **End.** An episode terminates when all bits are delivered. It is truncated at the horizon, or
    without one, 20 units of time after the last arrival. A pickled environment carries on where it
    was, by playing the episode's actions again.

    **Info.** It is empty until the last step. It then has the run's `metrics`, without the time
    spent on computing. It also has `optimum_s`, `lower_bound_s`, `drained` and `silenced_s`, as in
    a `Result`, and the `backlog_bits` that are left. If any are left, `ratio` is `None`.

    Args:
        scenario: A name or a path, which each `reset` loads with a new seed. It may also be a
            `Scenario`, which keeps its network and gets new traffic and fading. Its first episode
            then has the scenario's own seed, unless you give `reset` another.
        delta_s: The most seconds that an action lasts. `None` means the scenario's Δ.
        overrides: Values for keys of the scenario, as for `load`. They apply to a name or a path.
        oracle_time_limit_s: Seconds that `solve` may take to find the optimum for the last `info`.
            Every episode is solved anew, except that a `Scenario` without fading is solved once.
        reward: Your own function `reward(before, action, after)`, which gets the `State` before
            and after the step, and the action as a boolean array. `None` means the reward above.
        render_mode: With "rgb_array", `render()` returns a figure of the backlogs so far, as an
            array of bytes with shape (height, width, 3). With `None` it draws nothing.

    Example:
        This scenario's TDMA length is 1 s, and its optimum is 0.6 s.

        >>> from netsim.rl import SchedulingEnv
        >>> env = SchedulingEnv("example-1", delta_s=1)
        >>> observation, info = env.reset(seed=0)
        >>> for action in [1, 0, 1], [0, 1, 1]:
        ...     observation, reward, terminated, truncated, info = env.step(action)
        ...     print(round(reward, 6), terminated)
        -0.2 False
        -0.4 True
        >>> round(info["ratio"], 6)
        1.0
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str] = "paper",
        *,
        delta_s: float | None = None,
        overrides: Mapping[str, Any] | None = None,
        oracle_time_limit_s: float = ORACLE_TIME_LIMIT_S,
        reward: Reward | None = None,
        render_mode: str | None = None,
    ) -> None:
        if overrides and isinstance(scenario, Scenario):
            raise InputError("a Scenario takes no overrides. Pass them to netsim.load instead.")
        if not (reward is None or callable(reward)):
            raise InputError(f"reward is {brief(reward)}. Give a function (before, action, after).")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f'render_mode is {brief(render_mode)}. Give "rgb_array", or None.')
        self._source, self._overrides = scenario, overrides
        self._own_reward, self.render_mode = reward, render_mode
        self._is_seeded = False
        self._delta_s, self._oracle_time_limit_s = delta_s, oracle_time_limit_s
        self._solution: Solution | None = None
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
        self._play(source, [])
        self._is_over, self._paid = False, np.zeros(len(source.demand_bits))

    def _play(self, scenario: Scenario, actions: list[bytes]) -> None:
        self._actions: list[bytes] = []
        scheduler = Scheduler(
            lambda state: np.frombuffer(self._actions[-1], bool), FixedDelta(self._delta_s)
        )
        scheduler.name = "the policy"
        self.simulation = Simulation(scenario, scheduler)
        self.simulation.wait_for_first_epoch()
        for action in actions:
            self._carry_out(action)

    def _carry_out(self, action: bytes) -> bool:
        """False if the run has stalled."""
        self._actions.append(action)
        try:
            self.simulation.step()
        except StalledRun:
            return False
        return True

    def __getstate__(self) -> dict[str, Any]:
        """SimPy's processes cannot be pickled, so a copy plays the episode's actions again."""
        return vars(self) | {"simulation": self.simulation.scenario}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._play(state["simulation"], state["_actions"])

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        if options:
            warn(f"reset takes no options, so {brief(options)} has no effect.")
        if seed is None and not self._is_seeded and isinstance(self._source, Scenario):
            seed = self._source.seed
        super().reset(seed=seed)
        self._is_seeded = True
        self._start(int(self.np_random.integers(2**31)) if seed is None else seed)
        scenario = self.simulation.scenario
        if self.action_space.shape != (scenario.network.links,):
            warn(
                f"the number of links in {scenario.name} changes with the seed, so it no longer "
                "fits the environment's spaces. To keep one network, give what netsim.load returns."
            )
        return observe(self.simulation.state), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._is_over:
            raise NetsimError("this episode is over. Call reset().")
        simulation, before = self.simulation, self.simulation.state
        scenario, mask = simulation.scenario, _as_mask(action, before.network.links)
        goes_on, after = self._carry_out(mask.tobytes()), simulation.state
        limit_s = scenario.horizon_s or (
            scenario.traffic.last_arrival_s + _PATIENCE * _unit_s(scenario)
        )
        self._is_over = bool(simulation.finished or not goes_on or after.now > limit_s)
        reward = (self._own_reward or self._usual_reward)(before, mask, after)
        reward = finite_number(np.asarray(untensored(reward)).squeeze().tolist(), "the reward")
        info = self._verdict() if self._is_over else {}
        terminated = info.get("drained", False)
        return observe(after), reward, terminated, self._is_over and not terminated, info

    def _usual_reward(self, before: State, action: Bools, after: State) -> float:
        scenario = self.simulation.scenario
        unit_s = _unit_s(scenario)
        if scenario.traffic.is_saturated:
            sent_bits = float((after.arrived_by_flow - before.arrived_by_flow).sum())
            return sent_bits / float(scenario.typical_rates_bps.max()) / unit_s
        if scenario.arrivals or scenario.horizon_s:
            paid, self._paid = self._paid, bit_seconds(self.simulation)
            return -float(scenario.seconds_alone(self._paid - paid).sum()) / unit_s / unit_s
        return (before.now - after.now) / unit_s

    def _verdict(self) -> dict[str, Any]:
        result, scenario = result_so_far(self.simulation), self.simulation.scenario
        if self._solution is None or not scenario.has_the_future_of(self._solution.scenario):
            self._solution = solve(scenario, time_limit_s=self._oracle_time_limit_s)
        result = result.against(self._solution)
        best = result.reference
        if result.solution and not result.drained:  # with no ratio, it still shows how far behind
            best = result.solution.reference
        values: dict[str, Any] = metrics(result) | {
            "optimum_s": best.optimum_s,
            "lower_bound_s": best.lower_bound_s,
            "drained": result.drained,
            "backlog_bits": float(queue_table(self.simulation.state).sum()),
            "silenced_s": result.silenced_s,
        }
        return {key: value for key, value in values.items() if key != "compute_per_decision_s"}

    def render(self) -> Any:
        """The figure of the backlogs so far, as bytes with shape (height, width, 3)."""
        if self.render_mode is None:
            return None
        from netsim.present.plot.backlogs import backlog  # matplotlib is slow to import

        canvas: Any = backlog(result_so_far(self.simulation)).figure.canvas
        canvas.draw()
        return np.array(canvas.buffer_rgba())[..., :3]


gymnasium.register("netsim/Scheduling-v0", f"{__name__}:{SchedulingEnv.__name__}")
