"""The manual's cluster with TLS, started by its own commands, on loopback."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client

import netsim
from tests.forking import command_process, wait_until

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs/how-to/study.md").read_text()
PLUGIN = """
import os, time
from pathlib import Path
import helper

COUNT = int(Path("count.txt").read_text()) + int(Path(__file__).with_name("more.txt").read_text())

def some(state):
    import late
    return late.first(helper.queued(state), COUNT)

def deadly(state):
    return os._exit(1) if state.scenario.seed == 2 else state.backlogged

def hangs(state, note):
    Path(note).write_text(str(os.getpid()))
    time.sleep(600)
"""
FILES = {
    "s.toml": 'scenario = "net.toml"\nseeds = 3\nschedulers = ["tdma"]',
    "net.toml": '[network]\nkind = "links"\nfile = "links.csv"',
    "links.csv": "tx_x,tx_y,rx_x,rx_y\n0,0,50,0\n200,0,260,0\n0,300,40,330\n",
    "count.txt": "1",
    "code/more.txt": "1",
    "code/mine.py": PLUGIN,
    "code/helper.py": "def queued(state): return state.backlogged",
    "code/late.py": "def first(links, count): return links[:count]",
}


def command_from_the_page(start, port=0):
    [line] = re.findall(f"^{start}.*", PAGE, re.M)
    return shlex.split(line.replace("8786", str(port)))


def with_the_key(settings):
    keys = dask.config.merge(dask.config.config, *dask.config.collect_yaml([settings]))
    return dask.config.set(distributed=keys["distributed"])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Its address, and the configuration of a user who has the key."""
    folder = tmp_path_factory.mktemp("cluster")
    subprocess.run(command_from_the_page("openssl"), cwd=folder, check=True, capture_output=True)
    [settings] = re.findall(r"^```yaml\n(.*?)^```", PAGE, re.M | re.S)
    (folder / "dask.yaml").write_text(re.sub(r"\w+\.pem", rf"{folder}/\g<0>", settings))
    environment = os.environ | {"DASK_CONFIG": str(folder / "dask.yaml")}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    commands = (command_from_the_page(f"dask {role}", port) for role in ("scheduler", "worker"))
    processes = [
        subprocess.Popen([sys.executable, "-m", *command], cwd=folder, env=environment)
        for command in commands
    ]
    try:
        address = f"tls://127.0.0.1:{port}"
        with with_the_key(folder / "dask.yaml"), Client(address, timeout=120) as client:
            client.wait_for_workers(1, timeout=120)
        yield address, folder / "dask.yaml"
    finally:
        for process in reversed(processes):  # killed, since Dask takes seconds to close in order
            children = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            process.wait()
            for each in children:
                with suppress(psutil.NoSuchProcess):
                    each.kill()


@pytest.fixture(autouse=True)
def files(write):
    Path("code").mkdir()
    for name, text in FILES.items():
        write(name, text)


def rows_in(folder):
    return [row | {"compute_per_decision_s": 0} for row in netsim.load_result(folder).rows()]


def test_workers_that_cannot_see_our_files_give_the_same_rows(cluster, write):
    def take_the_files_away(*counts):
        shutil.rmtree("code", ignore_errors=True)
        for name in ("net.toml", "links.csv", "count.txt"):
            Path(name).unlink(missing_ok=True)

    (address, settings), specs = cluster, ["code/mine.py:some", "code/mine.py:deadly"]
    here = netsim.study("s.toml", schedulers=specs, out="here")
    assert [row["seed"] for row in here.rows() if row["error"]] == [2]
    with with_the_key(settings):
        netsim.study(
            "s.toml", schedulers=specs, cluster=address, out="there", progress=take_the_files_away
        )
    assert rows_in("there") == rows_in("here") and not Path("code").exists()
    for name, text in (FILES | {"code/more.txt": "1 "}).items():
        Path(name).parent.mkdir(exist_ok=True)
        write(name, text)
    assert netsim.study("s.toml", schedulers=specs[:1], out="there").reused == 3  # those of tdma


def test_a_run_ends_with_the_study_that_asked_for_it(cluster, tmp_path, monkeypatch):
    address, settings = cluster
    monkeypatch.setenv("DASK_CONFIG", str(settings))
    spec = f"code/mine.py:hangs,note={tmp_path / 'pid'}"
    with command_process("study", "s.toml", "--seeds", 1, "-s", spec, "--cluster", address):
        wait_until(lambda: Path("pid").exists() and Path("pid").read_text())
    wait_until(lambda: not psutil.pid_exists(int(Path("pid").read_text())))


@pytest.mark.parametrize("scheme", ["tls", "tcp"])
def test_a_user_without_the_key_is_turned_away(scheme, cluster, cli):
    address = cluster[0].replace("tls", scheme)
    with dask.config.set({"distributed.comm.timeouts.connect": "0.5s"}):
        said = cli("study", "s.toml", "--cluster", address, status=2).stderr
    assert "cannot reach" in said and "certificates" in said
