import math

import numpy as np
import pytest

import netsim
from netsim import Send

NODES = "name,x,y\nap1,0,0\nap2,200,0\ns1,100,0\ns2,0,50\ns+3,200,30\n"
HEADER = "name,tx_x,tx_y,rx_x,rx_y,channel\n"


@pytest.fixture
def cells(write):
    def load(links, more=""):
        write("nodes.csv", NODES)
        return netsim.load(
            write("s.toml", f'[network]\nkind="links"\nnodes="nodes.csv"\n{links}\n{more}')
        )

    return load


def test_inline_links_tables_and_python_give_one_network(cells, write):
    inline = cells(
        'links = [{from="ap1", to=["s1", "s2"]}, {from="ap1", to="s1", helpers=["ap2"]}, '
        '["ap2", "s+3"]]'
    ).network
    write("links.csv", "from,to,helpers\nap1,s1+s2,\nap1,s1,ap2\nap2,s+3,\n")
    places = {"ap1": (0, 0), "ap2": (200, 0), "s1": (100, 0), "s2": (0, 50), "s+3": (200, 30)}
    links = [("ap1", ["s1", "s2"]), {"from": "ap1", "to": "s1", "helpers": ["ap2"]}, ("ap2", "s+3")]
    assert inline.names == ("ap1->s1+s2", "ap1->s1", "ap2->s+3")
    assert inline.same_as(cells('file = "links.csv"').network)
    assert inline.same_as(netsim.Network.from_nodes(places, links))
    assert inline.sinr([0])[0] == pytest.approx(1e13 * 100.0**-4)
    assert inline.sinr([Send(1, helped=True)])[1] == pytest.approx(2e13 * 100.0**-4)


def test_antenna_gain_counts_from_helpers_and_to_every_receiver(cells):
    links = 'links = [{from="ap1", to=["s2", "s1"], helpers=["ap2"]}]'
    plain, gained = (cells(links, f"[radio]\nantenna_gain_db = {db}").network for db in (0, 10))
    for send in (0, Send(0, helped=True)):
        assert gained.sinr([send]) == pytest.approx(10 * plain.sinr([send]))


def test_measured_gains_serve_helpers_and_multicast(write):
    write("gains.txt", "gain 1 3 -90\ngain 2 3 -93\ngain 1 4 -100\n")
    links = "[{from=1, to=3, helpers=[2]}, {from=1, to=[3, 4]}]"
    network = netsim.load(
        write("s.toml", f'[network]\nkind="measured"\nfile="gains.txt"\nlinks={links}')
    ).network
    assert network.sinr([Send(0, helped=True)])[0] == pytest.approx(10 + 10**0.7)
    assert (network.names[1], network.snr[1]) == ("1->3+4", pytest.approx(1))


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ('{from="ap1", to="s1", helpers=["ap7"]}', "link ap1->s1: among its helpers, .*'ap7'.*ap2"),
        ('{from="ap1", to="s1", helpers=["x"]}', "link ap1->s1: .*Choose from: ap2, s2"),
        ('{from="ap1", to="s1", helpers=["ap1"]}', "link ap1->s1: its helper ap1 has a part"),
        ('{from="ap1", to=["s1", "zz"]}', "link ap1->s1.zz: among its receivers"),
        ('{from="ap1", to=["s1", "s1"]}', "its receiver s1 has a part"),
        ('{from="ap1", to=["ap1", "s1"]}', "ap1.* to itself"),
        ('{from="ap1", to=[]}', "column to: the cell is empty"),
        ('{from=["ap1", "ap2"], to="s1"}', "from is a list"),
    ],
)
def test_a_bad_team_names_its_link(cells, link, message):
    with pytest.raises(netsim.InputError, match=message):
        cells(f"links = [{link}]")


