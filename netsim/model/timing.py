"""Timing: when a run may decide, how its channel changes, and when it ends."""

from __future__ import annotations

import math
from dataclasses import dataclass

from netsim.errors import InputError
from netsim.model.arrays import finite_number, whole_number
from netsim.model.fading import Fading


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The keys of a file's `[simulation]`, with the fading and the default Δ."""

    delta_s: float | None
    max_decisions: int
    fading: Fading | None
    horizon_s: float | None
    slot_s: float | None
    switch_s: float
    warmup_s: float
    preempt: bool
    trace: bool

    def __post_init__(self) -> None:
        given = vars(self)
        for key in ("delta_s", "horizon_s", "slot_s"):
            if given[key] is not None:
                given[key] = finite_number(given[key], key, positive=True)
        for key in ("switch_s", "warmup_s"):
            given[key] = finite_number(given[key], key, positive=True) if given[key] else 0.0
        given["max_decisions"] = whole_number(self.max_decisions, "max_decisions", least=1)
        if self.warmup_s >= self.end_s:
            raise InputError(f"warmup_s is {self.warmup_s:g}. It must end before the horizon.")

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
        return not (self.fading or self.delays_decisions)
