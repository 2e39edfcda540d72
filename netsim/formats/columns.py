"""The usual spellings of the columns of link and node tables."""

from netsim.formats import quantities
from netsim.formats.headings import Column

_ENDS = {
    "tx": ("tx", "from", "src", "source", "transmitter", "sender", "start"),
    "rx": ("rx", "to", "dst", "dest", "destination", "target", "receiver", "end"),
}
_AXES = {
    "x": ("x", "x location", "x pos", "pos x", "x position", "x coord", "x coordinate", "easting"),
    "y": ("y", "y location", "y pos", "pos y", "y position", "y coord", "y coordinate", "northing"),
    "z": (
        "z",
        "z location",
        "z pos",
        "pos z",
        "z position",
        "height",
        "alt",
        "altitude",
        "elevation",
    ),
    "lon": ("lon", "lng", "long", "longitude"),
    "lat": ("lat", "latitude"),
}
_HEIGHT_HINTS = ("antenna height", "ant height", "mast height", "z coord", "z coordinate", "elev")
SIZES = ("", "size", "payload", "payload size")


def _axis(axis: str, end: str = "") -> Column:
    def at_end(stems: tuple[str, ...]) -> tuple[str, ...]:
        if not end:
            return stems
        worded = (f"{a} {b}" for e in _ENDS[end] for s in stems for a, b in ((e, s), (s, e)))
        return (*worded, *(f"{stem}{1 if end == 'tx' else 2}" for stem in stems))

    quantity = quantities.angle if axis in ("lon", "lat") else quantities.length
    hints = at_end(_HEIGHT_HINTS) if axis == "z" else ()
    return Column(f"{end}_{axis}".lstrip("_"), at_end(_AXES[axis]), quantity, hints)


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
)
DEMAND = Column(
    "demand_bits",
    ("demand", "bits", "backlog"),
    quantities.amount,
    with_unit=(*SIZES, "file size", "data", "data size", "volume", "traffic", "queue", "load"),
)
LINK_COLUMNS = (
    Column("name", ("link", "link name", "link id", "id"), hints=("label",), is_text=True),
    FROM,
    TO,
    *(_axis(axis, end) for end in _ENDS for axis in _AXES),
    DEMAND,
    TX_POWER,
    Column("noise_dbm", (), quantities.power, with_unit=("noise", "noise floor", "noise power")),
    Column("channel", ("channel number", "channel id", "channel no"), is_text=True),
    Column("helpers", ("helper",), is_text=True),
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
