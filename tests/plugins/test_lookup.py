import math

import pytest

import netsim

PLUGINS = """
from __future__ import annotations
import dataclasses, math, netsim

def first(state, count=1):
    return state.backlogged[:count]

def fixed(state, group, seconds=0.1):
    return seconds

@dataclasses.dataclass
class Counting:
    count: int = 1
    calls: int = 0

    def decide(self, state):
        assert self.calls == state.epoch
        self.calls += 1
        return netsim.Decision(state.backlogged[: self.count], math.inf)

ready = Counting(3)
"""


@pytest.fixture
def example(write, tmp_path, monkeypatch):
    write("my_plugins.py", PLUGINS)
    (tmp_path / "mine-1.0.dist-info").mkdir()
    write("mine-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    write("mine-1.0.dist-info/entry_points.txt", "[netsim.schedulers]\nmine = my_plugins:Counting")
    monkeypatch.syspath_prepend(tmp_path)
    return netsim.load("example-1")


@pytest.mark.parametrize(
    "spec",
    [
        "my_plugins.py:first,count=3",
        "my_plugins:first, count = 3",
        "my_plugins.py:Counting,count=3",
        "my_plugins.py:ready",
        "mine,count=3",
        "all-at-once + my_plugins.py:fixed,seconds=.05",
        "my_plugins.py:first,count=3 + td,delta_s=1e-2",
    ],
)
def test_plugins_load_from_files_modules_and_entry_points_afresh_each_run(example, spec):
    for _ in range(2):
        assert netsim.simulate(example, spec).length_s == pytest.approx(37 / 60)


def test_installed_names_are_listed(example, cli_json):
    assert "mine" in cli_json("list")["schedulers"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("td-wsr-exat", "Did you mean 'td-wsr-exact'"),
        ("td-wsr-exact,delta=1", "Did you mean 'delta_s'"),
        ("td-wsr-exact,0.5", "key=value"),
        ("td-wsr-exact,delta_s=-1", "above zero"),
        ("td-wsr-exact,delta_s=nan", "finite"),
        ("tf-sr-exact,delta_s=1", "--duration td"),
        ("my_plugins.py", "FILE.py:NAME"),
        ("my_plugins.py:frist", "Did you mean 'first'"),
        ("my_plugins.py:fixed", "cannot be called as fixed"),
        ("my_plugins.py:ready,count=2", "already built"),
        ("absent.py:f", "no plug-in file"),
        ("absent:f", "no module"),
        (7, "not a scheduler"),
    ],
)
def test_a_bad_spec_says_what_to_do(example, spec, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.simulate(example, spec)


def test_simulate_uses_the_instance_and_compare_copies_it(example):
    class Remembers:
        calls = 0

        def decide(self, state):
            self.calls += 1
            return netsim.Decision(state.backlogged, math.inf)

    scheduler = Remembers()
    netsim.compare(example, [scheduler, scheduler])
    assert scheduler.calls == 0
    netsim.simulate(example, scheduler)
    assert scheduler.calls == 3
