"""A kind of network, curve or changing channel needs only a class, a section and a listing."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pytest

import netsim
from netsim.config.network import kinds
from netsim.config.network.context import ChangeSection, NetworkKind, RateSection
from netsim.model.channel.changes import Changes
from netsim.model.network.links import link_fields
from netsim.model.network.network import Network
from netsim.model.radio.curves import RateCurve
from tests.model.stored import stored


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backhaul(Network):
    alone_bps: list[float]
    most_bps: float
    rate_model = "a shared backhaul"

    def _rates_without_conflict(self, members):
        rates = np.take(self.alone_bps, [member.link for member in members])
        return rates * min(1, self.most_bps / rates.sum())


class BackhaulKind(NetworkKind):
    kind: Literal["backhaul"]
    alone_bps: list[float]
    most_bps: float
    stores = Backhaul

    def build(self, context):
        shared = link_fields(len(self.alone_bps), None)
        return Backhaul(alone_bps=self.alone_bps, most_bps=self.most_bps, **shared)


@dataclass(frozen=True)
class Root(RateCurve):
    degree: float

    def rates(self, sinr, bandwidth_hz):
        return bandwidth_hz * sinr ** (1 / self.degree)


class RootRate(RateSection):
    model: Literal["root"]
    degree: float
    stores = Root


@dataclass(frozen=True)
class Outage(Changes):
    from_s: float
    to_s: float

    def steps(self, network, seed):
        yield self.from_s, network
        yield self.to_s, replace(network, link_rates_bps=network.link_rates_bps * [0, 1])
        yield math.inf, network

    def __str__(self):
        return "an outage"


class OutageSection(ChangeSection):
    kind: Literal["outage"]
    from_s: float
    to_s: float
    stores = Outage


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(kinds.NETWORK_KINDS, "backhaul", BackhaulKind)
    monkeypatch.setitem(kinds.RATE_MODELS, "root", RootRate)
    monkeypatch.setitem(kinds.FADING_KINDS, "outage", OutageSection)


def test_a_new_kind_of_network():
    keys = {"network": {"kind": "backhaul", "alone_bps": [1, 1, 1], "most_bps": 2}}
    scenario = netsim.load(stored(netsim.load("example-1", overrides=keys)))
    assert netsim.solve(scenario).optimum_s == pytest.approx(3)  # 6 bits at 2 bit/s
    assert netsim.simulate(scenario, "cg-exact").length_s == pytest.approx(3)
    assert netsim.analyze(scenario).monotone.reason == "every group was tried."


def test_a_new_curve():
    keys = {"rate": {"model": "root", "degree": 2}, "network.links": 1, "traffic.demand_bits": 1000}
    scenario = netsim.load(stored(netsim.load("paper", overrides=keys)))
    assert netsim.solve(scenario).optimum_s == pytest.approx(1000 / scenario.network.snr[0] ** 0.5)


def test_a_new_way_to_change_with_uneven_steps_that_end():
    keys = {
        "network": {"kind": "conflict-graph", "edges": [[1, 2]]},
        "traffic.demand_bits": [3, 1],
        "radio.fading": {"kind": "outage", "from_s": 1, "to_s": 5},
    }
    scenario = netsim.load(stored(netsim.load("conflict-graph", overrides=keys)))
    assert netsim.solve(scenario).offline.length_s == pytest.approx(7)  # link 1 loses 4 s
    assert netsim.simulate(scenario, "maxweight").length_s == pytest.approx(7)
