"""Are a user's rates monotone?"""

from contextlib import suppress

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.network import Network
from netsim.search.blackbox import BlackBoxSearcher
from netsim.search.budget import Budget, OutOfTime
from netsim.search.choose import pricer_for
from netsim.search.modes import ModeSearcher
from netsim.theory.verdict import Verdict


def is_monotone(network: Network, time_limit_s: float = ORACLE_TIME_LIMIT_S) -> Verdict:
    """Does no member ever get faster as its group grows?

    Your own function is tried on every group up to 16 links, and on a sample beyond. The oracle
    remembers a counterexample, and then gives no bound that would rest on monotone rates.
    """
    searcher: object = pricer_for(network)
    if isinstance(searcher, ModeSearcher):
        searcher = searcher.inner
    if not isinstance(searcher, BlackBoxSearcher):
        return Verdict(True, "the built-in rate models always are.")
    complete = False
    with suppress(OutOfTime):
        complete = searcher.look_for_counterexample(Budget(time_limit_s))
    if searcher.counterexample:
        return Verdict(False, f"{searcher.counterexample}.")
    if complete:
        return Verdict(True, "every group was tried.")
    return Verdict(None, "a sample of groups showed no fault, and there are too many to try all.")
