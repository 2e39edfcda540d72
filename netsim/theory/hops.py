"""The conditions are about links with fixed demands. Flows are turned into those."""

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import refuse_unmodelled
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve


def single_hops(scenario: Scenario, solution: Solution | None = None) -> Scenario:
    """The fluid problem. With flows, each link has the bits that the oracle's routes put on it."""
    refuse_unmodelled(require_scenario(scenario), "the theory")
    fluid = scenario.fluid
    bits = fluid.link_demand_bits
    if fluid.routes and fluid.routes.is_free.any():
        bits = (solution or solve(fluid, time_limit_s=ORACLE_TIME_LIMIT_S)).carried_bits
    return Scenario(
        fluid.network, bits, seed=fluid.seed, name=fluid.name, collisions=scenario.collisions
    )
