"""The paper's two rate curves."""

import numpy as np
from matplotlib.axes import Axes

from netsim.model.arrays import from_db
from netsim.model.curves import BPSK, Shannon
from netsim.plot import style
from netsim.plot.labels import label_lines


def rate_curves(ax: Axes | None = None) -> Axes:
    """Shannon and BPSK rates against SINR."""
    ax, sinr_db = style.styled(ax, (3.5, 2.4)), np.linspace(-10, 20, 301)
    curves = {"Shannon": Shannon(), "BPSK": BPSK()}
    lines = [
        ax.plot(
            sinr_db, curve.rates(from_db(sinr_db), 1.0), linewidth=1.1, **style.line_style(place)
        )[0]
        for place, curve in enumerate(curves.values())
    ]
    ax.set(xlabel="SINR (dB)", ylabel="Rate (bit/s/Hz)", xlim=(-10, 20), ylim=(0, 7))
    label_lines(ax, lines, list(curves))
    return ax
