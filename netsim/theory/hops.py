"""The conditions are about links with fixed demands. Flows are turned into those."""

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import refuse_unmodelled
from netsim.oracle.length.solution import Solution
from netsim.oracle.solve import solve


def single_hops(scenario: Scenario, solution: Solution | None = None) -> Scenario:
    """With flows, each link has the bits that the oracle's routes put on it."""
    refuse_unmodelled(require_scenario(scenario), "the theory")
    if not scenario.routes:
        return scenario
    bits = scenario.link_demand_bits
    if scenario.routes.is_free.any():
        bits = (solution or solve(scenario, time_limit_s=ORACLE_TIME_LIMIT_S)).carried_bits
    return Scenario(
        scenario.network,
        bits,
        seed=scenario.seed,
        name=scenario.name,
        collisions=scenario.collisions,
    )
