"""Random sites with radios, wires, beams and changes, worked out in plain Python."""

import math
from itertools import combinations, product
from statistics import median_low

import networkx as nx
import numpy as np

import netsim
from tests.offline.epochs import Future
from tests.reference import CURVES

MODELS = ["shannon", "mcs", "topology"]
_NODES = "abcde"


class Site:
    """A *state* is each node's place, a factor on each edge's rate, and the links that are out."""

    def __init__(self, model, seed):
        self.model, self.rng = model, (rng := np.random.default_rng([seed, MODELS.index(model)]))
        pairs = [(node, _NODES[rng.integers(at)]) for at, node in enumerate(_NODES) if at]
        others = [x for x in product(_NODES[1:], _NODES) if x[0] != x[1] and x not in pairs]
        pairs += [others[at] for at in rng.choice(len(others), 3, replace=False)]
        self.channels, self.hops = int(rng.integers(1, 3)), int(rng.integers(3))
        self.links = [self._link(*pair) for pair in pairs]
        self.antenna = {"gain_db": 9, "beamwidth_deg": 40, "sidelobe_db": 18} if seed % 2 else None
        self.isolation_db = rng.uniform(60, 110)
        self.state = {x: rng.uniform(0, 220, 2) for x in _NODES}, rng.uniform(1, 9, len(pairs)), ()

    def _link(self, source, target):
        link, rng = {"from": source, "to": target}, self.rng
        if rng.random() < 0.25:
            return link | {
                "wired": True,
                "rate_bps": float(rng.choice([3.1, 17, 9e3]) + rng.random()),
            }
        link |= {key: "A" for key in ("from_radio", "to_radio") if rng.random() < 0.5}
        return link | ({"channel": 1} if self.channels > 1 and rng.random() < 0.3 else {})

    def network(self, state=None):
        places, rates, out = state or self.state
        if self.model == "topology":
            graph = nx.MultiDiGraph()
            graph.add_nodes_from(_NODES)
            edges = [
                (x["from"], x["to"], {"rate_bps": r} | x)
                for x, r in zip(self.links, rates, strict=True)
            ]
            graph.add_edges_from(edges)
            network = netsim.Network.from_topology(graph, self.hops, channels=self.channels)
        else:
            keys = {"antenna": self.antenna, "isolation_db": self.isolation_db, "power_dbm": 10}
            curve = CURVES[self.model][0]
            network = netsim.Network.from_nodes(
                places, self.links, rate=curve, channels=self.channels, **keys
            )
        return network.without(f"{self.links[x]['from']}->{self.links[x]['to']}" for x in out)

    def order(self, network):
        """Where each of the network's links stands in `links`."""
        pairs = [(link["from"], link["to"]) for link in self.links]
        return [pairs.index(pair) for pair in network.nodes.pairs]

    def _radio(self, link, end):
        return self.links[link][end], self.links[link].get(f"{end}_radio")

    def _gain_db(self, places, sending, hearing):
        ours, theirs = self.links[sending], self.links[hearing]
        if ours["from"] == theirs["to"]:
            return -self.isolation_db
        gain_db = -40 * math.log10(max(math.dist(places[ours["from"]], places[theirs["to"]]), 1))
        views = (
            (ours["from"], ours["to"], theirs["to"]),
            (theirs["to"], theirs["from"], ours["from"]),
        )
        for here, aim, there in views if self.antenna else ():
            turns = [math.atan2(*(places[node] - places[here])) for node in (aim, there)]
            off_deg = abs(math.degrees(math.remainder(turns[0] - turns[1], math.tau)))
            gain_db += 9 - min(12 * (off_deg / 40) ** 2, 18)
        return gain_db

    def _are_near(self, one, other):
        ends = [{self.links[x]["from"], self.links[x]["to"]} for x in (one, other)]
        edges = [{x["from"], x["to"]} for x in self.links if not x.get("wired")]
        if self.hops == 2 and any(edge & ends[0] and edge & ends[1] for edge in edges):
            return True
        return self.hops > 0 and bool(ends[0] & ends[1])

    def rates(self, group, state):
        """For each of `links`, while the radio links of this {link: channel} and all wires send."""
        places, own_bps, out = state
        rates = [x["rate_bps"] if x.get("wired") else 0.0 for x in self.links]
        for link, channel in group.items():
            others = [x for x, theirs in group.items() if theirs == channel and x != link]
            if self.model == "topology":
                rates[link] = own_bps[link] * (not any(self._are_near(link, x) for x in others))
            else:
                signal, *heard = (
                    10 ** ((110 + self._gain_db(places, x, link)) / 10) for x in [link, *others]
                )
                [rates[link]] = CURVES[self.model][1]([signal / (1 + sum(heard))])
        return [rate * (link not in out) for link, rate in enumerate(rates)]

    def groups(self, out=()):
        offers = [
            [None]
            if x.get("wired") or at in out
            else [None, *([x["channel"]] if "channel" in x else range(self.channels))]
            for at, x in enumerate(self.links)
        ]
        for choice in product(*offers):
            group = {link: channel for link, channel in enumerate(choice) if channel is not None}
            radios = [self._radio(link, end) for link in group for end in ("from", "to")]
            if not any(one == other for one, other in combinations(radios, 2)):
                yield group

    def table(self, state, order):
        return np.array([self.rates(group, state) for group in self.groups(state[2])])[:, order]

    def later_states(self, count, may_end_out):
        """Nodes jump, rates change, and links go out."""
        rng, (places, rates, _), states = self.rng, self.state, []
        for step in range(count):
            places = {node: x + rng.normal(0, 25, 2) for node, x in places.items()}
            most_out = 3 if may_end_out or step < count - 1 else 1
            out = tuple(rng.choice(len(rates), rng.integers(most_out), replace=False).tolist())
            states.append((places, rates * rng.uniform(0.3, 2, len(rates)), out))
        return states


