"""The figures that `netsim plot` offers, and writing them to a folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from netsim import plot
from netsim.errors import InputError, suggest
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.experiments.run.waste import has_waste
from netsim.experiments.study.result import StudyResult, check_has_metric, narrowed, study_table
from netsim.experiments.study.score_card import Score, card_table
from netsim.oracle.answer import Answer
from netsim.oracle.energy.tradeoff import Tradeoff
from netsim.oracle.frame.frame import Frame
from netsim.oracle.share.share import Share
from netsim.present.plot.packets import has_delays
from netsim.present.plot.sampling import Links
from netsim.present.plot.studies import KINDS
from netsim.present.plot.style import at_width, write_figure
from netsim.store.folder import OutputFolder, slug
from netsim.store.typeset import TYPESETTERS, write_tables

Outcome = Result | Answer | Comparison | Score | None


class _Choice(NamedTuple):
    draw: Callable[..., Any]
    needs: tuple[type, ...]
    takes_links: bool = False
    by_default: bool = True
    needs_flows: bool = False


def _oracle_routes(outcome: Result | Comparison) -> Axes:
    if outcome.solution is None:
        raise InputError("oracle-routes needs the oracle's answer. Run again without --no-oracle.")
    return plot.routes(outcome.solution)


def _backlog_by(kind: str, by_default: bool) -> _Choice:
    return _Choice(partial(plot.backlog, by=kind), (Result,), True, by_default, needs_flows=True)


_CHOICES = {
    "tradeoff": _Choice(plot.tradeoff, (Tradeoff, Result, Comparison)),
    "rates": _Choice(plot.rates, (Share, Result), takes_links=True),
    "frame": _Choice(plot.frame, (Frame,)),
    "backlog": _Choice(plot.backlog, (Result,), takes_links=True),
    "node-backlog": _backlog_by("node", by_default=True),
    "flow-backlog": _backlog_by("flow", by_default=False),
    "link-backlog": _backlog_by("link", by_default=False),
    "delays": _Choice(plot.delays, (Result, Comparison), takes_links=True),
    "routes": _Choice(plot.routes, (Result, Answer, Comparison), needs_flows=True),
    "oracle-routes": _Choice(_oracle_routes, (Result, Comparison), needs_flows=True),
    "multiples": _Choice(plot.backlog_multiples, (Result,), takes_links=True, by_default=False),
    "gantt": _Choice(plot.gantt, (Result, Answer), takes_links=True),
    "waste": _Choice(plot.waste, (Result,)),
    "network": _Choice(plot.network, (Result, Answer, Comparison)),
    "total-backlog": _Choice(plot.total_backlog, (Comparison,)),
    "ratios": _Choice(plot.ratios, (Comparison,)),
    "profile": _Choice(plot.profile, (Score,)),
    "animation": _Choice(plot.animation, (Result,), by_default=False),
    "rate-curves": _Choice(lambda _: plot.rate_curves(), (object,), by_default=False),
}
FIGURES = (*_CHOICES, *KINDS)
_WITHOUT_TRACE = {"network", "ratios", "rates", "routes", "oracle-routes"}
_COMMANDS: dict[type, str] = {Result: "run", Answer: "solve", Comparison: "compare", Score: "score"}
_COMMANDS |= {kind: kind.command for kind in (Tradeoff, Share, Frame)}


def usual_figures(outcome: Outcome) -> list[str]:
    names = [
        n
        for n, choice in _CHOICES.items()
        if choice.by_default and isinstance(outcome, choice.needs)
    ]
    if not names:
        raise InputError("name a result folder, or ask for --figure rate-curves.")
    if isinstance(outcome, Score):
        return names
    assert outcome is not None
    lacking = {name for name in names if _CHOICES[name].needs_flows and not outcome.scenario.flows}
    if not isinstance(outcome, Answer):
        lacking |= {"tradeoff"} if has_delays(outcome) else {"tradeoff", "delays"}
        lacking |= {"total-backlog" if outcome.scenario.traffic.is_saturated else "rates"}
        lacking |= {"oracle-routes"} if outcome.solution is None else set()
        lacking |= set() if outcome.scenario.trace else set(names) - _WITHOUT_TRACE
    elif outcome.scenario.fading and not outcome.schedule:  # each block has its own
        lacking |= {"gantt"}
    lacking |= set() if isinstance(outcome, Result) and has_waste(outcome) else {"waste"}
    return [name for name in names if name not in lacking]


def draw(name: str, outcome: Outcome, links: Links = None, curve: Any = None) -> Axes:
    """One of the figures that are no animation. A comparison's map is of its best run."""
    choice = _CHOICES[name]
    if isinstance(outcome, Comparison) and name in ("network", "routes"):
        outcome = outcome.ranking[0]
    given = {"links": links} if choice.takes_links else {}
    return choice.draw(outcome, **({"curve": curve} if name == "tradeoff" else given))


