"""The commands of the questions, such as `solve` and `share`."""

import inspect
import math
from collections.abc import Callable, Iterator
from functools import partial
from inspect import Parameter
from typing import Annotated, Any

from typer import Option

from netsim.cli import options
from netsim.cli.running import save_outcome, with_progress
from netsim.cli.terminal import Terminal
from netsim.questions import QUESTIONS, Question, question_of

Gap = Annotated[
    float,
    Option(
        metavar="G",
        help="Stop once the answer is proven within this fraction: 0.01 is 1%. "
        "0 asks for a proof, but stands for 0.1% in tradeoff, and for 1% with a range of powers "
        "under Shannon or BPSK rates.",
    ),
]


def body_of(command: str) -> Callable[..., None]:
    """The function of a question's command, with its options and its help."""
    question, (_, summary) = question_of(command), QUESTIONS[command]
    file_names = question.answer.file_names

    def body(
        terminal: Terminal, source: options.ScenarioOptions, out: options.OutOptions, **given: Any
    ) -> None:
        options.check_time_limit(given.get("time_limit_s", math.inf))
        scenario = source.load()
        out.check(command, scenario, file_names)
        own = {each.parameter: given[each.parameter] for each in question.arguments}
        ask = partial(question.ask, scenario, **given)
        answer = with_progress(terminal, ask, partial(question.progress, **own))
        terminal.show(answer)
        # With no figure, the terminal has shown all there is.
        if out.out or any(name.endswith(".png") for name in file_names):
            save_outcome(terminal, answer, out, f"{scenario.name}-{command}")

    terminal, source, out, _ = inspect.signature(body).parameters.values()
    parameters = [terminal, source, *_options_of(question), out.replace(kind=out.KEYWORD_ONLY)]
    body.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    body.__doc__ = f"{summary}\n\n{question.help}"
    return body


def _options_of(question: Question) -> Iterator[Parameter]:
    declared = inspect.signature(question.ask, eval_str=True).parameters
    keywords = {name: each.replace(kind=each.KEYWORD_ONLY) for name, each in declared.items()}
    for name, flag, metavar, text, kind in question.arguments:
        option = Option(flag, metavar=metavar, help=text)
        yield keywords[name].replace(
            annotation=Annotated[kind or keywords[name].annotation, option]
        )
    if limit := keywords.get("time_limit_s"):
        yield limit.replace(annotation=options.TimeLimit, default=limit.default or math.inf)
    if gap := keywords.get("gap"):
        yield gap.replace(annotation=Gap)
