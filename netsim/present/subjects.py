"""A run, a comparison or an answer, in the one form that figures and reports work on."""

from typing import NamedTuple

from netsim.errors import InputError, brief
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.model.scenario import Scenario
from netsim.oracle.answer import Answer
from netsim.oracle.delay.answer import LeastDelay


class Subject(NamedTuple):
    scenario: Scenario
    runs: dict[int, Result]  # best first, each under the place that gives its colour
    answer: Answer | None  # the oracle's: alone, or what the runs are set against
    comparison: Comparison | None = None
    least_backlog: LeastDelay | None = None

    @property
    def best(self) -> Result | None:
        return next(iter(self.runs.values()), None)


def subject_of(value: object) -> Subject:
    """A run is a comparison of one, and an answer is one of none."""
    match value:
        case Result():
            return Subject(
                value.scenario, {0: value}, value.solution, None, value.backlog_reference
            )
        case Comparison(runs=()):
            raise InputError("every scheduler failed, so there is nothing to show.")
        case Comparison():
            runs = {value.schedulers.index(run.scheduler): run for run in value.ranking}
            return Subject(value.scenario, runs, value.solution, value, value.least_backlog)
        case LeastDelay():
            return Subject(value.scenario, {}, value, None, value)
        case Answer():
            return Subject(value.scenario, {}, value)
    raise InputError(
        f"{brief(value)} is not a result. Give what netsim.simulate or netsim.solve returns."
    )
