import shutil
from dataclasses import replace

import pytest

import netsim
from netsim.experiments.study import job
from netsim.oracle.solve import shortest_schedule


@pytest.fixture(scope="session")
def _finished_folders():
    return {}


@pytest.fixture
def finished(_finished_folders, tmp_path_factory):
    """Gives a copy in `out` of a study's folder. The study is run once for all tests."""

    def copy_of(keys):
        if repr(keys) not in _finished_folders:
            folder = tmp_path_factory.mktemp("study")
            _finished_folders[repr(keys)] = netsim.study(keys, out=folder).folder
        shutil.copytree(_finished_folders[repr(keys)], "out")
        return netsim.load_result("out")

    return copy_of


@pytest.fixture
def oracle_calls(monkeypatch):
    """The time limit of each."""
    limits_s = []

    def solve(scenario, effort):
        limits_s.append(effort.limit_s)
        return shortest_schedule(scenario, effort)

    monkeypatch.setattr(job, "shortest_schedule", solve)
    return limits_s


@pytest.fixture
def hard_networks(monkeypatch):
    """From 5 links up, the oracle leaves odd seeds with a bound of 80% of the optimum."""

    def solve(scenario, effort):
        solution = shortest_schedule(scenario, effort)
        if scenario.network.links < 5 or scenario.seed % 2 == 0:
            return solution
        return replace(solution, status="time_limit", lower_bound_s=0.8 * solution.length_s)

    monkeypatch.setattr(job, "shortest_schedule", solve)
