"""The doll search on a mesh, where it chooses senders and leaves their receivers open.

A sender interferes alike whichever neighbour it sends to. So given the set of senders, each simply
takes its most valuable link, and the search need not try every combination of receivers.

That value is an upper bound, since two senders may take one receiver. A set whose bound is above
the floor therefore gets a small search of its own, for links that do not conflict.
"""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.curves import rate_at, rates_at_most
from netsim.search.kernels.jit import helper
from netsim.search.kernels.lanes import WIDTH, if_at_most, load, store
from netsim.search.kernels.pool import FLOOR, GroupPool, gather
from netsim.search.sinr.kernels.problem import Stack, arrange

_ALIKE = 1 + 1e-13


class SenderProblem(NamedTuple):
    """A `Problem` whose places are senders. Each has the *options* `starts[k] : starts[k + 1]`."""

    links: Ints  # the sender at each place
    coupling: Floats  # [place, option]: zero on its own options
    coupling_on: Floats  # its transpose
    noise: Floats  # by option, as are the weight and the charge
    weight: Floats
    charge: Floats
    curve: Floats
    starts: Ints
    option_links: Ints
    conflicts: Bools  # between options


def interferes_alike(coupling: Floats, senders: Ints) -> bool:
    """Do all links of a sender put the same load on each link that they can send beside?"""
    for sender in np.flatnonzero(np.bincount(senders) > 1):
        loads = coupling[senders == sender][:, senders != sender]
        if (np.where(loads < np.inf, loads, 0) > loads.min(axis=0) * _ALIKE).any():
            return False
    return True


def arrange_by_sender(
    coupling: Floats, curve: Floats, links: Ints, weights: Floats, charges: Floats, senders: Ints
) -> SenderProblem:
    """Senders come in the order of their first `links`, whose weights must all be positive."""
    _, firsts, which = np.unique(senders[links], return_index=True, return_inverse=True)
    links = links[np.argsort(firsts[which], kind="stable")]
    options, count = arrange(coupling, curve, links, weights, charges), len(firsts)
    starts = np.flatnonzero(np.diff(senders[links], prepend=-1, append=-1))
    by_place = np.minimum.reduceat(options.coupling, starts[:-1])
    by_place[np.repeat(np.arange(count), np.diff(starts)), np.arange(len(links))] = 0
    by_option = np.zeros((len(links), -(-count // WIDTH) * WIDTH))
    by_option[:, :count] = by_place.T[: len(links)]
    shared = options.noise, options.weight, options.charge, curve, starts, links
    places = senders[links[starts[:-1]]]
    return SenderProblem(places, by_place, by_option, *shared, np.isinf(options.coupling))


def expand(problem: SenderProblem, stack: Stack, depth: int) -> None:
    path, loads, starts = stack.path, stack.loads, problem.starts
    count, newest = len(problem.links), path[depth - 1]
    # For now, the row of gains holds what each option is worth.
    for block in range(starts[path[0]] & -WIDTH, starts[count], WIDTH):
        own = load(loads, depth - 1, block) + load(problem.coupling, newest, block)
        store(loads, depth, block, own)
        worth = load(problem.weight, 0, block) * rates_at_most(problem.curve, own)
        store(stack.gains, depth, block, worth - load(problem.charge, 0, block))
    for block in range((newest + 1) & -WIDTH, count, WIDTH):
        values = nothing = 0.0 * load(problem.weight, 0, 0)
        for index in range(depth):
            best = nothing
            for option in range(starts[path[index]], starts[path[index] + 1]):
                if stack.gains[depth, option] > 0:
                    own = loads[depth, option] + load(problem.coupling_on, option, block)
                    worth = problem.weight[0, option] * rates_at_most(problem.curve, own)
                    worth = worth - problem.charge[0, option]
                    best = if_at_most(worth, best, best, worth)
            values = if_at_most(best, 0.0, -np.inf, values + best)
        store(stack.values, depth, block, values)
    for place in range(newest + 1, count):
        gain = 0.0
        for option in range(starts[place], starts[place + 1]):
            gain = max(gain, stack.gains[depth, option])
        stack.gains[depth, place] = gain if stack.values[depth, place] > 0 else 0.0
        stack.values[depth, place] += gain


@helper
def _worth(problem: SenderProblem, loads: Floats, newest: int, option: int) -> float:
    own = loads[option] + problem.coupling[newest, option]
    return problem.weight[0, option] * rate_at(problem.curve, own) - problem.charge[0, option]


@helper
def _best_worth(problem: SenderProblem, loads: Floats, newest: int, place: int) -> float:
    best = 0.0
    for option in range(problem.starts[place], problem.starts[place + 1]):
        best = max(best, _worth(problem, loads, newest, option))
    return best


def value_with(problem: SenderProblem, path: Ints, size: int, loads: Floats, place: int) -> float:
    value = _best_worth(problem, loads, place, place)
    for index in range(size):
        value += _best_worth(problem, loads, place, path[index])
    return value


def keep(problem: SenderProblem, stack: Stack, size: int, value: float, pool: GroupPool) -> None:
    """Gather the best links for the senders on the path, if they are above the floor."""
    path, loads, newest = stack.path, stack.loads[size - 1], stack.path[size - 1]
    starts, best_value, picks, best = (
        problem.starts,
        pool.tally[FLOOR],
        stack.picks[0],
        stack.picks[1],
    )
    bounds = stack.bounds  # with the picks so far, and the others' best options
    depth, bounds[0], picks[0] = 0, value, starts[path[0]] - 1
    while depth >= 0:
        picks[depth] += 1
        option, place = picks[depth], path[depth]
        if option == starts[place + 1]:
            depth -= 1
            continue
        worth = _worth(problem, loads, newest, option)
        bounds[depth + 1] = bounds[depth] + (worth - _best_worth(problem, loads, newest, place))
        is_open = worth > 0 and bounds[depth + 1] > best_value
        for index in range(depth):
            is_open &= not problem.conflicts[picks[index], option]
        if is_open and depth + 1 == size:
            best_value = bounds[size]
            for index in range(size):
                best[index] = picks[index]
        elif is_open:
            depth += 1
            picks[depth] = starts[path[depth]] - 1
    if best_value > pool.tally[FLOOR]:
        gather(pool, problem.option_links, best, size, best_value)