@dataclass(frozen=True)
class Wishes:
    """What the user has chosen. `for_study` holds arguments of `plot.study`."""

    figures: Sequence[str]
    file_format: str
    width: str | None
    links: Links
    for_study: dict[str, Any]
    against: Any = None  # a curve for runs to be drawn against

    def refuse(self, what: str, *names: str) -> None:
        """No choice is dropped in silence."""
        given = {"figure": self.figures or None, "width": self.width, "links": self.links}
        given["against"] = self.against
        for name in names:
            if (given | self.for_study).get(name) is not None:
                raise InputError(f"--{name.replace('_', '-')} does not apply to {what}.")

    def file_name(self, stem: str, suffix: str | None = None) -> str:
        """It says what was chosen, so that one choice's file does not replace another's."""
        chosen, words = self.for_study, [stem]
        words += [chosen["metric"], chosen["x"] and f"by-{chosen['x'].rpartition('.')[2]}"]
        words += [f"{k.rpartition('.')[2]}={x}" for k, x in (chosen["where"] or {}).items()]
        scales = {key: chosen[key] for key in ("log", "log_x") if chosen[key] is not None}
        words += [key if is_log else f"no-{key}" for key, is_log in scales.items()]
        stem = "-".join(slug(word) for word in (*words, self.width) if word)
        return f"{stem}.{suffix or self.file_format}"


def write_choices(
    outcome: Outcome | StudyResult, wishes: Wishes, folder: OutputFolder
) -> list[Path]:
    if not isinstance(outcome, StudyResult):
        wishes.refuse("this folder, only to one of study or compare --seeds", *wishes.for_study)
    if wishes.file_format in TYPESETTERS:
        return _write_table(outcome, wishes, folder)
    with at_width(wishes.width):
        if isinstance(outcome, StudyResult):
            return _write_study(outcome, wishes, folder)
        return _write_figures(outcome, wishes, folder)


def _write_table(
    outcome: Outcome | StudyResult, wishes: Wishes, folder: OutputFolder
) -> list[Path]:
    wishes.refuse("a table", "figure", "width", "links", "against", "x", "log", "log_x")
    if isinstance(outcome, StudyResult):
        result = narrowed(outcome, wishes.for_study["metric"], wishes.for_study["where"])
        check_has_metric(result, result.summary)
        table = study_table(result)
    elif isinstance(outcome, Comparison):
        table = outcome.summary_table()
    elif isinstance(outcome, Score):
        table = card_table(outcome)
    else:
        raise InputError("a table needs a folder that compare, study or score wrote. Name one.")
    with folder.files(name := wishes.file_name("summary")) as opened:
        write_tables(table, opened)
    return [folder.path / name]


def _write_study(result: StudyResult, wishes: Wishes, folder: OutputFolder) -> list[Path]:
    wishes.refuse("a study", "links", "against")
    kinds: Sequence[str | None] = wishes.figures or [None]
    files = {wishes.file_name(f"study-{kind}" if kind else "study"): kind for kind in kinds}
    with folder.files(*files) as opened:
        for file, kind in files.items():
            ax = plot.study(result, kind=kind, **wishes.for_study)
            write_figure(ax, opened[file], wishes.file_format)
    return [folder.path / file for file in files]


def _write_figures(outcome: Outcome, wishes: Wishes, folder: OutputFolder) -> list[Path]:
    names = wishes.figures or (["tradeoff"] if wishes.against else usual_figures(outcome))
    if isinstance(outcome, Score):
        wishes.refuse("a score", "links")
    if isinstance(outcome, Answer) or "tradeoff" not in names:
        wishes.refuse("this, only to the figure tradeoff of a run or a comparison", "against")
    if (
        isinstance(outcome, Share)
        and outcome.scenario.flows
        and wishes.links
        and not wishes.figures
    ):
        names = [name for name in names if name != "gantt"]  # they are flows, and not links
    if wishes.links is not None and not wishes.figures:  # they are links, and not nodes or flows
        has_flows = isinstance(outcome, Result | Comparison) and outcome.scenario.flows
        of_others = ["node-backlog"] + ["delays", "rates"] * bool(has_flows)
        names = [name for name in names if name not in of_others]
    for name in names:
        if name in KINDS:
            raise InputError(f"the figure {name} needs a folder of study or compare --seeds.")
        if name not in _CHOICES:
            raise InputError(f"there is no figure {name!r}. {suggest(name, _CHOICES)}")
        if not isinstance(outcome, _CHOICES[name].needs):
            commands = " or ".join(_COMMANDS[kind] for kind in _CHOICES[name].needs)
            raise InputError(f"the figure {name} needs a folder that {commands} wrote. Name one.")
        if _CHOICES[name].needs_flows and not outcome.scenario.flows:  # type: ignore[union-attr]
            raise InputError(f"the figure {name} needs flows, and this scenario has none.")
    files = {n: wishes.file_name(n, "gif" if n == "animation" else None) for n in names}
    with folder.files(*files.values()) as opened:
        for name, file in files.items():
            if name == "animation":
                _CHOICES[name].draw(outcome, opened[file])
            else:
                ax = draw(name, outcome, wishes.links, wishes.against)
                write_figure(ax, opened[file], wishes.file_format)
    return [folder.path / file for file in files.values()]
