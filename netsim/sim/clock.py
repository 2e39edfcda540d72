"""A run's own time: exact instants, slot boundaries and the horizon."""

from __future__ import annotations

import math

from simpy import Environment, Event
from simpy.events import NORMAL, EventPriority

_LAST = EventPriority(NORMAL + 1)
# Times within this fraction of a slot of a boundary are on it.
_ON_BOUNDARY = 1e-9
_ROUNDING = 1e-14


class _Instant(Event):
    def __init__(self, env: Environment, when: float, priority: EventPriority) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        delay = max(when - env.now, 0.0)
        # SimPy adds the delay to its clock, and rounding must not split one instant in two.
        if delay and env.now + delay != when:
            delay = math.nextafter(delay, math.inf if env.now + delay < when else 0)
        env.schedule(self, priority, delay)


class Clock:
    def __init__(self, env: Environment, slot_s: float | None, horizon_s: float | None) -> None:
        self.horizon_s = horizon_s or math.inf
        self._env = env
        self._slot_s = slot_s
        self._began = self._stamp = env.now
        self._meant_s = 0.0

    @property
    def now(self) -> float:
        """At one of our own instants, the very time that was asked for."""
        return self._meant_s if self._env.now == self._stamp else float(self._env.now - self._began)

    def at(self, time_s: float, last: bool = False) -> Event:
        """An event at this time; if `last`, after everything else that happens then."""

        def arrive(_: Event) -> None:
            self._meant_s, self._stamp = max(time_s, self._meant_s), self._env.now

        instant = _Instant(self._env, self._began + time_s, _LAST if last else NORMAL)
        instant.callbacks.append(arrive)
        return instant

    def snapped(self, time_s: float) -> float:
        """The time, moved onto a slot boundary or the horizon if only rounding keeps it off."""
        if self._slot_s and time_s < math.inf:
            boundary_s = round(time_s / self._slot_s) * self._slot_s
            if abs(time_s - boundary_s) <= _ON_BOUNDARY * self._slot_s + _ROUNDING * time_s:
                time_s = boundary_s
        return self.horizon_s if time_s >= self.horizon_s * (1 - 100 * _ROUNDING) else time_s

    def boundary_from(self, time_s: float) -> float:
        """The first moment from this time on at which a decision may fall, or else the horizon."""
        if self._slot_s and time_s < math.inf:
            # Slots are counted, since adding them up drifts.
            slots = time_s / self._slot_s * (1 - _ROUNDING) - _ON_BOUNDARY
            time_s = math.ceil(min(slots, 1e300)) * self._slot_s
        return self.snapped(time_s)
