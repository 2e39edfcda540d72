"""Measures every speed target, and prints the numbers of the performance page beside them."""

from __future__ import annotations

import argparse

import netsim
from benchmarks import (
    delay,
    files,
    mapc,
    meshes,
    modes,
    offline,
    oracle,
    plans,
    questions,
    scaling,
    simulator,
    sites,
    sparse,
    studies,
)
from benchmarks.common import MODELS, Bench, paper_style

PARTS = {
    part.__name__: part
    for part in (
        oracle.small,
        oracle.reach,
        oracle.best_group,
        mapc.rival,
        mapc.rival_with_power_control,
        oracle.reference,
        oracle.cardinality,
        oracle.large,
        plans.sparse_links,
        plans.large_graphs,
        modes.with_modes,
        modes.sum_rates,
        questions.questions,
        questions.testbed_frame,
        questions.colourings,
        offline.offline,
        delay.least_backlog,
        delay.verdicts,
        delay.stable_loads,
        meshes.proofs,
        meshes.real_meshes,
        meshes.long_relay_run,
        sites.backhaul,
        sites.movement,
        simulator.decisions,
        simulator.long_run,
        simulator.start_up,
        sparse.all_at_once,
        sparse.heuristics,
        sparse.heuristics_at_the_limit,
        studies.paper,
        studies.score,
        studies.workers,
        studies.start,
        studies.many_runs,
        files.reading,
        files.many_readings,
        scaling.figure,
    )
}


def _compile() -> None:
    for model in MODELS:
        netsim.solve(paper_style(32, 0, model))
        netsim.compare(paper_style(8, 0, model))
    for keys in modes.OFFERS.values():
        netsim.compare(paper_style(8, 0, "802.11ax", keys))
    for keys in ({}, modes.OFFERS["three powers"]):  # the kernels of long searches
        netsim.solve(paper_style(40, 0, keys=keys), time_limit_s=1)
    netsim.compare(netsim.load("conflict-graph"))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--mapc-python", help="the Python of an environment with mapc-optimal")
    options = parser.parse_args()
    bench = Bench(range(options.seeds), options.mapc_python)
    _compile()
    print("| Work | Target | Median | Worst | Met |\n|---|---|---|---|---|")
    for name in options.only:
        for *cells, met in PARTS[name](bench):
            print(
                "|",
                " | ".join([*cells, {True: "yes", False: "**no**", None: ""}[met]]),
                "|",
                flush=True,
            )
    if "f_s" in vars(bench):
        print(f"\nF was {bench.f_s:.1f} s.")


if __name__ == "__main__":
    main()
