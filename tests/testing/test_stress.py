import pickle
import shlex
from types import SimpleNamespace

import pytest

import netsim
from netsim.testing import trials
from netsim.workers.executor import ThisProcess


@pytest.fixture
def counted_clock(monkeypatch):
    """Every scenario takes a hundredth of a second, on any machine."""
    clock = SimpleNamespace(elapsed_s=0.01, remaining_s=1)
    monkeypatch.setattr(trials, "Budget", lambda *limit_s: clock)
    monkeypatch.setattr(trials, "Pool", lambda packed, is_quiet: ThisProcess(pickle.loads(packed)))


@pytest.mark.slow
def test_the_saved_scenario_gives_the_ratio_that_was_found(counted_clock, cli_json):
    found = cli_json("stress", "tf-sr-exact", "--time-limit", 3)
    assert found["ratio"] >= 1.3
    assert cli_json(*shlex.split(found["repeat"])[1:])["ratio"] == found["ratio"]


@pytest.mark.slow
def test_an_optimal_scheduler_shrinks_to_one_link_with_nothing_to_show(counted_clock):
    report = netsim.testing.stress("cg-exact", time_limit_s=1.5, out="found")
    assert report.ratio == pytest.approx(1, abs=1e-9)
    assert netsim.load(report.scenario).network.links == 1


def test_a_failing_plug_in_leaves_its_scenario(counted_clock):
    with pytest.raises(netsim.PluginError, match=r"Repeat it: netsim run found/worst\.toml"):
        netsim.testing.stress(lambda state: None, out="found")
