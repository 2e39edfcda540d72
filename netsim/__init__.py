"""netsim: simulate wireless link scheduling, with the proven optimum beside it."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from netsim.version import __version__

if TYPE_CHECKING:
    from netsim import plot, testing, theory
    from netsim.config.scenario_file import load
    from netsim.errors import InputError, InputWarning, NetsimError, PluginError, SchedulerError
    from netsim.model.arrivals import OnOff, PacketTrace, Periodic, Poisson
    from netsim.model.curves import BPSK, MCS, Shannon, Threshold
    from netsim.model.fading import Fading, shadowed
    from netsim.model.network import Network
    from netsim.model.propagation import PathLoss
    from netsim.model.scenario import Scenario
    from netsim.oracle.capacity import with_load
    from netsim.oracle.solution import Solution
    from netsim.oracle.solve import solve
    from netsim.reports.page import report
    from netsim.runs.averages import average
    from netsim.runs.comparison import Comparison, compare
    from netsim.runs.metrics import metrics
    from netsim.runs.result import Result
    from netsim.runs.simulation import Simulation, simulate
    from netsim.runs.verification import verify
    from netsim.runs.waste import waste
    from netsim.saving import save
    from netsim.schedulers.build import Scheduler
    from netsim.schedulers.column_generation import ColumnGeneration
    from netsim.schedulers.requirements import needs
    from netsim.sim.contract import Decision
    from netsim.sim.state import State
    from netsim.sim.trace import Trace
    from netsim.store.csv_files import read_schedule
    from netsim.store.saved_results import load_result
    from netsim.studies.sweep import study
    from netsim.theory.analysis import analyze

# Names load on first use, so that `netsim --help` pays for neither numba nor matplotlib.
_EXPORTS = {
    "errors": "InputError InputWarning NetsimError PluginError SchedulerError",
    "store.csv_files": "read_schedule",
    "config.scenario_file": "load",
    "model.curves": "BPSK MCS Shannon Threshold",
    "store.saved_results": "load_result",
    "model.arrivals": "OnOff PacketTrace Periodic Poisson",
    "model.fading": "Fading shadowed",
    "oracle.capacity": "with_load",
    "reports.page": "report",
    "runs.waste": "waste",
    "model.network": "Network",
    "model.propagation": "PathLoss",
    "model.scenario": "Scenario",
    "oracle.solution": "Solution",
    "oracle.solve": "solve",
    "runs.averages": "average",
    "runs.metrics": "metrics",
    "schedulers.requirements": "needs",
    "runs.comparison": "Comparison compare",
    "runs.result": "Result",
    "runs.simulation": "Simulation simulate",
    "runs.verification": "verify",
    "saving": "save",
    "schedulers.build": "Scheduler",
    "schedulers.column_generation": "ColumnGeneration",
    "sim.contract": "Decision",
    "sim.state": "State",
    "sim.trace": "Trace",
    "studies.sweep": "study",
    "theory.analysis": "analyze",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
_SUBPACKAGES = ("plot", "testing", "theory")

__all__ = ["__version__", *_SUBPACKAGES, *_HOMES]


def __getattr__(name: str) -> Any:
    if name in (*_SUBPACKAGES, "rl"):  # `rl` needs an extra, so `import *` leaves it out
        return importlib.import_module(f"netsim.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'netsim' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"netsim.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
