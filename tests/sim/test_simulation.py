import contextlib
import math
import pickle

import numpy as np
import pytest
import simpy

import netsim
from netsim import Decision, Network, Scenario, Scheduler, SchedulerError, Simulation


@pytest.fixture
def example():
    """Rates (6, 5, 4) and demands (1, 2, 3). All-at-once empties a queue at 1/4, 9/20 and 37/60."""
    return netsim.load("example-1")


def always(group, duration_s):
    class Stubborn:
        def decide(self, state):
            return Decision(group, duration_s)

    return Stubborn


def test_backlog_can_be_read_at_any_time(example):
    result = netsim.simulate(example, "all-at-once")
    expected = [[1, 2, 3], [0.6, 1.6, 2.6], [0, 0.5, 1.5], [0, 0, 0.7], [0, 0, 0]]
    assert result.trace.backlog_at([0, 0.1, 0.35, 0.5, 9]) == pytest.approx(np.array(expected))
    assert result.finish_s == pytest.approx([1 / 4, 9 / 20, 37 / 60])
    assert [interval.links for interval in result.trace] == [(0, 1, 2), (1, 2), (2,)]
    assert not result.trace.backlog_at(result.length_s).any()


def test_stepping_and_pausing_show_the_state_and_change_nothing(example):
    simulation = Simulation(example, "all-at-once")
    assert simulation.step()
    assert (simulation.state.now, simulation.state.backlog.tolist()) == (0.25, [0, 1, 2])
    assert simulation.run(until_s=0.35) is None
    assert simulation.state.now == pytest.approx(0.35)
    assert simulation.state.backlog == pytest.approx([0, 0.5, 1.5])
    assert simulation.trace.served_bits == pytest.approx([1, 1.5, 1.5])
    with pytest.raises(netsim.InputError, match=r"the run is at 0\.35"):
        simulation.run(until_s=0.1)
    assert list(simulation.run().trace) == list(netsim.simulate(example, "all-at-once").trace)
    assert not simulation.step()


def test_a_pause_includes_what_happens_exactly_then(example):
    simulation = Simulation(example, "all-at-once")
    simulation.run(until_s=0.25)
    assert simulation.state.backlogged.tolist() == [1, 2]
    assert simulation.run(until_s=100).length_s == pytest.approx(37 / 60)


def test_many_pauses_give_the_very_same_run():
    scenario = netsim.load("paper")
    simulation = Simulation(scenario)
    for time_s in np.linspace(0, 700, 57):
        simulation.run(until_s=time_s)
        backlog = simulation.state.backlog
    whole = netsim.simulate(scenario)
    assert backlog == pytest.approx(whole.trace.backlog_at(700))
    assert list(simulation.run().trace) == list(whole.trace)


@pytest.mark.parametrize("driver", ["ours", "theirs"])
def test_running_beside_a_users_processes(example, driver):
    env, seen = simpy.Environment(initial_time=100), []
    simulation = Simulation(example, "all-at-once", env=env)

    def watch():
        while True:
            seen.append(simulation.state.backlog.sum())
            yield env.timeout(0.2)

    env.process(watch())
    if driver == "theirs":
        env.run(until=105)
    assert simulation.run().length_s == pytest.approx(37 / 60)
    assert seen[:4] == pytest.approx([6, 3.6, 1.5, 0.1])


@pytest.mark.parametrize("is_given", [True, False])
def test_a_users_process_comes_before_a_decision_at_the_same_instant(example, is_given):
    env, ticks, seen = simpy.Environment() if is_given else None, [0.0], []

    def tick():
        while True:
            yield env.timeout(1 / 64)
            ticks.append(env.now)

    def decide(state):
        seen.append(ticks[-1])
        return netsim.Decision([2], 1 / 16)

    simulation = Simulation(example, decide, env=env)
    env = env or simulation.env
    env.process(tick())
    simulation.run(until_s=0.2)
    assert seen == [0, 1 / 16, 2 / 16, 3 / 16]


@pytest.mark.parametrize(
    "group", [[2, 0, 1], {0, 1, 2}, range(3), np.arange(3), np.ones(3, bool), [True] * 3]
)
def test_every_form_of_group_is_understood_and_empty_links_are_dropped(example, group):
    assert netsim.simulate(example, always(group, math.inf)).length_s == pytest.approx(37 / 60)


def test_integers_are_positions_even_after_an_equal_mask():
    state = Simulation(Scenario(Network.from_cardinality([2, 1]))).state
    assert state.rates([True, False]).tolist() == [2, 0]
    assert state.rates([1, 0]).tolist() == [1, 1]


def test_a_finite_decision_that_serves_nothing_is_idle_time(example):
    class WaitsFirst:
        def decide(self, state):
            return Decision([], 2) if state.epoch == 0 else Decision(state.backlogged, math.inf)

    assert netsim.simulate(example, WaitsFirst).length_s == pytest.approx(2 + 37 / 60)


