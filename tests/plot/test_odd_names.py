"""Every figure is painted, with names that matplotlib would fail to read as mathematics."""

import io

import pytest
import tomli_w
from matplotlib.text import Text
from PIL import Image

import netsim
from netsim import Flow, Network, Scenario, plot
from netsim.present.plot import drawing, style

pytestmark = pytest.mark.slow

A, B, C = "$a_$", r"_$\b$", r"链\$$^$"
SCHEDULERS = {A: "tdma", B: "maxweight"}


def mesh(**more):
    network = Network.from_nodes({A: (0, 0), B: (50, 0), C: (99, 9)}, [(A, B), (B, C)])
    return Scenario(network, flows=[Flow(A, C, name=B)], name=C, **more)


def pair(**more):
    network = Network.from_gains([[9, 1], [1, 9]], rows="tx", unit="linear", names=[A, B])
    return Scenario(network, name=C, **more)


def run(scenario):
    return netsim.compare(scenario, {A: "tdma"}).runs[0]


def heat_map():
    network = Network.from_cardinality([1] * 21, names=[f"{B}{at}" for at in range(21)])
    return netsim.simulate(Scenario(network, 1), "tdma")


def study():
    network = {"kind": "cardinality", "rates_bps": [2, 1], "names": [A, B]}
    for name in (A, C):
        with open(f"{name}.toml", "wb") as file:
            tomli_w.dump({"network": network}, file)
    plan = {"scenario": [f"{A}.toml", f"{C}.toml"], "seeds": 2}
    return netsim.study(plan, schedulers=SCHEDULERS, out="out", workers=0)


PACKETS = {"arrivals": netsim.PacketTrace([0, 3], [0, 0], [2, 5]), "demand_bits": 0}
SATURATED = {"arrivals": netsim.Saturated(), "horizon_s": 2}
ENDLESS = {"arrivals": netsim.Poisson(1, 1), "horizon_s": 2}
FIGURES = {
    "backlog multiples gantt waste network": lambda: run(pair(demand_bits=4)),
    "node-backlog delays routes network": lambda: run(mesh(**PACKETS)),
    "backlog": heat_map,
    "rates": lambda: run(pair(**SATURATED)),
    "total-backlog ratios tradeoff": lambda: netsim.compare(pair(demand_bits=4), SCHEDULERS),
    "frame": lambda: netsim.frame(pair(demand_bits=4, slot_s=1)),
    "study lines cdf": study,
    "capacity": lambda: netsim.capacity(pair(**ENDLESS), {A: "tdma"}, seeds=1, time_limit_s=1e-3),
    "profile": lambda: netsim.score({A: "tdma"}, families="graph", out="out", workers=0),
}


@pytest.mark.parametrize("names", FIGURES)
def test_they_stay_text(names):
    outcome = FIGURES[names]()
    for name in names.split():
        ax = drawing.draw(outcome.figures[name])
        with style.missing_glyphs_ignored():
            ax.figure.savefig(file := io.BytesIO(), dpi=40)
        odd = [text for text in ax.figure.findobj(Text) if "$" in text.get_text()]
        assert odd and not any(text.get_parse_math() for text in odd), name
        assert Image.open(file).convert("L").getextrema()[0] < 100, name  # it has ink


def test_no_kind_of_figure_is_left_out():
    painted = {name.replace("-", "_") for names in FIGURES for name in names.split()}
    elsewhere = {"animation", "rate_curves"}  # in `test_figures`, and with no name of a user's
    assert set(plot.__all__) - painted == elsewhere | {"backlog_multiples"}  # which is "multiples"
