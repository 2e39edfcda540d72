"""Radios, wires and changes in scenario files, in data files, and in result folders."""

import json
from dataclasses import replace

import numpy as np
import pytest
import tomli_w

import netsim
from netsim import Network, Scenario
from tests.model.stored import stored

NODES = "name,x,y\na,0,0\nb,100,0\nc,200,0\n"
WALK = "time_s,node,x,y\n0,b,100,0\n10,b,200,100\n"
READINGS = "time_s,src,dst,rssi\n0,a,b,-90\n0,c,d,-80\n4,a,b,-70\n6,a,b,\n9,a,b,-90\n"
CHAIN = {"kind": "links", "nodes": "nodes.csv", "links": [["a", "b"], ["b", "c"]]}
GAINS = {"kind": "gains", "matrix": [[-80, -120], [-110, -90]], "rows": "rx", "unit": "db"}
SURVEY = {"kind": "measured", "file": "readings.csv", "links": [["a", "b"], ["c", "d"]]}
MOVING = {"step_s": 1, "positions": "walk.csv"}
DISH = {"gain_db": 10, "beamwidth_deg": 40, "sidelobe_db": 20}
STACK = np.array([GAINS["matrix"]] * 3) + np.array([0, 10, -10])[:, None, None] * np.eye(2)


@pytest.fixture
def load(write):
    for name, text in {"nodes.csv": NODES, "walk.csv": WALK, "readings.csv": READINGS}.items():
        write(name, text)
    np.save("h.npy", STACK)
    write("s.toml", "")
    return lambda network, **keys: netsim.load("s.toml", overrides={"network": network} | keys)


def rates_at(scenario, *times_s):
    steps = list(scenario.changes)
    return np.array([[x for at, x in steps if at <= t][-1].rates_alone for t in times_s])


def shannon(*snrs_db):
    return np.log2(1 + 10 ** (np.array(snrs_db) / 10))


# Radios and wires


def mesh(*types, **more):
    links = [{"source": n, "target": n + 1, "type": x, **more} for n, x in enumerate(types)]
    return json.dumps({"links": links})


def test_the_type_of_an_edge_makes_it_a_wire(write):
    path = write("mesh.json", mesh("wifi", "vpn", "Other", "Wi-Fi", "fibre"))
    assert netsim.load(path).network.rates_alone[::2].tolist() == [1, 1000, 1000, 1, 1000]
    own = {"network.wired_types": ["VPN"], "network.wire_rate_bps": 7}
    assert netsim.load(path, overrides=own).network.rates_alone[::2].tolist() == [1, 7, 1, 1, 1]
    assert not netsim.load(path, overrides={"network.wired_types": []}).network.wires
    inner = {
        "links": [
            {"source": 1, "target": 2},
            {"source": 2, "target": 3, "properties": {"type": "ethernet"}},
        ]
    }
    assert netsim.load(write("netjson.json", json.dumps(inner))).network.wires == (2, 3)


def test_an_unknown_type_offers_wired_types(write):
    path = write("mesh.json", mesh("wifi", "laser"))
    with pytest.raises(netsim.InputError, match=r"edge from 1 to 2: .*'laser'.* wired_types"):
        netsim.load(path)
    assert netsim.load(path, overrides={"network.wired_types": ["laser"]}).network.wires == (2, 3)


def test_a_wire_and_a_radio_between_two_nodes_are_two_links():
    network = Network.from_topology([("a", "b", {"type": "wifi"}), ("b", "a", {"type": "vpn"})])
    assert network.names == ("a->b", "b->a", "b->a (2)", "a->b (2)")
    assert network.rates([0, 2, 3]).tolist() == [1, 0, 1000, 1000]


