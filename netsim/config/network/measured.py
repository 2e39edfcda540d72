"""Networks whose gains were measured between nodes."""

import math
from collections.abc import Container, Iterable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from netsim.config.network.context import Context, LabelPair
from netsim.config.network.link_schema import LinkKeys, WithRadios, check_pins
from netsim.config.network.made_links import MAKE_LINKS, MadeLinks, Pair, asked_for, one_for_all
from netsim.config.network.radio_schema import POSITION_KEYS, Radio
from netsim.config.section import Finite, Label, TableSection
from netsim.errors import InputError, located, no_such
from netsim.formats.measured import Measurements, read_measurements
from netsim.formats.reading_log import ReadingLog
from netsim.formats.tables.columns import node_name
from netsim.limits import check_link_count
from netsim.model.arrays import Floats, from_db
from netsim.model.channel.recorded import Readings
from netsim.model.network.network import Network
from netsim.model.paths.nodes import Nodes, measured_between
from netsim.model.radio.equipment import with_isolation
from netsim.model.radio.teams import nodes_of_links
from netsim.units import counted, distinct_names, listed

_TRIES_PER_DB = 1e-10  # which only breaks ties, for the stronger link


class LinkSection(LinkKeys):
    """In a network of the kind `measured` or `links`, a list in `to` makes a multicast link, on
    which every receiver gets every bit. With `links`, a link takes the other columns of a table of
    links too."""

    to: Label | Annotated[list[Label], Field(min_length=1)]  # type: ignore[assignment]
    helpers: list[Label] = Field(default_factory=list)
    """Nodes that hold the same queue as the sender, and may send its bits at the same time."""


