import csv
from dataclasses import replace
from pathlib import Path
from traceback import walk_stack

import numpy as np
import pytest

import netsim
from tests.flows.meshes import chain

SLOTS = ("--set", "simulation.slot_s=0.2", "--gap", 0.2)
QUESTIONS = {
    "deadline": ("solve", "wifi", "--deadline", 1.6),
    "deadline with flows": ("solve", "mesh", "--deadline", 100),
    "tradeoff": ("tradeoff", "wifi", "--gap", 0.1),
    "share": ("share", "wifi"),
    "share with flows": ("share", "mesh", "--fairness", "max-min"),
    "frame": ("frame", "wifi", *SLOTS),
    "frame with flows": ("frame", "tsch"),
    "frame with shared slots": ("frame", "tsch", "--set", "traffic.demand_bits=400", "--gap", 0.3),
}
ASK = {
    "deadline": lambda s, **more: netsim.solve(s, deadline_s=0.8 * s.tdma_length_s, **more),
    "tradeoff": netsim.tradeoff,
    "frame": lambda s, **more: netsim.frame(replace(s, slot_s=30), gap=0.1, **more),
    **{
        key: lambda s, key=key, **more: netsim.share(s, key, **more)
        for key in ("sum", "max-min", "proportional")
    },
}


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def ends_of(answer):
    """The proven range, from the low end."""
    if hasattr(answer, "points"):
        return answer.least_energy_at(answer.points[0].length_s), answer.points[0].energy_j
    pairs = ("lower_bound_j", "energy_j"), ("value", "upper_bound"), ("lower_bound_slots", "slots")
    return next([getattr(answer, x) for x in pair] for pair in pairs if hasattr(answer, pair[0]))


@pytest.mark.slow
@pytest.mark.parametrize("command", QUESTIONS.values(), ids=QUESTIONS)
def test_a_folder_replays_and_reloads(command, cli, cli_json):
    document = cli_json(*command, "--out", "out")
    replay = cli("verify", "out", "out/schedule.csv")
    assert "Warning" not in replay.output
    answer = netsim.load_result("out")
    assert answer.document() == document
    for name, lines in answer.csv_files().items():
        assert "".join(lines) == Path("out", name).read_text()


@pytest.mark.parametrize("question", ["deadline", "tradeoff", "share", "frame"])
def test_a_report_has_the_answers_own_figure_and_those_of_its_schedule(question):
    network = netsim.Network.from_nodes(
        {"a": (0, 0), "b": (90, 0), "c": (0, 50)}, [("a", "b"), ("b", "c")]
    )
    scenario = netsim.Scenario(network, flows=[netsim.Flow("a", "c")])
    if question == "deadline":
        answer = netsim.solve(scenario, deadline_s=1e6)
    else:
        answer = getattr(netsim, question)(replace(scenario, slot_s=20))
    page = Path(netsim.report(answer, "report.html")).read_text()
    assert page.count("<img") == 3 + (question != "deadline")


def test_documents_have_the_promised_keys(cli_json):
    solved = cli_json("solve", "paper", "--deadline", 800)
    assert solved["lower_bound_j"] == pytest.approx(solved["energy_j"])
    assert solved["length_s"] <= 800
    points = cli_json("tradeoff", "paper")["points"]
    on_line = np.interp(800, *zip(*(x.values() for x in points), strict=True))
    assert list(points[0]) == ["length_s", "energy_j"]
    assert on_line == pytest.approx(solved["energy_j"], rel=1e-3)
    shared = cli_json("share", "paper")
    assert shared["value"] == pytest.approx(np.exp(np.log(shared["rates_bps"]).mean()))
    assert shared["upper_bound"] == pytest.approx(shared["value"])
    assert sum(step["duration_s"] for step in shared["schedule"]) <= 1
    framed = cli_json("frame", "tsch")
    assert framed["slots"] == framed["lower_bound_slots"] == 12
    assert sum(step["slots"] for step in framed["schedule"]) == 12
    assert not Path("plots").exists()


