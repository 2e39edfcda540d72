"""A run for people: its facts, and its table of links or flows."""

from collections.abc import Iterable, Mapping

import numpy as np

from netsim.experiments.run.metrics import DIVERGING, RATE_KEYS, metrics
from netsim.experiments.run.run import Run
from netsim.experiments.run.waste import has_waste, waste
from netsim.model.arrays import Floats
from netsim.model.description import group_text, scenario_facts
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.outcome.base import Table
from netsim.sim.trace.trace import Trace
from netsim.units import Facts, counted, rounded

_NEGLIGIBLE = 1e-6  # of the length
_OVER_TIME = {
    "throughput_bps": "Throughput (bit/s)",
    "mean_backlog_bits": "Mean backlog (bits)",
    "mean_delay_s": "Mean delay (s)",
    "p99_delay_s": "99% delay (s)",
    "packets_queued": "Packets queued",
}
_STABILITY = {
    "stable": "yes, the backlog has levelled off",
    "unstable": "no, the backlog keeps growing",
    "undecided": "the run is too short to tell. Raise simulation.horizon_s",
}


def rule_text(result: Run) -> str:
    delta = "" if result.delta_s is None else f"Δ = {result.delta_s:.6g} s"
    return ", ".join(filter(None, (result.duration_rule, delta)))


def verdict_text(result: Run) -> str:
    loss = result.loss_ratio
    return _outcome_text(result) + (f", {100 * loss:.3g}% dropped" if loss else "")


def _outcome_text(result: Run) -> str:
    if result.scenario.traffic.is_saturated:
        mean_bps, sum_bps = map(metrics(result).get, RATE_KEYS)
        return f"geometric mean {mean_bps:.4g} bit/s, sum {sum_bps:.4g} bit/s"
    if result.stable is False:
        return "unstable"
    delay_s = metrics(result)["mean_delay_s"] if result.scenario.is_endless else None
    if delay_s is not None:
        doubt = ", too short to tell if stable" if result.stability == "undecided" else ""
        return f"mean delay {delay_s:.4g} s{doubt}"
    if not result.drained and not result.scenario.is_endless:
        return f"not drained at {result.length_s:.6g} s"
    ratio = "" if result.ratio is None else f", {result.ratio:.3f} × {result.reference.bound_name}"
    return f"{result.length_s:.6g} s{ratio}"


def run_facts(result: Run) -> Facts:
    rule = f" (duration rule: {rule_text(result)})" if rule_text(result) else ""
    facts = [
        *scenario_facts(result.scenario),
        ("Scheduler", f"{result.scheduler}{rule}, {counted(result.decisions, 'decision')}"),
        ("Length", f"{result.length_s:.7g} s{'' if result.drained else ', the horizon'}"),
    ]
    if result.solution:
        facts.append(result.solution.headline)
    if result.ratio is not None:
        facts.append(("Ratio", f"{result.ratio:.4f}"))
    elif ends := result.ratio_range:
        facts.append(("Ratio", f"{rounded(ends[0], 5, False)} to {rounded(ends[1], 5, True)}"))
    if result.silenced_s:
        lost = f"{result.silenced_s:.4g} s, {result.silenced_s / result.length_s:.1%} of the run"
        facts.append(("Silenced", f'{lost}, as simulation.collisions is "group" and not "local"'))
    facts += loss_facts(result.trace)
    facts += energy_facts(result.scenario.network, result.trace.energy_j)
    if result.scenario.traffic.is_saturated:
        facts += _rate_facts(result)
    elif result.queues and (result.scenario.arrivals or not result.drained):
        facts += _traffic_facts(result)
    facts += _backlog_facts(result)
    if has_waste(result) and result.solution and result.solution.status == "optimal":
        costly = [
            f"{group_text(result.scenario.network, group) if group else 'idle time'} {lost_s:.3g} s"
            for group, lost_s in waste(result).costliest()
            if lost_s > _NEGLIGIBLE * result.length_s
        ]
        if costly:
            facts.append(("Most lost", f"{', '.join(costly)} (one valid attribution)"))
    return facts


def loss_facts(trace: Trace) -> Facts:
    sent, lost = trace.link_slots_sent, trace.link_slots_lost
    if sent is None or lost is None or not sent.any():
        return []
    tries = int(sent.sum())
    text = f"{lost.sum():,} of {counted(tries, 'transmission')} ({lost.sum() / tries:.1%})"
    if np.count_nonzero(lost) > 1:
        text += f"; most on link {trace.names[lost.argmax()]}, with {lost.max():,}"
    return [("Lost slots", text)]


