"""Small random networks with modes, and their mathematics written out plainly, node by node."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import linprog

import netsim
from tests.reference import CURVES as PLAIN_CURVES

STEPS_DB, STEP_RATES = [2, 11, 20, 31], [8.6, 34.4, 77.4, 129]
STEPS = {"threshold": [(10, 1.0)], "steps": list(zip(STEPS_DB, STEP_RATES, strict=True))}


def _step(sinr):
    return max([r for db, r in STEPS["steps"] if sinr >= 10 ** (db / 10) * (1 - 1e-12)], default=0)


CURVES = {key: PLAIN_CURVES[key] for key in ("shannon", "bpsk", "threshold", "custom")}
CURVES["steps"] = netsim.MCS(STEPS_DB, STEP_RATES), lambda sinrs: list(map(_step, sinrs))
NOISE_MW = 1e-10


@dataclass
class Radios:
    """A member is (link, power in dBm, channel, helped)."""

    model: str
    places: dict
    links: list
    power_dbm: list
    backoff_db: object
    channels: int
    pins: list

    def network(self, **changes):
        radio = {"rate": CURVES[self.model][0], "channel": self.pins, "circuit_w": 0.1}
        radio |= {key: getattr(self, key) for key in ("power_dbm", "backoff_db", "channels")}
        names = [f"L{link}" for link in range(len(self.links))]
        return netsim.Network.from_nodes(self.places, self.links, names=names, **radio | changes)

    def senders(self, member):
        link = self.links[member[0]]
        return [link["from"], *link["helpers"] * member[3]]

    def gain(self, member, node):
        there = self.places[node].tolist()
        distances = (math.dist(self.places[x].tolist(), there) for x in self.senders(member))
        return sum(max(distance, 1) ** -4.0 for distance in distances)

    def has_conflict(self, group):
        nodes = [x for member in group for x in self.senders(member) + self.links[member[0]]["to"]]
        return len(set(nodes)) < len(nodes)

    def sinrs(self, group):
        def at(node, own):
            heard = {m: 10 ** (m[1] / 10) * self.gain(m, node) for m in group if m[2] == own[2]}
            return heard.pop(own) / (NOISE_MW + sum(heard.values()))

        return [min(at(node, own) for node in self.links[own[0]]["to"]) for own in group]

    def rates(self, group):
        rates = np.zeros(len(self.links))
        if group and not self.has_conflict(group):
            rates[[member[0] for member in group]] = CURVES[self.model][1](self.sinrs(group))
        return rates

    def local_rates(self, group):
        """Each member's rate if those that collide get nothing, and still interfere."""
        rates = np.zeros(len(self.links))
        for own, sinr in zip(group, self.sinrs(group), strict=True):
            if not any(self.has_conflict([own, other]) for other in group if other != own):
                [rates[own[0]]] = CURVES[self.model][1]([sinr])
        return rates

    def watts(self, group, circuit_w=0.1):
        return sum(len(self.senders(m)) * (10 ** (m[1] / 10) / 1000 + circuit_w) for m in group)

    def members(self, sends):
        """From netsim's group, after checking that it keeps to what is on offer."""
        group = []
        for send in sends:
            link, pin = int(send), self.pins[send]
            power = getattr(send, "power_dbm", None)
            power = self.power_dbm[link] if power is None else power
            member = link, power, getattr(send, "channel", pin or 0), getattr(send, "helped", False)
            if isinstance(self.backoff_db, dict):
                assert 0 <= self.power_dbm[link] - power <= self.backoff_db["up_to"] + 1e-12
                assert member[2:] in [each[2:] for each in self.modes_of(link, [0])]
            else:
                assert member in self.modes_of(link, self.backoff_db)
            group.append(member)
        return group

    def modes_of(self, link, levels):
        channels = range(self.channels) if self.pins[link] is None else [self.pins[link]]
        helped = [False, True][: 1 + bool(self.links[link]["helpers"])]
        powers = [self.power_dbm[link] - level for level in levels]
        return list(product([link], powers, channels, helped))

    def groups(self, levels=None):
        """Every group without a conflict. With a range, those at each choice of steps."""
        is_range = levels is None and isinstance(self.backoff_db, dict)
        groups = [()]
        for link in range(len(self.links)):
            modes = self.modes_of(link, [0] if is_range else levels or self.backoff_db)
            larger = [(*group, mode) for group in groups for mode in modes]
            groups += [group for group in larger if not self.has_conflict(group)]
        if not is_range:
            return groups[1:]
        steps = [10 ** (db / 10) for db, _ in STEPS[self.model]]
        tried = ((g, aims) for g in groups[1:] for aims in product(steps, repeat=len(g)))
        return list(filter(None, (self.least_powers(*each) for each in tried)))

    def least_powers(self, group, aims):
        """By power ← max(floor, what it needs), aiming a hair high so that the limit is passed."""
        fulls = np.array([member[1] for member in group])
        powers = fulls - self.backoff_db["up_to"]
        while (powers <= fulls).all():
            group = [(m[0], power, *m[2:]) for m, power in zip(group, powers, strict=True)]
            short_db = 10 * np.log10(np.divide(aims, self.sinrs(group)))
            if (short_db <= 0).all():
                return tuple(group)
            powers = powers + np.where(short_db > 0, short_db + 1e-7, 0)
        return None

    def optimum(self, demands, levels=None):
        matrix = np.unique([self.rates(group) for group in self.groups(levels)], axis=0)
        return linprog(np.ones(len(matrix)), A_ub=-matrix.T, b_ub=-np.asarray(demands)).fun


def random_radios(model, seed, links=4, is_range=False, teams=True):
    rng = np.random.default_rng([seed, list(CURVES).index(model), is_range])
    side, places, rows = rng.choice([200, 500]), {}, []
    for link in range(links):
        source = f"ap{link - (link > 0 and rng.random() < 0.2)}"
        places.setdefault(source, rng.uniform(0, side, 2))
        targets = [f"s{link}", f"t{link}"][: 1 + (teams and seed % 2 and rng.random() < 0.5)]
        places |= {target: places[source] + rng.uniform(-90, 90, 2) for target in targets}
        rows.append({"from": source, "to": targets})
    for row in rows:
        others = sorted({each["from"] for each in rows} - {row["from"]})
        row["helpers"] = rng.permutation(others)[: teams * rng.choice([0, 0, 1, 2])].tolist()
    channels = int(rng.choice([1, 1, 2] if is_range else [1, 2, 3]))
    levels = [[0], [0, 12], [0, 8, 20]][rng.integers(4 - channels)]
    levels = {"up_to": float(rng.choice([10, 30]))} if is_range else levels
    pins = [int(rng.integers(channels)) if rng.random() < seed % 3 / 5 else None for _ in rows]
    powers = rng.choice([10.0, 20.0], links).tolist()
    return Radios(model, places, rows, powers, levels, channels, pins)


def random_scenario(model, seed, **keys):
    radios = random_radios(model, seed, **keys)
    demands = np.random.default_rng(seed).uniform(100, 1500, len(radios.links))
    return netsim.Scenario(radios.network(), demands, seed=seed), radios


def first_state(scenario):
    return netsim.Simulation(scenario, "tdma").state
