"""What is on the air, as the channel tells it to the transmitters."""

from collections.abc import Callable
from typing import Any

from simpy import Event
from simpy.events import ProcessGenerator

from netsim.model.groups import Group
from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.ratebook import Members

SILENCE: Members = {}


class Air:
    """The present interval. Between two, `rates_bps` is `SILENCE`; `span_s` is set by its end.

    That end resumes each member's transmitter through `wakes`. To give each an event of its own
    would cost more than all the rest of a decision.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.group: Group = ()
        self.rates_bps = SILENCE
        self.start: Instant = 0.0, 0.0
        self.span_s = 0.0
        self.idle = Event(clock.env)  # it never fires
        self.wakes: list[Callable[[Event], Any]] = []

    def add_transmitter(self, process: ProcessGenerator) -> None:
        """Start the next link's process, which yields `idle` until it has sent something."""
        self.clock.env.process(process)
        self.wakes.append(process.send)

    @property
    def elapsed_s(self) -> float:
        """How long the present interval has lasted."""
        if self.rates_bps is SILENCE:
            return 0.0
        (start_s, start_residue), (now_s, residue) = self.start, self.clock.present
        return max((now_s - start_s) + (residue - start_residue), 0.0)
