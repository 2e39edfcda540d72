"""Says why a run cannot finish, so that it is stopped early."""

import math

import numpy as np

from netsim.errors import brief
from netsim.limits import PROGRESS_WINDOW
from netsim.model.arrays import Bools
from netsim.model.channel.changes import AT_ONCE
from netsim.model.send import Transmissions
from netsim.sim.engine.channel import Channel

# A run is given up early only when it is this far from finishing within its limit.
_HOPELESS_FACTOR = 100
# A scheduler may wait for its turn, or for a better channel, for this part of its limit.
_WAITING_SHARE = 1 / 40


class Watchdog:
    def __init__(self, channel: Channel) -> None:
        self._channel, self._scenario = channel, channel.scenario
        self._judged_at, self._left_then_s = 0, self._left_s()
        scenario, self.dead_ends = channel.scenario, None
        if scenario.dead_ends is not None and not scenario.horizon_s:
            is_kept = scenario.demand_bits > 0 if scenario.lifetime_s else True  # or it expires
            self.dead_ends = np.isinf(scenario.dead_ends) & is_kept

    def why_stranded(self, dead_ends: Bools) -> str | None:
        """Does the last change leave any bits with no way?"""
        scenario, (last_s, _) = self._scenario, self._scenario.channel.last_rates or (0.0, None)
        if self._channel.clock.now * AT_ONCE < last_s:
            return None
        table, hops, log = self._channel.ledger.table(), scenario.hops, self._channel.ledger.logs
        for node, flow in np.argwhere(table * dead_ends).tolist():
            if scenario.lifetime_s and log[flow].oldest_s < math.inf:  # these may yet expire
                continue
            place = f" at node {hops.node_names[node]}" if hops.has_relays else ""
            return (
                f"{hops.noun} {hops.names[flow]} has {table[node, flow]:g} bits{place} that can "
                f"never be delivered, since they have no way after the last change, at {last_s:g} "
                "s. To see how far the run gets, set simulation.horizon_s."
            )
        return None

    def _left_s(self) -> list[float]:
        """The ways to the run's end: the time up to the horizon, and TDMA's time for the bits.

        That is counted twice: from where the bits began, and from where they are now.
        """
        scenario, ledger = self._scenario, self._channel.ledger
        time_s = scenario.timing.end_s - self._channel.clock.present[0]
        if scenario.is_endless:
            return [time_s, math.inf]
        to_come, queues = scenario.offered_bits - ledger.arrived_bits, ledger.table()
        held = queues > 0
        from_here_s = queues[held] @ scenario.hops.airtime_to_go[held]
        return [
            time_s,
            float(scenario.seconds_alone(to_come + queues.sum(axis=0)).sum()),
            float(scenario.seconds_alone(to_come).sum() + from_here_s),
        ]

    @property
    def fraction_done(self) -> float:
        (time_s, *_, work_s), horizon_s = self._left_s(), self._scenario.horizon_s
        if horizon_s:
            return 1 - time_s / horizon_s
        return max(1 - work_s / (self._scenario.offered_work_s or 1), 0.0)

    def why_too_slow(self, decisions: int) -> str | None:
        """To be asked after every `PROGRESS_WINDOW` decisions, and at the limit."""
        timing, spent = self._scenario.timing, decisions - self._judged_at
        limit = timing.max_decisions
        remedy = "Make longer decisions, or raise simulation.max_decisions."
        if decisions == limit:
            return f"it has reached the limit of {limit:,} decisions. {remedy}"
        is_waiting = timing.channel.vary or not self._channel.recorder.latest_group
        if spent < max(PROGRESS_WINDOW, limit * _WAITING_SHARE if is_waiting else 0):
            return None
        pairs = zip(self._left_then_s, left_s := self._left_s(), strict=True)
        self._judged_at, self._left_then_s = decisions, left_s
        needed = [spent * now / (then - now) for then, now in pairs if now < then]
        if not needed:
            has_relays = self._scenario.hops.has_relays
            nothing = "brought no bits nearer" if has_relays else "served nothing"
            waiting = f" If it is to wait longer: {remedy.lower()}" if is_waiting else ""
            return (
                f"its last {spent:,} decisions {nothing}. Choose links that have bits left "
                f"and can send together, for long enough to count.{self._advice_on_helpers()}"
                f"{waiting}"
            )
        if min(needed) > _HOPELESS_FACTOR * limit:
            return (
                f"at this pace it needs about 10^{math.log10(min(needed)):.0f} more decisions, "
                f"and the limit is {limit:,}. {remedy}"
            )
        return None

    def why_never_ends(self, group: Transmissions, duration_s: float) -> str | None:
        """For a decision that has no end of its own."""
        channel = self._channel
        network, audible = channel.book.network, channel.audible(group)
        if channel.book.serves(audible) or (not audible and channel.active_sources):
            return None
        if len(
            pairs := np.argwhere(network.modes.conflicts_among(on_air := network.on_air(audible)))
        ):
            first, second = (network.names[on_air[place].link] for place in pairs[0])
            reason = f"links {first} and {second} conflict"
        elif channel.will_change or (self._scenario.changes and self._ends_anyway):
            return None
        elif audible:
            reason = "together, its members all have a rate of zero"
        else:
            reason = "no member has bits to send" if group else "it is empty"
        given = brief(network.modes.sends(group))
        return (
            f"the decision (group {given}, duration {duration_s:g}) can never end, because "
            f"{reason}. Choose a group that sends something, or a finite duration."
        ) + self._advice_on_helpers()

    @property
    def _ends_anyway(self) -> bool:
        return bool(self._scenario.horizon_s or self._scenario.lifetime_s)

    def _advice_on_helpers(self) -> str:
        network, backlog = self._scenario.network, self._channel.ledger.backlog
        for link in network.modes.helpers:
            if backlog[link] and not network.rates_alone[link]:
                name = network.names[link]
                return f" Link {name} has a rate only as netsim.Send({link}, helped=True)."
        return ""
