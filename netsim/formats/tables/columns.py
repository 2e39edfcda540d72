"""The usual spellings of the columns of link and node tables, and what resembles them."""

import math
import re
from collections.abc import Container
from dataclasses import replace

from netsim.errors import InputError, brief
from netsim.formats.tables import quantities
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import Column, last_unit
from netsim.formats.tables.numbers import is_missing
from netsim.formats.tables.table import TableRows
from netsim.model.arrays import Floats
from netsim.model.labels import words_in
from netsim.model.network.attributes import RATE_WORDS

_ENDS = {
    "tx": ("tx", "from", "src", "source", "transmitter", "sender", "start"),
    "rx": ("rx", "to", "dst", "dest", "destination", "target", "receiver", "end"),
}
_HEIGHTS = ("height", "alt", "altitude", "elevation")
_AXES = {
    "x": ("x", "x location", "x pos", "pos x", "x position", "x coord", "x coordinate", "easting"),
    "y": ("y", "y location", "y pos", "pos y", "y position", "y coord", "y coordinate", "northing"),
    "z": ("z", "z location", "z pos", "pos z", "z position", *_HEIGHTS),
    "lon": ("lon", "lng", "long", "longitude"),
    "lat": ("lat", "latitude"),
}
_HEIGHT_HINTS = ("antenna height", "ant height", "mast height", "z coord", "z coordinate", "elev")
SIZES = ("", "size", "payload", "payload size")
_CHANNEL = re.compile(
    r"(?:(?:ch|chan|channel|[ck]anal)[ ._#-]*)?([0-9]{1,5})([.,]0*)?( ?MHz)?", re.IGNORECASE
)


def _has_word(heading: str, words: str) -> bool:
    return not set(words_in(heading)).isdisjoint(words.split())


def _is_like_amount(heading: str) -> bool:
    if last_unit(heading, quantities.length) or last_unit(heading, quantities.power):
        return False
    others = "db rate capacity speed throughput bandwidth antenna dish marker font"
    if _has_word(heading, f"{others} loss lost error errors"):
        return False
    is_in_bits = last_unit(heading, quantities.amount) and not last_unit(heading, quantities.rate)
    return bool(is_in_bits) or _has_word(
        heading,
        "size filesize demand demands backlog payload queue volume traffic load data amount "
        "packet packets pkt pkts message msg bits bytes kbits mbits gbits kbytes mbytes",
    )


def _is_like_power(heading: str) -> bool:
    others = "rx rssi rss rsrp received receive signal sensitivity threshold noise interference"
    if _has_word(heading, f"{others} consumption supply idle circuit battery"):
        return False
    is_level = _has_word(heading, "tx transmit output") and _has_word(heading, "level db")
    has_unit = last_unit(heading, quantities.power) and len(heading) > 1
    words = "power pwr txp txpower txpwr ptx eirp erp leistung sendeleistung puissance potencia"
    return bool(is_level or has_unit) or _has_word(heading, words)


def _is_like_noise(heading: str) -> bool:
    return _has_word(heading, "noise noisefloor") and not _has_word(heading, "signal ratio")


def _is_like_height(heading: str) -> bool:
    is_angle = last_unit(heading, quantities.angle) or _has_word(heading, "angle")
    return _has_word(heading, "height altitude alt elevation agl") and not is_angle


def _axis(axis: str, end: str = "") -> Column:
    def at_end(stems: tuple[str, ...]) -> tuple[str, ...]:
        if not end:
            return stems
        worded = (f"{a} {b}" for e in _ENDS[end] for s in stems for a, b in ((e, s), (s, e)))
        return (*worded, *(f"{stem}{1 if end == 'tx' else 2}" for stem in stems))

    quantity = quantities.angle if axis in ("lon", "lat") else quantities.length
    column = Column(f"{end}_{axis}".lstrip("_"), at_end(_AXES[axis]), quantity)
    if axis == "z":
        return replace(column, hints=at_end(_HEIGHT_HINTS), resembles=_is_like_height)
    return column


def _node(name: str, end: str) -> Column:
    words = [word for word in _ENDS[end] if word not in ("start", "end")]
    spellings = tuple(f"{word} {tail}" for word in words for tail in ("", "id", "node", "mac"))
    return Column(name, spellings, is_text=True)


