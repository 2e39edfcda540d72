"""Random small meshes, and their optimum by one LP over every group and every flow's links."""

from itertools import combinations

import networkx as nx
import numpy as np

import netsim
from tests import reference
from tests.region import Region

MODELS = ["shannon", "bpsk", "threshold", "mcs", "one-hop", "two-hop"]


def random_network(model, seed, nodes=6):
    """A connected network, its links' ends, and an independent function for its rates."""
    rng = np.random.default_rng([seed, MODELS.index(model)])
    points = rng.uniform(0, 130 * nodes**0.5, (nodes, 2))
    metres = np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1)
    graph = nx.minimum_spanning_tree(nx.from_numpy_array(metres - np.eye(nodes)))
    reach = max(metres[a, b] for a, b in graph.edges)
    graph.add_edges_from(p for p in combinations(range(nodes), 2) if metres[p] < 1.15 * reach)
    ends = [pair for a, b in graph.edges for pair in ((a, b), (b, a))]

    def clash(first, second):
        near = (graph.has_edge(a, b) for a in ends[first] for b in ends[second])
        return bool({*ends[first]} & {*ends[second]}) or (model == "two-hop" and any(near))

    conflicts = [pair for pair in combinations(range(len(ends)), 2) if clash(*pair)]
    if model.endswith("hop"):
        own = rng.choice([1.0, 2.0, 5.0], len(ends) // 2)
        edges = [(*ends[2 * edge], rate) for edge, rate in enumerate(own)]
        network = netsim.Network.from_topology(edges, 1 + (model == "two-hop"))
        return network, ends, conflicts, lambda group: [own[link // 2] for link in group]
    received = 40 * (metres[np.ix_(*zip(*ends, strict=True))] / (1.15 * reach)) ** -4.0
    radio = {"power_dbm": 0, "noise_dbm": 0, "rate": reference.CURVES[model][0], "nodes": ends}
    senders = [sender for sender, _ in ends]
    radio["between_senders"] = 40 * (metres[np.ix_(senders, senders)] / (1.15 * reach)) ** -4.0
    network = netsim.Network.from_gains(received, rows="tx", unit="linear", **radio)
    return network, ends, conflicts, reference.sinr_rates(model, received)


def random_flows(rng, ends, nodes):
    """Plain flows, flows to either of two nodes, and flows with a route of their own."""
    flows = []
    for _ in range(rng.integers(1, 5)):
        source, *others = rng.permutation(nodes).tolist()
        kind, bits = rng.integers(4), float(rng.integers(1, 20))
        route = list(nx.shortest_path(nx.Graph(ends), source, others[0])) if kind == 0 else None
        flows.append(netsim.Flow(source, others[: 1 + (kind == 1)], bits, route=route))
    return flows


class Mesh:
    def __init__(self, model, seed, nodes=6, routing=None):
        self.network, self.ends, self.conflicts, self.rates = random_network(model, seed, nodes)
        self.nodes, self.seed = nodes, seed
        self.flows = random_flows(np.random.default_rng(seed), self.ends, nodes)
        self.routing = routing or ("free", "free", "shortest")[seed % 3]

    def scenario(self, **more):
        keys = {"flows": self.flows, "routing": self.routing, "seed": self.seed}
        return netsim.Scenario(self.network, **keys | more)

    def rate_matrix(self):
        compatible = nx.complement(
            nx.Graph(self.conflicts + [(x, x) for x in range(len(self.ends))])
        )
        groups = [tuple(sorted(group)) for group in nx.enumerate_all_cliques(compatible)]
        return reference.rate_matrix(self.rates, groups, len(self.ends))

    def cheapest_cost(self, flow, costs):
        graph = nx.DiGraph()
        graph.add_weighted_edges_from((*self.ends[x], costs[x]) for x in self.links_for(flow))
        lengths = nx.single_source_dijkstra_path_length(graph, flow.source)
        return min(lengths.get(sink, np.inf) for sink in flow.destination)

    def links_for(self, flow):
        if flow.route:
            return [self.ends.index(pair) for pair in nx.utils.pairwise(flow.route)]
        if self.routing == "free":
            return range(len(self.ends))
        airtimes = {pair: 1 / self.rates((link,))[0] for link, pair in enumerate(self.ends)}
        paths = nx.all_simple_paths(nx.DiGraph(self.ends), flow.source, flow.destination)

        def rank(links):
            return round(sum(airtimes[self.ends[link]] for link in links), 11), len(links), links

        return min(([self.ends.index(p) for p in nx.utils.pairwise(x)] for x in paths), key=rank)

    def program(self):
        """Columns: each group's seconds, each flow's bits on each link, and each flow's bits.

        Returns the groups' rates, the rows that must be at most 0, and those that must be 0.
        """
        matrix, links = self.rate_matrix(), len(self.ends)
        arcs = [(f, link) for f, flow in enumerate(self.flows) for link in self.links_for(flow)]
        loads = np.zeros((links, len(arcs)))
        balance = np.zeros((len(self.flows), self.nodes, len(arcs)))
        for column, (f, link) in enumerate(arcs):
            loads[link, column] = 1
            balance[f, self.ends[link], column] = 1, -1
        rows, count = [], len(self.flows)
        for f, flow in enumerate(self.flows):
            for node in set(range(self.nodes)) - set(flow.destination):
                supply = np.eye(count)[f] * (node == flow.source)
                rows.append([*np.zeros(len(matrix)), *balance[f, node], *-supply])
        return matrix, np.hstack([-matrix.T, loads, np.zeros((links, count))]), np.array(rows)

    def optimum_s(self):
        return Region(*self.program(), len(self.flows)).least([x.demand_bits for x in self.flows])


def chain(nodes="abc", hops=1):
    return netsim.Network.from_topology(list(nx.utils.pairwise(nodes)), hops)