def energy_facts(network: Network, energy_j: float | None) -> Facts:
    """Only where the scenario gives it a say, since otherwise it follows from the airtime."""
    has_a_say = network.modes.vary or network.choices.circuit_w
    return [("Energy", f"{energy_j:.5g} J")] if has_a_say and energy_j is not None else []


def _rate_facts(result: Run) -> Facts:
    values, facts = metrics(result), []
    for label, key in zip(("Geometric mean", "Sum rate"), RATE_KEYS, strict=True):
        rate_bps, best_bps = values[key] or 0.0, values[f"best_{key}"]
        part = f", {rate_bps / best_bps:.2%} of the best" if best_bps else ""
        facts.append((label, f"{rate_bps:.7g} bit/s{part}"))
    return facts


def _traffic_facts(result: Run) -> Facts:
    values = {key: "none" if x is None else f"{x:.5g}" for key, x in metrics(result).items()}
    assert result.queues is not None
    left = f"{result.queues.backlog_bits.sum():.6g} bits"
    facts = [("Throughput", f"{values['throughput_bps']} bit/s")]
    if result.scenario.arrivals:
        left = f"{counted(int(result.queues.packets_queued.sum()), 'packet')}, {left}"
    if result.stability:
        facts.append(("Stable", _STABILITY[result.stability]))
    if result.stable is False:
        facts.append(("Delay", "unstable, so it only grows with the horizon"))
    elif result.queues.packets_timed.any():
        worst = result.scenario.hops.noun
        tail = f"99% within {values['p99_delay_s']} s on the worst {worst}"
        facts.append(("Delay", f"mean {values['mean_delay_s']} s; {tail}"))
    if result.scenario.traffic.can_drop:
        lost = f"{counted(result.packets_dropped, 'packet')}, {values['dropped_bits']} bits"
        facts.append(("Dropped", f"{lost}; the loss ratio is {values['loss_ratio']}"))
    return [*facts, ("Left queued", left)]


def _backlog_facts(result: Run) -> Facts:
    if not (best := result.backlog_reference):
        return []
    low, high = result.delay_ratio_low, result.delay_ratio
    if not (low and high) or result.stable is False:
        return [best.headline]
    ends = dict.fromkeys((rounded(low, 4, False), rounded(high, 4, True)))
    text = f"{high:.4g}" if best.status == "optimal" else " to ".join(ends)
    if best.stands_for:  # the least backlog with these radios may be more
        text = f"at most {rounded(high, 4, True)}"
    return [best.headline, ("Delay ratio", f"{text} times the least backlog")]


def run_tables(result: Run) -> list[Table]:
    losses = loss_table(result)
    return [*_traffic_tables(result), *([losses] if losses else [])]


def loss_table(result: Run) -> Table | None:
    """The links that sent, with those that lost most slots first."""
    sent, lost, network = result.slots_sent, result.slots_lost, result.scenario.network
    if sent is None or lost is None:
        return None
    rows = [
        (network.names[x], f"{sent[x]:,}", f"{lost[x]:,}", f"{1 - lost[x] / sent[x]:.3g}")
        for x in np.argsort(-lost, kind="stable").tolist()
        if sent[x]
    ]
    return Table(("Link", "Slots sent", "Slots lost", "Share delivered"), rows, may_be_cut=True)


def _traffic_tables(result: Run) -> list[Table]:
    """None for links that only drain a backlog, where the facts say it all."""
    scenario, queues = result.scenario, result.queues
    if queues is None:
        return []
    if scenario.traffic.is_saturated:
        return [traffic_table(scenario, {"Throughput (bit/s)": queues.throughput_bps}, 5)]
    if scenario.arrivals:
        shown = (key for key in _OVER_TIME if result.stable is not False or key not in DIVERGING)
        columns = {_OVER_TIME[key]: getattr(queues, key) for key in shown}
        if scenario.traffic.can_drop:
            columns["Dropped"] = queues.packets_dropped
        return [traffic_table(scenario, columns, 5)]
    if scenario.flows:
        columns = {"Demand (bits)": scenario.demand_bits, "Delivered (bits)": queues.served_bits}
        return [traffic_table(scenario, columns | {"Finish (s)": result.delivered_s}, 7)]
    return []


def traffic_table(
    scenario: Scenario,
    columns: Mapping[str, Floats],
    digits: int,
    order: Iterable[int] | None = None,
) -> Table:
    """A row for each flow, or each link."""
    names = scenario.hops.names
    rows = [
        [names[at], *(f"{x[at]:.{digits}g}".replace("nan", "") for x in columns.values())]
        for at in (range(len(names)) if order is None else order)
    ]
    return Table((scenario.hops.noun.title(), *columns), rows, may_be_cut=True)
