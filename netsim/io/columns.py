"""The usual spellings of the columns of link and node tables."""

from __future__ import annotations

from netsim.io.header import Column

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


def _with_units(axis: str, spellings: list[str]) -> tuple[str, ...]:
    units = ("", "deg", "degrees") if axis in ("lon", "lat") else ("", "m", "metres", "meters")
    return tuple(f"{spelling} {unit}" for spelling in spellings for unit in units)


def _coordinate(end: str, axis: str) -> Column:
    spellings = [f"{a} {b}" for e in _ENDS[end] for s in _AXES[axis] for a, b in ((e, s), (s, e))]
    spellings += [f"{spelling}{1 if end == 'tx' else 2}" for spelling in _AXES[axis]]
    return Column(f"{end}_{axis}", _with_units(axis, spellings))


def _node(name: str, end: str) -> Column:
    words = [word for word in _ENDS[end] if word not in ("start", "end")]
    spellings = tuple(f"{word} {tail}" for word in words for tail in ("", "id", "node", "mac"))
    return Column(name, spellings, is_text=True)


FROM, TO = _node("from", "tx"), _node("to", "rx")
LINK_COLUMNS = (
    Column("name", ("link", "link name", "link id", "id", "label"), is_text=True),
    FROM,
    TO,
    *(_coordinate(end, axis) for end in _ENDS for axis in _AXES),
    Column("demand_bits", ("demand", "bits", "backlog", "backlog bits")),
    Column("power_dbm", ("tx power dbm", "transmit power dbm")),
)
NODE_COLUMNS = (
    Column(
        "name",
        ("node", "id", "node id", "node name", "mote", "mote id", "mac", "label", "site"),
        is_text=True,
    ),
    *(Column(axis, _with_units(axis, list(spellings))) for axis, spellings in _AXES.items()),
)