@pytest.mark.parametrize(
    ("hops", "channels", "length_s"), [(0, 1, 1), (1, 1, 2), (2, 1, 3), (2, 3, 1)]
)
def test_a_radio_for_each_link(hops, channels, length_s):
    network = Network.from_topology(
        [("a", "b"), ("b", "c"), ("c", "d")], hops, channels=channels, radio_per_link=True
    )
    assert netsim.solve(Scenario(network, [1, 0] * 3)).optimum_s == pytest.approx(length_s)
    assert netsim.solve(Scenario(network, [1, 1, 0, 0, 0, 0])).optimum_s == pytest.approx(2)


def test_columns_of_a_table(write, load):
    header = "From;To;From Radio;To radio;Wired;Rate (Mb/s);channel\n"
    write("links.csv", header + "a;b;;west;no;54;1\nb;c;east;;;54;6\na;c;;;yes;0,5;\n")
    table = load({"kind": "links", "nodes": "nodes.csv", "file": "links.csv"}).network
    edges = load({"kind": "topology", "file": "links.csv", "directed": True}).network
    for network in (table, edges):
        assert network.nodes.radios == {0: ("", "west"), 1: ("east", "")}
        assert network.nodes.wires == {2: 5e5} and network.choices.pins == (1, 6, None)
        assert network.rates([0, 1, 2]).tolist() == network.rates_alone.tolist()
    free = load({"kind": "topology", "file": "links.csv", "columns": {"channel": ""}}).network
    assert not free.choices.pins


def test_the_radios_of_a_node_are_isolated_whatever_their_antennas_and_the_fading(load, write):
    radio = {"antenna": DISH, "isolation_db": 70, "shadowing_db": 6}
    scenario = load(CHAIN | {"radio_per_link": True}, radio=radio)
    block = next(netsim.Fading("rayleigh", 1).blocks(scenario.network, 0))
    assert block.gains[1, 0] == scenario.network.gains[1, 0] == pytest.approx(1e-7)
    relayed = [["c", "d"], {"from": "d", "to": "gate", "wired": True}]
    survey = load(SURVEY | {"links": relayed})
    assert survey.network.rates_alone == pytest.approx(shannon(20) * [1, 1000])
    write("readings.csv", "src,dst,rssi\na,b,-80\nb,c,-80\n")
    links = {"links": [["a", "b"], ["b", "c"]], "radio_per_link": True}
    assert load(SURVEY | links).network.gains[1, 0] == pytest.approx(1e-4)


PINNED = [{"from": "a", "to": "b", "channel": 1}, {"from": "c", "to": "d", "channel": 6}]


@pytest.mark.parametrize(
    "network",
    [
        SURVEY | {"links": PINNED, "unheard_db": -80},
        GAINS | {"ends": PINNED},
        {"kind": "topology", "edges": [*PINNED, {"from": "b", "to": "c", "channel": 11}]},
        {"kind": "conflict-graph", "edges": [[1, 2]], "channel": [1, 6], "rates_bps": [2, 3]},
        {"kind": "cardinality", "rates_bps": [3, 1], "channel": [1, 6]},
        {"kind": "random", "links": 2, "area_m": 300, "channel": [1, 6]},
    ],
    ids=lambda network: network["kind"],
)
def test_a_pinned_channel_works_on_every_kind(load, network):
    scenario = netsim.load(stored(load(network)))
    network, second = scenario.network, scenario.network.choices.pins.index(6)
    assert (
        network.rates([0, second])[[0, second]].tolist()
        == network.rates_alone[[0, second]].tolist()
    )
    bits = network.rates_alone * np.isin(range(network.links), [0, second])
    assert netsim.solve(replace(scenario, demand_bits=bits)).optimum_s == pytest.approx(1)


def test_rates_of_a_conflict_graph(load):
    scenario = load({"kind": "conflict-graph", "edges": [[1, 2], [2, 3]], "rates_bps": [2, 4, 8]})
    assert netsim.solve(netsim.load(stored(scenario))).optimum_s == pytest.approx(1 / 2 + 1 / 4)


# Changes


