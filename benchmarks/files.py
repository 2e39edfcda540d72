"""Reading grows in step with the file."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import netsim
from benchmarks.common import Bench, Row, at_most, timed

# Each file's text at a scale of 1, which is a usual size, and the keys that it needs.
_FILES: dict[str, tuple[Callable[[int], str], dict[str, Any]]] = {
    "trace.k7": (
        lambda scale: (
            "{}\nsrc,dst,mean_rssi\n"
            + "".join(
                f"{row % 50},{row % 49},-{row % 40 + 50}.5\n" for row in range(100_000 * scale)
            )
        ),
        {"network.links.kind": "pairs"},
    ),
    "graph.col": (
        lambda scale: (
            "p edge 1000 1\n"
            + "".join(f"e {row % 1000 + 1} {row % 997 + 1}\n" for row in range(30_000 * scale))
        ),
        {},
    ),
    "graph.edges": (
        lambda scale: "".join(f"{row % 1000} {row % 997}\n" for row in range(30_000 * scale)),
        {},
    ),
    "gains.csv": (
        lambda scale: (",".join(["1.5e-9"] * (side := round(300 * scale**0.5))) + "\n") * side,
        {"network.kind": "gains", "network.rows": "tx", "network.unit": "linear"},
    ),
}


def reading(bench: Bench) -> Iterator[Row]:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, keys) in _FILES.items():
            path, seconds = Path(folder, name), []
            for scale in (1, 10):
                path.write_text(text(scale))
                seconds.append(
                    timed(partial(netsim.load, path, overrides=keys), 3 if scale == 1 else 1)[0]
                )
            ratios.append(seconds[1] / seconds[0])
    yield at_most(
        "Reading a file ten times the size (four formats)", ratios, None, "{:.1f}× the time"
    )
