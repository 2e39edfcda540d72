"""`delay`: the least backlog over time, for one who knows the future."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from netsim.errors import InputError
from netsim.limits import MAX_DELAY_EPOCHS
from netsim.model.arrays import Floats, Ints, frozen
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import span_text
from netsim.oracle.delay.answer import LeastDelay
from netsim.oracle.delay.future import Future, with_listed_packets
from netsim.oracle.delay.master import Certificate
from netsim.oracle.delay.narrowing import Narrowing
from netsim.oracle.delay.plays import Play, backlog_line, schedule_of
from netsim.oracle.effort import Effort, Progress
from netsim.questions import Question

_GAP_BESIDE_RUNS, _TIME_SHARE_BESIDE_RUNS = 0.02, 0.5


def least_delay(
    scenario: Scenario,
    *,
    time_limit_s: float | None = None,
    gap: float = 0.01,
    progress: Progress | None = None,
) -> LeastDelay:
    """Find the schedule with the least backlog over time, and prove that none has less.

    It makes least the area under the total backlog, from the warm-up to the end of the run. That
    is the number of bits times their mean wait. It knows in advance every packet and every fading
    block that the scenario's seed gives, and chooses powers, channels, helpers and routes where the
    scenario leaves those open. At the time limit, or on Ctrl-C, it returns the best schedule and
    the best lower bound so far.

    Args:
        scenario: The network and its traffic, which may be a backlog, packets or both.
        time_limit_s: Seconds after which to stop. A first schedule may take one second more. `None`
            means no limit.
        gap: Stop once the bound is within this fraction of the schedule's area. With 0 it goes on
            to a proof. A continuous range of powers may leave a gap of a few percent.
        progress: A function `progress(lower_bound_bit_seconds, bit_seconds)`, which is called
            often.

    Returns:
        A `LeastDelay`, with the schedule and the certificate. Give it to a run's method `against`
        for that run's `delay_ratio`.

    Raises:
        InputError: If the traffic is saturated, if packets can be dropped, or if the run has more
            than 200,000 packets and fading blocks.

    Example:
        One link sends at 1 bit/s. It is best to send at once, as `tdma` does.

        >>> import netsim
        >>> packets = netsim.PacketTrace(time_s=[0, 1], link=[0, 0], bits=[2, 2])
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([1]), arrivals=packets)
        >>> best = netsim.least_delay(scenario)
        >>> run = netsim.simulate(scenario, "tdma").against(best)
        >>> round(best.lower_bound_bit_seconds, 6), round(run.delay_ratio, 6)
        (6.0, 1.0)
    """
    effort = Effort(time_limit_s, gap, progress)
    _refuse_without_a_backlog(require_scenario(scenario))
    if (epochs := _epochs_in(scenario)) > MAX_DELAY_EPOCHS:
        raise InputError(
            f"the run has about {epochs:,.0f} packets and changes of the channel, and delay takes "
            f"up to {MAX_DELAY_EPOCHS:,}. Shorten simulation.horizon_s, or use larger ones."
        )
    return least_backlog(scenario, effort)


def _refuse_without_a_backlog(scenario: Scenario) -> None:
    if scenario.traffic.is_saturated:
        raise InputError(
            'delay has no answer if traffic.arrivals.kind is "saturated", since the queues are '
            "then kept full. Give arrivals that bring packets, or ask share for the best rates."
        )
    if key := scenario.traffic.dropping_key:
        raise InputError(
            f"delay has no answer with {key}, since dropping packets lowers the backlog too. "
            "Remove that key."
        )


def _epochs_in(scenario: Scenario) -> float:
    traffic, span_s = scenario.traffic, scenario.span_s
    listed = traffic.packets.time_s.searchsorted(span_s, "right") if traffic.packets else 0
    return float(listed + span_s * traffic.packets_per_s + scenario.channel.steps_within(span_s))


def bound_for_runs(
    scenario: Scenario,
    time_limit_s: float | None,
    spent_s: float = 0.0,
    progress: Progress | None = None,
) -> LeastDelay | None:
    """What runs that drop no packet are set against, if packets arrive and there is time for it.

    It has a share of the oracle's time limit, of which the optimum has `spent_s` already.
    """
    limit_s = time_limit_s or math.inf
    share_s = min(limit_s * _TIME_SHARE_BESIDE_RUNS, limit_s - spent_s)
    if not scenario.traffic.has_packets or share_s <= 0 or _epochs_in(scenario) > MAX_DELAY_EPOCHS:
        return None
    return least_backlog(scenario, Effort(share_s, _GAP_BESIDE_RUNS, progress), in_brief=True)


def least_backlog(scenario: Scenario, effort: Effort, in_brief: bool = False) -> LeastDelay:
    """As if no packet were ever dropped."""
    listed = with_listed_packets(scenario)
    if not listed.offered_bits.any():
        return LeastDelay(scenario, "optimal", 0.0, 0.0)
    best = Narrowing(future := Future(listed), effort)
    best.narrow()
    status = effort.status_of(best.lower_bound, best.bit_seconds)
    if scenario.timing.delays_decisions:  # its schedule is for other radios
        status = effort.status
    delay_bound_s = _delay_bound_s(future, best.certificates)
    line = frozen(backlog_line(best.plays if best.has_exact_line else ()))
    answer = LeastDelay(scenario, status, best.bit_seconds, best.lower_bound, delay_bound_s, line)
    if in_brief:
        return answer
    times_s, prices, blocks = _joined(future, best.certificates)
    schedule = schedule_of(best.plays)
    return replace(
        answer,
        schedule=schedule,
        rates_bps=tuple(islice(_step_rates(scenario, best.plays), len(schedule))),
        times_s=times_s,
        prices=prices,
        blocks=blocks,
        elapsed_s=effort.elapsed_s,
    )


def _delay_bound_s(future: Future, certificates: Sequence[Certificate]) -> float | None:
    """The same prices bound the area of the packets that are timed, as if there were no others.

    A packet's area is at most its size times its delay.
    """
    scenario, packets = future.scenario, future.scenario.traffic.packets
    if not packets or not (is_timed := packets.time_s >= scenario.warmup_s).any():
        return None
    area = 0.0
    for grid, prices, earned in certificates:
        counts = np.array([epoch.counts for epoch in grid.epochs])[grid.epoch_of]
        paid = (prices * future.on_grid(grid, packets)).sum(axis=1)
        area += max(float(counts @ (paid - earned)), 0.0)
    return area / float(packets.bits[is_timed].max() * is_timed.sum())


def _joined(future: Future, certificates: Sequence[Certificate]) -> tuple[Floats, Floats, Ints]:
    """The times, prices and blocks of one certificate for the whole run."""
    queues = future.queues
    parts = [(np.zeros(1), np.zeros((1, queues.count)), np.zeros(1, np.int64))]
    for grid, prices, _ in certificates:  # each begins with a jump from zero
        again = np.append(0, np.arange(len(grid)))
        parts.append((grid.times_s[again], np.pad(prices, [(1, 0), (0, 0)]), grid.blocks[again]))
    times_s, prices, blocks = map(np.concatenate, zip(*parts, strict=True))
    table = queues.by_node_and_flow(prices)
    return frozen(times_s), frozen(table if queues.has_relays else table[:, 0]), frozen(blocks)


def _step_rates(scenario: Scenario, plays: Sequence[Play]) -> Iterator[Sequence[float]]:
    """For the `schedule_of` these plays. A block that lasts no time has none."""
    steps = enumerate(scenario.channel.steps(scenario.network, scenario.seed))
    for block, some in groupby(plays, lambda play: play.epoch.block):
        network = next(now for number, (_, now) in steps if number == block)
        for play in some:
            yield from (network.member_rates(group).tolist() for group, _ in play.filled_up)


def progress_text(low: float, high: float) -> str:
    return f"the least backlog is {span_text(low, high)} bit·s"


QUESTION = Question(
    least_delay,
    LeastDelay,
    "That is the area under the total backlog, which is the number of bits times their mean wait. "
    "The time limit or Ctrl-C gives the best schedule so far, and a proven lower bound.",
    progress_text,
)
