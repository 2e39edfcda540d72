import pytest

import netsim

PLUGIN = """
import netsim

def first(state):
    return state.backlogged[:1]

def brief(state, group):
    return 0.1

def timed(state):
    return netsim.Decision(first(state), 0.1)
"""
RULES = {
    "mine.py:first": "tf",
    "mine.py:first + td": "td",
    "mine.py:first + mine.py:brief": "mine.py:brief",
    "mine.py:timed": "own",
    "flashlinq": "td",
    "tf-sr-exact": "tf",
}


@pytest.fixture(autouse=True)
def files(write):
    write("mine.py", PLUGIN)


@pytest.mark.parametrize(("spec", "rule"), RULES.items())
def test_a_run_knows_its_rule_and_its_folder_keeps_it(spec, rule):
    scenario = netsim.load("paper", overrides={"network.links": 3, "traffic.demand_bits": 5})
    netsim.save(netsim.simulate(scenario, spec), "out")
    assert netsim.load_result("out").duration_rule == rule


@pytest.mark.parametrize("command", ["compare", "compare --seeds 2", "study"])
@pytest.mark.parametrize(("other", "differ"), [("flashlinq,delta_s=200", True), ("tdma", False)])
def test_rules_that_differ_are_pointed_out(command, other, differ, cli, write):
    write("net.toml", '[network]\nkind = "random"\nlinks = 2')
    source = write("s.toml", 'scenario = "net.toml"') if command == "study" else "net.toml"
    printed = cli(*command.split(), source, "-s", "tf-sr-exact", "-s", other).stdout
    assert "Duration rule" in printed
    assert ("The duration rules differ (t" in printed) == differ