@pytest.mark.parametrize(
    ("group", "duration_s", "message"),
    [
        (None, 1, "None is not a group"),
        (2, 1, "2 is not a group"),
        ([3], 1, "unknown link 3"),
        ([-1], 1, "unknown link -1"),
        ([1, 1], 1, "repeats a link"),
        ([0.0], 1, "holds 0.0"),
        ([[0]], 1, r"holds \[0\]"),
        ([True], 1, "mask"),
        ([0], math.nan, "duration is nan"),
        ([0], 0, "duration is 0"),
        ([0], -1.0, "duration is -1"),
        ([0], None, "duration is None"),
        ([], math.inf, "can never end, because it is empty"),
        ([0], math.inf, "no member has bits"),
        pytest.param([], 1.0, "served nothing", marks=pytest.mark.slow),
        pytest.param([0], 1e-300, "served nothing", marks=pytest.mark.slow),
        pytest.param([0, 1, 2], 1e-13, "at this pace", marks=pytest.mark.slow),
    ],
)
def test_a_bad_decision_stops_the_run(example, group, duration_s, message):
    with pytest.raises(SchedulerError, match=f"scheduler Stubborn at t = .*{message}"):
        netsim.simulate(example, always(group, duration_s))


def test_a_plugins_exception_comes_with_the_time_and_the_trace(example):
    def fails_late(state):
        if state.epoch:
            raise UnicodeDecodeError("utf-8", b"", 0, 1, "SimPy cannot rebuild this one")
        return state.backlogged

    with pytest.raises(SchedulerError) as caught:
        netsim.simulate(example, fails_late)
    assert isinstance(caught.value.__cause__, UnicodeDecodeError)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.scheduler, error.time_s, len(error.trace)) == ("fails_late", 0.25, 1)


def test_the_limit_on_decisions(example):
    scenario = Scenario(example.network, example.demand_bits, max_decisions=3)
    assert netsim.simulate(scenario, "all-at-once").decisions == 3
    with pytest.raises(SchedulerError, match="limit of 3 decisions"):
        netsim.simulate(scenario, always([0, 1, 2], 0.1))


def test_a_plugin_cannot_spoil_the_accounts_and_may_keep_states(example):
    kept = []

    def vandal(state):
        kept.append(state)
        arrays = state.backlog, state.demand, state.backlogged, state.network.rates_bps
        for array in (*arrays, state.rates([2])):
            with contextlib.suppress(ValueError):
                array.setflags(write=True)
                array[:] = 0
        for name in ("backlog", "now", "network"):
            with pytest.raises(AttributeError):
                setattr(state, name, None)
        return state.backlogged

    assert netsim.simulate(example, vandal).length_s == pytest.approx(37 / 60)
    assert [state.backlog.sum() for state in kept] == pytest.approx([6, 3, 1])


@pytest.mark.parametrize("weights", [[1, 2], [1, -1, 1], [1, math.nan, 1], "heavy"])
def test_bad_weights_never_reach_a_kernel(example, weights):
    with pytest.raises(SchedulerError, match="weight"):
        netsim.simulate(example, lambda state: state.best_group(weights))


def test_the_plugins_of_the_interface(example):
    def longest_queue(state):
        return [state.backlog.argmax()]

    def half_the_time(state, group):
        assert type(group) is tuple
        return 0.5 * state.time_to_empty(group) + 0.01

    result = netsim.simulate(example, Scheduler(groups=longest_queue, duration=half_the_time))
    assert result.length_s == pytest.approx(1)
    assert result.trace[0].duration_s == pytest.approx(0.26)


def test_under_verify_the_others_carry_on(example):
    replay = netsim.verify(example, [([0, 1, 2], 0.35), ([], 1)])
    assert replay.left_bits == pytest.approx([0, 0.5, 1.5])
    assert (replay.passed, replay.length_s) == (False, pytest.approx(1.35))
    assert netsim.verify(example, [([0, 1, 2], 5)]).passed


def test_a_large_group_drains_as_plain_sums_say():
    network = netsim.Network.random(200, seed=1, max_length_m=35)
    scenario = netsim.Scenario(network, np.random.default_rng(1).uniform(100, 1500, 200))
    backlog, finish_s, now_s = scenario.demand_bits.copy(), np.zeros(200), 0.0
    while len(busy := np.flatnonzero(finish_s == 0)):
        rates = network.rates(busy)
        times_s = backlog[busy] / rates[busy]
        backlog -= rates * times_s.min()
        finish_s[busy[times_s.argmin()]] = now_s = now_s + times_s.min()
    result = netsim.simulate(scenario, "all-at-once")
    assert result.finish_s == pytest.approx(finish_s, rel=1e-12)
    assert netsim.verify(scenario, result.trace.schedule).passed
