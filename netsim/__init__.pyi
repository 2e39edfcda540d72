# The exports. Type checkers read this file, and so does `__init__.py`.
from . import plot as plot, rl as rl, testing as testing, theory as theory
from .config.scenario_file import load as load
from .errors import (
    InputError as InputError,
    InputWarning as InputWarning,
    NetsimError as NetsimError,
    PluginError as PluginError,
    SchedulerError as SchedulerError,
)
from .model.arrivals import (
    OnOff as OnOff,
    PacketTrace as PacketTrace,
    Periodic as Periodic,
    Poisson as Poisson,
    Saturated as Saturated,
)
from .model.curves import BPSK as BPSK, MCS as MCS, Shannon as Shannon, Threshold as Threshold
from .model.fading import Fading as Fading, shadowed as shadowed
from .model.flows import Flow as Flow
from .model.network import Network as Network
from .model.propagation import PathLoss as PathLoss
from .model.scenario import Scenario as Scenario
from .model.send import Send as Send
from .oracle.capacity import with_load as with_load
from .oracle.frame import frame as frame
from .oracle.share import share as share
from .oracle.solution import Solution as Solution
from .oracle.solve import solve as solve
from .oracle.tradeoff import tradeoff as tradeoff
from .reports.page import report as report
from .runs.averages import average as average
from .runs.comparison import Comparison as Comparison, compare as compare
from .runs.metrics import metrics as metrics
from .runs.result import Result as Result
from .runs.simulation import Simulation as Simulation, simulate as simulate
from .runs.verification import verify as verify
from .runs.waste import waste as waste
from .saving import save as save
from .schedulers.build import Scheduler as Scheduler
from .schedulers.column_generation import ColumnGeneration as ColumnGeneration
from .schedulers.requirements import needs as needs
from .sim.contract import Decision as Decision
from .sim.state import State as State
from .sim.trace import Trace as Trace
from .store.saved_results import load_result as load_result
from .store.schedule_table import read_schedule as read_schedule
from .studies.scoring import score as score
from .studies.sweep import study as study
from .theory.analysis import analyze as analyze
from .version import __version__ as __version__
