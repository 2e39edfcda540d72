"""Networks whose gains were measured between nodes."""

from collections.abc import Container, Iterable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from netsim.config.network.context import Context, LabelPair, NetworkKind
from netsim.config.network.made_links import MAKE_LINKS, MadeLinks, Pair, asked_for, one_for_all
from netsim.config.network.radio_schema import PROPAGATION_KEYS, Radio
from netsim.config.section import Finite, Label, Section, TableSection
from netsim.errors import InputError, located, no_such
from netsim.formats.measured import Measurements, read_measurements
from netsim.formats.tables.columns import node_name
from netsim.limits import check_link_count
from netsim.model.network.network import Network
from netsim.model.paths.nodes import Nodes, measured_between
from netsim.model.radio.teams import nodes_of_links
from netsim.units import counted


class LinkSection(Section):
    """This longer form of a link allows multicast and helpers. In a network of the kind `links`, it
    takes the other columns of a table of links too."""

    source: Label = Field(alias="from")
    """The sender."""
    to: Label | Annotated[list[Label], Field(min_length=1)]
    """The receiver. A list makes a multicast link, on which every receiver gets every bit."""
    helpers: list[Label] = Field(default_factory=list)
    """Nodes that hold the same queue as the sender, and may send its bits at the same time."""


class MeasuredKind(NetworkKind, TableSection):
    """Gains that were measured between nodes. A pair's gain is the mean of its readings in dB, less
    the power at which they were measured."""

    kind: Literal["measured"]
    file: str | None = None
    """A [file of readings](data-files.md#measured-gains), which is required."""
    links: list[LabelPair | LinkSection] | MadeLinks
    """A list in which each link is `[sender, receiver]`, or has
    [the longer form](#a-link-in-a-list). It may instead ask for
    [links to be made](#links-to-be-made)."""
    channel: int | None = None
    """Uses only the readings on this channel. Without it, all are used."""
    measured_power_dbm: Finite | None = None
    """The power that was used for the measurement. Without it, that is the file's `txpower` or its
    column `tx_power`, or else 0. Links send at this power too, unless you set
    `radio.power_dbm`."""
    unheard_db: Annotated[Finite, Field(le=0)] | None = None
    """The gain of a pair that was never heard. Without it, such a pair does not interfere at all,
    although it is only known to be weak."""
    exactly_one_of = (("file",),)
    radio_keys = frozenset(Radio.model_fields).difference(PROPAGATION_KEYS)

    @model_validator(mode="before")
    @classmethod
    def _says_which_links(cls, table: Any) -> Any:
        if "links" not in table and table.keys() <= cls.model_fields.keys():
            raise InputError(f"it needs links, a list of [src, dst]. {MAKE_LINKS}")
        return table

    def build(self, context: Context) -> Network:
        with located(path := context.path(self.file or "")):
            survey = read_measurements(
                path, self.dialect, self.channel, self.measured_power_dbm, context.set_by
            )
        heard = survey.gains_db
        names = sorted({node for pair in heard for node in pair}, key=lambda x: (len(x), x))
        if isinstance(self.links, MadeLinks):
            strengths_db = _measured_snr_db(survey, context) if self.links.kind == "all" else heard
            strength = partial(measured_between, strengths_db, names, names)
            links: list[Any] = asked_for(self.links, names, strength, context)
        else:
            check_link_count(len(self.links))
            links = []
            for number, given in enumerate(self.links, start=1):
                with located(f"network.links, item {number}"):
                    links.append(_heard_link(given, names, heard))
        unheard_db = -np.inf if self.unheard_db is None else self.unheard_db
        with located("network.links"):
            nodes = replace(nodes_of_links(links, names), measured_db=heard, unheard_db=unheard_db)
        context.notes += [self._unheard_note(nodes.pairs, heard), *survey.notes]
        matrix = measured_between(heard, *zip(*nodes.pairs, strict=True))
        matrix[np.isinf(matrix)] = unheard_db
        radio = context.radio_arguments(**_measured_radio(survey, nodes, context))
        return Network.from_gains(matrix, rows="tx", unit="db", nodes=nodes, **radio)

    def _unheard_note(self, links: list[Pair], heard: Iterable[Pair]) -> str:
        senders, receivers = map(set, zip(*links, strict=True))
        pairs = len(senders) * len(receivers) - len(senders & receivers)
        unheard = pairs - sum(a in senders and b in receivers for a, b in heard)
        note = f"{unheard:,} of {pairs:,} sender-receiver pairs unheard"
        taken = "silent" if self.unheard_db is None else f"{self.unheard_db:g} dB"
        return f"{note}, taken as {taken}" if unheard else note


def _measured_snr_db(survey: Measurements, context: Context) -> dict[Pair, float]:
    power_dbm, noise_dbm = one_for_all(context)
    return {
        pair: gain
        + survey.power_dbm.get(pair, power_dbm)
        - survey.noise_dbm.get(pair[1], noise_dbm)
        for pair, gain in survey.gains_db.items()
    }


def _measured_radio(survey: Measurements, nodes: Nodes, context: Context) -> dict[str, list[float]]:
    """Each link's power and noise, where the survey gives them."""
    radio = {}
    if survey.power_dbm:
        radio["power_dbm"] = [survey.power_dbm[pair] for pair in nodes.pairs]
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
    given: list[Label] | LinkSection, names: list[str], heard: Container[Pair]
) -> dict[str, Any]:
    """As `nodes_of_links` takes it."""
    if isinstance(given, list):
        given = LinkSection.model_construct(source=given[0], to=given[1])
    source = node_name(given.source)
    targets = list(map(node_name, given.to if isinstance(given.to, list) else [given.to]))
    for target in targets:
        if (source, target) not in heard:
            for node in (source, target):
                if node not in names:
                    raise InputError(no_such("node", node, names))
            raise InputError(f"{target} never heard {source}. Choose a pair that was measured.")
    return {"from": source, "to": targets, "helpers": list(map(node_name, given.helpers))}
