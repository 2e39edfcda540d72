"""One run, which can be stepped, paused, inspected and resumed."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import simpy

from netsim.errors import InputError, NetsimError, located
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats, finite_number
from netsim.model.scenario import Scenario, require_scenario
from netsim.plugins.build import (
    SchedulerLike,
    build_scheduler,
    duration_rule_of,
    own_delta_s,
)
from netsim.plugins.parameters import name_of
from netsim.plugins.spec import check_runs_no_code
from netsim.search.kernels.jit import compile_timer
from netsim.sim.engine.agent import Agent
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.snapshots import statistics_so_far, trace_so_far
from netsim.sim.engine.sources import start_sources
from netsim.sim.stability import Trend, trend_of
from netsim.sim.state import State
from netsim.sim.trace.trace import Trace


class Simulation:
    """A run that you can step through, pause and inspect. Pausing does not change its result.

    Args:
        scenario: The network and its traffic.
        scheduler: A scheduler in any form that `simulate` takes. `None` means the scenario's own.
        env: A SimPy environment, to run beside your own SimPy processes. The run's times count
            from that environment's clock at this moment. With `None`, the run makes its own.

    Attributes:
        scenario: The scenario that is run.
        scheduler: The scheduler as it was built, which is an object with a method `decide`.
        state: The `State` at this instant, even in the middle of a decision.
        trace: The `Trace` of the run up to this instant.
        finished: Whether the run has reached its end.
        fraction_done: How much of the horizon has passed, or else how much of the work is done,
            from 0 to 1.
        env: The run's SimPy environment. If a process of yours is due at the instant of a
            decision, it goes first.

    Example:
        >>> import netsim
        >>> simulation = netsim.Simulation(netsim.load("example-1"), "all-at-once")
        >>> simulation.run(until_s=0.1)
        >>> simulation.state.backlog.round(6).tolist(), simulation.finished
        ([0.6, 1.6, 2.6], False)
    """

    def __init__(
        self,
        scenario: Scenario,
        scheduler: SchedulerLike | None = None,
        env: simpy.Environment | None = None,
    ) -> None:
        self.scenario = require_scenario(scenario)
        if scheduler is None:
            scheduler = scenario.scheduler
            with located("the scenario's scheduler"):
                check_runs_no_code(scheduler)
        loaded = build_scheduler(scheduler)
        self.scheduler = loaded.plugin
        decider = loaded if loaded.siblings else self.scheduler
        # With no user's process beside it, a plug-in's modules can stay in place between decisions.
        self._call: Any = loaded.call if env is None else operator.call
        self._env = simpy.Environment() if env is None else env
        self._began = self._env.now
        self._name = name_of(scheduler)
        self._spec = scheduler if isinstance(scheduler, str) else None
        self._channel = Channel(self._env, scenario)
        self._sampler = start_sources(self._channel)
        self._agent = Agent(self._channel, decider, self._name, own_delta_s(self.scheduler))
        self._agent.pause_at_epochs = self._is_shared = env is not None
        self._broken = False
        self._compiling_s = 0.0

    @property
    def env(self) -> simpy.Environment:
        self._agent.pause_at_epochs = self._is_shared = True
        return self._env

    @property
    def state(self) -> State:
        return self._agent.state()

    @property
    def trace(self) -> Trace:
        return trace_so_far(self._channel)

    @property
    def finished(self) -> bool:
        return not self._agent.process.is_alive and self._agent.process.ok

    @property
    def fraction_done(self) -> float:
        return 1.0 if self.finished else self._agent.watchdog.fraction_done

    def step(self) -> bool:
        """Carry out one decision, and pause just before the scheduler is asked for the next.

        Returns:
            `True` if the scheduler made a decision, and `False` if the run had none left.

        Example:
            >>> import netsim
            >>> simulation = netsim.Simulation(netsim.load("example-1"), "all-at-once")
            >>> while simulation.step():
            ...     print(simulation.state.backlog.round(6).tolist())
            [0.0, 1.0, 2.0]
            [0.0, 0.0, 1.0]
            [0.0, 0.0, 0.0]
        """
        agent, before = self._agent, self._agent.decisions
        self._pause_unless(lambda: agent.decisions == before)
        return agent.decisions > before

    def wait_for_first_epoch(self) -> None:
        """Run up to the first decision, which with arrivals may come after time zero."""
        self._pause_unless(lambda: not self._agent.has_reached_an_epoch)

    def _pause_unless(self, condition: Callable[[], bool]) -> None:
        self._agent.pause_at_epochs = True
        try:
            self._advance_while(condition)
        finally:
            self._agent.pause_at_epochs = self._is_shared

    def run(self, until_s: float | None = None) -> Result | None:
        """Run to the end, or pause at a given time.

        Args:
            until_s: When to pause, in seconds from the start of the run. It may fall in the
                middle of a decision. `None` means no pause.

        Returns:
            The `Result` if the run has ended, and `None` if it is paused.

        Example:
            >>> import netsim
            >>> simulation = netsim.Simulation(netsim.load("example-1"), "tdma")
            >>> simulation.run(until_s=0.25) is None
            True
            >>> simulation.run()
            <Result tdma: 1 s, 3 decisions>
        """
        if until_s is None or until_s == math.inf:
            return self.result()
        until = self._began + finite_number(until_s, "until_s")
        if until < self._env.now - 4 * math.ulp(until) and not self.finished:
            raise InputError(f"until_s is {until_s:g}, but the run is at {self.state.now:g} s.")
        # SimPy's own `until` would leave out what happens exactly then.
        self._advance_while(lambda: self._env.peek() <= until)
        if self.finished:
            return self.result()
        if self._env.now < until:
            self._env.run(until)
        return None

    def result(self) -> Result:
        """Run to the end, if that has not been reached yet.

        Returns:
            The `Result` of the whole run.

        Example:
            >>> import netsim
            >>> netsim.Simulation(netsim.load("example-1"), "tdma").result()
            <Result tdma: 1 s, 3 decisions>
        """
        self._advance_while(None)
        return self._result(is_final=True)

    def _result(self, is_final: bool) -> Result:
        channel, delta_s = self._channel, getattr(self.scheduler, "delta_s", None)
        used_delta = isinstance(delta_s, int | float) and math.isfinite(delta_s)
        return Result(
            scenario=self.scenario,
            scheduler=self._name,
            length_s=channel.clock.now,
            decisions=self._agent.decisions,
            trace=trace_so_far(channel, is_final),
            delta_s=delta_s if used_delta else None,
            compute_s=max(self._agent.compute_s - self._compiling_s, 0.0),
            queues=statistics_so_far(channel),
            drained=channel.is_drained,
            spec=self._spec,
            duration_rule=duration_rule_of(self.scheduler),
            silenced_s=channel.silenced_s,
            stability=trend.stability if (trend := trend_so_far(self)) else None,
        )

    def _advance_while(self, condition: Callable[[], bool] | None) -> None:
        agent = self._agent
        if self._broken and agent.error is None:
            raise NetsimError("this run was cut off in the middle of an event. Start a new one.")
        compiled_s = compile_timer.seconds
        try:
            if condition is None and agent.process.is_alive:
                self._call(self._env.run, agent.process)
            while condition is not None and agent.process.is_alive and condition():
                self._env.step()
        except BaseException:
            self._broken = True
            if agent.error is None:
                raise
        self._compiling_s += compile_timer.seconds - compiled_s
        if agent.error is not None:
            raise agent.error
        if not agent.process.is_alive and isinstance(agent.process.value, BaseException):
            raise agent.process.value


def result_so_far(simulation: Simulation) -> Result:
    """The run up to this epoch, as if a horizon fell here."""
    return simulation._result(is_final=False)


def trend_so_far(simulation: Simulation) -> Trend | None:
    """None unless packets keep arriving."""
    if not simulation.scenario.traffic.steady:
        return None
    samples = simulation._sampler.samples()
    return trend_of(simulation.scenario, samples) if samples else Trend("undecided", math.nan)


def bit_seconds(simulation: Simulation) -> Floats:
    """Each link's or flow's integral of backlog up to this epoch, with arrivals or a horizon."""
    return np.array([log.bit_seconds() for log in simulation._channel.ledger.logs])


def simulate(scenario: Scenario, scheduler: SchedulerLike | None = None) -> Result:
    """Run a scheduler on a scenario, until the queues are empty or the horizon is reached.

    Args:
        scenario: The network and its traffic.
        scheduler: What decides which links send. It may be a SPEC, which is text that names a
            scheduler and its parameters, such as "td-wsr-exact,delta_s=2" or "mine.py:schedule".
            It may be a function that takes a `State` and returns a `Decision`, or just the links,
            which then send until one of them empties. It may also be a class with a method
            `decide(state)`, or an instance of one. `None` means the scenario's own scheduler.

    Returns:
        A `Result`. To set it beside the optimum, call its method `against`.

    Raises:
        SchedulerError: If the scheduler raises an exception, gives an invalid decision, or stops
            making progress.

    Example:
        Three links have 1, 2 and 3 bits. One at a time they send at 6 bit/s, and so need 1 s.

        >>> import netsim
        >>> scenario = netsim.load("example-1")
        >>> netsim.simulate(scenario, "tdma")
        <Result tdma: 1 s, 3 decisions>
        >>> def two_longest(state):
        ...     return sorted(state.backlogged, key=lambda link: state.backlog[link])[-2:]
        >>> round(netsim.simulate(scenario, two_longest).length_s, 6)
        0.6
    """
    return Simulation(scenario, scheduler).result()
