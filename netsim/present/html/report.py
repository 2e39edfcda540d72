"""`report`: one HTML page for any result."""

import base64
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from netsim.errors import require
from netsim.outcome.base import Outcome
from netsim.present.html.runs import runs_page
from netsim.present.html.studies import study_page
from netsim.present.plot import drawing
from netsim.store.folder import OutputFolder
from netsim.units import spelled_out
from netsim.version import __version__

REPORT_FILE = "report.html"
_HERE = Path(__file__).parent
_MOST_ROWS = 2_000


def report(outcome: Outcome, folder: str | os.PathLike[str]) -> Path:
    """Write one HTML page for any result. It needs no other file, and works offline.

    For a run or a comparison, you drag through time to see who sends, at what rate, with what
    power and channel, and with how many bits left. You can hover, zoom, pick links and switch
    between schedulers. A comparison has its ranking too. Flows add maps of the routes, and the
    backlogs of the first 300 flows and nodes.

    For a study, you pick the metric, the x axis and the kind of chart, and the table follows. For
    an answer of the oracle, a score, or runs that kept no trace, the page holds the figures and
    the tables.

    The page stays under 10 MB. For that, the slider of a long run stops only at evenly spaced
    moments, and its lines are thinned with their peaks kept. A study shows the first 600 rows of
    its summary. The page says when either applies.

    Args:
        outcome: A run, a comparison, a study, a score or an answer of the oracle: anything that
            `load_result` returns.
        folder: Where to write `report.html`. It is made if it does not exist.

    Returns:
        The path of the page.

    Example:
        >>> import netsim
        >>> result = netsim.simulate(netsim.load("example-1"), "tdma")
        >>> netsim.report(result, "run").as_posix()
        'run/report.html'
    """
    require(outcome, Outcome, "a result. Give what netsim.load_result returns.")
    loader = jinja2.FileSystemLoader(_HERE)
    templates = jinja2.Environment(loader=loader, autoescape=True, finalize=_as_text)
    page = templates.get_template(f"{outcome.page}.html").render(
        _PAGES[outcome.page](outcome),
        version=__version__,
        most_rows=_MOST_ROWS,
        plotly=lambda: Markup(get_plotlyjs()),
        script=lambda name: Markup((_HERE / name).read_text(encoding="utf-8")),
    )
    content = page.encode(errors="replace")
    [path] = OutputFolder(folder).write({REPORT_FILE: lambda file: file.write(content)})
    return path


def _as_text(value: Any) -> Any:
    return spelled_out(value) if type(value) is str else value


def _plain_page(outcome: Outcome) -> dict[str, Any]:
    """Its facts, its usual figures as pictures, and its tables."""
    pictures = {}
    for name, figure in outcome.usual_figures.items():
        drawing.paint(figure, picture := io.BytesIO())
        pictures[name] = base64.b64encode(picture.getvalue()).decode()
    title = outcome.command
    if outcome.repeat:
        title = f"{outcome.repeat.scenario.name}: {title}"
    facts = [*outcome.facts, *outcome.report_facts]
    return {"title": title, "facts": facts, "tables": outcome.tables, "pictures": pictures}


# By a result's `page`: what gives the values for the template of that name.
_PAGES: dict[str, Callable[[Any], dict[str, Any]]] = {
    "plain": _plain_page,
    "runs": runs_page,
    "study": study_page,
}