def test_flows_use_no_multicast_link(cells):
    flows = '[traffic]\nrouting = "free"\nflows = [{from="ap1", to="s1"}]'
    with pytest.warns(netsim.InputWarning, match="flows use no multicast link"):
        links = 'links = [{from="ap1", to=["s1", "s2"]}, ["ap1", "ap2"], ["ap2", "s1"]]'
        [route] = netsim.solve(cells(links, flows)).routes
        assert route.links == (1, 2)
        with pytest.raises(netsim.InputError, match=r"no route .* Flows use no multicast link"):
            cells('links = [{from="ap1", to=["s1", "s2"]}]', flows)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"radio.backoff_db": [0, -3]}, "backoff_db holds -3"),
        ({"radio.backoff_db": []}, r"backoff_db is \[\]"),
        ({"radio.backoff_db": 10}, "radio.backoff_db is 10"),
        ({"radio.backoff_db": {"upto": 3}}, "Did you mean 'up_to'"),
        ({"radio.backoff_db": {"up_to": 400}}, "from 0 to 300 dB"),
        ({"radio.channels": 0}, "radio.channels is 0"),
        ({"radio.channels": 10**12}, "past the limit"),
        ({"radio.channels": 10**30}, "channels"),
        ({"radio.circuit_w": -1}, "radio.circuit_w is -1"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.load("paper", overrides=keys)


def test_what_cannot_be_combined_says_so():
    for name, key, value in [("cardinality", "channels", 2), ("conflict-graph", "backoff_db", [0])]:
        with pytest.raises(netsim.InputError, match=f"radio.{key} has no effect on a {name}"):
            netsim.load(name, overrides={f"radio.{key}": value})
    with pytest.raises(netsim.InputError, match="backoff_db needs a built-in rate curve"):
        netsim.load("paper", overrides={"radio.backoff_db.up_to": 9}, rate=math.sqrt)
    with pytest.raises(netsim.InputError, match=r"rate function .* radio.backoff_db, channels"):
        netsim.load("wifi", rate_function=np.ones_like)


def test_the_highest_power_on_offer_is_full_power():
    lowered, plain = (
        netsim.Network.random(3, backoff_db=[20, 10]),
        netsim.Network.random(3, power_dbm=20),
    )
    assert lowered.rates([0, 1]) == pytest.approx(plain.rates([0, 1]))
    with pytest.raises(netsim.InputError, match="a power of 20 or 10 dBm"):
        lowered.rates([Send(0, 30)])


def pinned(write, channels, **keys):
    rows = (f"L{at},0,{at},9,{at},{channel}\n" for at, channel in enumerate(channels))
    return netsim.load(write("links.csv", HEADER + "".join(rows)), overrides=keys)


@pytest.mark.parametrize("cells", [[1, "6.0", 11], ["ch1", "CH 6", "channel-11"]])
def test_a_column_pins_links_to_their_channels(cells, write):
    scenario = pinned(write, cells)
    assert netsim.solve(scenario).optimum_s == pytest.approx(scenario.times_alone_s.max())
    assert [send.channel for send in netsim.simulate(scenario).trace[0].links] == [1, 6, 11]
    partly = pinned(write, [0, "", 0], **{"radio.channels": 2})
    assert netsim.solve(partly).optimum_s == pytest.approx(2 * partly.times_alone_s.max())
    with pytest.raises(netsim.InputError, match=r"others have none.*radio.channels"):
        pinned(write, [1, ""])
    with pytest.raises(netsim.InputError, match=r"link L1 is pinned to channel 6, .* from 0 to 2"):
        pinned(write, [1, 6], **{"radio.channels": 3})


def test_a_column_of_other_things_is_refused_or_set_aside(write):
    with pytest.raises(netsim.InputError, match="row 3, column channel: 'auto' is no channel"):
        pinned(write, [1, "auto"])
    assert pinned(write, [1, "auto"], **{"network.columns.channel": ""}).network.is_plain


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("ap1->desk,5,0,false", "row 2.*link ap1->desk cannot .* a power of 14, 8 or 2 dBm"),
        ("ap1->desk,14,2,", "channels 0 to 1"),
        ("ap1->desk,,,yes", "no helpers"),
        ("ap2->laptop,,,maybe", "column helped: it is 'maybe'"),
        ("ap2->laptop,,0,\n1,1,ap2->laptop,,1,", "ap2->laptop is in .* already.*help from ap1"),
    ],
)
def test_a_schedule_keeps_to_what_is_on_offer(write, row, message):
    path = write("s.csv", f"interval,duration_s,link,power_dbm,channel,helped\n1,1,{row}\n")
    with pytest.raises(netsim.InputError, match=message):
        netsim.read_schedule(path, netsim.load("wifi").network)


def test_in_python_a_tuple_is_several_nodes_unless_it_names_one():
    grid = {(x, y): (50 * x, 50 * y) for x in range(2) for y in range(2)}
    links = [((0, 0), (0, 1)), {"from": (0, 0), "to": ((1, 0), (0, 1)), "helpers": (1, 1)}]
    nodes = netsim.Network.from_nodes(grid, links).nodes
    assert (nodes.ends, nodes.also_to, nodes.helpers) == (((0, 1), (0, 2)), {1: (1,)}, {1: (3,)})
    with pytest.raises(netsim.InputError, match="every node a finite"):
        netsim.Network.from_nodes(grid | {(1, 1): (np.nan, 0)}, links)
