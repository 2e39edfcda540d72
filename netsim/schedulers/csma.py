"""Ideal carrier sensing, as a baseline that needs no planner."""

import math

import numpy as np

from netsim.errors import UnsuitableScenario, warn
from netsim.model.arrays import Bools, Ints, finite_number, from_db
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.radio.curves import THRESHOLD_TOLERANCE
from netsim.schedulers.durations import FixedDelta
from netsim.schedulers.helpers import with_needed_help
from netsim.sim.contract import Decision
from netsim.sim.needs import can_sense
from netsim.sim.state import State, busy_since_s

_SENSE_DBM = -82.0
_ON_TIME = 1e-9  # of Δ
# Within a slot of more Δ than this, only the last so many are played out between two decisions.
_MOST_UNSEEN = 100


class Csma:
    """Ideal carrier sensing (CSMA): each radio waits for a clear channel, with no planner.

    A radio that has bits counts down a random time, and the countdown runs only while the radio
    senses nobody. It then sends on one link for a random time, or until that queue is empty. Both
    times are exponential. The mean of the sending time is Δ, and that of the countdown is
    Δ / `intensity`. A radio with several links serves them in turn, so an access point gets no more
    of the air than a station does.

    A radio senses every link that conflicts with the one whose turn it is, and every sender that it
    hears at `sense_dbm` or more. The gains between senders come from positions, from measured
    readings or from `network.between_senders`. They leave out fading and `antenna_gain_db`, and
    have shadowing only where links share nodes. A network that has gains but not those is refused.

    - Sensing takes no time, so links that sense each other never collide. Senders that are hidden
      from each other still can.
    - Links send at full power, and use their helpers only if they have no rate without them.
    - With several channels, a radio counts down while any one is clear, and takes a clear one at
      random.
    - With slots, the contention goes on in the same way, and whoever holds the channel when a slot
      begins sends for that slot.
    - Headers, acknowledgements and growing backoff windows are not modelled, so a real Wi-Fi
      network carries less.

    Suppose that there is one channel, each radio has one link, queues never empty and sensing is
    mutual. Then each set of n links that do not sense each other has a share of the time in
    proportion to `intensity^n`. So in a chain of three links with an intensity of 10, each outer
    link sends for 110/131 of the time, and the middle one for 10/131.

    Args:
        intensity: The mean sending time divided by the mean countdown.
        sense_dbm: The least power, in dBm, at which one sender senses another.
        delta_s: Δ, the mean sending time, in seconds. `None` means the scenario's Δ.

    References:
        R. R. Boorstyn, A. Kershenbaum, B. Maglaris and V. Sahin, "Throughput Analysis in Multihop
        CSMA Packet Radio Networks" (1987).

        L. Jiang and J. Walrand, "A Distributed CSMA Algorithm for Throughput and Utility
        Maximization in Wireless Networks" (2010).
    """

    needs = ("sensing",)

    def __init__(
        self, intensity: float = 10.0, sense_dbm: float = _SENSE_DBM, delta_s: float | None = None
    ) -> None:
        self.intensity = finite_number(intensity, "intensity", positive=True)
        self.sense_dbm = finite_number(sense_dbm, "sense_dbm")
        self.duration = FixedDelta(delta_s)
        self._asked_s = self._wait_s = 0.0

    @property
    def delta_s(self) -> float:
        return self.duration.delta_s

    def decide(self, state: State) -> Decision:
        """The times have no memory, so a decision lasts until the next link starts or stops."""
        delta_s, rng = self.duration(state, ()), state.rng
        if state.epoch == 0:
            self._medium = _Medium(state, self.sense_dbm)
        elif busy_since_s(state) > self._asked_s:
            self._medium.keep_only(np.zeros(state.network.links, dtype=bool))
        else:
            rounding_s = _ON_TIME * min(delta_s, self._wait_s) + 4 * math.ulp(state.now)
            late_s = state.now - self._asked_s - self._wait_s
            self._catch_up(late_s / delta_s, min(rounding_s / delta_s, 1.0), rng)
        medium = self._medium
        medium.follow(state.network.unfaded)
        has_bits = state.backlog > 0
        has_bits[list(state.network.fixed_bps)] = False
        medium.keep_only(has_bits)
        if not has_bits.any():
            self._asked_s, self._wait_s = state.now, math.inf
            return Decision((), math.inf)
        self._asked_s, self._wait_s = state.now, delta_s * self._wait(rng)
        return Decision(medium.group(), self._wait_s)

    def _catch_up(self, late: float, rounding: float, rng: np.random.Generator) -> None:
        """Make the changes that were due. Slots and dead time make it `late`, in units of Δ."""
        medium, late = self._medium, min(late, _MOST_UNSEEN)
        while late >= -rounding:
            if rng.random() * self._changes_per_delta() < len(medium.sending):
                medium.stop(medium.sending[int(rng.random() * len(medium.sending))])
            else:
                medium.start(medium.counting[int(rng.random() * len(medium.counting))], rng)
            if late <= rounding:
                return
            late -= self._wait(rng)

    def _wait(self, rng: np.random.Generator) -> float:
        """Until the next change, in units of Δ."""
        return rng.standard_exponential() / self._changes_per_delta()

    def _changes_per_delta(self) -> float:
        return len(self._medium.sending) + self.intensity * len(self._medium.counting)


