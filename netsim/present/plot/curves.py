"""The paper's two rate curves."""

import numpy as np
from matplotlib.axes import Axes

from netsim.model.arrays import from_db
from netsim.model.radio.curves import BPSK, Shannon
from netsim.present.plot import style
from netsim.present.plot.labels import label_lines


def rate_curves(ax: Axes | None = None) -> Axes:
    """Draw the Shannon and BPSK rates against the SINR, from −10 to 20 dB.

    The rates are for 1 Hz of bandwidth, with the defaults of `netsim.Shannon` and `netsim.BPSK`.

    Args:
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> netsim.plot.rate_curves().get_ylabel()
        'Rate (bit/s/Hz)'
    """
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
