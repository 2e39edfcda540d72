import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Flow, Network, Scenario
from tests.flows.meshes import chain

EDGES = [["gate", "a"], ["a", "b"], ["b", "c"], ["x", "y"]]


@pytest.fixture
def load(write):
    def with_traffic(network=None, **traffic):
        keys = {"network": network or {"kind": "topology", "edges": EDGES}, "traffic": traffic}
        return netsim.load(write("s.toml", ""), overrides=keys)

    return with_traffic


def way(scenario, flow=0):
    return [scenario.network.names[link] for link in scenario.routes.usual[flow]]


def test_a_route_has_least_airtime_then_fewest_hops_then_the_first_link():
    def route(*edges):
        return way(Scenario(Network.from_topology(edges), flows=[Flow("a", "d")]))

    assert route(("a", "d", 1), ("a", "b", 3), ("b", "d", 3)) == ["a->b", "b->d"]
    assert route(("a", "b", 10), ("b", "d", 5), ("a", "d", 1 / 0.3)) == ["a->d"]
    assert route(("b", "d"), ("a", "c"), ("a", "b"), ("c", "d")) == ["a->c", "c->d"]


def test_a_flow_to_any_takes_the_nearest(load):
    scenario = load(flows=[{"from": "b", "to_any": ["gate", "c"]}])
    assert way(scenario) == ["b->c"] and scenario.routes.names == ("b->gate|c",)


def test_every_node_with_a_route_sends_and_the_others_are_counted(load):
    with pytest.warns(netsim.InputWarning, match="left out 2 nodes with no route to gate"):
        scenario = load(flows={"to": "gate"}, demand_bits=[1, 2, 3])
    assert scenario.routes.names == ("a->gate", "b->gate", "c->gate")
    assert netsim.solve(scenario).optimum_s == pytest.approx(6 + 5 + 3)


def test_a_table_gives_names_and_demands(load, write):
    write("flows.csv", "Flow;Source;Destination;Size (kB)\nup;c;gate;1,5\ndown;gate;b;0,25\n")
    scenario = load(flows={"file": "flows.csv"})
    assert scenario.routes.names == ("up", "down")
    assert scenario.demand_bits.tolist() == [12000, 2000]


@pytest.mark.parametrize(
    "route",
    ["a b-2 c", "a->b-2->c", "a > b-2 > c", "a+b-2+c", "a;b-2;c", "['a', 'b-2', 'c']", "b-2"],
)
def test_a_table_gives_routes(route, load, write):
    write("flows.csv", f'from,to,route\na,c,"{route}"\na,c,\n')
    triangle = {"kind": "topology", "edges": [["a", "b-2"], ["b-2", "c"], ["a", "c"]]}
    scenario = load(triangle, flows={"file": "flows.csv"})
    assert (way(scenario, 0), way(scenario, 1)) == (["a->b-2", "b-2->c"], ["a->c"])


def test_a_key_only_fills_the_gaps_among_the_demands(load):
    flows = [{"from": "a", "to": "c", "demand_bits": 800}, {"from": "c", "to": "a"}]
    assert load(flows=flows).demand_bits.tolist() == [800, 1000]
    assert load(flows=flows, demand_bits=5).demand_bits.tolist() == [800, 5]
    first, second = load(flows=flows, demand_bits={"uniform": [1, 2]}).demand_bits
    assert first == 800 and 1 <= second <= 2
    assert load(flows=flows, demand_bits=[5, 6]).demand_bits.tolist() == [800, 6]
    own = load(flows=flows[:1], demand_bits=5)
    assert own.demand_bits.tolist() == [800]
    assert own.notes == ("traffic.demand_bits is unused, since every flow has its own",)
    assert replace(own, flows=[Flow("a", "c", 7)]).demand_bits.tolist() == [7]


@pytest.mark.parametrize(
    "table", ["time_s,flow,bits\n2,b->gate|c,8\n", "time,src,dst,length\n2,b,c,1\n"]
)
def test_packets_name_their_flow_or_its_ends(table, load, write):
    write("packets.csv", table)
    flows = [{"from": "a", "to": "c"}, {"from": "b", "to_any": ["gate", "c"]}]
    result = netsim.simulate(load(flows=flows, arrivals={"kind": "trace", "file": "packets.csv"}))
    assert result.queues.served_bits.tolist() == [0, 8] and result.length_s == 10


