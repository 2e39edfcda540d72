import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

import netsim
from netsim import Flow, Scenario
from tests.flows.meshes import Mesh, chain
from tests.plot.looking import draw_all

QUICK = ["--set", "scheduler.delta_s=0.1"]
PIPELINED = "the limit for pipelined traffic"


@pytest.mark.slow
def test_the_bundled_mesh_shows_it_all(cli):
    printed = cli("run", "mesh", "-s", "backpressure", *QUICK, "--out", "run").stdout
    assert f"proven; {PIPELINED}" in printed and "tower->quay" in printed
    assert {"routes.png", "backlog.png", "node-backlog.png"} <= {
        p.name for p in Path("run").iterdir()
    }
    assert "every queue is empty" in cli("verify", "run", "run/schedule.csv").stdout
    trace = netsim.load_result("run").trace
    for table in ("queues", "schedule"):
        written = pd.read_csv(f"run/{table}.csv")
        pd.testing.assert_frame_equal(written, trace.to_pandas(table))
    first = pd.read_csv("run/queues.csv").query("time_s == 0 and backlog_bits > 0")
    assert dict(zip(first.node, first.backlog_bits, strict=True))["farm"] == 6e7
    draw_all("run", "multiples", "link-backlog", "gantt")
    netsim.plot.animation(netsim.load_result("run"), "run.gif", frames=2)
    cli("plot", "run", "-f", "node-backlog", "--links", "inn,barn")
    assert (
        "no node 'in'" in cli("plot", "run", "-f", "node-backlog", "--links", "in", status=2).stderr
    )


@pytest.mark.slow
def test_solve_gives_routes_and_a_frame_that_verifies(cli, cli_json):
    document = cli_json("solve", "mesh", "--out", "best")
    assert PIPELINED in document["meaning"]
    for flow in document["flows"]:
        routes = [route for route in document["routes"] if route["flow"] == flow["name"]]
        assert sum(route["bits"] for route in routes) == pytest.approx(flow["demand_bits"])
        assert all(flow["name"].startswith(route["nodes"][0]) for route in routes)
    assert netsim.load_result("best").routes == netsim.solve(netsim.load("mesh")).routes
    verdict = cli_json("verify", "mesh", "best/schedule.csv")
    assert verdict["passed"] and verdict["is_frame"]
    more = 'traffic.flows=[{from="farm", to_any=["school", "hall"], demand_bits=9e7}]'
    cli("verify", "mesh", "best/schedule.csv", "--set", more, status=1)
    assert "routes" in draw_all("best")
    assert PIPELINED in cli("analyze", "mesh").stdout


def own_rates(group):
    return [2 / len(group) ** 0.5] * len(group)


