"""Random scenarios that vary over time, and one LP over every epoch and every group."""

from dataclasses import replace
from itertools import islice, product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import netsim
from tests import reference
from tests.flows.meshes import Mesh
from tests.modes.radios import random_scenario


def static_case(name, seed):
    kind, model = name.split()
    if kind == "mesh":
        return Mesh(model, seed, nodes=4).scenario()
    if kind == "modes":
        return random_scenario(model, seed)[0]
    network = reference.random_case(model, seed, links=4)[0]
    return netsim.Scenario(
        network, np.random.default_rng(seed).uniform(1, 9, 4) * network.rates_alone
    )


def varying_case(name, seed, fades, has_packets):
    static, rng = static_case(name, seed), np.random.default_rng([seed, 17])
    length_s, demands = netsim.solve(static).length_s, static.demand_bits
    keys = {"seed": seed, "delta_s": length_s / 30}
    if fades:
        doppler_hz = rng.choice([None, 1 / length_s])
        keys["fading"] = netsim.Fading("rayleigh", length_s / rng.uniform(1, 7), None, doppler_hz)
    if has_packets:
        owners = rng.choice(np.flatnonzero(demands), 8)
        times_s = rng.integers(0, 12, 8) * length_s / 12 * rng.choice([0.5, 1, 2])
        keys["arrivals"] = netsim.PacketTrace(
            times_s, owners, demands[owners] * rng.uniform(0.05, 0.6, 8)
        )
        keys["demand_bits"] = demands * rng.choice([0, 0.3], len(demands))
        keys["flows"] = static.flows and [replace(x, demand_bits=None) for x in static.flows]
    return replace(static, **keys)


def every_group(network):
    modes = network.modes
    ways = ([(), *((x,) for x in modes.offered if x.link == link)] for link in range(network.links))
    groups = (sum(choice, ()) for choice in product(*ways))
    return [modes.sends(group) for group in groups if group and not network.has_conflict(group)]


class Future:
    """The epochs from `start_s` to `end_s`, each with the rates of every group."""

    is_open = None  # [epoch, arc], unless every arc always is

    def __init__(self, scenario, end_s, start_s=0.0):
        self.scenario, network, fading = scenario, scenario.network, scenario.fading
        block_s = fading.coherence_s if fading else 2 * end_s
        count, self.packets = int(end_s / block_s) + 1, scenario.traffic.packets
        blocks = islice(fading.blocks(network, scenario.seed), count) if fading else [network]
        groups = every_group(network)
        tables = [np.array([block.rates(group) for group in groups]) for block in blocks]
        cuts_s = [*np.arange(count) * block_s, *(self.packets.time_s if self.packets else ())]
        self.edges_s = np.unique(np.clip([*cuts_s, end_s], start_s, end_s))
        self.rates = [tables[int(s / block_s)] for s in (self.edges_s[1:] + self.edges_s[:-1]) / 2]

    def arcs(self):
        """(flow, link, the queue that it empties, the one that it fills)."""
        routes = self.scenario.routes
        if not routes:
            return [(x, x, (x, "source"), None) for x in range(self.scenario.network.links)]

        def queue(flow, node):
            name = "source" if node == routes.sources[flow] else node
            return None if node in routes.sinks[flow] else (flow, name)

        pairs = zip(*routes.may_use.nonzero(), strict=True)
        return [
            (f, x, queue(f, routes.senders[x]), queue(f, routes.receivers[x])) for x, f in pairs
        ]

    def bounds(self, groups, epochs):
        """For the columns of so many groups, and then those of each arc in each of these epochs."""
        if self.is_open is None:
            return 0, None
        return [(0, None)] * groups + [(0, None if x else 0) for x in self.is_open[epochs].flat]

    def _most(self, worth, arrived, keeps_order):
        """Σ worth × delivered bits. `arrived[e, flow]` is what its source has had by epoch e."""
        arcs, epochs, links = self.arcs(), len(self.rates), self.scenario.network.links
        queues = list({queue: None for arc in arcs for queue in arc[2:] if queue})
        net = np.array([[(x == out) - (x == into) for *_, out, into in arcs] for x in queues])
        loads = np.array([[arc[1] == link for arc in arcs] for link in range(links)], float)
        scale = np.max(self.rates) * self.edges_s[-1] or 1.0  # HiGHS needs numbers near 1
        pairs = zip(self.rates, np.diff(self.edges_s) / scale, strict=True)
        served = sparse.block_diag([-rates.T * span for rates, span in pairs])
        sums = np.tri(epochs)[0 if keeps_order else -1 :]
        rows = sparse.bmat([
            [sparse.kron(np.eye(epochs), np.ones((1, len(self.rates[0])))), None],
            [served, sparse.kron(np.eye(epochs), loads)],
            [None, sparse.kron(sums, net)],
        ])  # fmt: skip
        held = [[x[flow] * (at == "source") for flow, at in queues] for x in arrived[-len(sums) :]]
        limits = np.concatenate([np.ones(epochs), np.zeros(epochs * links), np.ravel(held) / scale])
        gains = np.tile([worth[flow] * (into is None) for flow, *_, into in arcs], epochs)
        costs = np.append(np.zeros(served.shape[1]), -gains / max(worth))
        tight = {f"{kind}_feasibility_tolerance": 1e-10 for kind in ("primal", "dual")}
        found = linprog(
            costs, rows, limits, bounds=self.bounds(served.shape[1], ...), options=tight
        )
        assert found.status == 0, found.message
        return -found.fun * scale * max(worth)

    def arrived(self):
        arrived = np.tile(self.scenario.demand_bits, (len(self.rates), 1))
        for time_s, flow, bits in (
            zip(*vars(self.packets).values(), strict=True) if self.packets else ()
        ):
            arrived[self.edges_s[:-1] >= time_s, flow] += bits
        return arrived

    def share_undelivered(self):
        """At the best, added up over the links or flows."""
        offered = self.scenario.offered_bits
        worth = (offered > 0) / np.where(offered > 0, offered, 1)
        return np.count_nonzero(offered) - self._most(worth, self.arrived(), keeps_order=True)

    def most_bps(self, weights):
        """Of saturated traffic."""
        span_s = np.ptp(self.edges_s)
        plenty = np.full((1, len(weights)), 100 * np.max(self.rates) * span_s)
        return self._most(weights, plenty, keeps_order=False) / span_s
