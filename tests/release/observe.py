"""What users can see of a release: its seeded results, and the folders that it writes.

To record a release, check it out elsewhere and run this file against it:

    PYTHONPATH=CHECKOUT python tests/release/observe.py tests/release/COMMIT
"""

import dataclasses
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np

import netsim

SHORT = {"simulation.horizon_s": 100, "simulation.warmup_s": 10}
FADING = {"radio.fading": {"kind": "rician", "coherence_s": 2.71}}
PACKETS = {"time_s": [0, 0.7, 0.7, 9.25], "link": [1, 2, 1, 3], "bits": [2, 1, 0.5, 3]}
FEW = {"network.links": 5, "traffic.demand_bits": {"uniform": [100, 1500]}}
SCENARIOS = {
    **{name: (name, {}) for name in ("paper", "example-1", "example-2", "conflict-graph")},
    **{name: (name, {}) for name in ("cardinality", "gains", "links")},
    "bpsk": ("paper", FEW | {"rate.model": "bpsk", "radio.shadowing_db": 4}),
    "poisson": ("arrivals", SHORT),
    "patient": ("arrivals", SHORT | {"simulation.preempt": False, "simulation.switch_s": 0.05}),
    "slots": ("arrivals", SHORT | FADING | {"simulation.slot_s": 0.3}),
    "bursts": (
        "arrivals",
        SHORT
        | {"traffic.arrivals": {"kind": "on-off", "packet_bits": 10, "on_s": 2, "off_s": 5}}
        | {"simulation.trace": False},
    ),
    "fading": ("paper", FEW | FADING | {"scheduler.delta_s": 1.93}),
    "dead time": ("paper", FEW | {"simulation.switch_s": 0.1, "scheduler.delta_s": 3}),
    "horizon": ("paper", FEW | SHORT),
    "slotted graph": ("conflict-graph", {"simulation.slot_s": 0.07}),
    "packets": ("conflict-graph", {"traffic.arrivals": {"kind": "trace", **PACKETS}}),
}
SCHEDULERS = (
    *("td-wsr-heuristic", "tf-sr-exact", "maxweight", "tdma"),
    *("proportional-fair", "slotted-aloha", "cg-exact"),
)

FILES = {
    "nodes.toml": """\
[network]
kind = "links"
nodes = "nodes.csv"
links = [["a", "b"], ["b", "c"], ["d", "e"]]
""",
    "nodes.csv": "name,x,y\na,0,0\nb,40,0\nc,40,70\nd,300,20\ne,350,0\n",
    "own.py": "def curve(sinr):\n    return min(sinr**0.25, 9)\n\n\n"
    "def longest(state):\n    return [state.backlog.argmax()]\n",
    "turns.py": "from netsim import Decision\n\n\nclass Turns:\n    def decide(self, state):\n"
    "        return Decision([state.backlog.argmax()], 5.0)\n",
    "study.toml": """\
scenario = "random"
seeds = 2
schedulers = ["tdma", "tf-sr-exact"]
[sweep]
"network.links" = [3, 4]
""",
}
COMMANDS = {
    "run": "run nodes.toml -s tf-wsr-exact",
    "run-over-time": "run arrivals -s maxweight --set network.links=3 --set simulation.slot_s=0.5 "
    "--set simulation.horizon_s=20 --set simulation.warmup_s=2 "
    """--set 'radio.fading={kind="rayleigh", coherence_s=4}'""",
    "run-own-rates": "run nodes.toml -s own.py:longest --rate-curve own.py:curve",
    "solve": "solve conflict-graph",
    "compare": "compare example-1 -s tdma",
    "compare-seeds": "compare random --set network.links=3 -s tdma -s tf-sr-exact --seeds 2",
    "study": "study study.toml --workers 0",
    "study-plug-in": "study study.toml --workers 0 -s turns.py:Turns",
    "stress": "stress tdma --links 2 --time-limit 2",
}


def seeded_results(name):
    source, overrides = SCENARIOS[name]
    scenario = netsim.load(source, seed=7, overrides=overrides)
    if hasattr(scenario, "collisions"):  # the first release knew only this rule
        scenario = dataclasses.replace(scenario, collisions="group")
    solution = netsim.solve(scenario)
    found = {"oracle": {"length_s": solution.length_s, "headline": ": ".join(solution.headline)}}
    for scheduler in SCHEDULERS:
        # Where several plans are optimal, which one is played depends on the LP solver.
        if scheduler == "cg-exact" and not (scenario.is_fluid and name != "horizon"):
            continue
        result = netsim.simulate(scenario, scheduler).against(solution)
        figures = {"length_s": result.length_s, "lower_bound_s": result.lower_bound_s}
        if scheduler != "cg-exact":
            figures |= netsim.metrics(result) | {"decisions": result.decisions}
            figures["finish_s"] = float(np.nan_to_num(result.finish_s) @ weights(scenario))
            for key, values in vars(result.queues).items() if result.queues else ():
                figures[f"queues.{key}"] = float(np.nan_to_num(values) @ weights(scenario))
            del figures["compute_per_decision_s"]
            # Over time, that release had fairness wrong. tests/runs has the right values.
            if result.queues:
                del figures["fairness"]
            # Nor did it count queued packets in delays.
            if result.queues and result.queues.packets_queued.any():
                figures = {key: value for key, value in figures.items() if "delay" not in key}
        found[scheduler] = figures
    return found


def weights(scenario):
    """One sum stands for a figure of every link, and changes if two links swap theirs."""
    return np.arange(1, scenario.network.links + 1)


def write_lines(path, items):
    lines = (f"{json.dumps(key)}: {json.dumps(items[key])}" for key in sorted(items))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    (folder / "stored").mkdir(parents=True)
    results = {
        f"{name}: {scheduler}": figures
        for name in SCENARIOS
        for scheduler, figures in seeded_results(name).items()
    }
    write_lines(folder / "seeded.json", results)
    os.chdir(folder / "stored")
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name, command in COMMANDS.items():
        arguments = [*shlex.split(command), "--out", name]
        subprocess.run([sys.executable, "-B", "-m", "netsim", *arguments], check=True)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
