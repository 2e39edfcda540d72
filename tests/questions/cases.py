"""Random small scenarios, each with the LP over all of its groups."""

import csv
from functools import cache
from typing import NamedTuple

import numpy as np

import netsim
from tests import reference
from tests.flows.meshes import Mesh
from tests.modes.radios import random_scenario
from tests.region import Region

SEEDS = range(3)  # cases differ in kind by seed % 3
MODES = [f"modes {model}" for model in ("shannon", "bpsk", "threshold", "steps", "custom")]
MODES += ["range threshold", "range steps"]
MESHES = [f"mesh {model}" for model in ("shannon", "threshold", "mcs")]
WITH_POWERS = ["links shannon", "links bpsk", "links mcs", *MODES, *MESHES]
WITHOUT_POWERS = ["links graph", "links cardinality", "links function"]
ALL = [*WITH_POWERS, *WITHOUT_POWERS, "mesh one-hop", "mesh two-hop"]


class Case(NamedTuple):
    scenario: netsim.Scenario
    region: Region
    watts: np.ndarray  # of each group


@cache
def case(name, seed):
    kind, model = name.split()
    if kind == "mesh":
        mesh = Mesh(model, seed)
        region = Region(*mesh.program(), len(mesh.flows))
        return Case(mesh.scenario(), region, (region.rates > 0).sum(axis=1) * 1e-3)
    if kind == "links":
        network, rates_of = reference.random_case(model, seed, links=7)
        rates = reference.rate_matrix(rates_of, reference.all_groups(range(7)), 7)
        demands = np.random.default_rng(seed).uniform(100, 1500, 7) * (network.rates_alone > 0)
        watts = (rates > 0).sum(axis=1) * 1e-3  # where there are powers, they are 0 dBm
        return Case(netsim.Scenario(network, demands), Region.of_links(rates), watts)
    scenario, radios = random_scenario(model, seed, is_range=kind == "range")
    groups = radios.groups()
    rates = np.array([radios.rates(group) for group in groups])
    return Case(scenario, Region.of_links(rates), np.array(list(map(radios.watts, groups))))


def known(reference_data, *words):
    """(scenario, question, answer) for the reference cases whose question has one of the words."""
    folder = reference_data / "cases" / "radios"
    rows = csv.reader((folder / "answers.csv").read_text().splitlines())
    found = [row for row in rows if {*words} & {*row[1].split()}]
    return [(netsim.load(folder / name), question, answer) for name, question, answer, _ in found]


class Player:
    """Plays a schedule in the simulator."""

    def __init__(self, schedule):
        self.schedule, self.ends_s = schedule, np.cumsum([seconds for _, seconds in schedule])

    def decide(self, state):
        step = int(self.ends_s.searchsorted(state.now * (1 + 1e-13), side="right"))
        if step == len(self.schedule):  # what rounding has left
            return netsim.Decision([state.backlog.argmax()], np.inf)
        return netsim.Decision(self.schedule[step].links, self.ends_s[step] - state.now)
