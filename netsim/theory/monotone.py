"""Are a user's rates monotone?"""

from contextlib import suppress

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.network.network import Network, require_network
from netsim.search.budget import Budget, OutOfTime
from netsim.search.choose import is_compiled, searcher_for
from netsim.theory.verdict import Verdict


def is_monotone(network: Network, time_limit_s: float = ORACLE_TIME_LIMIT_S) -> Verdict:
    """Test whether rates are monotone: no link may get faster when another joins its group.

    The paper below assumes this, and the built-in rate models always meet it. A function of your
    own is tried on every group of a network with up to 16 links, and on a sample of the groups of
    a larger one. Once a counterexample is found, `solve` gives that network no bound that would
    rest on monotone rates.

    Args:
        network: The network, such as `scenario.network`.
        time_limit_s: Seconds after which the question is left undecided.

    Returns:
        A `Verdict`, whose `reason` gives any counterexample. If a sample shows none, the question
        is undecided.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        >>> import netsim
        >>> def faster_together(group):
        ...     return [len(group)] * len(group)
        >>> network = netsim.Network.from_function(faster_together, links=2)
        >>> netsim.theory.is_monotone(network).holds
        False
    """
    require_network(network)
    if is_compiled(network):
        return Verdict(True, "the built-in rate models always are.")
    searcher, complete = searcher_for(network), False
    with suppress(OutOfTime):
        complete = searcher.look_for_counterexample(Budget(time_limit_s))
    if searcher.counterexample:
        return Verdict(False, f"{searcher.counterexample}.")
    if complete:
        return Verdict(True, "every group was tried.")
    return Verdict(None, "a sample of groups showed no fault, and there are too many to try all.")
