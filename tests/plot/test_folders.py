"""The pictures of each kind of folder, and `plot` and `report` on it."""

import shlex
from pathlib import Path

import pytest
from PIL import Image

import netsim

SMALL = "paper --set network.links=3"
UNTRACED = "--set simulation.trace=false"
SATURATED = "--set traffic.arrivals.kind=saturated --set simulation.horizon_s=9"
FOLDERS = {
    f"run {SMALL} {UNTRACED} --no-oracle": "network",
    f"run {SMALL} {UNTRACED} {SATURATED}": "rates network",
    f"compare {SMALL} {UNTRACED} -s tdma": "network ratios",
    f"solve {SMALL} {SATURATED}": "gantt network",
    "solve arrivals": "gantt network",
    "solve fading --set network.links=2": "gantt network",
    "share tsch": "rates routes gantt network",
    "frame conflict-graph --set simulation.slot_s=0.5": "frame gantt network",
    "tradeoff gains": "tradeoff gantt network",
}


@pytest.mark.slow
@pytest.mark.parametrize(("command", "figures"), FOLDERS.items())
def test_a_folder_plots_and_reports(command, figures, cli, cli_json):
    cli(*shlex.split(command), "--out", "out")
    files = cli_json("plot", "out", "--format", "svg")["files"]
    assert [Path(file).stem for file in files] == figures.split()
    cli("report", "out")
    page = Path("out/report.html").read_text()
    assert all(f'alt="The figure {name}"' in page for name in figures.split())
    assert ("simulation.trace = true" in page) == (UNTRACED in command)
    assert ("Length / optimum" in page) == command.startswith("compare")


@pytest.mark.parametrize("command", ["plot", "report"])
def test_a_folder_of_check_or_stress_says_how_to_get_a_result(command, cli):
    Path("found").mkdir()
    assert "Name a folder that run, compare" in cli(command, "found", status=2).stderr
    Path("found/worst.toml").touch()
    assert "netsim run found/worst.toml" in cli(command, "found", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("run arrivals --set simulation.horizon_s=250", "backlog delays"),
        (f"run {SMALL} {UNTRACED} {SATURATED}", "backlog rates"),
        ("run tsch -s backpressure", "backlog node-backlog routes"),
        ("share example-1", "rates"),
        ("compare example-1 -s tdma --seeds 2", "study"),
    ],
)
def test_a_folder_has_real_pictures(command, names, cli, pictures):
    cli(*shlex.split(command), "--out", "out")
    assert sorted(path.stem for path in Path("out").glob("*.png")) == names.split()
    for name in names.split():
        with Image.open(f"out/{name}.png") as picture:
            assert picture.convert("L").getextrema()[0] < 100  # it has ink


def test_links_leave_out_the_figures_whose_rows_are_flows_or_nodes(cli, unpainted_plots):
    network = netsim.Network.from_topology([("a", "b"), ("b", "c")])
    scenario = netsim.Scenario(network, flows=[netsim.Flow("a", "c", 4, name="up")])
    netsim.save(netsim.simulate(scenario, "tdma"), "run")
    netsim.save(netsim.share(scenario), "share")
    of_run = cli("plot", "run", "--links", "a->b").stdout
    assert "gantt" in of_run and "node-backlog" not in of_run
    of_share = cli("plot", "share", "--links", "up").stdout
    assert "rates" in of_share and "gantt" not in of_share
    refusal = cli("plot", "run", "-f", "network", "--links", "a->b", status=2).stderr
    assert "--links does not apply to network" in refusal
