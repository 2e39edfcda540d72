"""Tabu search for good groups. It proves nothing."""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.curves import highest_load, rate_at, rates_at_most
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.lanes import WIDTH, if_at_most, load, store
from netsim.search.kernels.machine import next_random, shuffle
from netsim.search.sinr.kernels.problem import Problem

# The rows of the scratch matrix. SIGN is 1 where a flip would add the link, and -1 for members.
_LOAD, _SIGN, _FLIPPED = 0, 1, 2
_WALK = 16
_SHORTEST_TABU, _TABU_SPREAD = 2, 7


@helper
def _settle(problem: Problem, rows: Floats, members: Ints) -> int:
    """List the members, and evict those that get nothing. Returns how many are left."""
    count = len(problem.links)
    while True:
        size = 0
        for place in range(count):
            members[size] = place
            size += rows[_SIGN, place] < 0
        for block in range(0, count, WIDTH):
            loads = load(problem.noise, 0, block)
            for index in range(size):
                loads = loads + load(problem.coupling, members[index], block)
            store(rows, _LOAD, block, loads)
            store(rows, _FLIPPED, block, rates_at_most(problem.curve, loads))
        starved = False
        for index in range(size):
            if rows[_FLIPPED, members[index]] == 0:
                rows[_SIGN, members[index]] = 1.0
                starved = True
        if not starved:
            return size


@helper
def _value_flips(problem: Problem, rows: Floats, members: Ints, size: int) -> float:
    """Turn the rates that `_settle` left into the value after each flip. Returns today's value."""
    value = charged = 0.0
    for index in range(size):
        value += problem.weight[0, members[index]] * rows[_FLIPPED, members[index]]
        charged += problem.charge[0, members[index]]
    highest = highest_load(problem.curve)
    for block in range(0, len(problem.links), WIDTH):
        sign, own = load(rows, _SIGN, block), load(problem.noise, 0, block)
        values, bearable = 0.0 * sign, highest - own
        for index in range(size):
            member = members[index]
            loads = rows[_LOAD, member] + sign * load(problem.coupling_on, member, block)
            noise, coupling = problem.noise[0, member], load(problem.coupling, member, block)
            rates = rates_at_most(problem.curve, if_at_most(loads, noise, noise, loads))
            rates = if_at_most(coupling, bearable, rates, 0.0)
            earned = problem.weight[0, member] * rates - problem.charge[0, member]
            values = values + if_at_most(rates, 0.0, 0.0, earned)
            own = own + if_at_most(rates, 0.0, 0.0, coupling)
        own = rates_at_most(problem.curve, own)
        values = values + sign * (
            load(problem.weight, 0, block) * own - load(problem.charge, 0, block)
        )
        store(rows, _FLIPPED, block, if_at_most(own, 0.0, -np.inf, values))
    return value - charged


@helper
def _kick(problem: Problem, rows: Floats, start: Bools, keep_start: bool, newcomer: int) -> None:
    """Go back to the start, or to nothing, and force one link in past any that would starve it."""
    for place in range(len(problem.links)):
        loads = problem.noise[0, newcomer] + problem.coupling[place, newcomer]
        stays = keep_start and start[problem.links[place]] and rate_at(problem.curve, loads) > 0
        rows[_SIGN, place] = -1.0 if stays or place == newcomer else 1.0


@kernel
def tabu_sinr(problem: Problem, starts: Bools, moves: int, seed: int) -> Bools:
    """From each start, flip the best link that was not flipped lately; keep the best group seen.

    Good groups are far apart, so many short walks find more than one long one.
    """
    count = len(problem.links)
    found = np.zeros(starts.shape, np.bool_)
    rows = np.ones((3, problem.noise.shape[1]))
    members = np.empty(count + 1, np.int64)
    tabu_until = np.zeros(count, np.int64)
    for row in range(len(starts) if count else 0):
        for place in range(count):
            rows[_SIGN, place] = -1.0 if starts[row, problem.links[place]] else 1.0
            tabu_until[place] = 0
        best = 0.0
        for move in range(moves):
            if move > 0 and move % _WALK == 0:
                seed = next_random(seed)
                _kick(problem, rows, starts[row], move % (4 * _WALK) != 0, seed % count)
                tabu_until[seed % count] = move + _WALK * 3 // 4
            size = _settle(problem, rows, members)
            if _value_flips(problem, rows, members, size) > best:
                value = 0.0
                for member in members[:size]:
                    value += problem.weight[0, member] * rate_at(problem.curve, rows[_LOAD, member])
                    value -= problem.charge[0, member]
                if value > best:
                    best = value
                    for place in range(count):
                        found[row, problem.links[place]] = rows[_SIGN, place] < 0
            chosen, chosen_value = -1, -np.inf
            for place in range(count):
                flipped = rows[_FLIPPED, place]
                if flipped > chosen_value and (tabu_until[place] <= move or flipped > best * 1.001):
                    chosen, chosen_value = place, flipped
            if chosen >= 0:
                rows[_SIGN, chosen] = -rows[_SIGN, chosen]
                for member in members[: size if rows[_SIGN, chosen] < 0 else 0]:
                    theirs = rows[_LOAD, member] + problem.coupling[chosen, member]
                    ours = problem.noise[0, chosen] + problem.coupling[member, chosen]
                    if max(theirs, ours) > highest_load(problem.curve):
                        seed = next_random(seed)
                        rows[_SIGN, member] = 1.0
                        tabu_until[member] = move + _SHORTEST_TABU + seed % _TABU_SPREAD
                seed = next_random(seed)
                tabu_until[chosen] = move + _SHORTEST_TABU + seed % _TABU_SPREAD
    return found


@kernel
def fill_sinr(coupling: Floats, curve: Floats, groups: Bools, spare: Ints, seed: int) -> None:
    """Add to each group the `spare` links that get a rate and slow no member down."""
    members = np.empty(len(coupling) + 1, np.int64)
    loads = np.empty(len(coupling))
    for row in range(len(groups)):
        size = 0
        for link in range(len(coupling)):
            members[size] = link
            size += groups[row, link]
        for member in members[:size]:
            loads[member] = 0.0
            for sender in members[:size]:
                loads[member] += coupling[sender, member]
        shuffle(spare, seed + row)
        for link in spare:
            loads[link] = coupling[link, link]
            fits = True
            for member in members[:size]:
                loads[link] += coupling[member, link]
                slowed = rate_at(curve, loads[member] + coupling[link, member])
                if slowed < rate_at(curve, loads[member]):
                    fits = False
                    break
            if fits and rate_at(curve, loads[link]) > 0:
                for member in members[:size]:
                    loads[member] += coupling[link, member]
                groups[row, link] = True
                members[size] = link
                size += 1
