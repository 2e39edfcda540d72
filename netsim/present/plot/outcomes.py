"""What the figures that suit several kinds of result can be drawn from."""

from netsim.errors import require
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.oracle.answer import Answer


def require_outcome(value: object) -> None:
    wanted = "a result. Give what netsim.simulate or netsim.solve returns."
    require(value, Result | Answer | Comparison, wanted)
