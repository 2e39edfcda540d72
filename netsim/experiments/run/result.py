"""What a run returns."""

from dataclasses import dataclass

from netsim.experiments.run.facts import run_facts
from netsim.experiments.run.run import Run
from netsim.units import html_table


@dataclass(frozen=True, eq=False, repr=False)
class Result(Run):
    """What `simulate` returns: the record of one run.

    `metrics` works out further numbers from it. The attributes from `solution` on are `None`
    until `against` has set the run beside the optimum. A run that drops packets, or that the
    horizon cuts off, has no optimum, bound or ratio even then.

    Attributes:
        scenario: The scenario that was run.
        scheduler: The scheduler's name, or its label.
        length_s: When the run ended.
        drained: Whether it ended with nothing left to send. It is false if the horizon came first.
        decisions: How many decisions the scheduler made.
        delta_s: The scheduler's Δ, the time after which it decides again, or `None` if it has none.
        duration_rule: How long its decisions lasted: "tf" until a queue emptied, "td" for at most
            Δ, "own" if the scheduler set each duration itself, or else the name of your rule.
        compute_s: The time that the scheduler spent on computing, without compiling.
        trace: The `Trace`, which says which links sent when, and at what rates.
        served_bits: What each link sent, with shape (links,).
        finish_s: When each link's queue last emptied, with shape (links,). It is NaN for a queue
            that still holds bits.
        delivered_s: When the last bit of each flow was delivered, with shape (flows,). Without
            flows it is the same as `finish_s`.
        queues: A `QueueStatistics`, with the throughput and delays of each link or flow. A run has
            one if it has flows, arrivals, fading, slots, dead time, a horizon or a warm-up, or if
            it keeps no trace. Otherwise it is `None`.
        silenced_s: The time in which a collision silenced links that had no part in it.
        solution: The `Solution` that the run is measured against.
        optimum_s: The shortest possible length, if it is proven. With fading or a trace of
            packets it is the offline optimum, which knows the future. With slots or dead time
            there is only `lower_bound_s`.
        lower_bound_s: No scheduler empties the queues sooner, unless it drops packets.
        ratio: The length divided by `optimum_s`, so 1 is the best possible. It is `None` if the
            optimum is not proven.
        ratio_range: The least and the most that the ratio can be, which needs no proof.
        load: With Poisson, periodic or on-off arrivals, the `load` of the solution.

    Example:
        Three links with 1, 2 and 3 bits send at 4 bit/s each. Then two are left at 5 bit/s, and
        then one at 6 bit/s.

        >>> import netsim
        >>> result = netsim.simulate(netsim.load("example-1"), "all-at-once")
        >>> result.finish_s.round(3).tolist(), result.decisions, result.drained
        ([0.25, 0.45, 0.617], 3, True)
    """

    def _repr_html_(self) -> str:
        return html_table(run_facts(self))

    def __repr__(self) -> str:
        bound = self.yardstick.bound_name
        ratio = "" if self.ratio is None else f", {self.ratio:.4f} × the {bound}"
        return (
            f"<Result {self.scheduler}: {self.length_s:.7g} s{ratio}, {self.decisions:,} decisions>"
        )
