"""The kinds of result that have a folder."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netsim.outcome.base import Outcome

# Each command's class. They are named and not imported, so that the command line starts quickly.
KINDS = {
    "run": "netsim.experiments.run.result:Result",
    "solve": "netsim.oracle.length.solution:Solution",
    "tradeoff": "netsim.oracle.energy.tradeoff:Tradeoff",
    "share": "netsim.oracle.share.share:Share",
    "frame": "netsim.oracle.frame.frame:Frame",
    "compare": "netsim.experiments.compare.comparison:Comparison",
    "study": "netsim.experiments.study.result:StudyResult",
    "score": "netsim.experiments.study.score_card:Score",
}


def kind_of(command: str) -> "type[Outcome]":
    return resolve_name(KINDS[command])
