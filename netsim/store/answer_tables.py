"""The CSV files of the oracle's answers."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from netsim.errors import warn
from netsim.experiments.run.planned import trace_of
from netsim.formats.tables.cells import csv_lines
from netsim.limits import MAX_DEVICE_ROWS
from netsim.model.labels import noun_for
from netsim.model.network.network import Network
from netsim.oracle.answer import Answer
from netsim.oracle.energy.tradeoff import Tradeoff
from netsim.oracle.frame.frame import Frame, bits_by_flow
from netsim.oracle.share.share import Share
from netsim.store.csv_files import schedule_lines
from netsim.store.slot_table import radios_of

# By command: the name of its own table and figure.
OWN_FILES = {"tradeoff": "tradeoff", "share": "rates", "frame": "frame"}


def own_lines(answer: Answer) -> Iterable[str]:
    if isinstance(answer, Tradeoff):
        return csv_lines(answer.points[0]._fields, (x._asdict() for x in answer.points))
    if isinstance(answer, Share):
        keys = noun_for(names := answer.scenario.traffic_names), "rate_bps"
        pairs = zip(names, answer.rates_bps.tolist(), strict=True)
        return csv_lines(keys, (dict(zip(keys, pair, strict=True)) for pair in pairs))
    assert isinstance(answer, Frame)
    return _device_lines(answer)


def answer_schedule_lines(answer: Answer) -> Iterable[str]:
    if not (isinstance(answer, Frame) and answer.scenario.flows):
        return schedule_lines(trace_of(answer))
    keys = "interval", "start_s", "duration_s", "link", "rate_bps", "flow"
    return csv_lines([*keys, *answer.scenario.network.modes.offers, "bits"], _flow_rows(answer))


def _flow_rows(frame: Frame) -> Iterator[dict[str, Any]]:
    """A link may send several flows in a slot, so each has a row, with its bits."""
    network, names = frame.scenario.network, frame.scenario.traffic_names
    steps = zip(frame.schedule, frame.step_ranges, strict=True)
    for number, ((group, duration_s), slots) in enumerate(steps, start=1):
        step = {"interval": number, "start_s": slots[0] * frame.slot_s, "duration_s": duration_s}
        for send, rate in zip(group, network.member_rates(group).tolist(), strict=True):
            mode = network.modes.of(send)
            way = {"power_dbm": mode.power_dbm, "channel": mode.channel}
            way |= {"helped": str(mode.helped).lower(), "link": network.names[send]}
            for flow, bits in bits_by_flow(send).items():
                yield step | way | {"rate_bps": rate, "flow": names[flow], "bits": bits}


def _device_lines(frame: Frame) -> Iterator[str]:
    """A row for each slot, sender and receiver. Helpers are senders too."""
    network, flows = frame.scenario.network, frame.scenario.traffic_names
    keys = ["channel", "sender", "receiver", "link"]
    keys += ["power_dbm"] * network.choices.of_power + ["flows"] * bool(frame.scenario.flows)
    steps = []
    loads = [bits_by_flow(member) for group, _ in frame.schedule for member in group]
    # Elsewhere, a link just sends all that it can of the one flow.
    keys += ["bits"] * (frame.scenario.routing == "free" or any(len(x) > 1 for x in loads))
    for (group, _), count in zip(frame.schedule, frame.step_slots, strict=True):
        rows: list[dict[str, Any]] = []
        for member in sorted(group, key=lambda x: network.modes.of(x).channel):
            mode = network.modes.of(member)
            sent = "+".join(flows[x] for x in bits_by_flow(member))
            way = {"channel": mode.channel, "power_dbm": mode.power_dbm, "flows": sent}
            way["link"] = network.names[member]
            way["bits"] = "+".join(repr(x / count) for x in bits_by_flow(member).values())
            rows += (way | {"sender": a, "receiver": b} for a, b in _ends(network, mode))
        steps.append(list(csv_lines(keys, rows))[1:])
    yield ",".join(["slot", *keys]) + "\n"
    count = sum(len(lines) * slots for lines, slots in zip(steps, frame.step_slots, strict=True))
    if count > MAX_DEVICE_ROWS:
        warn(
            f"frame.csv would have {count:,} rows, past the limit of {MAX_DEVICE_ROWS:,}, and is "
            "left empty. schedule.csv has the whole frame."
        )
        return
    for lines, slots in zip(steps, frame.step_ranges, strict=True):
        yield from (f"{slot},{line}" for slot in slots for line in lines)


def _ends(network: Network, mode: Any) -> Iterable[tuple[str, str]]:
    sender, helpers, receivers = radios_of(network, int(mode))
    return product([sender, *helpers * mode.helped], receivers)
