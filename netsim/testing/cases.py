"""The small scenarios on which plug-ins are checked."""

import shlex
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from netsim.config.scenario_file import from_table
from netsim.config.schema import SCENARIO_FORMAT
from netsim.model.groups import Group
from netsim.model.scenario import Scenario
from netsim.store.saved_scenario import write_toml

Keys = dict[str, Any]

EVERY_KIND = "every-kind"
_DECISIONS, _MOST_DECISIONS = 40, 20_000


def shared_channel(group: Group) -> list[float]:
    """The rate function of the black-box case."""
    return [(2 + link) / len(group) ** 0.7 for link in group]


class Case(NamedTuple):
    """A scenario as the keys of its file, so that it can be saved just as it ran."""

    name: str
    table: Keys
    topic: str = EVERY_KIND
    is_black_box: bool = False

    def scenario(self) -> Scenario:
        return from_table(self.table, self.name, shared_channel if self.is_black_box else None)

    def save(self, folder: Path, comment: str) -> Path:
        table = {"format": SCENARIO_FORMAT} | self.table
        return write_toml(table, folder / f"{self.name}.toml", comment)

    def command(self, path: Path, spec: str, twice: bool = False) -> str:
        if twice:
            words = ["netsim", "compare", str(path), "-s", spec, "-s", spec]
        else:
            words = ["netsim", "run", str(path), "-s", spec]
        if self.is_black_box:
            words += ["--rate-function", f"{__name__}:{shared_channel.__name__}"]
        return shlex.join(words)


def gains_network(matrix_db: list[list[float]], **more: Any) -> Keys:
    return {"kind": "gains", "rows": "tx", "unit": "db", "matrix": matrix_db, **more}


def _case(topic: str, name: str, network: Keys, demand_bits: Any, **sections: Keys) -> Case:
    traffic = {"demand_bits": demand_bits} | sections.pop("traffic", {})
    simulation = {"max_decisions": _MOST_DECISIONS} | sections.pop("simulation", {})
    table = {"network": network, **sections, "traffic": traffic, "simulation": simulation}
    case = Case(name, table, topic, is_black_box=name == "black-box")
    table["scheduler"] = {"delta_s": case.scenario().fluid.tdma_length_s / _DECISIONS or 1.0}
    return case


@cache
def all_cases() -> list[Case]:
    layout = {"kind": "random", "links": 6, "area_m": 600, "max_length_m": 150}
    some = {"uniform": [1, 9]}
    ring = {"kind": "conflict-graph", "edges": [[1, 2], [2, 3], [3, 4], [4, 5], [5, 1]]}
    sizes = {"kind": "cardinality", "rates_bps": [6, 5, 3, 1]}
    equal = [[-90.0 if row == column else -105.0 for column in range(4)] for row in range(4)]
    chain = gains_network(equal, conflicts=[[1, 2], [2, 3], [3, 4]])
    clique = {"kind": "conflict-graph", "edges": [[1, 2], [2, 3], [1, 3]]}
    threshold = {"model": "threshold", "threshold_db": 10}
    packets = {
        "kind": "trace",
        "time_s": [0.5, 0.6, 0.6, 0.7, 9],
        "link": [1, 2, 5, 1, 3],
        "bits": [4] * 5,
    }
    fading = {"kind": "rayleigh", "coherence_s": 0.3}
    grid = [["a", "b"], ["b", "c"], ["a", "d"], ["d", "e"], ["e", "f"], ["c", "f"], ["f", "g"]]
    mesh = {"kind": "topology", "edges": grid, "interference_hops": 1}
    hops = gains_network(equal, ends=[["a", "b"], ["b", "c"], ["c", "d"], ["d", "e"]])
    collecting = {"flows": {"to": "e"}}
    crossing = {"flows": [{"from": "a", "to": "g"}, {"from": "f", "to": "b"}], "routing": "free"}
    to_flows = packets | {"link": ["a->g", "f->b", "a->g", "a->g", "f->b"]}
    levels, any_power = {"backoff_db": [0, 10, 20]}, {"backoff_db": {"up_to": 30}}
    pinned = gains_network(equal, channel=[0, 1, "any", 1])
    ends = {"a": (0, 0), "b": (300, 0), "c": (120, 20), "d": (-40, 60), "e": (340, -50)}
    teams = [("a", "c", {"helpers": ["b"]}), ("a", "d", {"to": ["d", "c"]}), ("b", "e", {})]
    keys = ("from", "to", "tx_x", "tx_y", "rx_x", "rx_y")
    rows = [dict(zip(keys, (a, b, *ends[a], *ends[b]), strict=True)) | x for a, b, x in teams]
    return [
        _case(EVERY_KIND, "shannon", layout, some),
        _case(EVERY_KIND, "bpsk", layout, some, rate={"model": "bpsk"}),
        _case(EVERY_KIND, "threshold", layout, some, rate=threshold),
        _case(EVERY_KIND, "mcs", layout, 5e7, rate={"model": "mcs", "table": "802.11ax"}),
        _case(EVERY_KIND, "cardinality", sizes, some),
        _case(EVERY_KIND, "conflict-graph", ring, some),
        _case(EVERY_KIND, "black-box", sizes, some),
        _case("one-link", "one-link", layout | {"links": 1}, 9),
        _case("zero-demands", "some-zero", layout, [0, 4, 0, 0, 7, 0]),
        _case("zero-demands", "all-zero", layout, 0),
        _case("ties", "equal-gains", gains_network(equal), 8),
        _case("ties", "equal-rates", sizes, 6),
        _case("conflicts", "half-duplex", chain, some),
        _case("conflicts", "clique", clique, some),
        _case("extreme-scales", "a-byte-at-gigabits", layout, 8, radio={"bandwidth_hz": 1e9}),
        _case("extreme-scales", "terabytes-at-one-hertz", layout, {"uniform": [8e12, 4e13]}),
        _case("extreme-scales", "mixed-sizes", layout, [1e-3, 50, 1, 1e-6, 20, 1e-9]),
        _case("time-varying", "packets", layout, 0, traffic={"arrivals": packets}),
        _case("time-varying", "fading", layout, some, radio={"fading": fading}),
        _case("time-varying", "slots", layout, some, simulation={"slot_s": 0.1, "switch_s": 0.01}),
        _case("flows", "chain-of-relays", hops, some, traffic=collecting),
        _case("flows", "crossing-flows", mesh, some, traffic=crossing),
        _case("flows", "relayed-packets", mesh, 0, traffic=crossing | {"arrivals": to_flows}),
        _case("modes", "powers-and-channels", layout, some, radio=levels | {"channels": 2}),
        _case("modes", "range-of-powers", layout, some, radio=any_power, rate=threshold),
        _case("modes", "pinned-channels", pinned, some, radio={"channels": 2}),
        _case("modes", "helpers-and-multicast", {"kind": "links", "links": rows}, some),
    ]