@pytest.mark.parametrize(
    ("traffic", "message"),
    [
        (
            {"flows": [{"from": "a", "to": "gaet"}]},
            "flow 1 .from a.: there is no node 'gaet'. Did you mean 'gate'",
        ),
        ({"flows": {"to_any": ["gat"]}}, "traffic.flows: there is no node 'gat'. Did you mean"),
        ({"flows": [{"from": "a", "to": "x"}]}, "flow a->x: there is no route from a to x"),
        (
            {"flows": [{"from": "a", "to": "a", "name": "up"}]},
            "flow 1 .up.: it goes from a to itself",
        ),
        (
            {"flows": [{"from": "a", "to": "c", "route": ["a", "c"]}]},
            "flow a->c: its route skips a link: none can send from a to c",
        ),
        (
            {"flows": [{"from": "a", "to": "c", "route": ["a", "b", "a", "b", "c"]}]},
            "its route loops",
        ),
        ({"flows": [{"from": "a", "to": "c", "route": ["b", "c"]}]}, "List every node from a to c"),
        ({"flows": [{"from": "a", "to": "c", "name": 1}] * 2}, "2 flows named '1'"),
        ({"flows": [{"to": "c"}]}, "traffic.flows, item 1.from is missing"),
        ({"flows": [{"from": "a"}]}, "item 1: it needs to or to_any"),
        ({"flows": [{"form": "a", "to": "c"}]}, "no key 'form'. Did you mean 'from'"),
        ({"flows": [{"from": "a", "to": "c", "demand_bits": -1}]}, "item 1.demand_bits is -1"),
        ({"flows": [{"from": "a", "to": "c"}], "demand_bits": [1, 2]}, "there are 1 flows"),
        ({"flows": [{"from": "a", "to": "c"}] * 2001}, "The limits are 2,000 flows"),
        ({"flows": {"file": "typo.csv"}}, "row 3, column to: there is no node 'gat'. Did you mean"),
        ({"flows": {"file": "loop.csv"}}, "row 2, column to: it goes from a to itself"),
        ({"flows": {"file": "way.csv"}}, "row 2, column path: in 'a-z-c', there is no node 'z'"),
        ({"flows": {"file": "size.csv"}}, "the column 'size' may hold demand_bits"),
        ({"flows": {"file": "rate.csv"}}, "the column 'rate_kbps' may hold demand_bits"),
        ({"routing": "shortest"}, "there are no flows"),
    ],
)
def test_bad_flows_are_named(traffic, message, load, write):
    write("typo.csv", "from,to\na,c\nb,gat\n"), write("loop.csv", "from,to\na,a\n")
    write("rate.csv", "from,to,rate_kbps\na,c,5\n")
    write("way.csv", "from,to,path\na,c,a-z-c\n"), write("size.csv", "from,to,size\na,c,5\n")
    with pytest.raises(netsim.InputError, match=message):
        load(**traffic)


def test_flows_need_nodes_and_links_that_can_send():
    with pytest.raises(netsim.InputError, match="these links name none"):
        Scenario(Network.random(2), flows=[Flow("1", "2")])
    radio = {"rate": netsim.Threshold(10), "nodes": [("a", "b"), ("b", "c")]}
    weak = Network.from_gains([[-100, -150], [-150, -121]], rows="tx", unit="db", **radio)
    with pytest.raises(netsim.InputError, match="no route from a to c over links that can send"):
        Scenario(weak, flows=[Flow("a", "c", 5)])
    faded = Scenario(weak, flows=[Flow("a", "c", 5)], fading=netsim.Fading("rayleigh", 1))
    for scheduler in ("cg-exact", "backpressure"):
        assert netsim.compare(faded, [scheduler]).runs[0].queues.served_bits == pytest.approx(5)


