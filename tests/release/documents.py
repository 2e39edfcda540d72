"""Compares what a release stored with what is written now."""

import csv
import json
from pathlib import Path

import pytest

# These differ from run to run, or from release to release.
UNREPEATABLE = ("compute_", "elapsed_s", "format", "version")


def read_document(folder):
    return json.loads(Path(folder, "result.json").read_text())


def renamed(old):
    """Without the keys that said what another says, after a check that they did."""
    old = dict(old)
    if (ratio := old.pop("ratio_to_bound", None)) not in (None, ""):
        assert float(old.setdefault("ratio_high", ratio)) == pytest.approx(float(ratio), rel=1e-6)
    if "delivered_bits" in old and "served_bits" in old:
        assert old.pop("served_bits") == pytest.approx(old["delivered_bits"])
    return old


def assert_holds(old, new, place=""):
    """`new` has all that `old` has. It may have more keys."""
    if isinstance(old, dict):
        old = renamed(old)
        assert old.keys() <= new.keys(), place
        for key in old:
            if not key.startswith(UNREPEATABLE):
                assert_holds(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        for number, pair in enumerate(zip(old, new, strict=True)):
            assert_holds(*pair, f"{place}[{number}]")
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old), place


def read_rows(*path):
    with Path(*path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
