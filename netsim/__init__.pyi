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
from .experiments.capacity.capacity import capacity as capacity
from .experiments.compare.averages import average as average
from .experiments.compare.compare import compare as compare
from .experiments.compare.comparison import Comparison as Comparison
from .experiments.run.metrics import metrics as metrics
from .experiments.run.result import Result as Result
from .experiments.run.simulation import Simulation as Simulation, simulate as simulate
from .experiments.run.verify import verify as verify
from .experiments.run.waste import waste as waste
from .experiments.score.score import score as score
from .experiments.study.study import study as study
from .model.channel.fading import Fading as Fading, shadowed as shadowed
from .model.network.network import Network as Network
from .model.paths.antennas import Antenna as Antenna
from .model.paths.propagation import PathLoss as PathLoss
from .model.radio.curves import BPSK as BPSK, MCS as MCS, Shannon as Shannon, Threshold as Threshold
from .model.scenario import Scenario as Scenario
from .model.send import Send as Send
from .model.traffic.arrivals import (
    Bernoulli as Bernoulli,
    OnOff as OnOff,
    PacketTrace as PacketTrace,
    Periodic as Periodic,
    Poisson as Poisson,
    Saturated as Saturated,
)
from .model.traffic.flows import Flow as Flow
from .oracle.delay.delay import least_delay as least_delay
from .oracle.energy.tradeoff import tradeoff as tradeoff
from .oracle.frame.frame import frame as frame
from .oracle.load import with_load as with_load
from .oracle.share.share import share as share
from .oracle.solution import Solution as Solution
from .oracle.solve import solve as solve
from .plugins.build import Scheduler as Scheduler
from .present.html.report import report as report
from .schedulers.column_generation import ColumnGeneration as ColumnGeneration
from .sim.contract import Decision as Decision
from .sim.needs import needs as needs
from .sim.state import State as State
from .sim.trace.trace import Trace as Trace
from .store.reading import load_result as load_result
from .store.schedule_table import read_schedule as read_schedule
from .store.writing import save as save
from .theory.analysis import analyze as analyze
from .version import __version__ as __version__
