"""Which functions, classes and methods the Python reference holds."""

import inspect
from collections.abc import Iterator
from functools import cache
from pkgutil import resolve_name
from typing import Any, NamedTuple

import netsim

# Users meet these only as results and attributes, so their import paths are no promise.
_RETURNED = {
    "model.network.sinr": ["SinrNetwork"],
    "model.paths.nodes": ["Nodes"],
    "model.radio.choices": ["Choices"],
    "model.traffic.routes": ["Routes"],
    "model.schedule": ["Interval"],
    "sim.statistics": ["QueueStatistics"],
    "oracle.offline_answers": ["Offline", "BestRates"],
    "oracle.energy.tradeoff": ["Tradeoff"],
    "oracle.share.share": ["Share"],
    "oracle.delay.answer": ["LeastDelay"],
    "oracle.frame.answer": ["Frame"],
    "experiments.run.verification": ["Verification"],
    "experiments.run.replays": ["Replays"],
    "experiments.run.waste": ["Waste"],
    "experiments.capacity.result": ["Capacity"],
    "experiments.study.result": ["StudyResult"],
    "experiments.score.card": ["Score"],
    "theory.analysis": ["Analysis"],
    "theory.verdict": ["Verdict"],
    "testing.checks": ["CheckReport"],
    "testing.stress": ["StressReport"],
}


class Entry(NamedTuple):
    """`path` imports `value`. A class that is not exported goes by its bare name."""

    path: str
    value: Any
    is_exported: bool = True

    @property
    def name(self) -> str:
        return self.path if self.is_exported else self.value.__qualname__

    def methods(self) -> Iterator["Entry"]:
        """A method is in the reference if its docstring has an example."""
        owner = self.value
        if not inspect.isclass(owner):
            return
        shown = {entry.value for entry in entries()} - {owner}
        bases = owner.__mro__
        own = [base for base in bases if not any(issubclass(x, base) for x in shown & {*bases})]
        for name in dict.fromkeys(name for base in own for name in vars(base)):
            member = getattr(owner, name, None)
            is_ours = inspect.isroutine(member) and _is_ours(member)
            if is_ours and not name.startswith("_") and ">>>" in (member.__doc__ or ""):
                yield Entry(f"{self.path}.{name}", member, self.is_exported)


def _is_ours(member: Any) -> bool:
    return (getattr(member, "__module__", None) or "").startswith("netsim")


@cache
def entries() -> list[Entry]:
    modules = netsim, netsim.plot, netsim.theory, netsim.testing
    names = [(module, name) for module in modules for name in module.__all__]
    names += [(netsim.rl, name) for name in ("SchedulingEnv", "as_scheduler", "observe")]
    exported = [Entry(f"{module.__name__}.{name}", getattr(module, name)) for module, name in names]
    paths = [f"netsim.{module}.{name}" for module, own in _RETURNED.items() for name in own]
    returned = [Entry(path, resolve_name(path), is_exported=False) for path in paths]
    return [entry for entry in exported if callable(entry.value)] + returned
