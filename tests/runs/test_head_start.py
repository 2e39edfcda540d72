import pytest

import netsim
from netsim.runs import head_start as module
from netsim.runs.head_start import head_start


@pytest.fixture
def children(monkeypatch):
    """Those that are started, with two cores and a cache that seems empty."""
    started = []

    class Watched(module.Child):
        def __init__(self, output):
            super().__init__(output)
            self.told = []
            started.append(self)

        def events(self, work, *arguments):
            for event in super().events(work, *arguments):
                self.told.append(event)
                yield event

    monkeypatch.setenv("NETSIM_THREADS", "2")
    monkeypatch.setattr(module, "is_cache_empty", lambda: True)
    monkeypatch.setattr(module, "Child", Watched)
    return started


def test_the_child_finishes_its_search_and_changes_no_result(children, cli_json):
    assert cli_json("run", "paper")["optimum_s"] == pytest.approx(756.933)
    assert [(child.told, child.is_open) for child in children] == [([], False)]


def test_ctrl_c_ends_the_child(children):
    with pytest.raises(KeyboardInterrupt), head_start(netsim.load("paper").network):
        raise KeyboardInterrupt
    assert [child.is_open for child in children] == [False]


def test_a_users_own_curve_is_not_sent_anywhere(children):
    with head_start(netsim.Network.random(3, rate=lambda sinr: sinr)):
        assert not children
