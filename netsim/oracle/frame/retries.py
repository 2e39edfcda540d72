"""How many cells a packet needs on each hop, to arrive with a given chance."""

import math
from collections.abc import Sequence

from netsim.errors import InputError
from netsim.limits import MAX_TRIES
from netsim.model.arrays import finite_number
from netsim.model.network.network import Network

_ROUNDING = 1e-14  # two tries at 0.9 reach 0.99


def checked_reliability(reliability: float) -> float:
    if not 0 < finite_number(reliability, "the reliability") <= 1:
        raise InputError(
            f"the reliability is {reliability:g}. Give a chance above 0 and up to 1, such as 0.99."
        )
    return float(reliability)


def chance_of(delivery: Sequence[float], tries: Sequence[int]) -> float:
    """That one of its tries gets through on every hop."""
    return math.prod(map(_on_one_hop, delivery, tries))


def _on_one_hop(delivery: float, tries: int) -> float:
    return -math.expm1(tries * math.log1p(-delivery)) if delivery < 1 else 1.0


def fewest_tries(network: Network, links: Sequence[int], reliability: float) -> tuple[int, ...]:
    """Each further try goes where it raises the chance most, which gives the fewest in all."""
    delivery = [network.delivery.item(link) for link in links]
    tries = [_alone(network, link, reliability) for link in links]

    def gain(hop: int) -> float:
        return _on_one_hop(delivery[hop], tries[hop] + 1) / _on_one_hop(delivery[hop], tries[hop])

    while chance_of(delivery, tries) < reliability - _ROUNDING:
        tries[max(range(len(links)), key=gain)] += 1
    return tuple(tries)


def _alone(network: Network, link: int, reliability: float) -> int:
    """No more tries than it would need if no other hop lost anything."""
    if (delivery := network.delivery.item(link)) == 1:
        return 1
    start = f"link {network.names[link]} has a delivery of {delivery:.3g}"
    if reliability == 1:
        raise InputError(
            f"{start}, so no number of cells gives a reliability of 1. Ask for less, such as 0.999."
        )
    tries = math.log1p(-reliability) / math.log1p(-delivery)
    if tries > MAX_TRIES:
        raise InputError(
            f"{start}, so a packet needs {tries:.2g} cells on it, past the limit of {MAX_TRIES:,}. "
            "Lower the reliability, or do without that link."
        )
    return max(math.floor(tries), 1)