def test_a_node_moves_in_straight_lines_and_its_beam_turns(load):
    scenario = load(CHAIN, changes=MOVING, radio={"antenna": DISH})
    steps = dict(scenario.changes)
    assert list(steps) == list(range(11))
    for time_s in (0, 3, 10):
        places = {"a": (0, 0), "b": (100 + 10 * time_s, 10 * time_s), "c": (200, 0)}
        there = Network.from_nodes(places, CHAIN["links"], antenna=DISH)
        assert np.allclose(steps[time_s].gains, there.gains, rtol=1e-9, atol=0)
        assert np.allclose(steps[time_s].positions_m, there.positions_m)


def test_a_path_keeps_its_shadowing_and_its_line_of_sight_while_nodes_move(load, write):
    write("walk.csv", "time_s,node,x,y\n0,b,100,0\n9,b,100.001,0\n")
    for seed in range(6):
        scenario = load(
            CHAIN, seed=seed, changes=MOVING, radio={"path_loss": "3gpp-umi", "shadowing_db": 8}
        )
        assert np.allclose(rates_at(scenario, 4, 9), scenario.network.rates_alone, rtol=1e-3)


def test_a_drive_in_degrees_and_dates(load, write):
    write("nodes.csv", "name,lon,lat\na,13.4,52.5\nb,13.401,52.5\nc,13.402,52.5\n")
    write(
        "walk.csv",
        "Time,Node,Latitude,Longitude\n"
        "2026-03-01 10:00:00,b,52.5,13.401\n2026-03-01 10:00:05,b,52.501,13.4\n",
    )
    steps = dict(load(CHAIN, changes=MOVING).changes)
    lengths_m = [np.linalg.norm(np.diff(steps[at].positions_m[0], axis=0)) for at in (0, 5)]
    assert lengths_m == pytest.approx([67.9, 111.3], abs=0.1)


@pytest.mark.parametrize("axis", ["first", "last", None])
def test_a_stack_of_gains(load, axis):
    np.save("h.npy", STACK if axis == "first" else np.moveaxis(STACK, 0, -1))
    scenario = load(GAINS, changes={"step_s": 2, "gains": {"file": "h.npy", "time_axis": axis}})
    assert np.allclose(
        rates_at(scenario, 1, 2, 99), [shannon(50, 40), shannon(60, 50), shannon(40, 30)]
    )
    assert dict(scenario.changes)[2].gains[0, 1] == pytest.approx(1e-11)


def test_a_stack_with_channels(load):
    np.save("now.npy", np.moveaxis(STACK, 0, -1))
    np.save("h.npy", np.moveaxis([STACK, STACK[::-1]], 1, -1))
    network = GAINS | {"matrix": None, "file": "now.npy", "channel_axis": "last"}
    del network["matrix"]
    scenario = load(
        network, changes={"step_s": 1, "gains": {"file": "h.npy", "time_axis": "first"}}
    )
    assert np.allclose(rates_at(scenario, 0, 1), [shannon(50, 40), shannon(40, 30)])
    assert np.allclose(scenario.network.best_rates_alone, shannon(60, 50))


def test_readings_hold_until_the_next(load):
    scenario = load(SURVEY, changes={"measured": True})
    assert np.allclose(rates_at(scenario, 3, 4, 8, 99)[:, 0], [*shannon(10, 30), 0, *shannon(10)])
    assert np.allclose(rates_at(scenario, 8)[0, 1], shannon(20))
    assert not [note for note in scenario.notes if "unused" in note]
    binned = load(SURVEY, changes={"measured": True, "step_s": 5})
    assert np.allclose(rates_at(binned, 4, 5)[:, 0], shannon(20, 10))


K7 = """{"txpower": 0}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:00:00.0,a,b,11,-90,1.0,100
2018-01-11T16:00:00.0,a,d,11,-95,1.0,100
2018-01-11T16:00:01.0,a,b,12,-70,1.0,100
2018-01-11T16:00:02.0,c,d,12,-80,1.0,100
2018-01-11T16:00:05.0,a,d,12,-95,1.0,100
"""


