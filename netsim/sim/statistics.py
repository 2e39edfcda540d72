"""The throughput, backlog and delays of a run."""

from dataclasses import dataclass

from netsim.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class QueueStatistics:
    """The throughput, backlog and delays of each queue in a run, as found in `result.queues`.

    Each attribute is an array with a value for each link. With flows it has one for each flow,
    measured from end to end. A value is NaN where there was nothing to measure.

    Packets are served first in, first out, and a packet's delay lasts until its last bit is
    delivered. Delays cover the packets that arrived after the warm-up. One that is still queued at
    the end counts with the time that it has waited. One that was dropped has no delay, so look at
    `packets_dropped` too.

    Attributes:
        arrived_bits: The bits that came in the whole run, including those at the start. It equals
            `served_bits + backlog_bits + dropped_bits`.
        served_bits: The bits that were delivered in the whole run.
        backlog_bits: The bits that were still queued at the end.
        dropped_bits: The bits that were dropped in the whole run.
        airtime_s: The time spent transmitting in the whole run. For a flow, it is the sum over
            all its hops.
        throughput_bps: The mean rate at which bits were delivered after the warm-up.
        mean_backlog_bits: The mean backlog over the time after the warm-up.
        mean_packets: The mean number of queued packets over the time after the warm-up.
        packets_queued: The number of packets that were still queued at the end.
        packets_delivered: The number that arrived after the warm-up and were delivered.
        packets_timed: The number that the delays cover. They arrived after the warm-up, and were
            delivered or are still queued.
        packets_dropped: The number that were dropped in the whole run.
        packets_dropped_after_warmup: The number that arrived after the warm-up and were dropped.
        mean_delay_s: The mean delay.
        p95_delay_s: The 95th percentile of the delays, to within 0.2%.
        p99_delay_s: The 99th percentile of the delays, to within 0.2%.
        max_delay_s: The longest delay.

    Example:
        Two packets arrive together, and each takes one second to send.

        >>> import netsim
        >>> network = netsim.Network.from_cardinality([10])
        >>> packets = netsim.PacketTrace(time_s=[0, 0], link=[0, 0], bits=[10, 10])
        >>> queues = netsim.simulate(netsim.Scenario(network, arrivals=packets), "tdma").queues
        >>> queues.mean_delay_s.tolist(), queues.max_delay_s.tolist()
        ([1.5], [2.0])
    """

    arrived_bits: Floats
    served_bits: Floats
    backlog_bits: Floats
    packets_queued: Floats
    airtime_s: Floats
    throughput_bps: Floats
    mean_backlog_bits: Floats
    mean_packets: Floats
    packets_delivered: Floats
    mean_delay_s: Floats
    p95_delay_s: Floats
    p99_delay_s: Floats
    max_delay_s: Floats
    dropped_bits: Floats
    packets_dropped: Floats
    packets_dropped_after_warmup: Floats
    packets_timed: Floats


DROP_METRICS = ("dropped_bits", "packets_dropped", "packets_dropped_after_warmup")