def test_the_device_table_moves_every_packet_hop_by_hop(cli):
    cli("frame", "tsch", "--out", "out")
    held, rows = dict.fromkeys("abcdefghijkl", 1) | {"gate": 0}, rows_of("out/frame.csv")
    for slot in range(12):
        own = [row for row in rows if row["slot"] == str(slot)]
        nodes = [row[end] for row in own for end in ("sender", "receiver")]
        assert len(set(nodes)) == len(nodes) and {row["channel"] for row in own} <= {"0", "1", "2"}
        for row in own:
            held[row["sender"]] -= 1
            held[row["receiver"]] += 1
        assert min(held.values()) == 0
    assert held["gate"] == 12


def test_the_device_table_lists_helpers_and_all_receivers():
    places = {"ap": (0, 0), "=aid": (90, 0), "s": (60, 0), "t": (0, 30)}
    links = [{"from": "ap", "to": ["s", "t"], "helpers": ["=aid"]}]
    network = netsim.Network.from_nodes(places, links)
    frame = netsim.frame(netsim.Scenario(network, network.best_rates_alone * 2, slot_s=1))
    rows = rows_of(netsim.save(frame, "out") / "frame.csv")
    found = [(row["slot"], row["sender"], row["receiver"]) for row in rows]
    assert found == [(slot, a, b) for slot in "01" for a in ("ap", "'=aid") for b in "st"]


def test_a_schedule_may_give_the_bits_of_each_flow(write):
    flows = [netsim.Flow("a", "b", 3, name="x"), netsim.Flow("a", "b", 3, name="y")]
    scenario, head = (
        netsim.Scenario(chain("ab"), flows=flows),
        "interval,duration_s,link,flow,bits\n",
    )
    path = write("s.csv", head + "1,9,a->b,x,1\n1,9,a->b,y,2\n")
    replay = netsim.verify(scenario, netsim.read_schedule(path, scenario.network))
    assert replay.left_bits.tolist() == [2, 1]
    for rows, problem in (("1,9,a->b,x,1\n1,9,a->b,x,2", "already"), ("1,9,a->b,,1", "whose bits")):
        with pytest.raises(netsim.InputError, match=problem):
            netsim.read_schedule(write("s.csv", head + rows), scenario.network)


def test_runs_are_drawn_against_the_curve(cli):
    cli("compare", "random", "-s", "tdma", "-s", "cg-exact", "--out", "runs")
    cli("tradeoff", "random", "--out", "curve")
    comparison, curve = netsim.load_result("runs"), netsim.load_result("curve")
    ax = netsim.plot.tradeoff(comparison, curve=curve)
    dots = [line.get_xydata()[0] for line in ax.lines if line.get_linestyle() == "None"]
    spent = [(run.length_s, netsim.metrics(run)["energy_j"]) for run in comparison.ranking]
    assert np.array(dots) == pytest.approx(np.array(spent))
    assert "tdma: +0.0%" in [text.get_text() for text in ax.get_legend().get_texts()]
    cli("plot", "runs", "--against", "curve")
    cli("plot", "runs/tdma", "--figure", "tradeoff")
    assert Path("runs/tradeoff.png").exists() and Path("runs/tdma/tradeoff.png").exists()
    cli("tradeoff", "random", "--seed", 99, "--out", "other")
    assert "another network" in cli("plot", "runs", "--against", "other", status=2).output
    assert "--against" in cli("plot", "curve", "--against", "curve", status=2).output


def test_a_rate_curve_of_your_own_survives_in_the_folders(cli, cli_json, write):
    write("mine.py", "def curve(sinr):\n    return sinr ** 0.2\n")
    own = ("random", "--rate-curve", "mine.py:curve")
    energy_j = cli_json("solve", *own, "--deadline", 1e7, "--out", "out")["energy_j"]
    assert netsim.load_result("out").energy_j == energy_j
    cli("tradeoff", *own, "--out", "curve")
    cli("run", *own, "-s", "tdma", "--out", "run")
    assert "of your own" in cli("plot", "run", "--figure", "tradeoff", status=2).output
    cli("plot", "run", "--against", "curve")