class _Medium:
    """Who is `sending`, as places in a table of each link on each of its channels.

    Each radio's next link is the one with bits that has waited longest for its turn. Those that
    sense nobody on some channel are `counting`.
    """

    def __init__(self, state: State, sense_dbm: float) -> None:
        network = state.network.unfaded
        modes, channels_of = network.modes, network.choices.channels_of
        table = [
            mode._replace(channel=channel)
            for mode in modes.transmissions(with_needed_help(state, range(network.links)))
            for channel in channels_of(mode.link)
        ]
        self._links = links = np.array([mode.link for mode in table])
        self._firsts = np.searchsorted(links, np.arange(network.links + 1))
        self._members = modes.sends(table)
        self._table, self._sense_dbm = table, sense_dbm
        self._has_bits = self._is_next = np.zeros(network.links, dtype=bool)
        nodes = network.nodes
        self._radios = nodes.radio_numbers[0] if nodes else np.arange(network.links)
        self._last_turns = np.zeros(network.links, np.int64)
        self.sending: list[int] = []
        self.counting: Ints = np.empty(0, np.int64)
        self._network: Network | None = None
        self.follow(network)

    def follow(self, network: Network) -> None:
        """Who senses whom is that of the present network."""
        if network is self._network:
            return
        self._network, table, links = network, self._table, self._links
        self._stops = network.modes.conflicts_among(table) | np.equal.outer(links, links)
        if (heard := _heard(network, self._sense_dbm)) is not None:
            channels = np.array([mode.channel for mode in table])
            self._stops |= heard[np.ix_(links, links)] & np.equal.outer(channels, channels)
        self._sensed = self._stops[self.sending].sum(axis=0)  # how many senders stop each
        self._listen()

    def group(self) -> Group:
        return tuple([self._members[place] for place in sorted(self.sending)])

    def keep_only(self, has_bits: Bools) -> None:
        if has_bits.tobytes() != self._has_bits.tobytes():
            self._has_bits = has_bits
            for place in [place for place in self.sending if not has_bits[self._links[place]]]:
                self.stop(place)
            self._choose_next()

    def start(self, link: int, rng: np.random.Generator) -> None:
        places = range(self._firsts[link], self._firsts[link + 1])
        clear = [place for place in places if not self._sensed[place]]
        self.sending.append(place := clear[int(rng.random() * len(clear))])
        self._sensed += self._stops[place]
        self._last_turns[link] = self._last_turns.max() + 1
        self._choose_next()

    def stop(self, place: int) -> None:
        self.sending.remove(place)
        self._sensed -= self._stops[place]
        self._listen()

    def _choose_next(self) -> None:
        [links] = self._has_bits.nonzero()
        links = links[self._last_turns[links].argsort(kind="stable")]
        self._is_next = np.zeros_like(self._has_bits)
        self._is_next[links[np.unique(self._radios[links], return_index=True)[1]]] = True
        self._listen()

    def _listen(self) -> None:
        is_clear = np.minimum.reduceat(self._sensed, self._firsts[:-1]) == 0
        [self.counting] = (is_clear & self._is_next).nonzero()


def _heard(network: Network, sense_dbm: float) -> Bools | None:
    """[k, i]: does the sender of i sense that of k? None if only conflicts are sensed."""
    if (gains := network.sender_gains()) is not None:
        least = from_db(sense_dbm - network.with_gains().power_dbm) * (1 - THRESHOLD_TOLERANCE)
        return (gains >= least[:, None]) & (gains > 0)
    if not can_sense(network):
        raise UnsuitableScenario(
            "csma needs the gains between the senders, and this network lacks them. With a matrix, "
            "give between_senders (network.between_senders in a scenario). In a survey, add "
            "readings from sender to sender, or set network.unheard_db if they cannot hear each "
            "other."
        )
    if sense_dbm != _SENSE_DBM and network.gains is None:
        warn(f"csma does not use sense_dbm, as this network has no gains ({network.rate_model}).")
    return None
