"""The page for an answer of the oracle: its facts, figures and tables."""

import base64
import io
from typing import Any

from netsim.oracle.answer import Answer
from netsim.plot.choices import draw, usual_figures
from netsim.plot.style import write_figure
from netsim.runs.listings import answer_facts, listings

_MOST_ROWS = 2_000


def answer_page(answer: Answer) -> dict[str, Any]:
    figures = {}
    for name in usual_figures(answer):
        write_figure(draw(name, answer), image := io.BytesIO(), "png")
        figures[name] = base64.b64encode(image.getvalue()).decode()
    return {
        "title": f"{answer.scenario.name}: {answer.command}",
        "facts": answer_facts(answer),
        "figures": figures,
        "listings": listings(answer),
        "most_rows": _MOST_ROWS,
    }
