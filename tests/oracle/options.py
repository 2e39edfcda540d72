"""The oracle with other options, so that a small network takes the path of a large one."""

from netsim.oracle.effort import Effort, SolverOptions
from netsim.oracle.solve import shortest_schedule


def effort_with(time_limit_s=None, gap=0.0, progress=None, **options):
    return Effort(time_limit_s, gap, progress, SolverOptions(**options))


def solve_with(scenario, **options):
    return shortest_schedule(scenario, effort_with(**options))
