"""A topology's edges have the rates, the directions and the state that its file gives them."""

import json

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Network
from tests.formats.tables import load, quietly, refusal


def rates(network):
    return dict(zip(network.names, network.rates_alone.tolist(), strict=True))


def as_json(graph):
    return json.dumps(nx.node_link_data(graph, edges="links"))


def as_graphml(graph):
    return "\n".join(nx.generate_graphml(graph))


def as_table(graph):
    return nx.to_pandas_edgelist(graph).to_csv(index=False)


def as_edge_list(graph):
    return "\n".join(nx.generate_edgelist(graph))


def as_netjson(graph):
    nodes = [{"id": node, "properties": data} for node, data in graph.nodes(data=True)]
    links = [{"source": a, "target": b, "properties": x} for a, b, x in graph.edges(data=True)]
    return json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links})


WITH_NODES = [as_json, as_graphml, as_netjson]
FORMS = [*WITH_NODES, as_table, as_edge_list]


def triangle(**of_shortcut):
    return nx.Graph([("a", "b"), ("b", "c"), ("a", "c", of_shortcut)])


@pytest.mark.parametrize(
    "attributes",
    [
        {"rate_bps": 1e7},
        {"rate_mbps": "10"},
        {"capacity_kbps": 10_000},
        {"linkSpeedMbps": np.float64(10)},
        {"rate": "10 Mb/s"},
        {"Mbps": 10, "cost": 3},
    ],
    ids=str,
)
def test_a_rate_in_any_unit_and_form(attributes):
    graph, expected = nx.Graph([("a", "b", attributes)]), {"a->b": 1e7, "b->a": 1e7}
    assert rates(Network.from_topology(graph)) == expected
    assert rates(Network.from_topology([("a", "b", attributes)])) == expected
    for form in FORMS:
        assert rates(quietly("topology", form(graph)).network) == expected, form


@pytest.mark.parametrize(
    "text",
    [
        "node1;node2;Rate (Mb/s) / a;b;5,5",
        "u v rate_mbps / a b 5.5",
        "# source target rate_mbps / a b 5.5",
        '"from" "to" "rate_mbps" / "1" "a" "b" 5.5',
        "a,b,{'rate_mbps': 5.5, 'cost': nan}",
    ],
)
def test_rates_under_other_headers(text):
    assert rates(quietly("topology", text).network) == {"a->b": 5.5e6, "b->a": 5.5e6}


def test_a_dictionary_runs_no_code(tmp_path):
    assert "row 1" in refusal("topology", "a b {'rate_bps': open('sprung', 'w')}")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("form", FORMS)
def test_a_rate_with_no_unit_is_not_taken_for_none(form):
    text = form(nx.Graph([("a", "b", {"capacity": 54})]))
    assert "the edge from a to b has 'capacity'" in refusal("topology", text)
    mapped = quietly("topology", text, {"network.columns.rate_mbps": "capacity"})
    assert mapped.network.rates_alone.tolist() == [54e6] * 2
    assert quietly("topology", text, {"network.rate_bps": 3}).network.rates_alone[0] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a b 54e6 / b c 6e6", "may be a rate or a weight"),
        ("0 1 0 / 1 0 1 / 0 1 0", "a matrix of 0 and 1"),
        ("from,to,rate_mbps,speed_mbps / a,b,5,7", "several rates"),
        ("from,to,status / a,b,0 / b,c,1", '"up" or "down"'),
    ],
)
def test_what_an_edge_leaves_open(text, words):
    assert words in refusal("topology", text)


@pytest.mark.parametrize("gap", [{}, {"rate_bps": None}, {"rate_bps": float("nan")}], ids=str)
def test_an_edge_with_no_rate_among_others_is_named(gap):
    graph = nx.Graph([("a", "b", {"rate_bps": 5}), ("b", "c", gap)])
    for form in (as_json, as_netjson, as_table, as_edge_list):
        assert "the edge from b to c has no rate" in refusal("topology", form(graph))
        assert rates(quietly("topology", form(graph), {"network.rate_bps": 2}).network)["c->b"] == 2
    with pytest.raises(netsim.InputError, match="the edge from b to c has no rate"):
        Network.from_topology(graph)


