"""A newcomer hands a function the wrong one of netsim's objects, and is told what it wants."""

import pytest

import netsim

SCENARIO = netsim.load("example-1")


@pytest.fixture(scope="module")
def objects():
    return {
        "name": "example-1",
        "Scenario": SCENARIO,
        "Network": SCENARIO.network,
        "Solution": netsim.solve(SCENARIO),
        "Result": netsim.simulate(SCENARIO, "tdma"),
        "Comparison": netsim.compare(SCENARIO, ["tdma"]),
    }


CALLS = {
    "Scenario": (netsim.Scenario, "Network"),
    "shadowed": (lambda x: netsim.shadowed(x, 3), "Network"),
    "read_schedule": (lambda x: netsim.read_schedule("schedule.csv", x), "Network"),
    "is_monotone": (netsim.theory.is_monotone, "Network"),
    "group_is_ruled_out": (lambda x: netsim.theory.group_is_ruled_out(x, [0, 1]), "Network"),
    "bottlenecks": (netsim.theory.bottlenecks, "Solution"),
    "against": (lambda x: netsim.simulate(SCENARIO, "tdma").against(x), "Solution"),
    "metrics": (netsim.metrics, "Result"),
    "waste": (netsim.waste, "Result"),
    "average": (lambda x: netsim.average([x]), "Comparison"),
    "plot.backlog": (netsim.plot.backlog, "Result"),
    "plot.backlog_multiples": (netsim.plot.backlog_multiples, "Result"),
    "plot.waste": (netsim.plot.waste, "Result"),
    "plot.animation": (lambda x: netsim.plot.animation(x, "run.gif"), "Result"),
    "plot.ratios": (netsim.plot.ratios, "Comparison"),
    "plot.capacity": (netsim.plot.capacity, "Capacity"),
    "least_delay": (netsim.least_delay, "Scenario"),
    "capacity": (netsim.capacity, "Scenario"),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_error_names_what_is_wanted(name, objects):
    call, wanted = CALLS[name]
    for kind, value in objects.items():
        if kind != wanted and (name, kind) != ("read_schedule", "Scenario"):  # it takes either
            with pytest.raises(netsim.InputError, match=f"is not a {wanted}"):
                call(value)


@pytest.mark.parametrize("name", ["delays", "routes", "gantt", "network"])
def test_a_figure_needs_a_result(name):
    with pytest.raises(netsim.InputError, match="is not a result"):
        getattr(netsim.plot, name)(SCENARIO.network)


def test_one_object_in_place_of_a_sequence(objects):
    with pytest.raises(netsim.InputError, match=r"solution\.schedule"):
        netsim.verify(SCENARIO, objects["Solution"])
    with pytest.raises(netsim.InputError, match="for each seed"):
        netsim.average(objects["Comparison"])
