"""A scheduler with memory: `netsim run paper -s examples/with_memory.py:OldestFirst,turns=300`."""

import numpy as np

import netsim


class OldestFirst:
    """Favour the links that have waited longest since they last sent."""

    def __init__(self, turns=200):
        self.turns = turns
        self.waited = None

    def decide(self, state):
        if self.waited is None:
            self.waited = np.zeros(len(state.backlog))
        self.waited += 1
        group = state.best_group(self.waited * state.backlog, "heuristic", rank=self.waited)
        self.waited[list(group)] = 0
        return netsim.Decision(group, state.scenario.tdma_length_s / self.turns)


if __name__ == "__main__":
    scenario = netsim.load("paper")
    print(netsim.simulate(scenario, OldestFirst).against(netsim.solve(scenario)))