def test_no_flow_may_enter_a_dead_end():
    ends = [("a", "b"), ("a", "dead end"), ("b", "a")]
    network = Network.from_gains(np.eye(3), rows="tx", unit="linear", nodes=ends)
    scenario = Scenario(network, flows=[Flow("a", "b")], routing="free")
    assert scenario.routes.may_use[:, 0].tolist() == [True, False, False]


def test_all_pairs_that_are_strong_enough_are_links_in_node_order(write):
    """At 30 dBm over −100 dBm, 100 m gives 50 dB, 200 m 38 dB and 300 m 31 dB."""
    path = write("nodes.csv", "name,x,y\nc,0,0\na,100,0\nb,300,0\n")

    def links(**keys):
        return netsim.load(path, overrides={"network.links.kind": "all", **keys}).network.names

    assert links(**{"network.links.min_snr_db": 50}) == ("c->a", "a->c")
    assert links(**{"network.links.min_snr_db": 35}) == ("c->a", "a->c", "a->b", "b->a")
    assert len(links(rate={"model": "threshold", "threshold_db": 35})) == 4 and len(links()) == 6
    with pytest.raises(netsim.InputError, match=r"the best SNR is 50\.0 dB"):
        links(**{"network.links.min_snr_db": 60})
    write("nodes.csv", "name,x,y\n" + "".join(f"n{at},{at},0\n" for at in range(72)))
    with pytest.raises(netsim.InputError, match=r"5,112 links, past the limit of 5,000\. Raise"):
        links()


def test_all_measured_pairs_are_links(load, write):
    write("rssi.csv", "src,dst,rssi\n1,2,-60\n2,3,-70\n3,2,-99\n1,3,-125\n")
    network = {"kind": "measured", "file": "rssi.csv", "links": {"kind": "all", "min_snr_db": 0}}
    scenario = load(network, flows={"to": 3})
    assert scenario.network.names == ("1->2", "2->3", "3->2")
    assert way(scenario) == ["1->2", "2->3"]


def graph():
    edges = [(0, 1, {"rate_bps": 6.0}), (1, 2), (2, 0), (2, 3, {"rate_bps": 0.5}), (7, 8)]
    return nx.Graph(edges)


def rates_by_link(network):
    return dict(zip(network.names, network.rates_alone.tolist(), strict=True))


def netjson(path):
    links = [
        {"source": str(a), "target": str(b), "cost": 1.5, "properties": data}
        for a, b, data in graph().edges(data=True)
    ]
    nodes = [{"id": str(node)} for node in graph()]
    path.write_text(json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}))


def by_position(path):
    order = list(graph())
    links = [
        {"source": order.index(a), "target": order.index(b), **data}
        for a, b, data in graph().edges(data=True)
    ]
    path.write_text(json.dumps({"nodes": [{"name": f"n{node}"} for node in order], "links": links}))


