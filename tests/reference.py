"""Slow, plain versions of the mathematics, which share no code with netsim's search or oracle."""

import math
from itertools import combinations

import numpy as np
from scipy.optimize import linprog
from scipy.stats import norm

import netsim

AX_DB = [2, 5, 9, 11, 15, 18, 20, 25, 29, 31, 34, 36]
AX_RATES = [8.6, 17.2, 25.8, 34.4, 51.6, 68.8, 77.4, 86, 103.2, 114.7, 129, 143.4]
Q_INVERSE = norm.isf(1e-6)


def _reaches(sinr, decibels):
    return sinr >= 10 ** (decibels / 10) * (1 - 1e-12)


def _step(sinr):
    return max([r for db, r in zip(AX_DB, AX_RATES, strict=True) if _reaches(sinr, db)], default=0)


# Each model: netsim's curve, and the same rates from a list of SINRs.
CURVES = {
    "shannon": (netsim.Shannon(3), lambda s: [math.log1p(x / 10**0.3) / math.log(2) for x in s]),
    "bpsk": (netsim.BPSK(), lambda s: [min(1, 2 * x / Q_INVERSE**2) for x in s]),
    "threshold": (netsim.Threshold(10), lambda s: [1.0 * _reaches(min(s), 10)] * len(s)),
    "mcs": (netsim.MCS(AX_DB, AX_RATES), lambda s: [_step(x) for x in s]),
    "custom": (lambda x: min(x, 900) ** 0.5, lambda s: [min(x, 900) ** 0.5 for x in s]),
}
MODELS = [*CURVES, "cardinality", "graph", "function"]


def sinr_rates(model, received, conflicts=()):
    """group -> members' rates, from received powers in units of the noise."""
    received = np.asarray(received).tolist()

    def rates(group):
        if any(a in group and b in group for a, b in conflicts):
            return [0.0] * len(group)
        return CURVES[model][1](
            [received[i][i] / (1 + sum(received[k][i] for k in group if k != i)) for i in group]
        )

    return rates


def sinr_network(model, received, conflicts=()):
    return netsim.Network.from_gains(
        received,
        rows="tx",
        unit="linear",
        power_dbm=0,
        noise_dbm=0,
        rate=CURVES[model][0],
        conflicts=list(conflicts),
    )


def random_received(rng, links):
    """Spread-out links, a dense cluster, equal gains, or SINRs that land exactly on thresholds."""
    shape = rng.integers(4)
    if shape < 2:
        tx = rng.uniform(0, (1000, 150)[shape], (links, 2))
        rx = tx + rng.uniform(-120, 120, (links, 2))
        return 1e13 * np.maximum(np.linalg.norm(tx[:, None] - rx, axis=2), 1) ** -4.0
    received = rng.choice([[2.0], [0.0, 1, 4, 9, 90, 99]][shape - 2], (links, links))
    np.fill_diagonal(received, 100.0)
    return received


def random_case(model, seed, links=None):
    """A network, and an independent function for its rates."""
    rng = np.random.default_rng([seed, MODELS.index(model)])
    links = links or int(rng.integers(1, 13 if seed % 4 == 0 else 9))
    density = rng.uniform(0.1, 0.7) if model == "graph" else rng.choice([0, 0.15])
    conflicts = [pair for pair in combinations(range(links), 2) if rng.random() < density]
    if model == "cardinality":
        sizes = np.sort(np.append(rng.integers(0, 13, links - 1), 12))[::-1] / 2
        return netsim.Network.from_cardinality(sizes), lambda g: [sizes[len(g) - 1]] * len(g)
    if model == "graph":
        network = netsim.Network.from_conflicts(conflicts, links=links)
        return network, lambda g: [1.0 * set(combinations(g, 2)).isdisjoint(conflicts)] * len(g)
    received = random_received(rng, links)
    if model == "function":
        rates = sinr_rates("mcs" if seed % 2 else "shannon", received, conflicts)
        return netsim.Network.from_function(rates, links=links), rates
    return sinr_network(model, received, conflicts), sinr_rates(model, received, conflicts)


def random_scenario(model, seed, links=None):
    network, rates = random_case(model, seed, links)
    rng = np.random.default_rng(seed)
    demands = [rng.uniform(100, 1500, network.links), rng.integers(0, 4, network.links), 7][
        seed % 3
    ]
    return netsim.Scenario(network, demands, seed=seed), rates


def all_groups(links):
    """In the order of the tie rule: fewest links first, then link order."""
    links = list(links)
    return [group for size in range(1, len(links) + 1) for group in combinations(links, size)]


def value(rates, group, weights):
    group = tuple(sorted(group))
    return sum(weights[link] * rate for link, rate in zip(group, rates(group), strict=True))


def best_by_enumeration(rates, links, weights):
    values = {group: value(rates, group, weights) for group in all_groups(links)}
    floor = max(values.values()) * (1 - 1e-9)
    return next(group for group, worth in values.items() if worth >= floor)


def greedy(rates, links, weights, rank):
    order = sorted(links, key=lambda link: -rank[link])
    best = None
    for start in order[:3]:
        group = [start]
        for link in order:
            current = value(rates, group, weights)
            if link != start and value(rates, [*group, link], weights) > current * (1 + 1e-9):
                group.append(link)
        if best is None or value(rates, group, weights) > value(rates, best, weights) * (1 + 1e-9):
            best = group
    return tuple(sorted(best))


def rate_matrix(rates, groups, links):
    matrix = np.zeros((len(groups), links))
    for row, group in zip(matrix, groups, strict=True):
        row[list(group)] = rates(group)
    return matrix


def full_lp(rates, demands, groups=None):
    """The paper's method: one LP over every group."""
    matrix = rate_matrix(rates, groups or all_groups(range(len(demands))), len(demands))
    return linprog(np.ones(len(matrix)), A_eq=matrix.T, b_eq=demands).fun
