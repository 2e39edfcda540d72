"""Timing: when a run may decide, how its channel changes, and when it ends."""

import math
from dataclasses import dataclass

from netsim.errors import InputError, brief
from netsim.model.arrays import finite_number, whole_number
from netsim.model.channel.changes import Changes
from netsim.model.channel.faded import channel_of
from netsim.model.groups import checked_collisions

# Times that are worked out in different ways, such as 0.3 and 3 × 0.1, differ by up to this part.
ROUNDING = 1e-15
# A time within this fraction of a slot from a boundary is on it.
_ON_BOUNDARY = 1e-9
_LEAST_OPEN = 1e-6  # of a slot, after its guard


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The keys of a file's `[simulation]`, with the channel over time and the default Δ."""

    delta_s: float | None
    max_decisions: int
    fading: Changes | None
    changes: Changes | None
    horizon_s: float | None
    slot_s: float | None
    guard_s: float
    switch_s: float
    warmup_s: float
    preempt: bool
    trace: bool
    collisions: str

    def __post_init__(self) -> None:
        if not isinstance(self.fading, Changes | None):
            raise InputError(f"fading is {brief(self.fading)}. Give netsim.Fading(…).")
        checked_collisions(self.collisions)
        given = vars(self)
        given.update(preempt=bool(self.preempt), trace=bool(self.trace))
        for key in ("delta_s", "horizon_s", "slot_s"):
            if given[key] is not None:
                given[key] = finite_number(given[key], key, positive=True)
        for key in ("guard_s", "switch_s", "warmup_s"):
            given[key] = finite_number(given[key], key, positive=True) if given[key] else 0.0
        given["max_decisions"] = whole_number(self.max_decisions, "max_decisions", least=1)
        if self.guard_s and not self.slot_s:
            raise InputError(
                f"guard_s is {self.guard_s:g}, and there are no slots. Set simulation.slot_s too."
            )
        if self.slot_s and self.guard_s >= self.slot_s * (1 - _LEAST_OPEN):
            raise InputError(
                f"guard_s is {self.guard_s:g} and slot_s is {self.slot_s:g}, which leaves no time "
                "to send. Make simulation.guard_s shorter than the slot."
            )
        if self.warmup_s >= self.end_s:
            raise InputError(f"warmup_s is {self.warmup_s:g}. It must end before the horizon.")

    @property
    def channel(self) -> Changes:
        return channel_of(self.changes, self.fading)

    @property
    def end_s(self) -> float:
        """The horizon; infinite if there is none."""
        return self.horizon_s or math.inf

    @property
    def delays_decisions(self) -> bool:
        """Do slots or dead time make what is played differ from what was decided?"""
        return bool(self.slot_s or self.switch_s)

    @property
    def is_ideal(self) -> bool:
        """Is the channel fixed, and can the radios change group at any moment for nothing?"""
        return not (self.channel.vary or self.delays_decisions)

    @property
    def open_share(self) -> float:
        """The part of a slot that is no guard, and so carries bits."""
        return 1 - self.guard_s / (self.slot_s or 1.0)

    @property
    def measured_s(self) -> tuple[float | None, ...]:
        """What settles the moments in which bits count towards a throughput."""
        guards_s = (self.slot_s, self.guard_s) if self.guard_s else ()
        return self.warmup_s, self.horizon_s, *guards_s

    @property
    def dead_s(self) -> float:
        """The dead time that no guard covers."""
        return self.open_s(self.switch_s)

    def open_s(self, time_s: float) -> float:
        """How much of this time, from the start of a slot, lies outside guards."""
        if not (self.guard_s and self.slot_s):
            return time_s
        slots, rest_s = divmod(time_s, self.slot_s)
        return slots * (self.slot_s - self.guard_s) + max(rest_s - self.guard_s, 0.0)

    def slot_at(self, time_s: float) -> int | None:
        """The number of the slot, from 0; None without slots."""
        if not self.slot_s:
            return None
        return math.floor((time_s + self._rounding_s(time_s)) / self.slot_s)

    def boundary_from(self, time_s: float) -> float:
        """The first moment from this time on at which a decision may fall."""
        if not self.slot_s or time_s == math.inf:
            return time_s
        # Slots are counted, since adding them up drifts.
        slots = (time_s - self._rounding_s(time_s)) / self.slot_s
        return self.snapped(math.ceil(min(slots, 1e300)) * self.slot_s)

    def boundary_after(self, time_s: float) -> float:
        """The end of the slot that this time is in. It is later, however short slots are."""
        end_s = ((self.slot_at(time_s) or 0) + 1) * (self.slot_s or 0.0)
        return max(self.snapped(end_s), math.nextafter(time_s, math.inf))

    def guard_end(self, time_s: float) -> float:
        """When the guard ends in the slot that this time is in."""
        return (self.slot_at(time_s) or 0) * (self.slot_s or 0.0) + self.guard_s

    def snapped(self, time_s: float) -> float:
        """The horizon, the warm-up's end or a boundary, if only rounding keeps the time off it."""
        time_s = min(time_s, self.end_s)
        boundary_s = time_s - math.remainder(time_s, self.slot_s) if self.slot_s else math.inf
        rounding_s = self._rounding_s(time_s)
        for mark_s in (self.end_s, self.warmup_s, boundary_s):
            if abs(time_s - mark_s) <= rounding_s:
                return mark_s
        return time_s

    def _rounding_s(self, time_s: float) -> float:
        if not self.slot_s:
            return ROUNDING * time_s
        return min(ROUNDING * time_s + _ON_BOUNDARY * min(time_s, self.slot_s), self.slot_s / 4)
