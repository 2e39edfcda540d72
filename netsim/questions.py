"""The questions that can be asked of a scenario. Each is a command, with a folder of its own kind.

A question is a module that has a `QUESTION`, and a line in `QUESTIONS`. The module is imported
only when it is needed, so that the command line starts quickly.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

# By command: the module, and the first sentence of the command's help.
QUESTIONS = {
    "solve": ("netsim.oracle.solve", "Find the shortest schedule, and prove that none is shorter."),
    "tradeoff": (
        "netsim.oracle.energy.tradeoff",
        "Find the least energy for every length of schedule.",
    ),
    "share": (
        "netsim.oracle.share.share",
        "Find fair rates for links, or flows, that always have bits.",
    ),
    "delay": (
        "netsim.oracle.delay.delay",
        "Find the least backlog over time, for one who knows the future.",
    ),
    "frame": ("netsim.oracle.frame.frame", "Find the fewest whole slots, and who sends in each."),
}


class Argument(NamedTuple):
    """A parameter of a question's function, as an option of its command."""

    parameter: str
    flag: str
    metavar: str
    help: str
    kind: Any = None  # the option's type, if it is not the parameter's


MARGIN = Argument(
    "margin_db", "--margin-db", "M", "Plan as if every wanted signal were this many dB weaker."
)


class Question(NamedTuple):
    """What a question's command needs to know.

    Attributes:
        ask: The function `ask(scenario, *, progress, ...)`. It gives the options their types and
            defaults. Its `time_limit_s` and `gap`, if it has them, are options too.
        answer: The class of what it returns, which is an `Outcome`.
        help: What follows the first sentence of the command's help.
        progress: Says how far it has come, from what `ask` reports and the `arguments` by name.
        arguments: Its own options.
    """

    ask: Callable[..., Any]
    answer: Any
    help: str
    progress: Callable[..., str]
    arguments: Sequence[Argument] = ()


def question_of(command: str) -> Question:
    module, _ = QUESTIONS[command]
    return import_module(module).QUESTION