def scenarios():
    over_time = {"arrivals": netsim.Poisson(0.05, 1), "horizon_s": 90, "slot_s": 0.5}
    fading = netsim.Fading("rayleigh", 2)
    packets = netsim.PacketTrace([0, 3], [0, 0], [2, 5])
    own = netsim.Network.from_function(own_rates, links=2, nodes=[("=a", "b"), ("b", "c")])
    return {
        "gains": Mesh("mcs", 0).scenario(delta_s=0.02),
        "over-time": Mesh("shannon", 1).scenario(fading=fading, **over_time),
        "topology": Mesh("two-hop", 4).scenario(delta_s=1),
        "packets": Scenario(chain(), flows=[Flow("a", "c", name="=up")], arrivals=packets),
        "no-trace": Mesh("one-hop", 2).scenario(trace=False, **over_time),
        "nothing": Scenario(chain(), flows=[Flow("a", "c", 0)]),
        "own-rates": Scenario(own, flows=[Flow("=a", "c", 4)], delta_s=1),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", scenarios())
def test_a_stored_run_opens_whole_repeats_and_is_drawn(name, cli, cli_json):
    scenario = scenarios()[name]
    result = netsim.simulate(scenario, "backpressure").against(netsim.solve(scenario))
    netsim.save(result, "run")
    netsim.save(netsim.load_result("run"), "again")
    first, second = (json.loads(Path(each, "result.json").read_text()) for each in ("run", "again"))
    assert (first["flows"], first["solution"]) == (second["flows"], second["solution"])
    for table in Path("run").glob("*.csv"):
        assert table.read_text() == Path("again", table.name).read_text()
        assert not any(cell.startswith("=") for row in csv.reader(table.open()) for cell in row)
    own = ["--rate-function", f"{__file__}:own_rates"] * (name == "own-rates")
    assert cli_json("run", "run", *own)["flows"] == first["flows"]
    assert "routes" in draw_all("run")
    if scenario.trace:
        cli("report", "run")
    if scenario.is_fluid:
        cli("verify", "run", "run/schedule.csv", *own)


def test_the_document_gives_each_flows_delay_and_throughput(cli_json, write):
    write(
        "mesh.json", json.dumps({"links": [{"source": 1, "target": 2}, {"source": 2, "target": 3}]})
    )
    keys = ["traffic.flows=[{from=1, to=3}]", "simulation.horizon_s=100"]
    keys += ['traffic.arrivals={kind="periodic", packet_bits=2}', "traffic.load=0.4"]
    document = cli_json("run", "mesh.json", *(word for key in keys for word in ("--set", key)))
    [flow] = document["flows"]
    assert (flow["name"], flow["packets_delivered"]) == ("1->3", 10)
    figures = [
        flow[key] for key in ("delivered_bits", "throughput_bps", "mean_delay_s", "finish_s")
    ]
    assert [*figures, document["load"]] == pytest.approx([20, 0.2, 4, 94, 0.4])
    assert [link["served_bits"] for link in document["links"]] == pytest.approx([20, 0, 20, 0])


@pytest.mark.slow
def test_comparisons_and_studies_say_that_the_optimum_is_pipelined(cli, write):
    both = ["-s", "backpressure", "-s", "tdma", *QUICK]
    write(
        "study.toml",
        'scenario = "mesh"\nschedulers = ["tdma", "cg-exact"]\n'
        'sweep = { "traffic.routing" = ["shortest", "free"] }\n',
    )
    for folder, command in {
        "one": ["compare", "mesh", *both],
        "seeds": ["compare", "mesh", *both, "--seeds", 2],
        "study": ["study", "study.toml", "--workers", 0],
    }.items():
        assert "Length / pipelined optimum" in cli(*command, "--out", folder).stdout
        draw_all(folder), cli("report", folder)
        assert "Length / pipelined optimum" in Path(folder, "report.html").read_text()
    study = netsim.load_result("study")
    shortest, free = (row["optimum_s"] for row in study.rows() if row["scheduler"] == "tdma")
    assert free == pytest.approx(netsim.solve(netsim.load("mesh")).length_s) and free < shortest
    assert (
        netsim.plot.study(study, kind="cdf", where={"routing": "free"}).get_xlabel()
        == "Length / pipelined optimum"
    )


def test_a_route_is_as_wide_as_the_bits_that_it_carries():
    scenario = Scenario(chain("abcd"), flows=[Flow("a", "c", 10), Flow("b", "c", 30)])
    ax = netsim.plot.routes(netsim.solve(scenario))
    _, carrying = (each for each in ax.collections if isinstance(each, LineCollection))
    first, second = carrying.get_linewidths()
    assert second == pytest.approx(4 * first)
    (_, relay), (start, _) = carrying.get_segments()
    assert relay.tolist() == start.tolist()
    with pytest.raises(netsim.InputError, match="needs flows"):
        netsim.plot.routes(netsim.solve(netsim.load("example-1")))


def test_backlog_is_drawn_by_flow_node_or_link():
    result = netsim.simulate(Scenario(chain(), flows=[Flow("a", "c", 4)]), "tdma")
    for by, name, expected in (
        (None, "a->c", [4, 4, 2]),
        ("node", "b", [0, 4, 2]),
        ("link", "a->b", [4, 0, 0]),
    ):
        [line] = (
            each for each in netsim.plot.backlog(result, by=by).lines if each.get_label() == name
        )
        assert np.interp([0, 4, 6], *line.get_data()).tolist() == expected
    both = netsim.compare(replace(result.scenario, delta_s=1), ["tdma", "maxweight"])
    total = next(x for x in netsim.plot.total_backlog(both).lines if len(x.get_xdata()) > 2)
    assert np.interp([0, 4, 6, 8], *total.get_data()).tolist() == [4, 4, 2, 0]