def test_graphml_with_two_keys_of_one_name(write):
    edges = [("a", "b", {"rate_bps": 54_000_000}), ("b", "c", {"rate_bps": 24e6}), ("c", "d")]
    text = as_graphml(nx.Graph(edges, edge_default={"rate_bps": 6_000_000}))
    assert text.count('attr.name="rate_bps"') == 2
    again = nx.parse_graphml(text)
    networks = [quietly("topology", each).network for each in (text, as_json(again))]
    for network in (*networks, Network.from_topology(again)):
        assert network.rates_alone[::2].tolist() == [54e6, 24e6, 6e6]


@pytest.mark.parametrize(
    "text",
    [
        '{"nodes": ["a", "b", "c"], "links": [["c", "b"], ["b", "a"]]}',
        '<graphml><graph><node id="a"/><node id="b"/><node id="c"/><edge id="x" source="c" '
        'target="b"/><edge id="x" source="b" target="a"/></graph></graphml>',
    ],
)
def test_links_keep_the_order_and_the_ends_of_the_edges(text):
    assert quietly("topology", text).network.names == ("c->b", "b->c", "b->a", "a->b")


def test_a_default_for_all_in_graphml():
    key = '<key id="r" attr.name="rate_bps" attr.type="int"><default>6</default></key>'
    text = f'<graphml>{key}<graph><edge source="a" target="b"/></graph></graphml>'
    assert rates(quietly("topology", text).network) == {"a->b": 6, "b->a": 6}


def test_gml(write):
    graph = nx.Graph([("a", "b", {"rate_mbps": 5.5}), ("b", "c", {"rate_mbps": 11})])
    for each in (graph, nx.DiGraph(list(graph.edges))):
        network = netsim.load(write("mesh.gml", "\n".join(nx.generate_gml(each)))).network
        assert network.same_as(Network.from_topology(each))
    edge = "edge [ source 0 target 1 ]"
    twice = f'graph [ node [ id 0 label "x" ] node [ id 1 label "x" ] {edge} {edge} ]'
    assert quietly("topology", twice).network.names == ("0->1", "1->0")
    assert "undefined target 2" in refusal("topology", twice.replace("target 1", "target 2"))


RING = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "a")])
BACK = {"traffic.flows": [{"from": "b", "to": "a"}]}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (as_json(RING), {}),
        (as_graphml(RING), {}),
        (
            as_graphml(RING)
            .replace('"directed"', '"undirected"')
            .replace("<edge ", '<edge directed="true" '),
            {},
        ),
        ("Source,Target,Type / a,b,Directed / b,c,Directed / c,a,Directed", {}),
        (as_edge_list(RING), {"network.directed": True}),
    ],
    ids=range(5),
)
def test_a_directed_graph_is_one_way_only(text, keys):
    scenario = quietly("topology", text, keys | BACK)
    assert scenario.network.same_as(Network.from_topology(RING))
    assert scenario.network.names == ("a->b", "b->c", "c->a")
    assert netsim.solve(scenario).optimum_s == pytest.approx(2000)
    assert quietly("topology", text, {"network.directed": False}).network.links == 6


def test_an_edge_in_either_direction_makes_neighbours():
    for middle in ((2, 3), (3, 2)):
        network = Network.from_topology(nx.DiGraph([(1, 2), middle, (4, 3), (5, 6)]))
        first, last, apart = network.positions_of(["1->2", "4->3", "5->6"])
        assert network.conflicts[first, last] and not network.conflicts[first, apart]


