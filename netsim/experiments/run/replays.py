"""What a schedule delivers over many replays, each with its own luck."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from netsim.experiments.run.facts import traffic_table
from netsim.experiments.run.running_mean import RunningMean
from netsim.experiments.run.shortfall import Shortfall
from netsim.experiments.run.verification import VERIFY_TOLERANCE, Verification
from netsim.model.arrays import Bools, Floats, frozen
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream
from netsim.outcome.base import Table
from netsim.outcome.documents import Document, flow_rows, link_rows
from netsim.units import Facts, counted, listed, rounded


@dataclass(frozen=True, eq=False, kw_only=True)
class Replays(Verification):
    """What `verify` returns with `runs`: a `Verification` over many seeds.

    Its `trace` and `collisions` are those of the scenario's own seed, which is not among the runs.
    Its `energy_j` is `None`.

    Attributes:
        runs: The number of replays. It is less than was asked for after Ctrl-C.
        delivered_share: The share of all bits that arrived, over all runs.
        delivered_share_ci95: The half width of its 95% confidence interval, or `None` with one run.
        delivered_shares: The same share for each link or flow, with shape (links,) or (flows,). It
            is 1 where there are no bits.
        left_bits: The mean bits that each has left.
        complete_runs: The number of runs in which everything arrived.
        reliability: The share that each should reach.
        unserved: Whether each falls short of that by more than chance explains.
        passed: Whether none does, and nor do all together.
        falls_short: `unserved`, and then the same for all together.
        is_interrupted: Whether Ctrl-C ended the runs.

    Example:
        A link that loses half of its slots gets two tries.

        >>> import netsim
        >>> link = netsim.Network.from_conflicts([], links=1, delivery=0.5)
        >>> replays = netsim.verify(netsim.Scenario(link, 1, slot_s=1), [([0], 2)], runs=200)
        >>> abs(replays.delivered_share - 0.75) < replays.delivered_share_ci95, replays.passed
        (True, False)
    """

    runs: int
    complete_runs: int
    delivered_share_ci95: float | None
    reliability: float
    falls_short: Bools

    @property
    def delivered_share(self) -> float:
        return float(_shares(self.left_bits, self.scenario)[-1])

    @property
    def delivered_shares(self) -> Floats:
        return frozen(_shares(self.left_bits, self.scenario)[:-1])

    @property
    def energy_j(self) -> None:
        return None

    @property
    def unserved(self) -> Bools:
        return self.falls_short[:-1]

    @property
    def passed(self) -> bool:
        return not self.falls_short.any()

    @property
    def verdict(self) -> str:
        aim, noun = f"the reliability of {self.reliability:.7g}", self.scenario.hops.noun
        if unserved := int(self.unserved.sum()):
            return f"failed: {aim} is missed on {counted(unserved, noun)}"
        if not self.passed:
            return f"failed: together, the {noun}s miss {aim}"
        if self.delivered_shares.min() >= self.reliability - VERIFY_TOLERANCE:
            return f"every {noun} reaches {aim}"
        return f"no {noun} is further below {aim} than chance explains in this many runs"

    def _luck_facts(self) -> Facts:
        hops, runs, shares = self.scenario.hops, f"{self.runs:,}", self.delivered_shares
        if drawn := what_is_drawn(self.scenario):
            runs += f"{' until Ctrl-C' * self.is_interrupted}, with new seeds for {listed(drawn)}"
        else:
            runs += ", all alike, since nothing in this scenario is drawn at random"
        text = f"{_percent(self.delivered_share)} of the bits"
        if self.delivered_share_ci95:
            text += f" (± {100 * self.delivered_share_ci95:.2g} points)"
        if np.ptp(shares) and np.count_nonzero(self.scenario.offered_bits) > 1:
            worst = f"{hops.noun} {hops.names[shares.argmin()]}"
            text += f"; least on {worst}, {_percent(shares.min())}"
        complete = f"{self.complete_runs:,} of {counted(self.runs, 'run')}"
        return [("Runs", runs), ("Delivered", text), ("Complete", complete)]

    def _traffic_table(self) -> Table:
        columns = {"Demand (bits)": self.scenario.offered_bits, "Delivered": self.delivered_shares}
        order = np.argsort(self.delivered_shares, kind="stable")
        return traffic_table(self.scenario, columns, 7, order)

    def _rows(self) -> Document:
        columns = {"left_bits": self.left_bits, "delivered_share": self.delivered_shares}
        if self.scenario.flows:
            return flow_rows(self.scenario, **columns) | {"links": link_rows(self.scenario)}
        return {"links": link_rows(self.scenario, **columns)}

    def document(self) -> Document:
        keys = ("runs", "complete_runs", "reliability", "delivered_share", "delivered_share_ci95")
        return super().document() | {key: getattr(self, key) for key in keys}


def what_is_drawn(scenario: Scenario) -> list[str]:
    """What `Scenario.redrawn` may change."""
    network = scenario.network
    parts = {
        "losses": scenario.draws_losses,
        "fading": scenario.fading,
        "shadowing": network.gains is not None and network.with_gains().shadowing,
        "changes": scenario.changes,
    }
    return [name for name, part in parts.items() if part]


def replayed(
    first: Verification,
    left_with: Callable[[int], Floats],
    runs: int,
    reliability: float,
    progress: Callable[[int], object] | None,
) -> Replays:
    """`left_with(seed)` gives the bits that one replay leaves."""
    scenario, aim, overall = first.scenario, reliability * (1 - VERIFY_TOLERANCE), RunningMean()
    seeds = Stream.REPLAYS.generator(scenario.seed).integers(2**32, 2**62, runs).tolist()
    is_random, shortfall = what_is_drawn(scenario), Shortfall(aim, len(first.left_bits) + 1)
    sum_bits, complete, done = 0 * first.left_bits, 0, 0
    try:
        for seed in seeds:
            left_bits = left_with(seed) if is_random else first.left_bits
            shortfall.add(shares := _shares(left_bits, scenario))
            overall.add(shares.item(-1))
            is_complete = shares.min() >= 1 - VERIFY_TOLERANCE
            sum_bits, complete, done = sum_bits + left_bits, complete + int(is_complete), done + 1
            if progress:
                progress(done)
    except KeyboardInterrupt:
        if not done:
            raise
    mean = replace(first, left_bits=frozen(sum_bits / done), is_interrupted=done < runs)
    shares = _shares(mean.left_bits, scenario)
    is_no_chance = shortfall.is_shown | (shares < aim / 2) | (not is_random)
    return Replays(
        **vars(mean),
        runs=done,
        complete_runs=complete,
        delivered_share_ci95=overall.half_width,
        reliability=reliability,
        falls_short=frozen((shares < aim) & is_no_chance),
    )


def _shares(left_bits: Floats, scenario: Scenario) -> Floats:
    """What has arrived of each link's or flow's bits, and last of all together."""
    left, bits = (np.append(x, x.sum()) for x in (left_bits, scenario.offered_bits))
    return np.asarray(1 - left / np.where(bits, bits, np.inf))


def _percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{rounded(100 * round(share, 12), 4, False)}%"