WRITERS = {
    "netjson.json": netjson,
    "links.json": lambda path: path.write_text(
        json.dumps(nx.node_link_data(graph(), edges="links"))
    ),
    "edges.txt": lambda path: path.write_text(
        json.dumps(nx.node_link_data(graph(), edges="edges")), "utf-16"
    ),
    "graph.graphml": lambda path: nx.write_graphml(graph(), path),
    "graph.xml.gz": lambda path: nx.write_graphml(graph().to_directed(), path),
    "edges.csv": lambda path: nx.to_pandas_edgelist(graph()).to_csv(path, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.filterwarnings("error")
def test_every_form_of_a_topology_gives_the_same_network(name, load, tmp_path):
    WRITERS[name](tmp_path / name)
    scenario = load({"kind": "topology", "file": name, "rate_bps": 2})
    expected = {
        f"{a}->{b}": rate for a, b, rate in graph().to_directed().edges(data="rate_bps", default=2)
    }
    assert rates_by_link(scenario.network) == expected
    assert rates_by_link(Network.from_topology(graph(), rate_bps=2)) == expected
    assert any("network.rate_bps = 2 on" in note for note in scenario.notes)
    assert ("'cost'" in "".join(scenario.notes)) == (name == "netjson.json")


def test_links_may_name_nodes_by_position(tmp_path):
    by_position(tmp_path / "d3.json")
    network = netsim.load("d3.json", overrides={"network.rate_bps": 2}).network
    assert rates_by_link(network)["n3->n2"] == 0.5


@pytest.mark.parametrize("hops", [1, 2])
def test_links_conflict_as_in_a_power_of_the_line_graph(hops):
    mesh = nx.gnm_random_graph(12, 17, seed=hops)
    network = Network.from_topology(mesh, interference_hops=hops)
    near = nx.power(nx.line_graph(mesh), hops)
    edges = [tuple(sorted(map(int, pair))) for pair in network.nodes.pairs]
    for first, second in nx.complete_graph(network.links).edges:
        is_near = edges[first] == edges[second] or near.has_edge(edges[first], edges[second])
        assert network.conflicts[first, second] == is_near


def test_repeats_loops_and_numbers_are_ordinary(load, write):
    write("mesh.edges", "1 2\n2 1\n1 2\n3 3\n2 3\n")
    with pytest.warns(netsim.InputWarning, match="1 edge from a node to itself"):
        scenario = load({"kind": "topology", "file": "mesh.edges"}, flows=[{"from": 1, "to": 3}])
    assert scenario.network.names == ("1->2", "2->1", "2->3", "3->2")
    assert scenario.notes == ("1 repeated edge merged",)


def test_positions_are_kept_if_every_node_has_one(write):
    nodes = [
        {"id": 1, "location": {"lat": 0, "lng": 0}},
        {"id": 2, "properties": {"lat": 0.001, "lon": 0}},
    ]
    mesh = {"nodes": nodes, "links": [{"source": 1, "target": 2}]}
    first, second = netsim.load(write("m.json", json.dumps(mesh))).network.nodes.positions_m
    assert second - first == pytest.approx([0, 110.574], abs=1e-3)
    nodes[1] = {"id": 2, "x": None}
    assert "no position for 1 node" in netsim.load(write("m.json", json.dumps(mesh))).notes[0]


GRAPHML = '<graphml><graph><edge source="&a;" target="b"/></graph></graphml>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'<!DOCTYPE g [<!ENTITY z "zz"><!ENTITY a "&z;&z;">]>{GRAPHML}', "XML entity 'z'"),
        (f'<!DOCTYPE g [<!ENTITY a SYSTEM "names.txt">]>{GRAPHML}', "XML entity 'a'"),
        ('<!DOCTYPE g SYSTEM "names.txt"><graphml><graph>&a;</graph></graphml>', "entity &a;"),
        ("<graphml><graph>", "not valid XML: .* line 1"),
        ("<svg/>", "not GraphML"),
        ('{"links": [', "not valid JSON: .* line 1"),
        ("[" * 100_000, "not valid JSON"),
        ('{"nodes": []}', "not node-link JSON"),
        ('{"links": []}', "needs 1 to 2,500 edges"),
        ('{"links": [{"source": 1}]}', 'edge 1: .* Give it a "source" and a "target"'),
        ('{"links": [[1, null]]}', "edge 1: None is no name"),
        (
            '{"nodes": ["gate", "b"], "links": [["b", "gat"]]}',
            "edge 1: there is no node 'gat'. Did you",
        ),
        (
            '{"links": [{"source": 1, "target": 2, "rate_bps": 0}]}',
            "edge from 1 to 2: rate_bps must be",
        ),
        (json.dumps({"nodes": list(range(10_001)), "links": []}), "limit of 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_topology_is_refused_and_no_entity_is_expanded(text, message, load, write):
    write("names.txt", '<!ENTITY a "from outside">')
    with pytest.raises(netsim.InputError, match=f"mesh.dat: .*{message}"):
        load({"kind": "topology", "file": write("mesh.dat", text).name})


def test_too_many_queues_are_refused():
    graph = nx.path_graph(500)
    graph.add_nodes_from(range(9000))
    with pytest.raises(netsim.InputError, match="4,000,000 for flows × nodes"):
        Scenario(Network.from_topology(graph), flows=[Flow(0, 1)] * 500)
    with pytest.raises(netsim.InputError, match="Give 0, 1 or 2"):
        chain(hops=3)
