"""The engine: SimPy processes that drain the queues.

- The **agent** (`agent.py`) asks the scheduler at each epoch, and plays its decision.
- The **channel** (`channel.py`) turns that group into rates, and sleeps until a rate changes.
- A **transmitter** (`transmitter.py`) for each link then debits its own queue. With flows it
  passes the bits on to the next node's queue (`relays.py`).
- **Sources** and **fading** (`sources.py`) bring packets and new gains, if the scenario has them.
  Packets that do not fit, or wait too long, are **drops** (`drops.py`).

They share a clock (`clock.py`). Read them in that order. The other modules keep the books.
"""