class Case:
    """A scenario on a site, and the states that it goes through."""

    def __init__(self, model, seed, steps=0, has_packets=False, may_end_out=False, **keys):
        self.site = site = Site(model, seed)
        rng, network = site.rng, site.network()
        if kind := seed % 3:
            flows = [netsim.Flow(source, "a") for source in "ce"]
            keys |= {"flows": flows, "routing": ("shortest", "free")[kind - 1]}
        demands = (
            rng.uniform(5, 30, 2) if kind else rng.uniform(1, 6, 7) * (network.rates_alone > 0)
        )
        length_s = netsim.solve(netsim.Scenario(network, demands, **_traffic(keys))).length_s
        self.starts_s = np.append(0, np.sort(rng.uniform(0, 1.2 * length_s, steps)))
        self.states = [site.state, *site.later_states(steps, may_end_out)]
        changes = [(at, site.network(x)) for at, x in zip(self.starts_s, self.states, strict=True)]
        if has_packets:
            owners = rng.choice(np.flatnonzero(demands), 5)
            keys["arrivals"] = netsim.PacketTrace(
                rng.uniform(0, length_s, 5), owners, demands[owners] / 3
            )
        self.length_s, self.keys = length_s, {"delta_s": length_s / 25} | keys
        self._given = network, demands, changes[1:]

    def scenario(self, **keys):
        network, demands, changes = self._given
        return netsim.Scenario(network, demands, changes=changes, **self.keys | keys)


def _traffic(keys):
    return {key: keys[key] for key in ("flows", "routing") if key in keys}


class SiteFuture(Future):
    """With the site's own rates, and next hops by NetworkX."""

    def __init__(self, case, scenario, end_s):
        self.scenario, self.packets = scenario, scenario.traffic.packets
        cuts_s = [*case.starts_s, *(self.packets.time_s if self.packets else ()), end_s]
        self.edges_s = np.unique(np.minimum(cuts_s, end_s))
        steps = case.starts_s.searchsorted(self.edges_s[:-1], "right") - 1
        tables = [case.site.table(x, case.site.order(scenario.network)) for x in case.states]
        most = max(map(len, tables))
        self.rates = [np.pad(tables[x], [(0, most - len(tables[x])), (0, 0)]) for x in steps]
        if scenario.flows and scenario.routing == "shortest":
            alone = [table.max(axis=0) for table in tables]
            usual = self._next_hops(
                [median_low([r for r in x if r] or [0]) for x in np.transpose(alone)]
            )
            by_step = [set((usual | self._next_hops(rates)).values()) for rates in alone]
            self.is_open = np.array([[arc[1] in by_step[x] for arc in self.arcs()] for x in steps])

    def arcs(self):
        if not self.scenario.flows:
            return super().arcs()

        def queue(flow, node):
            return None if node == "a" else (flow, "source" if node == "ce"[flow] else node)

        pairs = list(enumerate(self.scenario.network.nodes.pairs))
        return [(f, x, queue(f, a), queue(f, b)) for x, (a, b) in pairs for f in (0, 1) if a != "a"]

    def _next_hops(self, rates):
        graph = nx.DiGraph()
        graph.add_node("a")
        for link, (source, target) in enumerate(self.scenario.network.nodes.pairs):
            if rates[link]:
                graph.add_edge(target, source, weight=1 / rates[link], link=link)
        ways = nx.single_source_dijkstra_path(graph, "a")
        return {node: graph.edges[way[-2:]]["link"] for node, way in ways.items() if way[1:]}
