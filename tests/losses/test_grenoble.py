"""Frames for the Grenoble trace, replayed by code that shares nothing with netsim."""

import csv
import gzip
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import netsim

pytestmark = pytest.mark.slow

HOW_TO = Path(__file__).parents[2] / "docs/how-to/testbed-trace.md"
FRAMES = 4000


@pytest.fixture(scope="module")
def lines(reference_data):
    return gzip.decompress((reference_data / "data/measured/grenoble.k7.gz").read_bytes()).decode()


def bursts_in(rows):
    """By sender and channel, and then by time: what each receiver got."""
    bursts = defaultdict(lambda: defaultdict(dict))
    for time, sender, receiver, channel, _, pdr, _ in csv.reader(rows):
        bursts[sender, int(channel)][time][receiver] = float(pdr)
    return bursts


def cells_for(reference_data, **overrides):
    scenario = netsim.load(reference_data / "cases/sites/grenoble-tsch.toml", overrides=overrides)
    frame = netsim.frame(scenario)
    return frame, list(csv.DictReader(frame.csv_files()["frame.csv"]))


def arrived(cells, delivery_of):
    """The share of each node's packets that reach node 0."""
    rng, places = np.random.default_rng(0), {}
    for cell in cells:
        place = places.setdefault(cell["flows"], np.full(FRAMES, int(cell["flows"].split("->")[0])))
        moves = (place == int(cell["sender"])) & (rng.random(FRAMES) < delivery_of(cell))
        place[moves] = int(cell["receiver"])
    assert len(places) == 49
    return np.array([(place == 0).mean() for place in places.values()])


def test_the_whole_trace(reference_data, lines):
    frame, cells = cells_for(reference_data)
    assert (frame.status, frame.slots, frame.cells, len(cells)) == ("optimal", 252, 1124, 1124)
    assert len({(x["slot"], x[end]) for x in cells for end in ("sender", "receiver")}) == 2 * 1124
    assert len({(x["slot"], x["channel"]) for x in cells}) == 1124
    sent = defaultdict(list)
    for (sender, _), bursts in bursts_in(lines.splitlines()[2:]).items():
        sent[sender] += bursts.values()

    def mean_delivery(cell):
        return np.mean([burst.get(cell["receiver"], 0) for burst in sent[cell["sender"]]])

    assert mean_delivery({"sender": "20", "receiver": "7"}) == pytest.approx(0.069, abs=5e-4)
    shares = arrived(cells, mean_delivery)
    assert shares.mean() >= 0.99 and shares.min() > 0.985
    assert shares.mean() == pytest.approx(frame.reliability.mean(), abs=1e-3)


def test_a_plan_from_the_first_half_on_the_second(reference_data, lines, write):
    """A try meets its sender's burst that is nearest in time, on the channel that it hops to."""
    header, columns, *rows = lines.splitlines()
    first, last = (datetime.fromisoformat(row.split(",")[0]) for row in (rows[0], rows[-1]))
    middle = first + (last - first) / 2
    early = [row for row in rows if row < middle.isoformat()]
    half = write("first.k7", "\n".join([header, columns, *early]))
    frame, cells = cells_for(reference_data, **{"network.file": str(half)})
    later = bursts_in(row for row in rows if row >= middle.isoformat())
    in_all = int((last - middle).total_seconds() / 0.01 / frame.hopping_slots)
    starts = np.sort(np.random.default_rng(1).choice(in_all, FRAMES, replace=False))

    def delivery_then(cell):
        slots, delivery = starts * frame.hopping_slots + int(cell["slot"]), np.zeros(FRAMES)
        channels = 11 + (slots + int(cell["channel"])) % 16
        for channel in range(11, 27):
            bursts, is_on = later[cell["sender"], channel], channels == channel
            times_s = np.array(
                [(datetime.fromisoformat(x) - middle).total_seconds() for x in bursts]
            )
            nearest = ((times_s[1:] + times_s[:-1]) / 2).searchsorted(slots[is_on] * 0.01)
            delivery[is_on] = np.take(
                [x.get(cell["receiver"], 0) for x in bursts.values()], nearest
            )
        return delivery

    shares, text = arrived(cells, delivery_then), " ".join(HOW_TO.read_text().split())
    assert f"{(shares < 0.99).sum()} of the 49 nodes" in text
    assert f"{frame.cells:,} cells in {frame.slots} slots" in text
    assert f"{shares.mean():.1%} of the packets arrived" in text
    assert f"{shares.min():.0%} from the worst node" in text
