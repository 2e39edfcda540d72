"""The kinds of result that have a folder: the answers to questions, and these."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from netsim.questions import QUESTIONS, question_of

if TYPE_CHECKING:
    from netsim.outcome.base import Outcome

# Each command's class. They are named and not imported, so that the command line starts quickly.
_KINDS = {
    "run": "netsim.experiments.run.result:Result",
    "compare": "netsim.experiments.compare.comparison:Comparison",
    "capacity": "netsim.experiments.capacity.result:Capacity",
    "study": "netsim.experiments.study.result:StudyResult",
    "score": "netsim.experiments.score.card:Score",
}


def commands_with_folders() -> list[str]:
    return [*_KINDS, *QUESTIONS]


def kind_of(command: str) -> "type[Outcome]":
    return question_of(command).answer if command in QUESTIONS else resolve_name(_KINDS[command])
