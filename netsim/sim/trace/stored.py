"""A trace from its arrays, and back: those of a run, a plan or a result folder."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.traffic.hops import Hops
from netsim.sim.ratebook import remembered_groups
from netsim.sim.statistics import QueueStatistics
from netsim.sim.trace.trace import Trace

Arrays = Mapping[str, NDArray[Any]]

_QUEUE_PREFIX = "queue_"
_REROUTES = ("reroute_s", "reroute_queues", "reroute_links")
_ENDS = ("senders", "receivers", "sources")
# The other fields follow from the scenario.
_STORED = [x.name for x in fields(Trace) if not x.name.endswith("names") and x.name != "is_kept"]


def complete_trace(network: Network, hops: Hops, arrays: dict[str, Any], is_kept: bool) -> Trace:
    """It adds the arrays that follow from the given ones."""
    given = {key: getattr(hops, key) for key in (*_ENDS, "next_hops")} | arrays
    if len(hops.reroutes.time_s) and "reroute_s" not in given:
        given |= dict(zip(_REROUTES, hops.reroutes, strict=True))
    if not hops.has_relays:  # each link turns to its own flow, once and for all
        every = np.arange(network.links, dtype=np.uint16)
        given |= {"turn_links": every, "turn_flows": every}
        given |= {"turn_s": np.zeros(1), "turn_starts": np.zeros(1, np.uint32)}
        given |= {"flow_demand_bits": given["demand_bits"], "flow_finish_s": given["finish_s"]}
    if "link_bits" not in given:
        given["link_bits"], given["link_airtime_s"] = _totals(given, network.links)
    if network.modes.has_power and "link_energy_j" not in given:
        given["link_energy_j"] = network.modes.usual_watts * given["link_airtime_s"]
    given |= {"names": network.names, "flow_names": hops.names, "node_names": hops.node_names}
    return Trace(is_kept=is_kept, **given)


def _totals(arrays: dict[str, Any], links: int) -> tuple[Floats, Floats]:
    """Each link's bits and airtime, from a few groups at a time, since the table may be huge."""
    starts, bits, airtime_s = arrays["group_starts"], np.zeros(links), np.zeros(links)
    group_s = np.bincount(arrays["group_index"], arrays["duration_s"], len(starts) - 1)
    step = remembered_groups(links)
    for first in range(0, len(group_s), step):
        edges = starts[first : first + step + 1]
        members = slice(edges[0], edges[-1])
        seconds = group_s[first : first + step].repeat(np.diff(edges))
        senders = arrays["member_links"][members]
        bits += np.bincount(senders, seconds * arrays["member_rates_bps"][members], links)
        airtime_s += np.bincount(senders, seconds, links)
    return bits, airtime_s


def trace_arrays(trace: Trace, queues: QueueStatistics | None) -> Arrays:
    """What `arrays.npz` holds of a run."""
    held = {name: getattr(trace, name) for name in _STORED}
    if queues:
        held |= {_QUEUE_PREFIX + key: values for key, values in vars(queues).items()}
    return {name: np.asarray(values) for name, values in held.items() if values is not None}


def stored_queues(arrays: Arrays) -> QueueStatistics | None:
    queues = {
        name.removeprefix(_QUEUE_PREFIX): values
        for name, values in arrays.items()
        if name.startswith(_QUEUE_PREFIX)
    }
    return QueueStatistics(**queues) if queues else None


def stored_trace(scenario: Scenario, arrays: Arrays, group_changes: int) -> Trace:
    """Raises a `ValueError` if the arrays do not fit each other, or the scenario."""
    given: dict[str, Any] = {name: arrays[name] for name in _STORED if name in arrays}
    given["group_changes"] = int(group_changes)
    trace = complete_trace(scenario.network, scenario.hops, given, scenario.trace)
    if not _is_consistent(trace, scenario):
        raise ValueError(trace)
    return trace


def _is_consistent(trace: Trace, scenario: Scenario) -> bool:
    hops, modes = scenario.hops, scenario.network.modes
    links, flows, members = len(trace.names), len(hops.names), len(trace.member_links)
    departure_s = trace.arrival_s if trace.departure_s is None else trace.departure_s
    lengths: list[Any] = [
        (len(trace), trace.duration_s, trace.group_index),
        (members, trace.member_rates_bps, *trace.ways.values()),
        (links, trace.demand_bits, trace.finish_s, trace.link_bits, trace.link_airtime_s),
        (flows, trace.flow_demand_bits, trace.flow_finish_s),
        (len(trace.arrival_s), departure_s),
        (len(trace.drop_s), trace.drop_links, trace.drop_bits, trace.drop_nodes),
        (len(trace.turn_s), trace.turn_starts),
        (len(trace.turn_links), trace.turn_flows),
        (len(trace.reroutes.time_s), *trace.reroutes),
    ]
    if trace.loss_s is not None:
        lengths += [(len(trace.loss_s), trace.loss_links)]
        lengths += [(links, trace.link_slots_sent, trace.link_slots_lost)]
    return bool(
        all(len(values) == length for length, *arrays in lengths for values in arrays)
        and trace.group_starts[-1] == members
        and trace.group_index.max(initial=-1) < len(trace.group_starts) - 1
        and trace.member_links.max(initial=0) < links
        and trace.turn_flows.max(initial=0) < flows
        and np.isin(trace.member_links, trace.turn_links).all()
        and all(np.array_equal(getattr(trace, key), getattr(hops, key)) for key in _ENDS)
        and trace.next_hops.shape == hops.next_hops.shape
        and list(trace.ways) == modes.offers
        and (trace.link_energy_j is not None) == modes.has_power
    )
