"""A duration rule: `--groups wsr-exact --duration examples/duration_rule.py:halves`."""

import netsim


def halves(state, group):
    """Go half way to the next empty queue and then think again."""
    return max(state.time_to_empty(group) / 2, state.scenario.tdma_length_s / 500)


if __name__ == "__main__":
    scenario = netsim.load("paper")
    scheduler = netsim.Scheduler(groups="wsr-exact", duration=halves)
    print(netsim.simulate(scenario, scheduler).against(netsim.solve(scenario)))