def test_readings_by_channel_and_a_burst_that_a_receiver_misses(load, write):
    write("readings.csv", K7)
    scenario = load(SURVEY | {"per_channel": True}, changes={"measured": True})
    assert np.allclose(scenario.network.delivery, [2 / 3, 1])
    assert np.allclose(scenario.network.lossless.rates_alone, [*shannon(10), 0])
    assert np.allclose(scenario.network.lossless.best_rates_alone, shannon(30, 20))
    assert np.allclose(dict(scenario.changes)[5].best_rates_alone, shannon(10, 20))
    assert netsim.simulate(scenario, "tdma").drained
    # From 5 s on, b hears a on one channel of two.
    assert np.allclose(
        rates_at(load(SURVEY, changes={"measured": True}), 1, 5)[:, 0],
        np.multiply(shannon(20, 10), [1, 0.5]),
    )
    pinned = load(
        SURVEY | {"per_channel": True, "links": [{"from": "a", "to": "b", "channel": 12}]}
    )
    assert np.allclose(pinned.network.lossless.rates_alone, shannon(30))


@pytest.mark.slow
def test_a_real_trace_is_replayed(reference_data):
    keys = {"network.links": {"kind": "pairs", "count": 5}, "network.per_channel": True}
    keys |= {"changes.measured": True, "rate.model": "threshold", "rate.threshold_db": 10}
    keys |= {"traffic.demand_bits": 3000}
    with pytest.warns(netsim.InputWarning, match="delivers only 0.62%"):  # its pdr ends at 0.01
        scenario = netsim.load(reference_data / "data/measured/grenoble_8.k7.gz", overrides=keys)
    run = netsim.simulate(scenario, "tf-sr-heuristic").against(netsim.solve(scenario))
    assert len(scenario.changes.starts_s) > 20 and 3000 <= run.optimum_s <= run.length_s


def test_outages_come_on_top_of_movement_and_fading(load):
    outages = [{"node": "c", "from_s": 2.5, "to_s": 4}, {"link": "a->b", "from_s": 3, "to_s": 6}]
    scenario = load(CHAIN, changes=MOVING | {"outages": outages})
    alone = rates_at(load(CHAIN, changes=MOVING), 2, 2.5, 3, 4, 6)
    assert np.allclose(
        rates_at(scenario, 2, 2.5, 3, 4, 6), alone * [[1, 1], [1, 0], [0, 0], [0, 1], [1, 1]]
    )
    faded = replace(scenario, fading=netsim.Fading("rayleigh", 2.0))
    blocks = faded.fading.blocks(scenario.network, 0)
    factor = [next(blocks) for _ in range(3)][2].gains[1, 1] / scenario.network.gains[1, 1]
    steps = faded.channel.steps(scenario.network, 0)
    for time_s in (4, 5):
        network = next(x for until_s, x in steps if until_s > time_s)
        assert network.gains[1, 1] == pytest.approx(
            factor * dict(scenario.changes)[time_s].gains[1, 1]
        )


# Folders and commands

