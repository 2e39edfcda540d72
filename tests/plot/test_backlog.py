import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import netsim


def test_the_lines_are_the_exact_breakpoints_and_the_optimum_is_marked():
    scenario = netsim.load("example-1")
    result = netsim.simulate(scenario, "all-at-once").against(netsim.solve(scenario))
    given, settings = Figure().add_subplot(), dict(matplotlib.rcParams.copy())
    assert netsim.plot.backlog(result, ax=given) is given
    lines = {line.get_label(): np.array(line.get_data()) for line in given.lines}
    assert given.get_xlabel() == "Time (ms)"
    assert lines["3"] == pytest.approx(np.array([[0, 250, 450, 37e3 / 60], [3, 2, 1, 0]]))
    assert lines["optimum"][0] == pytest.approx([600, 600])
    assert repr(dict(matplotlib.rcParams.copy())) == repr(settings)


@pytest.mark.parametrize(("links", "demand"), [(1, 5), (3, 0), (15, 1000), (40, 1000)])
def test_any_size_draws(links, demand):
    result = netsim.simulate(netsim.Scenario(netsim.Network.random(links), demand))
    ax = netsim.plot.backlog(result)
    ax.figure.canvas.draw()
    assert (len(ax.lines), len(ax.images)) == ((links, 0) if links <= 20 else (0, 1))