FROM, TO = _node("from", "tx"), _node("to", "rx")
TX_POWER = Column(
    "power_dbm",
    quantity=quantities.power,
    spellings=("tx power dbm", "transmit power dbm"),
    hints=("tx power", "transmit power", "transmission power", "tx pwr", "power tx", "p tx"),
    with_unit=("power", "pwr", "tx", "output power"),
    resembles=_is_like_power,
)
NOISE = Column(
    "noise_dbm",
    quantity=quantities.power,
    with_unit=("noise", "noise floor", "noise power", "noise level"),
    resembles=_is_like_noise,
)
CHANNEL = Column(
    "channel",
    ("channel number", "channel id", "channel no"),
    hints=("chan", "ch", "wifi channel", "radio channel", "rf channel", "kanal", "canal"),
    is_text=True,
)
DEMAND = Column(
    "demand_bits",
    ("demand", "bits", "backlog"),
    quantities.amount,
    with_unit=(*SIZES, "file size", "data", "data size", "volume", "traffic", "queue", "load"),
    resembles=_is_like_amount,
)


def _radio(name: str, end: str) -> Column:
    words = ("radio", "interface", "iface")
    return Column(name, tuple(f"{x} {word}" for x in _ENDS[end] for word in words), is_text=True)


EQUIPMENT_COLUMNS = (
    _radio("from_radio", "tx"),
    _radio("to_radio", "rx"),
    Column("wired", ("is wired",), is_text=True),
    Column("type", hints=("link type",), is_text=True),
)
RATE = Column("rate_bps", (), quantities.rate, with_unit=RATE_WORDS)
DELIVERY = Column(
    "delivery",
    ("pdr", "prr", "delivery ratio", "packet delivery ratio", "packet reception ratio"),
    quantities.share,
    hints=("delivery rate", "packet delivery rate", "packet reception rate", "mean pdr"),
    resembles=lambda heading: _has_word(heading, "pdr prr"),
)
LINK_COLUMNS = (
    Column("name", ("link", "link name", "link id", "id"), hints=("label",), is_text=True),
    FROM,
    TO,
    *(_axis(axis, end) for end in _ENDS for axis in _AXES),
    DEMAND,
    TX_POWER,
    NOISE,
    CHANNEL,
    Column("helpers", ("helper", "helper nodes"), is_text=True),
    *EQUIPMENT_COLUMNS,
    RATE,
    DELIVERY,
)
NODE_COLUMNS = (
    Column(
        "name",
        ("node", "id", "node id", "node name", "mote", "mote id"),
        hints=("mac", "label", "site"),
        is_text=True,
    ),
    *map(_axis, _AXES),
)


def node_name(label: object) -> str:
    """A node's name. A column with gaps turns 7 into 7.0 on its way through pandas."""
    whole = (name := str(label)).removesuffix(".0")
    return whole if whole.isdecimal() else name


def known_node(label: object, nodes: Container[str]) -> str:
    """The label as the network spells it, where 7.0 stands for 7."""
    return str(label) if str(label) in nodes else node_name(label)


def channels_in(table: TableRows) -> list[int | None]:
    """Each row's channel, written as 6 or as ch6. None stands for any."""
    cells, numbers = table.cells("channel"), {}
    for cell in dict.fromkeys(cells):
        if found := _CHANNEL.fullmatch(cell):
            numbers[cell] = int(found[1])
        elif not (is_missing(cell) or cell.lower() == "any"):
            problem = f"{brief(cell)} is no channel. Give a whole number from 0, or leave it empty."
            raise table.error(cells.index(cell), "channel", problem)
    return list(map(numbers.get, cells))


def delivery_in(table: TableRows) -> Floats:
    """Each row's delivery ratio, from 0 to 1. It is NaN where a cell is empty."""
    shares = table.numbers("delivery", empty=math.nan)
    if (is_bad := (shares < 0) | (shares > 1)).any():
        index, heading, hint = int(is_bad.argmax()), table.header.heading("delivery"), ""
        if 1 < shares[index] <= 100 and not table.header.meanings["delivery"].unit.name:
            hint = f"If these are percentages, head the column '{heading} (%)'. "
        problem = (
            f"{table.cells('delivery')[index]} is no delivery ratio. {hint}Give the share that "
            "gets through, from 0 to 1; or set network.delivery, which takes the column's place."
        )
        raise table.error(index, "delivery", problem)
    return shares


def check_percentages(header: Header, most: float) -> None:
    """A spreadsheet shows 0.95 as 95%, under a heading that says so. `most` is the best ratio."""
    if header.meanings["delivery"].unit.name and most <= 0.01:
        raise InputError(
            f"no value under {brief(header.heading('delivery'))} is above 1, so they may be shares "
            "or percentages. Head the column 'delivery', and give shares from 0 to 1."
        )
