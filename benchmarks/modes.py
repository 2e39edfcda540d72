"""How fast the oracle proves with a choice of power or channel, and the published sum rates."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import netsim
from benchmarks.common import (
    Bench,
    Row,
    at_least,
    at_most,
    on_reference_data,
    paper_style,
    require,
    timed,
)
from benchmarks.oracle import proof_time_s
from netsim.schedulers.power_control import fp_power, wmmse

OFFERS = {
    "three powers": {"radio.backoff_db": [0, 10, 20]},
    "three channels": {"radio.channels": 3},
    "a range of powers": {"radio.backoff_db": {"up_to": 30}},
}
REACH = (
    ("three powers", 32, "Shannon", 2),
    ("three powers", 45, "802.11ax", 2),
    ("three channels", 22, "Shannon", 2),
    ("a range of powers", 40, "10 dB threshold", 2),
    ("a range of powers", 15, "802.11ax", None),
)
_PUBLISHED_TOLERANCE, _OUR_GAP = 0.01, 0.01  # in bit/s/Hz, and as a fraction


def with_modes(bench: Bench) -> Iterator[Row]:
    for offer, links, model, target in REACH:
        scenarios = (paper_style(links, seed, model, OFFERS[offer]) for seed in bench.seeds)
        times = [proof_time_s(each, 4 * bench.f_s) / bench.f_s for each in scenarios]
        yield at_most(f"Proof with {offer} at {links} {model} links", times, target, "{:.3f} F")
    times = []
    for seed in bench.seeds:
        scenario = paper_style(12, seed, keys=OFFERS["a range of powers"])
        seconds, solution = timed(partial(netsim.solve, scenario, time_limit_s=4 * bench.f_s))
        times.append(seconds / bench.f_s if solution.status != "time_limit" else np.inf)
    yield at_most("Within 1% with a range of powers at 12 Shannon links", times, None, "{:.3f} F")


@on_reference_data("Published sum rates")
def sum_rates(bench: Bench, folder: Path) -> Iterator[Row]:
    """Matthiesen, Hellings, Jorswieck and Utschick, arXiv:1910.07853."""
    table = np.load(Path(folder, "data", "gains", "sum-rate-optima.npz"))
    layouts, published = table["gains_tx_rx"], table["optimum_bps_per_hz"]
    radio = {"power_dbm": 30, "noise_dbm": 10, "backoff_db": {"up_to": 100}}
    rules = {
        "exact search": lambda state: state.best_group(1.0),
        "`wmmse`": wmmse,
        "`fp-power`": fp_power,
    }
    shares, times = {name: {} for name in rules}, {}
    for links in range(2, published.shape[1] + 2):
        for gains, optimum in zip(layouts, published[:, links - 2], strict=True):
            network = netsim.Network.from_gains(
                gains[:links, :links], rows="tx", unit="linear", **radio
            )
            state = netsim.Simulation(netsim.Scenario(network), "tdma").state
            for name, rule in rules.items():
                seconds, group = timed(partial(rule, state))
                found = network.rates(group).sum()
                require(found <= optimum + _PUBLISHED_TOLERANCE, "nothing beats the published sum")
                shares[name].setdefault(links, []).append(found / optimum)
                times.setdefault((name, links), []).append(seconds / bench.f_s)
    every = [share for each in shares.pop("exact search").values() for share in each]
    row = at_least(
        f"Best sum rate / the published one, 2 to {links} links", every, 1 - _OUR_GAP, "{:.4f}"
    )
    yield row._replace(met=min(every) >= 1 - _OUR_GAP)
    yield at_most(
        f"The same: time at {links} links", times["exact search", links], None, "{:.3f} F"
    )
    for name, by_links in shares.items():
        for count in (10, links):
            mean = statistics.mean(by_links[count])
            work = f"{name} / the published sum rate at {count} links (mean {mean:.3f})"
            yield at_least(work, by_links[count], None, "{:.3f}")
