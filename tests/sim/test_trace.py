"""A trace answers only what it knows."""

import pytest

import netsim
from netsim import InputError, Network, Scenario

PAIR = Network.from_cardinality([6, 4])


def test_with_no_intervals_only_the_starting_backlog_is_known():
    scenario = Scenario(PAIR, [12, 24], trace=False)
    trace = netsim.simulate(scenario, "tdma").trace
    assert trace.backlog_at(0).tolist() == [12, 24]
    with pytest.raises(InputError, match="holds no intervals"):
        trace.backlog_at([0, 0.5])


@pytest.mark.parametrize("is_stored", [False, True])
def test_with_no_intervals_nothing_reads_as_zero(is_stored):
    packets = netsim.PacketTrace([1], [0], [6])
    result = netsim.simulate(Scenario(PAIR, [12, 24], arrivals=packets, trace=False), "tdma")
    result = netsim.load_result(netsim.save(result, "run")) if is_stored else result
    assert result.served_bits == pytest.approx([18, 24])
    assert result.queues.airtime_s == pytest.approx([3, 4])
    trace = result.trace
    assert (trace.served_bits.tolist(), trace.airtime_s.tolist()) == ([18, 24], [3, 4])
    assert trace.group_changes == 1
    for name in ("end_s", "schedule"):
        with pytest.raises(InputError, match=r"simulation\.trace = true"):
            getattr(trace, name)
    for method, *arguments in [
        *((x, 0) for x in (trace.activity, trace.sent_by, trace.breakpoints)),
        *((trace.to_pandas, what) for what in ("backlog", "schedule", "packets")),
    ]:
        with pytest.raises(InputError, match=r"simulation\.trace = true"):
            method(*arguments)


def test_a_run_that_has_not_begun_still_has_its_starting_backlog():
    simulation = netsim.Simulation(Scenario(PAIR, [12, 24]), "tdma")
    assert simulation.trace.backlog_at(1).tolist() == [12, 24]


def test_a_run_with_no_bits_has_no_backlog_at_any_time():
    assert netsim.simulate(Scenario(PAIR, 0), "tdma").trace.backlog_at(5).tolist() == [0, 0]


@pytest.mark.parametrize("method", ["activity", "sent_by", "breakpoints"])
@pytest.mark.parametrize("flows", [None, [netsim.Flow("a", "b")]])
@pytest.mark.parametrize("link", ["a->b", 2, -1])
def test_a_link_is_asked_for_by_its_position(method, flows, link):
    scenario = Scenario(Network.from_topology([("a", "b")]), flows=flows)
    trace = netsim.simulate(scenario, "tdma").trace
    with pytest.raises(InputError, match="position, from 0 to 1"):
        getattr(trace, method)(link)
