import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import netsim
from netsim.cli.app import app

NETSIM = [sys.executable, "-m", "netsim"]


def test_run_prints_the_length_beside_the_optimum_and_saves_a_folder(cli, pictures):
    printed = cli("run", "example-1", "-s", "tf-sr-exact").stdout
    assert "0.6166667 s" in printed and "0.6 s, proven" in printed and "1.0278" in printed
    (folder,) = Path("plots").iterdir()
    assert str(folder) in printed
    names = {"result.json", "arrays.npz", "schedule.csv", "trace.csv", "backlog.png"}
    assert names <= {path.name for path in folder.iterdir()}
    assert (folder / "backlog.png").read_bytes().startswith(b"\x89PNG")


def test_run_as_json_writes_nothing(cli_json, tmp_path):
    document = cli_json("run", "example-1", "--groups", "sr-exact", "--duration", "td,delta_s=0.1")
    assert (document["ratio"], document["delta_s"]) == (pytest.approx(37 / 36), 0.1)
    expected = {"name": "1", "demand_bits": 1, "served_bits": 1, "finish_s": 0.25}
    assert document["links"][0] == pytest.approx(expected)
    assert cli_json("run", "example-1", "--no-oracle")["lower_bound_s"] is None
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_without_a_proof_there_is_only_a_range(cli, cli_json):
    arguments = "run", "paper", "--set", "network.links=150", "-s", "tdma", "--time-limit", 0.2
    document = cli_json(*arguments)
    assert (document["optimum_s"], document["ratio"]) == (None, None)
    assert 0 < document["lower_bound_s"] < document["length_s"]
    assert "between" in cli(*arguments).stdout


def test_solve_then_verify(cli, cli_json, write):
    document = cli_json("solve", "links", "--out", "best")
    assert document["status"] == "optimal" and len(document["prices"]) == 6
    replay = cli_json("verify", "links", "best/schedule.csv")
    assert replay["passed"] and replay["length_s"] == pytest.approx(document["length_s"])
    write("short.csv", "interval,duration_s,link\n1,0.2,1\n1,0.2,3\n2,0.3,2\n2,0.3,3\n")
    links = cli_json("verify", "example-1", "short.csv", status=1)["links"]
    assert [link["left_bits"] for link in links] == pytest.approx([0, 0.5, 0.5])
    write("typo.csv", "interval,duration_s,link\n1,0.2,9\n")
    assert "row 2, column link" in cli("verify", "example-1", "typo.csv", status=2).stderr


@pytest.mark.slow
def test_compare_runs_the_papers_ten_and_outlives_a_failure(cli_json):
    assert len(cli_json("compare", "example-2")["runs"]) == 10
    chosen = "-s", "all-at-once", "-s", "tdma", "-s", "tdma", "--out", "out"
    document = cli_json("compare", "conflict-graph", *chosen, status=1)
    assert [run["ratio"] for run in document["runs"]] == pytest.approx([2, 2])
    assert "conflict" in document["failures"][0]["error"]
    assert Path("out/summary.csv").exists() and Path("out/tdma-2/backlog.png").exists()


def test_own_rates_come_through_flags(cli_json, write):
    write("rates.py", "def flat(sinr): return 2.0\ndef shared(g): return [1 / len(g)] * len(g)")
    curve = cli_json("solve", "gains", "--rate-curve", "rates.py:flat")
    function = cli_json("solve", "example-1", "--rate-function", "rates.py:shared")
    assert (curve["length_s"], function["length_s"]) == pytest.approx((30e6, 6))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["papr"], "Did you mean 'paper'"),
        (["absent.toml"], "no such file"),
        (["paper", "--set", "rate.modle=bpsk"], "Did you mean 'model'"),
        (["paper", "--set", "oops"], "KEY=VALUE"),
        (["paper", "--seed", "-1"], "seed is -1"),
        (["paper", "--time-limit", "nan"], "above zero"),
        (["paper", "-s", "td-wsr-exact,delta_s=1e-12"], "past the limit"),
        (["paper", "-s", "tdma", "--groups", "sr-exact"], "either"),
    ],
)
def test_bad_input_exits_with_2_and_a_short_message(cli, tmp_path, arguments, message):
    outcome = cli("run", *arguments, status=2)
    assert message in outcome.stderr and "Traceback" not in outcome.stderr
    assert not outcome.stdout and not list(tmp_path.iterdir())


def test_a_plugins_traceback_has_only_its_own_frames(cli, write):
    write("mine.py", "def crash(state):\n    return 1 / 0\ndef wrong(state):\n    return None\n")
    errors = cli("run", "example-1", "-s", "mine.py:crash", status=1).stderr
    assert errors.count('File "') == 1 and 'mine.py", line 2' in errors
    assert "Traceback" not in cli("run", "example-1", "-s", "mine.py:wrong", status=1).stderr


@pytest.mark.slow
def test_json_is_alone_on_standard_output_and_the_same_in_another_process(write):
    body = "    os.write(1, b'x')\n    return [s.rng.choice(s.backlogged)]"
    write("noisy.py", f"import os\nprint('hi')\ndef f(s):\n{body}")
    for spec in ("noisy.py:f", "td-wsr-exact"):
        arguments = ["run", "paper", "--seed", "3", "-s", spec, "--json"]
        environment = os.environ | {"PYTHONHASHSEED": "1", "NETSIM_THREADS": "1"}
        document = json.loads(subprocess.check_output(NETSIM + arguments, env=environment))
        netsim.simulate(netsim.load("random"))
        scenario = netsim.load("paper", seed=3)
        finish_s = netsim.simulate(scenario, spec).finish_s.tolist()
        assert [link["finish_s"] for link in document["links"]] == finish_s
        assert document["optimum_s"] == netsim.solve(scenario).optimum_s


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_gives_the_best_schedule_so_far(interruptible):
    arguments = ["solve", "paper", "--set", "network.links=120", "--json"]
    with interruptible(*arguments) as process:
        assert any("the optimum is between" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        document = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, document["status"]) == (130, "interrupted")
    assert 0 < document["lower_bound_s"] < document["length_s"]


def test_help_imports_neither_numba_nor_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "netsim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compare" in done.stdout and "typer" in done.stderr
    assert "numba" not in done.stderr and "matplotlib" not in done.stderr


@pytest.mark.parametrize("name", ["", *typer.main.get_command(app).commands])
def test_help_names_values_and_not_python_types(name, cli):
    text = cli(*name.split(), "--help").stdout
    assert not re.search(r"<\w+>|\{\w+\}|\bNone\b|x>=", text)
    assert re.search(r"--json  +Print" if name else r"--version  +Show", text)
