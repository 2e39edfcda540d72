"""`plot` and `report` on the kinds of folder that the tests of each feature leave out."""

import shlex
from pathlib import Path

import pytest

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
}


@pytest.mark.parametrize(("command", "figures"), FOLDERS.items())
def test_a_folder_plots_and_reports(command, figures, cli, cli_json, monkeypatch):
    monkeypatch.setattr("netsim.present.plot.style.DPI", 30)
    cli(*shlex.split(command), "--out", "out")
    assert [Path(file).stem for file in cli_json("plot", "out")["files"]] == figures.split()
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