class MeasuredKind(WithRadios, TableSection):
    """Gains that were measured between nodes. A pair's gain is the mean of its readings in dB, less
    the power at which they were measured. Links get the file's delivery ratios."""

    kind: Literal["measured"]
    file: str | None = None
    """A [file of readings](data-files.md#measured-gains), which is required."""
    links: list[LabelPair | LinkSection] | MadeLinks
    """A list in which each link is `[sender, receiver]`, or has
    [the longer form](#a-link-in-a-list). It may instead ask for
    [links to be made](#links-to-be-made)."""
    channel: int | None = None
    """Uses only the readings on this channel. Without it, all are used."""
    per_channel: bool | None = None
    """With `true`, each of the file's channels has its own gains. Schedules count them from 0 in
    their order, while a link's `channel` is the file's own number."""
    measured_power_dbm: Finite | None = None
    """The power that was used for the measurement. Without it, that is the file's `txpower` or its
    column `tx_power`, or else 0. Links send at this power too, unless you set
    `radio.power_dbm`."""
    unheard_db: Annotated[Finite, Field(le=0)] | None = None
    """The gain of a pair that was never heard. Without it, such a pair does not interfere at all,
    although it is only known to be weak."""
    exactly_one_of = (("file",),)
    at_most_one_of = (("channel", "per_channel"),)
    radio_keys = frozenset(Radio.model_fields).difference(POSITION_KEYS)

    @model_validator(mode="before")
    @classmethod
    def _says_which_links(cls, table: Any) -> Any:
        if "links" not in table and table.keys() <= cls.model_fields.keys():
            raise InputError(f"it needs links, a list of [src, dst]. {MAKE_LINKS}")
        return table

    def build(self, context: Context) -> Network:
        is_timed, per_channel = context.replays_readings, bool(self.per_channel)
        log = ReadingLog(self.dialect, is_timed, per_channel) if is_timed or per_channel else None
        with located(path := context.path(self.file or "")):
            survey = read_measurements(
                path, self.dialect, self.channel, self.measured_power_dbm, context.set_by, log
            )
        context.readings = log
        heard = survey.gains_db
        names = sorted({node for pair in heard for node in pair}, key=lambda x: (len(x), x))
        if isinstance(self.links, MadeLinks):
            strengths_db = _measured_snr_db(survey, context) if self.links.kind == "all" else heard
            strength, tries = partial(measured_between, strengths_db, names, names), None
            if self.links.kind == "tree" and min(survey.delivery.values(), default=1) < 1:
                tries = _expected_tries(survey, names, context)
            links: list[Any] = asked_for(self.links, names, strength, context, tries)
        else:
            check_link_count(len(self.links))
            links = []
            for number, given in enumerate(self.links, start=1):
                with located(f"network.links, item {number}"):
                    links.append(_heard_link(given, names, heard, context.allows_dead_links))
        unheard_db = -np.inf if self.unheard_db is None else self.unheard_db
        with located("network.links"):
            nodes = replace(nodes_of_links(links, names), measured_db=heard, unheard_db=unheard_db)
        by_radio = [pair for link, pair in enumerate(nodes.pairs) if link not in nodes.wires]
        context.notes += [self._unheard_note(by_radio or nodes.pairs, heard), *survey.notes]
        matrix = measured_between(heard, *zip(*nodes.pairs, strict=True))
        matrix[np.isinf(matrix)] = unheard_db
        radio = context.radio_arguments(**_measured_radio(survey, nodes, context))
        pins = [link.get("channel") if isinstance(link, dict) else None for link in links]
        if log and per_channel:
            radio["channels"], pins = _channels(log.channels, pins, nodes, context)
        else:
            check_pins(pins, nodes.wires, context)
        network = Network.from_gains(
            matrix,
            rows="tx",
            unit="db",
            names=distinct_names(nodes.link_names) if len(set(pins)) > 1 else None,
            nodes=with_isolation(nodes, context.radio.isolation_db),
            channel=pins,
            radio_per_link=bool(self.radio_per_link),
            wire_rate_bps=self.wire_rate_bps,
            delivery=_delivery(survey, nodes),
            **radio,
        )
        if not (log and per_channel):
            return network
        on_each = (replace(nodes, measured_db=means) for means in log.means_by_channel())
        layers = [each.gains(nodes.senders, nodes.receivers) for each in on_each]
        return network.with_gains().with_all_gains(np.array(layers))

    def replayed(self, network: Network, step_s: float | None, context: Context) -> Readings:
        """The changes of the network that it has built."""
        log, nodes = context.readings, network.nodes
        assert log and nodes
        senders, receivers = (
            {nodes.names[x]: x for x in end} for end in (nodes.senders, nodes.receivers)
        )
        ends = {
            (a, b): (senders[a], receivers[b])
            for a, b in log.pairs
            if a in senders and b in receivers
        }
        with located(context.path(self.file or "")):
            times_s, places, gains_db, delivery = log.series(ends, step_s)
        if not len(times_s):
            raise InputError("changes.measured has no reading between the links' nodes. Remove it.")
        pairs = np.array([ends.get(pair, (0, 0)) for pair in log.pairs])[places[:, 1]]
        if delivery is not None:
            for link in nodes.delivery.keys() - nodes.wires:  # these keep their own
                delivery[(pairs == nodes.ends[link]).all(axis=1)] = np.nan
        places = np.column_stack([places[:, 0], pairs])
        return Readings(network, times_s, places, gains_db, self.unheard_db, delivery)

    def _unheard_note(self, links: list[Pair], heard: Iterable[Pair]) -> str:
        senders, receivers = map(set, zip(*links, strict=True))
        pairs = len(senders) * len(receivers) - len(senders & receivers)
        unheard = pairs - sum(a in senders and b in receivers for a, b in heard)
        note = f"{unheard:,} of {pairs:,} sender-receiver pairs unheard"
        taken = "silent" if self.unheard_db is None else f"{self.unheard_db:g} dB"
        return f"{note}, taken as {taken}" if unheard else note


def _channels(
    numbers: list[int], pins: list[int | None], nodes: Nodes, context: Context
) -> tuple[int, list[int | None]]:
    """How many the file has, and the links' pins as places among them."""
    if not numbers:
        raise InputError("network.per_channel needs readings that name their channel. Remove it.")
    known = listed(list(map(str, numbers)))
    if context.radio.channels not in (None, len(numbers)):
        raise InputError(
            f"radio.channels is {context.radio.channels}, and network.per_channel gives the file's "
            f"{len(numbers)}. Remove one of them."
        )
    for name, pin in zip(nodes.link_names, pins, strict=True):
        if pin is not None and pin not in numbers:
            raise InputError(f"link {name} is pinned to channel {pin}. The file has only {known}.")
    if numbers != list(range(len(numbers))):
        context.notes.append(f"the channels from 0 on are the file's {known}")
    return len(numbers), [pin if pin is None else numbers.index(pin) for pin in pins]


