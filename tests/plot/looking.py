"""Where things are in a figure once it is laid out."""

from itertools import pairwise

import netsim
from netsim.present.plot import drawing, style


def draw_all(folder, *names):
    """Builds these figures of a result, or its usual ones, but renders none. Returns the names."""
    outcome = netsim.load_result(folder)
    for name in names or outcome.usual_figures:
        drawing.draw(outcome.figures[name])
    return list(names or outcome.usual_figures)


def narrow(draw, *arguments, **options):
    with style.at_width("one-column"):
        return draw(*arguments, **options)


def boxes_of(ax, artists):
    ax.figure.draw_without_rendering()
    return [artist.get_window_extent() for artist in artists]


def is_inside(box, outer):
    return all(outer.padded(1).contains(*corner) for corner in box.corners())


def chain_run(hops, name="node{}", sources=None):
    """Flows to the first node of a chain, by default from all the others."""
    nodes = [name.format(number) for number in range(hops + 1)]
    flows = [netsim.Flow(nodes[at], nodes[0], 4) for at in sources or range(1, hops + 1)]
    scenario = netsim.Scenario(netsim.Network.from_topology(list(pairwise(nodes))), flows=flows)
    return netsim.simulate(scenario, "tdma")
