import importlib
import itertools
import shlex

import pytest

import netsim

stress_module = importlib.import_module("netsim.testing.stress")


@pytest.fixture
def counted_clock(monkeypatch):
    """Every look at the clock takes a hundredth of a second, on any machine."""

    class Clock:
        def __init__(self, limit_s):
            self.limit_s, self.ticks = limit_s, itertools.count()

        elapsed_s = property(lambda self: next(self.ticks) / 100)
        remaining_s = property(lambda self: self.limit_s - self.elapsed_s)

    def here(work, *arguments):
        return (e for e in work(*arguments) if e and not isinstance(e, stress_module.Allow))

    monkeypatch.setattr(stress_module, "Budget", Clock)
    monkeypatch.setattr(stress_module, "in_child", here)


def test_the_saved_scenario_gives_the_ratio_that_was_found(counted_clock, cli_json):
    found = cli_json("stress", "tf-sr-exact", "--time-limit", 3)
    assert found["ratio"] >= 1.3
    assert cli_json(*shlex.split(found["repeat"])[1:])["ratio"] == found["ratio"]


def test_an_optimal_scheduler_shrinks_to_one_link_with_nothing_to_show(counted_clock):
    report = netsim.testing.stress("cg-exact", time_limit_s=1.5, out="found")
    assert report.ratio == pytest.approx(1, abs=1e-9)
    assert netsim.load(report.scenario).network.links == 1


def test_a_failing_plug_in_leaves_its_scenario(counted_clock):
    with pytest.raises(netsim.PluginError, match=r"Repeat it: netsim run found/worst\.toml"):
        netsim.testing.stress(lambda state: None, out="found")
