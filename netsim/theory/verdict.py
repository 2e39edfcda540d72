"""What the conditions share: an answer that may be "undecided", and links with fixed demands."""

from dataclasses import dataclass

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.groups import Group
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import refuse_unmodelled
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve

# The conditions compare sums of rates with a constant. Within this fraction they are equal.
EQUAL = 1e-9


@dataclass(frozen=True)
class Verdict:
    """The answer to a question of `netsim.theory`: yes, no or undecided, with the reason.

    You can use it as the condition of an `if`. An undecided verdict then raises `ValueError`, so
    that it cannot be mistaken for a no.

    Attributes:
        holds: `True` or `False`, or `None` if the question is undecided.
        reason: Why, in words. It gives links by their names.
        group: The positions of the links that the reason speaks of, or `None`.

    Example:
        >>> import netsim
        >>> verdict = netsim.theory.tdma_is_optimal(netsim.load("example-1"))
        >>> verdict.holds, bool(verdict), verdict.group
        (False, False, (0, 1, 2))
    """

    holds: bool | None
    reason: str
    group: Group | None = None

    def __bool__(self) -> bool:
        if self.holds is None:
            raise ValueError(f"it is undecided: {self.reason}")
        return self.holds

    def __str__(self) -> str:
        word = "undecided" if self.holds is None else "yes" if self.holds else "no"
        return f"{word}: {self.reason}"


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
