"""The SimPy processes of a run, and the accounts that they keep.

There are three kinds of process. Read them in this order.

- The **agent** (`agent.py`) asks the scheduler for a decision, and plays it on the **channel**
  (`channel.py`). The channel cuts it into *intervals*, in each of which all rates stay the same,
  and sleeps through one after another. There is no time step.
- Each link has a **transmitter** (`transmitter.py`). SimPy resumes it at the end of each interval
  in which its link was on the **air** (`air.py`), and it takes what it has sent out of its queue.
  The **wires** (`wires.py`) join every interval in which they have bits, without being chosen.
- **Sources** (`sources.py`) bring packets, and change the channel.

The queues are in the **ledger** (`ledger.py`), which has the bits at each node for each flow.
`packets.py` times the packets among those bits, and `drops.py` drops some. `losses.py` draws the
slots that do not get through. The `clock` wakes the sources, the `watchdog` stops a run that cannot
finish, and `snapshots` look at it from outside. The `sampler` takes some of those, to tell whether
the backlog keeps growing.

At one instant the sources go first, then the transmitters, and then the agent.
"""