FLOW = {"flows": [{"from": "a", "to": "c", "demand_bits": 60}]}
WIRED = CHAIN | {
    "links": [["a", "b"], ["b", "c"], {"from": "a", "to": "c", "wired": True, "rate_bps": 1}]
}
OUT = [{"link": "a->b", "from_s": 1, "to_s": 3}]
FEW = {"demand_bits": 40}
FEATURES = {
    "sites": {
        "network": WIRED | {"radio_per_link": True},
        "radio": {"antenna": DISH, "isolation_db": 110},
        "traffic": FLOW | {"routing": "free"},
    },
    "moving": {
        "network": WIRED,
        "changes": MOVING | {"outages": OUT},
        "radio": {"path_loss": "3gpp-umi", "power_dbm": 0},
        "traffic": FLOW,
    },
    "faded": {
        "network": CHAIN,
        "changes": MOVING,
        "radio": {
            "channels": 2,
            "fading": {"kind": "rayleigh", "coherence_s": 1.5, "per_channel": True},
        },
        "traffic": FLOW,
    },
    "stack": {
        "network": GAINS | {"ends": CHAIN["links"]},
        "changes": {"step_s": 1, "gains": "h.npy"},
        "traffic": FEW,
    },
    "readings": {
        "network": SURVEY | {"unheard_db": -110},
        "changes": {"measured": True},
        "traffic": FEW,
    },
    "topology": {
        "network": {
            "kind": "topology",
            "edges": [["a", "b"], {"from": "b", "to": "c", "type": "vpn"}],
            "out": ["b->a"],
        },
        "changes": {"outages": OUT},
        "traffic": FLOW,
    },
}


@pytest.mark.slow
@pytest.mark.usefixtures("unpainted_plots")
@pytest.mark.parametrize("name", FEATURES)
def test_through_every_command(load, write, cli, cli_json, name):
    keys = FEATURES[name] | {"scheduler": {"delta_s": 0.25}}
    write("s.toml", tomli_w.dumps(keys))
    run = cli_json("run", "s.toml", "-s", "csma", "--out", "run")
    cli("compare", "s.toml", "-s", "csma", "-s", "maxweight", "--out", "both")
    write("study.toml", 'scenario = "s.toml"\nseeds = 1\nschedulers = ["csma"]\n')
    cli("study", "study.toml", "--out", "study", "--workers", 1)
    [row] = netsim.load_result("study").rows()
    assert run["ratio"] >= 1 and row["ratio"] == pytest.approx(run["ratio"])
    cli("run", "s.toml", "--out", "run")  # the same scenario, so it may be replaced
    for data in ("nodes.csv", "walk.csv", "readings.csv", "h.npy"):
        write(data, "gone")
    for folder in ("run", "both"):
        again = cli_json("run", folder, "-s", "csma")
        assert (again["length_s"], again["ratio"]) == pytest.approx((run["length_s"], run["ratio"]))
        cli("plot", folder, "-f", "network", "-f", "gantt" if folder == "run" else "ratios")
        cli("report", folder)
    assert cli_json("verify", "run", "run/schedule.csv")["passed"]


def test_cardinality_rates_let_no_link_choose_its_channel():
    with pytest.raises(netsim.InputError, match="no link chooses its channel"):
        Network.from_cardinality([6, 2, 1], channel=[0, 1, None])


def test_networks_from_python_are_stored_step_by_step():
    edges = [("a", "b", 2), ("b", "d", 2), ("a", "c", 1), ("c", "d", 1)]
    graph = Network.from_topology(edges)
    places = {"a": (0, 0), "b": (900, 0), "c": (0, 400), "d": (400, 400)}
    radios = Network.from_nodes(places, graph.nodes.pairs, rate=netsim.BPSK())
    changes = [(1, graph.without(nodes="b")), (2, radios), (3, netsim.shadowed(radios, 3))]
    scenario = Scenario(graph, flows=[netsim.Flow("a", "d", 5)], changes=changes, delta_s=0.1)
    run = netsim.simulate(scenario).against(best := netsim.solve(scenario))
    again = netsim.load_result(netsim.save(run, "run"))
    assert netsim.simulate(netsim.load("run")).against(best).ratio == again.ratio == run.ratio
    assert np.array_equal(again.trace.breakpoints(4), run.trace.breakpoints(4))


@pytest.mark.parametrize("own", [{"rate": np.sqrt}, None])
def test_steps_with_rates_of_ones_own_open_but_cannot_run_again(own):
    step = (
        Network.random(2, **own)
        if own
        else Network.from_function(lambda x: [9.0] * len(x), links=2)
    )
    run = netsim.simulate(Scenario(Network.random(2), 50, changes=[(1, step)]), "tdma")
    assert netsim.load_result(netsim.save(run, "run")).length_s == run.length_s
    with pytest.raises(netsim.InputError, match="rates of its changes came from your own Python"):
        netsim.load("run")