def _measured_snr_db(survey: Measurements, context: Context) -> dict[Pair, float]:
    power_dbm, noise_dbm = one_for_all(context)
    return {
        pair: gain
        + survey.power_dbm.get(pair, power_dbm)
        - survey.noise_dbm.get(pair[1], noise_dbm)
        for pair, gain in survey.gains_db.items()
    }


def _expected_tries(survey: Measurements, names: list[str], context: Context) -> Floats:
    """[sender, receiver]. A pair that has no rate counts for more than any way that has one."""
    tries = {
        pair: 1 / survey.delivery.get(pair, 1.0) - _TRIES_PER_DB * gain_db
        for pair, gain_db in survey.gains_db.items()
    }
    if not any(isinstance(x, list) for x in (context.radio.power_dbm, context.radio.noise_dbm)):
        last_resort = sum(tries.values())
        for pair, snr_db in _measured_snr_db(survey, context).items():
            tries[pair] += last_resort if from_db(snr_db) < context.rate.least_sinr else 0.0
    return abs(measured_between(tries, names, names))


def _delivery(survey: Measurements, nodes: Nodes) -> list[float]:
    """A link's own, or else the survey's. All the receivers of a multicast link must hear it."""
    found = []
    for link, (source, _) in enumerate(nodes.pairs):
        receivers = () if link in nodes.wires else nodes.busy_in(link)[1:]
        shares = (survey.delivery.get((source, nodes.names[x]), 1.0) for x in receivers)
        found.append(nodes.delivery.get(link) or math.prod(shares, start=1.0))
    return found


def _measured_radio(survey: Measurements, nodes: Nodes, context: Context) -> dict[str, list[float]]:
    """Each link's power and noise, where the survey gives them."""
    radio = {}
    if survey.power_dbm:
        most_dbm = max(survey.power_dbm.values())  # for wires and dead links
        radio["power_dbm"] = [survey.power_dbm.get(pair, most_dbm) for pair in nodes.pairs]
    if survey.noise_dbm:
        usual_dbm = context.radio_arguments()["noise_dbm"]
        radio["noise_dbm"] = []
        for link, name in enumerate(nodes.link_names):
            receivers = [nodes.names[node] for node in nodes.busy_in(link)[1:]]
            first, *others = {survey.noise_dbm.get(node, usual_dbm) for node in receivers}
            if others:
                raise InputError(
                    f"network.links: the receivers of {name} differ in their noise, and a link has "
                    "one. Set radio.noise_dbm."
                )
            radio["noise_dbm"].append(first)
        if lacking := len({target for _, target in nodes.pairs} - survey.noise_dbm.keys()):
            context.notes.append(f"{usual_dbm:g} dBm of noise at {counted(lacking, 'other node')}")
    context.keys_from_data.update(radio)
    return radio


def _heard_link(
    given: list[Label] | LinkSection, names: list[str], heard: Container[Pair], may_be_dead: bool
) -> dict[str, Any]:
    """As `nodes_of_links` takes it. Nodes that need not have been heard are added to `names`."""
    if isinstance(given, list):
        given = LinkSection.model_construct(source=given[0], to=given[1])
    source = node_name(given.source)
    targets = list(map(node_name, given.to if isinstance(given.to, list) else [given.to]))
    for target in targets:
        if given.wired or may_be_dead:
            names += [node for node in (source, target) if node not in names]
        elif (source, target) not in heard:
            for node in (source, target):
                if node not in names:
                    raise InputError(no_such("node", node, names))
            raise InputError(
                f"{target} never heard {source}. Choose a pair that was measured. To see what a "
                "dead link costs a schedule, use verify, or allow_dead_links in Python."
            )
    helpers = list(map(node_name, given.helpers))
    return {"from": source, "to": targets, "helpers": helpers, **given.equipment}
