"""A group generator: `netsim run paper -s examples/group_generator.py:slowest_first`."""

import netsim


def slowest_first(state):
    """Weigh each link by how long it would still need alone."""
    alone = state.network.rates_alone
    seconds_left = state.backlog / alone.clip(min=1e-300)
    return state.best_group(seconds_left / alone.clip(min=1e-300))


if __name__ == "__main__":
    scenario = netsim.load("paper")
    print(netsim.simulate(scenario, slowest_first).against(netsim.solve(scenario)))