def test_a_stored_directed_graph_stays_one_way(write, cli, cli_json):
    graph = nx.DiGraph([*RING.edges, ("c", "d"), ("d", "c")])
    write("ring.json", as_json(graph))
    first = cli_json(
        "run", "ring.json", "--set", 'traffic.flows=[{from="b", to="a"}]', "--out", "o"
    )
    assert netsim.load_result("o").scenario.network.same_as(Network.from_topology(graph))
    assert cli_json("run", "o")["length_s"] == first["length_s"] == pytest.approx(2000)


@pytest.mark.parametrize(
    "attributes",
    [
        {"status": "down"},
        {"State": "OFFLINE"},
        {"up": False},
        {"disabled": True},
        {"quality": 0},
        {"link_quality": "0.0"},
        {"source_tq": 0, "target_tq": 0},
        {"cost": float("inf")},
        {"status": "down", "rate_bps": 0},
    ],
    ids=str,
)
def test_an_edge_that_is_down_is_left_out_and_counted(attributes):
    graph, expected = triangle(**attributes), {"a->b", "b->a", "b->c", "c->b"}
    for form in FORMS:
        scenario = quietly("topology", form(graph))
        assert set(scenario.network.names) == expected, form
        assert "left out 1 edge marked as down" in scenario.notes
    with pytest.warns(netsim.InputWarning, match="left out 1 edge"):
        assert set(Network.from_topology(graph).names) == expected


@pytest.mark.parametrize("form", FORMS)
def test_an_edge_that_works_stays(form):
    graph = triangle(status="active", quality=0.01, cost=4096, weight=0, loss_rate=0.1, up=True)
    assert quietly("topology", form(graph)).network.links == 6


def test_a_quality_of_zero_from_one_end():
    for qualities, gone in (((0, 0.9), "a->c"), ((0.9, 0), "c->a")):
        graph = triangle(**dict(zip(("source_tq", "target_tq"), qualities, strict=True)))
        names = quietly("topology", as_json(graph)).network.names
        assert len(names) == 5 and gone not in names


@pytest.mark.parametrize("form", WITH_NODES)
@pytest.mark.parametrize("attributes", [{"is_online": False}, {"status": "offline"}], ids=str)
def test_nothing_crosses_an_offline_node(form, attributes):
    graph = triangle()
    graph.nodes["b"].update(attributes)
    scenario, said = load("topology", form(graph), {"traffic.flows.to": "a"})
    assert scenario.network.names == ("a->c", "c->a") and "1 node with no route" in said
    assert "left out 2 edges marked as down or at 1 offline node" in scenario.notes


def test_tables_of_links_and_nodes_say_what_is_down_too():
    links = "name,tx_x,tx_y,rx_x,rx_y,status / a,0,0,9,0,down / b,0,9,9,9,up"
    assert quietly("links", links).network.names == ("b",)
    nodes = "name,x,y,online / a,,,no / b,9,0,yes / c,0,90,yes / d,9,70,yes"
    assert quietly("nodes", nodes).network.names == ("c->d",)
    assert quietly("nodes", nodes, {"network.links": {"kind": "all"}}).network.links == 6


@pytest.mark.parametrize("status", ["Maintenance", "admin down", "out of service"])
def test_an_edge_that_is_not_in_service(status):
    assert quietly("topology", as_json(triangle(status=status))).network.links == 4


@pytest.mark.parametrize(
    "text",
    [
        "from,to,status / a,b,up / b,a,down",
        "from,to,one-way / a,b,yes",
        '{"links": [{"source": "a", "target": "b", "bidirectional": false}]}',
    ],
)
def test_an_edge_may_say_that_it_runs_one_way(text):
    assert quietly("topology", text).network.names == ("a->b",)


def test_a_header_that_lacks_one_end_is_no_edge():
    text = "to,rate_mbps,status / Yard,5.5,up / Gate,54,up"
    assert "could be a header or an edge" in refusal("topology", text)
