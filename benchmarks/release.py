"""What a decision costs now, against the release. It needs the repository's history."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.common import Bench, Row, at_most

RELEASE = "469c70b"
_ROOT = Path(__file__).parent.parent
_TURNS = 31
_PLUGIN = "def longest(state):\n    return [state.backlog.argmax()]\n"
_SCHEDULERS = {
    "td-wsr-heuristic": ("td-wsr-heuristic", 0.8),
    "td-wsr-exact": ("td-wsr-exact", 1.1),
    "a one-line plug-in": ("installed:longest + td", 1.1),
    "the same from a file": ("own.py:longest + td", 1.1),
}
_TIMER = """
import sys, time, netsim
for line in sys.stdin:
    seed, spec = line.strip().split(" ", 1)
    scenario = netsim.load("paper", seed=int(seed))
    began = time.perf_counter()
    decisions = netsim.simulate(scenario, spec).decisions
    print((time.perf_counter() - began) / decisions, flush=True)
"""


@contextmanager
def _timer(source: Path, folder: Path) -> Iterator[Callable[[int, str], float]]:
    """A process with that netsim, which times one run whenever it is asked."""
    variables = os.environ | {"PYTHONPATH": str(source)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER], cwd=folder, env=variables, **pipes
    ) as job:

        def seconds(seed: int, spec: str) -> float:
            print(seed, spec, file=job.stdin, flush=True)
            return float(job.stdout.readline())

        yield seconds


def against_release(bench: Bench) -> Iterator[Row]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        archive = ["git", "-C", _ROOT, "archive", "--prefix=release/", RELEASE]
        subprocess.run(
            ["tar", "-x"], input=subprocess.check_output(archive), cwd=folder, check=True
        )
        for name in ("installed.py", "own.py"):
            (folder / name).write_text(_PLUGIN)
        now, then = (stack.enter_context(_timer(at, folder)) for at in (_ROOT, folder / "release"))
        for name, (spec, limit) in _SCHEDULERS.items():
            ratios = [
                statistics.median(now(seed, spec) / then(seed, spec) for _ in range(_TURNS))
                for seed in bench.seeds
            ]
            yield at_most(
                f"One decision / that at commit {RELEASE}, {name}", ratios, limit, "{:.2f}"
            )
