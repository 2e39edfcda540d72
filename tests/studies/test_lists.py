"""A study of a list of scenarios."""

from pathlib import Path

import pytest

import netsim

STUDY = """
scenario = {}
seeds = 2
schedulers = ["tdma", "tf-sr-exact"]
[sweep]
"traffic.demand_bits" = [2, 6]
"""
GRAPH = '[network]\nkind = "conflict-graph"\nfile = "graph.edges"\n'


@pytest.fixture
def rooms(write):
    for room, edges in {"hall": "1 2\n2 3\n", "attic": "1 2\n2 3\n1 3\n"}.items():
        Path("site", room).mkdir(parents=True)
        write(f"site/{room}/plan.toml", GRAPH)
        write(f"site/{room}/graph.edges", edges)
    return lambda *names: write("site/all.toml", STUDY.format(list(names)))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [0, 1])
def test_each_scenario_has_its_own_rows(rooms, workers):
    file = rooms("hall/plan.toml", "conflict-graph", "attic/plan.toml")
    result = netsim.study(file, out="out", workers=workers)
    assert (result.swept_keys, result.runs) == (("scenario", "traffic.demand_bits"), 24)
    colours = {"hall/plan.toml": 2, "conflict-graph": 2.5, "attic/plan.toml": 3}
    assert list(dict.fromkeys(row["scenario"] for row in result.summary)) == list(colours)
    for row in result.rows():
        expected = colours[row["scenario"]] * row["traffic.demand_bits"]
        assert row["optimum_s"] == pytest.approx(expected)


def test_the_list_grows_and_a_changed_member_is_noticed(rooms, write):
    netsim.study(rooms("hall/plan.toml"), out="out")
    grown = netsim.study(file := rooms("example-1", "hall/plan.toml"), out="out")
    assert (grown.runs, grown.reused) == (16, 8)
    assert {row["scenario"] for row in grown.rows()} == {"example-1", "plan"}
    write("site/hall/graph.edges", "1 2\n1 3\n2 3\n")
    with pytest.raises(netsim.InputError, match=r"the file graph\.edges of plan has changed"):
        netsim.study(file, out="out")


@pytest.mark.slow
def test_its_folder_is_drawn_like_any_other(rooms, cli):
    assert "Scenario" in cli("study", rooms("example-1", "hall/plan.toml"), "--out", "out").stdout
    cli("plot", "out", "--x", "scenario")
    cli("plot", "out", "--where", "scenario=plan", "--format", "md")
    cli("report", "out")
    assert "1.5" in Path("out/summary-scenario=plan.md").read_text()  # TDMA takes 3 turns for 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenario": []}, "scenario"),
        ({"scenario": ["paper", "paper"]}, "List each once"),
        ({"scenario": ["paper", "papre"]}, "Did you mean 'paper'"),
        ({"scenario": "paper", "sweep": {"scenario": ["d2d"]}}, "List them under `scenario`"),
        ({"scenario": ["paper", "example-1"], "set": {"rate.model": "bpsk"}}, "example-1: "),
    ],
)
def test_a_mistake_stops_it_before_any_run(keys, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.study(keys, out="out")
    assert not Path("out").exists()
