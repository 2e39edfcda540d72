"""The figures that `netsim plot` offers, and writing them to a folder."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from netsim import plot
from netsim.errors import InputError, suggest
from netsim.oracle.solution import Solution
from netsim.plot.sampling import Links
from netsim.plot.style import write_figure
from netsim.runs.comparison import Comparison
from netsim.runs.result import Result
from netsim.runs.waste import has_waste
from netsim.store.folder import OutputFolder

Outcome = Result | Solution | Comparison | None


class _Choice(NamedTuple):
    draw: Callable[..., Any]
    needs: tuple[type, ...]
    takes_links: bool = False
    by_default: bool = True


_CHOICES = {
    "backlog": _Choice(plot.backlog, (Result,), takes_links=True),
    "multiples": _Choice(plot.backlog_multiples, (Result,), takes_links=True, by_default=False),
    "gantt": _Choice(plot.gantt, (Result, Solution), takes_links=True),
    "waste": _Choice(plot.waste, (Result,)),
    "network": _Choice(plot.network, (Result, Solution, Comparison)),
    "total-backlog": _Choice(plot.total_backlog, (Comparison,)),
    "ratios": _Choice(plot.ratios, (Comparison,)),
    "animation": _Choice(plot.animation, (Result,), by_default=False),
    "rate-curves": _Choice(lambda _: plot.rate_curves(), (object,), by_default=False),
}
_COMMANDS: dict[type, str] = {Result: "run", Solution: "solve", Comparison: "compare"}


def usual_figures(outcome: Outcome) -> list[str]:
    names = [
        n
        for n, choice in _CHOICES.items()
        if choice.by_default and isinstance(outcome, choice.needs)
    ]
    if not names:
        raise InputError("name a result folder, or ask for --figure rate-curves.")
    if isinstance(outcome, Result | Comparison) and not outcome.scenario.trace:
        return [name for name in names if name in ("network", "ratios")]
    return [
        name
        for name in names
        if name != "waste" or (isinstance(outcome, Result) and has_waste(outcome))
    ]


def write_figures(
    outcome: Outcome, names: Sequence[str], folder: OutputFolder, image_format: str, links: Links
) -> list[Path]:
    for name in names:
        if name not in _CHOICES:
            raise InputError(f"there is no figure {name!r}. {suggest(name, _CHOICES)}")
        if not isinstance(outcome, _CHOICES[name].needs):
            commands = " or ".join(_COMMANDS[kind] for kind in _CHOICES[name].needs)
            raise InputError(f"the figure {name} needs a folder that {commands} wrote. Name one.")
    files = {name: f"{name}.{'gif' if name == 'animation' else image_format}" for name in names}
    with folder.files(*files.values()) as opened:
        for name, file in files.items():
            choice, subject = _CHOICES[name], outcome
            if name == "network" and isinstance(outcome, Comparison):
                subject = outcome.runs[0]
            if name == "animation":
                choice.draw(subject, opened[file])
            else:
                options = {"links": links} if choice.takes_links else {}
                write_figure(choice.draw(subject, **options), opened[file], image_format)
    return [folder.path / file for file in files.values()]
