from dataclasses import replace

import pytest

import netsim
from netsim.experiments.study import job


@pytest.fixture
def oracle_calls(monkeypatch):
    calls = []
    monkeypatch.setattr(job, "solve", lambda s, **more: calls.append(s) or netsim.solve(s, **more))
    return calls


@pytest.fixture
def hard_networks(monkeypatch):
    """From 5 links up, the oracle leaves odd seeds with a bound of 80% of the optimum."""

    def solve(scenario, **more):
        solution = netsim.solve(scenario, **more)
        if scenario.network.links < 5 or scenario.seed % 2 == 0:
            return solution
        return replace(solution, status="time_limit", lower_bound_s=0.8 * solution.length_s)

    monkeypatch.setattr(job, "solve", solve)
