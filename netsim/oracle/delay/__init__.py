"""The least backlog over time, for one who knows the future.

`future.py` lists a run's packets and epochs, and `plays.py` holds a schedule for those. `sweep.py`
cuts the run into **windows** where few bits wait. In each (`window.py`), prices are linear between
the points of a **grid** (`grid.py`). A point is a **stage** of the master LP (`master.py`), and
`stages.py` searches them all. `narrowing.py` sweeps again until the range is narrow enough, and
has the bounds of `rough.py` to fall back on.
"""
