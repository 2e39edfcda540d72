"""What the members of a group are to send, where several draw on one queue."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from netsim.model.arrays import Ints

Portions = list[list[Any]]  # of one link: each [flow, bits], in the order of sending


def share_out(
    claims: Mapping[int, Portions],
    senders: Ints,
    held_bits: Callable[[int, int], float],
    rates_bps: Sequence[float],
) -> None:
    """Cut the portions of these links, in place, to the `held_bits(node, flow)` at their senders.

    A node's radios share a queue in proportion to their rates, so that they end at about one time.
    """
    by_queue = defaultdict(list)
    for link, portions in claims.items():
        for portion in portions:
            by_queue[senders.item(link), portion[0]].append((rates_bps[link] or 1e-300, portion))
    for queue, sharing in by_queue.items():
        left_bits = held_bits(*queue)
        sharing.sort(key=lambda claim: claim[1][1] / claim[0])  # modest claims are met in full
        for place, (rate, portion) in enumerate(sharing):
            share = rate / sum([other for other, _ in sharing[place:]])
            portion[1] = min(portion[1], left_bits * share)
            left_bits -= portion[1]
