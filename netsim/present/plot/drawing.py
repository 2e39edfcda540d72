"""Draws the figures that a result names."""

import textwrap
from typing import Any, BinaryIO

from matplotlib.axes import Axes

from netsim import plot
from netsim.errors import NothingToDraw
from netsim.outcome.base import Figure
from netsim.present.plot.style import note, styled, write_figure


def draw(figure: Figure, **options: Any) -> Axes:
    if figure.why_not:
        raise NothingToDraw(figure.why_not)
    arguments = {**figure.arguments, **options}
    if isinstance(figure.draw, str):
        return getattr(plot, figure.draw)(figure.subject, **arguments)
    figure.draw(figure.subject, ax=(ax := styled(None)), **arguments)
    return ax


def paint(figure: Figure, file: BinaryIO) -> None:
    """As a PNG for a folder, which says why if there is nothing to draw."""
    try:
        ax = draw(figure)
    except NothingToDraw as reason:
        text = str(reason)
        ax = note(textwrap.fill(text[0].upper() + text[1:], 80))
    write_figure(ax, file, "png")