def test_figures_show_the_numbers():
    share = netsim.share(netsim.load("random"))
    ax = netsim.plot.rates(share)
    assert ax.get_xlabel() == "Rate (kbit/s)"
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(share.rates_bps / 1e3)
    frame = netsim.frame(netsim.load("tsch"))
    ax, names = netsim.plot.frame(frame), frame.scenario.network.names
    shown = sorted((text.get_position()[0], text.get_text()) for text in ax.texts)
    assert shown == sorted(
        (at, names[x]) for at, (group, _) in enumerate(frame.schedule) for x in group
    )


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve paper --deadline 700", "least that would do is 756.933"),
        ("solve paper --deadline -1", "deadline"),
        ("solve paper --deadline nan", "deadline"),
        ("solve conflict-graph --deadline 9000", "radio.power_dbm"),
        ("tradeoff cardinality", "radio.power_dbm"),
        ("share paper --fairness maxmin", "Did you mean 'max-min'"),
        ("frame paper", "simulation.slot_s"),
        ("frame paper --set simulation.slot_s=1e-9", "simulation.slot_s"),
        ("frame tsch --set simulation.guard_s=0.01", "simulation.guard_s"),
        ("run paper --set simulation.guard_s=0.01", "simulation.slot_s"),
        ("frame tsch --gap 1", "gap"),
    ],
)
def test_errors_name_the_key(command, words, cli):
    assert words in cli(*command.split(), status=2).output


@pytest.mark.parametrize("command", ["tradeoff", "frame", "solve --deadline 1e6", "analyze"])
def test_what_is_not_modelled_is_named(command, cli):
    assert "cannot model radio.fading" in cli(*command.split(), "fading", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("ask", ASK.values(), ids=ASK)
def test_ctrl_c_at_any_moment_gives_a_valid_schedule_and_range(ask):
    scenario, calls = netsim.load("paper", overrides={"network.links": 9}), []
    low, high = ends_of(ask(scenario, progress=lambda *x: calls.append(x)))
    for last in np.unique(np.geomspace(1, len(calls), 7).astype(int)):
        left = iter(range(last - 1, -1, -1))

        def progress(*_, left=left):
            if not next(left, 1):
                raise KeyboardInterrupt

        try:
            answer = ask(scenario, progress=progress)
        except KeyboardInterrupt as error:
            assert "no schedule was found for the deadline" in str(error)
            continue
        assert answer.status in ("interrupted", "optimal", "gap")
        assert netsim.verify(answer.scenario, answer.schedule).passed
        if not hasattr(answer, "points"):
            own_low, own_high = ends_of(answer)
            assert own_low <= high * (1 + 1e-7) and own_high >= low * (1 - 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("ask", ASK.values(), ids=ASK)
def test_a_time_limit_gives_a_valid_schedule_and_range(ask):
    answer = ask(netsim.load("paper", overrides={"network.links": 280}), time_limit_s=0.5)
    low, high = ends_of(answer)
    assert answer.status == "time_limit" and 0 < low < high < np.inf
    assert netsim.verify(answer.scenario, answer.schedule).passed


def test_ctrl_c_stops_an_integer_program():
    def press_ctrl_c(*_):
        if {"solve_integer", "run_in_threads"} <= {x.f_code.co_name for x, _ in walk_stack(None)}:
            raise KeyboardInterrupt

    scenario = netsim.load("paper", overrides={"simulation.slot_s": 10})
    frame = netsim.frame(scenario, time_limit_s=None, progress=press_ctrl_c)
    assert "are needed (interrupted)" in frame.headline[1]
    assert netsim.verify(scenario, frame.schedule).passed