@pytest.mark.parametrize("traffic", [FEW, {"flows": {"to": "d"}, "demand_bits": 20}])
def test_verify_says_what_a_dead_link_costs(load, write, cli, cli_json, traffic):
    write("readings.csv", "src,dst,rssi\na,c,-80\nc,d,-80\n")
    links = [["a", "c"], ["c", "d"]]
    write("s.toml", tomli_w.dumps({"network": SURVEY | {"links": links}, "traffic": traffic}))
    cli("run", "s.toml", "-s", "tdma", "--out", "monday")
    write("readings.csv", "src,dst,rssi\nc,d,-80\n")
    found = cli_json("verify", "s.toml", "monday/schedule.csv", status=1)
    assert found["dead_links"] == ["a->c"] and not found["passed"]
    assert [x["left_bits"] for x in found["links"]] == pytest.approx([traffic["demand_bits"], 0])
    assert "a->c; " in cli("verify", "s.toml", "monday/schedule.csv", status=1).stdout
    with pytest.raises(netsim.InputError, match=r"can never send|no route"):
        netsim.solve(netsim.load("s.toml", allow_dead_links=True))


def test_verify_on_a_topology_that_has_lost_an_edge(write, cli, cli_json):
    write("edges.csv", "from,to\na,gate\nb,gate\na,b\n")
    write("s.toml", '[network]\nkind="topology"\nfile="edges.csv"\n[traffic]\nflows={to="gate"}')
    cli("run", "s.toml", "-s", "tdma", "--out", "monday")
    write("edges.csv", "from,to\nb,gate\na,b\n")
    assert "network.out" in cli("verify", "s.toml", "monday/schedule.csv", status=2).output
    out = ("--set", 'network.out=["a->gate"]')
    found = cli_json("verify", "monday", "monday/schedule.csv", *out, status=1)
    assert found["dead_links"] == ["a->gate"]
    assert [flow["left_bits"] for flow in found["flows"]] == pytest.approx([1000, 0])


def link(**keys):
    return CHAIN | {"links": [{"from": "a", "to": "b", **keys}]}


