"""The best that a scheduler could do if it knew every fading block and every packet in advance.

Time is cut into **epochs** (`epochs.py`), each with one channel and no arrival. A **policy** has a
group for each of them (`policies.py`). A **stage** is a run of epochs that share their prices, so a
master LP needs rows only for stages, and its columns are policies within one.

`optimum.py` finds the shortest drain time. `greedy.py` gives it a start, and `drain.py` narrows
that down with `master.py`, an LP whose `layout.py` follows the `queues.py`.
"""
