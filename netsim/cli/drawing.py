"""`plot` and `report`."""

from __future__ import annotations

import filecmp
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import Terminal
from netsim.errors import InputError

_FOLDER = Argument(metavar="RESULT_DIR", help="A folder that netsim wrote.")
_FIGURES = (
    "backlog, multiples, gantt, waste, network, total-backlog, ratios, animation or rate-curves. "
    "Repeat for more; by default, the usual ones."
)


class ImageFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


def _place_for(result: Path, out: Path | None) -> Path:
    """The result's own folder, or `out` if no other result lives there."""
    own = result.parent if result.is_file() else result
    ours, theirs = result if result.is_file() else own / "result.json", (out or own) / "result.json"
    if out and theirs.is_file() and not filecmp.cmp(ours, theirs, shallow=False):
        raise InputError(f"{out} holds another result. Choose another --out, or leave it out.")
    return out or own


def plot(
    terminal: Terminal,
    result: Annotated[Path | None, _FOLDER] = None,
    figures: Annotated[
        list[str] | None, Option("--figure", "-f", metavar="NAME", help=_FIGURES)
    ] = None,
    image_format: Annotated[
        ImageFormat, Option("--format", metavar="FORMAT", help="png, svg or pdf.")
    ] = ImageFormat.png,
    links: Annotated[str | None, Option(metavar="NAMES", help="Only these links: 1,2,5.")] = None,
    out: options.Out = None,
) -> None:
    """Draw figures from a saved result, into its folder unless --out is given."""
    with terminal.progress(lambda: "Drawing"):
        from netsim.plot.choices import usual_figures, write_figures
        from netsim.store.folder import OutputFolder

        outcome = netsim.load_result(result) if result else None
        folder = OutputFolder(_place_for(result, out) if result else out or "plots")
        chosen = None if links is None else options.names_in(links)
        paths = write_figures(
            outcome, figures or usual_figures(outcome), folder, image_format.value, chosen
        )
        terminal.wrote(paths)


def report(
    terminal: Terminal,
    result: Annotated[Path, _FOLDER],
    out: options.Out = None,
) -> None:
    """Write one interactive HTML page for a run or a comparison. It works offline."""
    with terminal.progress(lambda: "Writing the report"):
        terminal.wrote([netsim.report(netsim.load_result(result), _place_for(result, out))])
