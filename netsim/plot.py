"""Figures of runs, comparisons, studies, scores and the oracle's answers.

Every function but `animation` draws in the matplotlib Axes `ax`, or in a new figure, and returns
the Axes. Save it with `ax.figure.savefig("name.pdf")`. No function needs a display or changes
matplotlib's settings, and a figure that netsim makes is never saved with a Type 3 font.

Text is 7 or 8 pt at any width, apart from the smaller names in a frame's slots, so include a
figure in a paper without scaling it. A long run is thinned to about as many points as there are
pixels, and its peaks are kept. A name in a script that matplotlib's font lacks shows as boxes; add
a font that has it to the setting `font.family`.
"""

from netsim.present.plot import *  # noqa: F403
from netsim.present.plot import __all__ as __all__