@pytest.mark.parametrize(
    ("network", "keys", "problem"),
    [
        (
            GAINS,
            {"gains": "wide.npy"},
            r"changes.gains: .*wide.npy: its shape is \(5, 2, 3\), .* needs \(steps, 2, 2\)",
        ),
        (GAINS, {"gains": {"file": "h.npy", "time_axis": "last"}}, r"needs \(2, 2, steps\)"),
        (GAINS, {"gains": "cube.npy"}, "Set time_axis"),
        (
            GAINS,
            {"gains": "holed.npy"},
            "changes.gains, step 1: the gain in row 2, column 1 is nan",
        ),
        (GAINS, {"gains": "two.npz"}, "Set changes.gains.key"),
        (GAINS, {"gains": "long.npy"}, "100,001 steps or more, past the limit of 100,000"),
        (GAINS, {"positions": "walk.csv"}, 'changes.positions needs network.kind = "links"'),
        (
            GAINS,
            {"outages": [{"node": "b"}]},
            "item 1: it names a node, and the network's links name none",
        ),
        (CHAIN, {"gains": "h.npy"}, 'changes.gains needs network.kind = "gains"'),
        (CHAIN, {"positions": "walk.csv", "measured": True}, "both positions and measured"),
        (CHAIN, {"positions": "walk.csv", "step_s": None}, "positions needs step_s"),
        (CHAIN, {"positions": "walk.csv", "step_s": 1e-300}, "past the limit of 100,000"),
        (CHAIN, {"positions": "back.csv"}, "back.csv: row 4: its time is not after that of row 2"),
        (CHAIN, {"positions": "stranger.csv"}, "row 2, column node: there is no node 'z'"),
        (CHAIN, {"positions": "degrees.csv"}, "given as x and y, and these are not"),
        (
            CHAIN,
            {"outages": [*OUT, {"node": "z"}]},
            "changes.outages, item 2: there is no node 'z'",
        ),
        (CHAIN, {"outages": [{"link": "b->a"}]}, "item 1: there is no link 'b->a'"),
        (CHAIN, {"outages": [{"node": "b", "from_s": 5, "to_s": 5}]}, "item 1: to_s is 5"),
        (CHAIN, {"outages": [{"node": "b"}]}, "link a->b .* can never send.* out of order"),
        (CHAIN, {"outages": [{"node": "c", "from_s": 1}]}, "link b->c can never deliver"),
        (
            SURVEY | {"file": "late.csv"},
            {"measured": True},
            "row 4: its time is before that of row 2",
        ),
        (SURVEY | {"file": "still.csv"}, {"measured": True}, "no times to replay"),
        (SURVEY | {"per_channel": True}, {}, "per_channel needs readings that name their channel"),
        (link(rate_bps=5), {}, "link a->b: rate_bps is for a wire"),
        (link(wired=True, from_radio="x"), {}, "a wire uses no radio"),
        (link(wired=True), {}, "no radio link has one to go by. Set wire_rate_bps"),
        (link(wired="perhaps"), {}, "row 1: wired is 'perhaps'"),
    ],
)
def test_bad_input_names_the_place(load, write, network, keys, problem):
    holed = STACK.copy()
    holed[1, 1, 0] = np.nan
    arrays = {
        "wide": np.zeros((5, 2, 3)),
        "cube": STACK[:2],
        "holed": holed,
        "long": np.zeros((100_001, 2, 2), "i1"),
    }
    for name, values in arrays.items():
        np.save(name, values)
    np.savez("two", a=STACK, b=STACK)
    write("back.csv", "time_s,node,x,y\n5,b,1,1\n0,a,2,2\n4,b,3,3\n")
    write("stranger.csv", "time_s,node,x,y\n5,z,1,1\n")
    write("degrees.csv", "time_s,node,lon,lat\n5,b,1,1\n")
    write("late.csv", "time_s,src,dst,rssi\n5,a,b,-90\n0,c,d,-80\n4,a,b,-70\n")
    write("still.csv", "src,dst,rssi\na,b,-90\nc,d,-80\n")
    changes = {key: x for key, x in ({"step_s": 1} | keys).items() if x is not None}
    with pytest.raises(netsim.InputError, match=problem):
        load(network, changes=changes)


@pytest.mark.parametrize("question", [netsim.share, netsim.tradeoff, netsim.analyze])
def test_a_question_about_one_network_refuses_changes(load, question):
    with pytest.raises(netsim.InputError, match="cannot model changes"):
        question(load(CHAIN, changes=MOVING))


@pytest.mark.slow
def test_maps_show_wires_beams_and_movement(load):
    scenario = load(WIRED, changes=MOVING, radio={"antenna": DISH}, traffic=FLOW)
    ax = netsim.plot.network(scenario)
    wedges, lines = ax.collections[:2]
    assert len(wedges.get_paths()) == 4
    assert [dashes is not None for _, dashes in lines.get_linestyle()] == [False, False, True]
    assert ax.lines[0].get_xydata().tolist() == [[100, 0], [200, 100]]
    legend = ax.get_legend() or ax.figure.legends[0]
    assert [x.get_text() for x in legend.get_texts()] == [
        "Wire",
        "Beam of 40°",
        "A node's way, to ×",
    ]
    netsim.plot.animation(run := netsim.simulate(scenario, "tdma"), "run.gif", frames=3)
    assert len(netsim.plot.routes(run).lines[0].get_xdata()) == 2
