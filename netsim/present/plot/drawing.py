"""Draws the figures that a result names: for its folder, its report, and `netsim plot`."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib.axes import Axes

from netsim.errors import InputError, NothingToDraw, suggest
from netsim.outcome.base import Figure, Outcome
from netsim.present import plot
from netsim.present.plot.style import at_width, note, styled, write_figure
from netsim.store.folder import OutputFolder
from netsim.store.typeset import TYPESETTERS
from netsim.units import listed, slug

_OF_NO_RESULT = {"rate-curves": Figure("rate_curves", None, is_usual=False)}


def draw(figure: Figure, **options: Any) -> Axes:
    if figure.why_not:
        raise NothingToDraw(figure.why_not)
    arguments = {**figure.arguments, **options}
    if isinstance(figure.draw, str):
        return getattr(plot, figure.draw)(figure.subject, **arguments)
    figure.draw(figure.subject, ax=(ax := styled(None)), **arguments)
    return ax


def paint(figure: Figure, file: BinaryIO) -> None:
    """As a PNG for a folder or a report. It says why if there is nothing to draw."""
    try:
        ax = draw(figure)
    except NothingToDraw as reason:
        text = str(reason)
        ax = note(textwrap.fill(text[0].upper() + text[1:], 80))
    write_figure(ax, file, "png")


@dataclass(frozen=True)
class Request:
    """What the user gave `netsim plot`. `options` are arguments of the figures, by name."""

    figures: Sequence[str]
    file_format: str
    width: str | None
    options: Mapping[str, Any]

    def file_name(self, stem: str, suffix: str) -> str:
        """It says what was chosen, so that one choice's file does not replace another's."""
        options, words = self.options, [stem]
        if "metric" in options:
            words.append(options["metric"])
        if "x" in options:
            words.append(f"by-{options['x'].rpartition('.')[2]}")
        words += [f"{key.rpartition('.')[2]}={x}" for key, x in options.get("where", {}).items()]
        for scale in ("log", "log_x"):
            if scale in options:
                words.append(scale if options[scale] else f"no-{scale}")
        if self.width:
            words.append(self.width)
        return f"{'-'.join(map(slug, words))}.{suffix}"


def write_requested(outcome: Outcome | None, request: Request, folder: OutputFolder) -> list[Path]:
    """Returns the files that it wrote."""
    if outcome is None and not request.figures:
        raise InputError("name a result folder, or ask for --figure rate-curves.")
    if request.file_format in TYPESETTERS:
        return _write_table(outcome, request, folder)

    def write(figure: Figure, suffix: str, file: BinaryIO) -> None:
        if suffix == "gif":
            draw(figure, file=file)
        else:
            options = {key: x for key, x in request.options.items() if key in figure.options}
            write_figure(draw(figure, **options), file, suffix)

    files = {}
    for name, figure in _chosen_figures(outcome, request).items():
        suffix = "gif" if name == "animation" else request.file_format
        files[request.file_name(figure.file_stem or name, suffix)] = partial(write, figure, suffix)
    with at_width(request.width):
        return folder.write(files)


def _refuse(options: Mapping[str, Any], taken: Sequence[str], what: str) -> None:
    """No choice is dropped in silence."""
    for name, value in options.items():
        if value is not None and name not in taken:
            flag = "against" if name == "curve" else name.replace("_", "-")
            raise InputError(f"--{flag} does not apply to {what}. Leave it out.")


def _write_table(outcome: Outcome | None, request: Request, folder: OutputFolder) -> list[Path]:
    _refuse({"figure": request.figures or None, "width": request.width}, (), "a table")
    assert outcome
    _refuse(request.options, outcome.summary_options, "this table")
    text = TYPESETTERS[request.file_format](outcome.summary_table(**request.options))
    name = request.file_name("summary", request.file_format)
    return folder.write({name: lambda file: file.write(text.encode())})


def _chosen_figures(outcome: Outcome | None, request: Request) -> Mapping[str, Figure]:
    offered = {**(outcome.figures if outcome else {}), **_OF_NO_RESULT}
    for name in request.figures:
        if name not in offered:
            whose = f"a result of {outcome.command}" if outcome else "plot without a folder"
            raise InputError(f"{whose} has no figure {name!r}. {suggest(name, offered)}")
    chosen: Mapping[str, Figure] = {name: offered[name] for name in request.figures}
    if outcome and not chosen:
        chosen = _usual_figures(outcome, request.options)
    taken = [option for figure in chosen.values() for option in figure.options]
    _refuse(request.options, taken, listed(list(chosen), "or"))
    return chosen


def _usual_figures(outcome: Outcome, options: Mapping[str, Any]) -> Mapping[str, Figure]:
    if "curve" in options:
        against = {name: x for name, x in outcome.figures.items() if "curve" in x.options}
        return against or outcome.usual_figures
    usual = outcome.usual_figures
    if not usual:
        raise InputError(f"a result of {outcome.command} has no figure.")
    with_rows = {name: x.names for name, x in usual.items() if "links" in x.options}
    if "links" not in options or not with_rows:
        return usual
    # The first figure with rows says whether the names are of links, of flows or of nodes.
    named = next(iter(with_rows.values()))
    return {name: x for name, x in usual.items() if with_rows.get(name, named) == named}
