"""`plot` and `report`."""

from __future__ import annotations

import filecmp
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import Terminal
from netsim.errors import InputError
from netsim.outcome.kinds import commands_with_folders
from netsim.units import listed

_WRITERS = listed(commands_with_folders(), "or")
_FOLDER = Argument(metavar="RESULT_DIR", help=f"A folder that {_WRITERS} wrote.")
_FIGURES = (
    "The figure to draw. Repeat for more. "
    "A run has backlog, total-backlog, multiples, gantt, waste, network and animation. "
    "A comparison has ratios, total-backlog and network. "
    "Both have tradeoff, and delays if there are packets. A saturated run has rates. "
    "Flows add routes and oracle-routes, and for a run flow-backlog, node-backlog and "
    "link-backlog. The folders of solve, tradeoff, share and frame have gantt, network and, with "
    "flows, routes. That of share also has rates, and those of tradeoff and frame have the figure "
    "of their own name. That of delay has total-backlog, gantt and network, and that of capacity "
    "has capacity. "
    "A study has lines, bars and cdf, and a score has profile. "
    "rate-curves needs no folder, and goes into plots/."
)
_FORMAT = (
    "png, svg or pdf for figures; an animation is always a GIF. With md or tex, you get the table "
    "of a comparison, a study or a score instead, in Markdown or LaTeX."
)
_WIDTH = (
    "The width of each figure: one-column (3.5 inches), two-column (7.16 inches), or a number of "
    "inches from 2 to 40. The text keeps its size."
)
_LINKS = (
    "Draw only these links, such as 1,2,5. It applies to the backlogs of a run, and to multiples, "
    "gantt, delays and rates. In a figure of nodes or of flows, name those."
)
_AGAINST = (
    "A folder that tradeoff wrote. The runs are drawn beside its curve of least energy. Without "
    "it, the figure tradeoff works out a curve, for at most 10 s."
)
_METRIC = "The column of runs.csv to show, such as length_s. By default, the study's own metric."
_X = "The swept key on the x axis. Each combination of the other swept keys gets a panel, up to 12."
_LOG = (
    "Whether the metric has a logarithmic scale. By default it has one if its values span more "
    "than a factor of 30."
)
_WHERE = "Show only the runs in which a swept key has this value. Repeat for more keys."
_study_option = partial(Option, rich_help_panel="Options for a study, or for compare --seeds")


class FileFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"
    md = "md"
    tex = "tex"


@dataclass(frozen=True)
class StudyOptions:
    metric: Annotated[str | None, _study_option(metavar="M", help=_METRIC)] = None
    x: Annotated[str | None, _study_option("--x", metavar="KEY", help=_X)] = None
    log: Annotated[bool | None, _study_option("--log/--no-log", help=_LOG)] = None
    log_x: Annotated[
        bool | None, _study_option("--log-x/--no-log-x", help="The same choice for the x axis.")
    ] = None
    where: Annotated[list[str] | None, _study_option(metavar="KEY=VALUE", help=_WHERE)] = None


def _load(folder: Path) -> Any:
    if not folder.is_dir() or (folder / "result.json").exists():
        return netsim.load_result(folder)
    if scenario := min(folder.glob("*.toml"), default=None):  # as check and stress leave
        raise InputError(
            f"{folder} holds a scenario, and no result. Make one with "
            f"`netsim run {scenario} --out DIR`, adding -s for your scheduler, and name DIR."
        )
    raise InputError(f"{folder} holds no result. Name a folder that {_WRITERS} wrote.")


def _place_for(result: Path, out: Path | None) -> Path:
    """The result's own folder, or `out` if no other result lives there."""
    ours = result if result.is_file() else result / "result.json"
    if out is None:
        return ours.parent
    theirs = out / "result.json"
    if theirs.is_file() and not filecmp.cmp(ours, theirs, shallow=False):
        raise InputError(f"{out} holds another result. Choose another --out, or leave it out.")
    return out


def plot(
    terminal: Terminal,
    result: Annotated[Path | None, _FOLDER] = None,
    figures: Annotated[
        list[str] | None, Option("--figure", "-f", metavar="NAME", help=_FIGURES)
    ] = None,
    file_format: Annotated[
        FileFormat, Option("--format", metavar="FORMAT", help=_FORMAT)
    ] = FileFormat.png,
    width: Annotated[str | None, Option("--width", metavar="WIDTH", help=_WIDTH)] = None,
    links: Annotated[str | None, Option(metavar="NAMES", help=_LINKS)] = None,
    against: Annotated[Path | None, Option(metavar="DIR", help=_AGAINST)] = None,
    *,
    study: StudyOptions,
    out: options.Out = None,
) -> None:
    """Draw figures or a table from a saved result.

    Without --figure, you get the usual figures for that kind of result. The files go into the
    result's folder, or into --out. Each is named after its figure, and after the width and the
    options for a study if you give them.
    """
    with terminal.progress("Drawing"):
        from netsim.present.plot.drawing import Request, write_requested
        from netsim.store.folder import OutputFolder

        given = vars(study) | {
            "where": options.parse_assignments("--where", study.where) or None,
            "links": None if links is None else options.names_in(links),
            "curve": against and _load(against),
        }
        chosen = {name: value for name, value in given.items() if value is not None}
        request = Request(figures or (), file_format.value, width, chosen)
        outcome = _load(result) if result else None
        folder = OutputFolder(_place_for(result, out) if result else out or "plots")
        terminal.wrote(write_requested(outcome, request, folder))


def report(
    terminal: Terminal,
    result: Annotated[Path, _FOLDER],
    out: options.Out = None,
) -> None:
    """Write one HTML page for any result.

    The page is report.html, in the result's folder or in --out. It needs no other file, and works
    offline. For a run or a comparison, you drag through time to see who sends and what is left.
    For a study, you pick the metric, the x axis and the kind of chart. Other results, and runs
    that kept no trace, get their figures and tables.
    """
    with terminal.progress("Writing the report"):
        terminal.wrote([netsim.report(_load(result), _place_for(result, out))])
