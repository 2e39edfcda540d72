"""One small table of each kind, and what a scenario makes of it."""

import io
import warnings
from pathlib import Path

import openpyxl
import pytest

import netsim

SAMPLES = Path(__file__).parent / "workbooks"  # written by xlwt and odfpy
H = "name,tx_x,tx_y,rx_x,rx_y"
TWO_LINKS = {"kind": "links", "links": [{"from": a, "to": b} for a, b in ("ab", "cd")]}
RANDOM = {"network.kind": "random", "network.links": 2}
KEYS = {
    "links": {"network.kind": "links", "network.file": "t.csv"},
    "nodes": {"network": TWO_LINKS | {"nodes": "t.csv"}},
    "readings": {"network": {"kind": "measured", "file": "t.csv", "links": {"kind": "pairs"}}},
    "rates": RANDOM | {"rate.model": "mcs", "rate.file": "t.csv"},
    "packets": RANDOM | {"traffic.arrivals": {"kind": "trace", "file": "t.csv"}},
    "gains": {"network": {"kind": "gains", "file": "t.csv", "rows": "tx", "unit": "db"}},
    "topology": {"network": {"kind": "topology", "file": "t.csv"}},
    "graph": {"network": {"kind": "conflict-graph", "file": "t.csv"}},
}


def load(kind, content, keys=None):
    """The scenario and its warnings. In `content`, " / " ends a line."""
    if isinstance(content, str):
        content = content.replace(" / ", "\n").encode()
    Path("t.csv").unlink(missing_ok=True)  # which is far quicker than writing over it
    Path("t.csv").write_bytes(content)
    Path("s.toml").touch()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scenario = netsim.load("s.toml", overrides=KEYS[kind] | (keys or {}))
    return scenario, "\n".join(str(warning.message) for warning in caught)


def quietly(kind, content, keys=None):
    scenario, said = load(kind, content, keys)
    assert not said
    return scenario


def refusal(kind, content, keys=None):
    with pytest.raises(netsim.InputError) as caught:
        load(kind, content, keys)
    return str(caught.value)


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
