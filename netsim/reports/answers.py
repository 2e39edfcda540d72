"""The page for an answer of the oracle, or for a score: its facts, figures and tables."""

import base64
import io
from typing import Any

from netsim.oracle.answer import Answer
from netsim.plot.choices import draw, usual_figures
from netsim.plot.style import write_figure
from netsim.runs.listings import Listing, answer_facts, listings
from netsim.store.score_card import REPEATS, Score, card_table, repeats

_MOST_ROWS = 2_000


def _figures(outcome: Answer | Score) -> dict[str, str]:
    figures = {}
    for name in usual_figures(outcome):
        write_figure(draw(name, outcome), image := io.BytesIO(), "png")
        figures[name] = base64.b64encode(image.getvalue()).decode()
    return figures


def score_page(score: Score) -> dict[str, Any]:
    commands = Listing((REPEATS,), [[command] for command in repeats(score)], (0,))
    return {
        "title": "score",
        "facts": score.facts,
        "table": card_table(score),
        "figures": _figures(score),
        "listings": [commands],
        "most_rows": _MOST_ROWS,
    }


def answer_page(answer: Answer) -> dict[str, Any]:
    return {
        "title": f"{answer.scenario.name}: {answer.command}",
        "facts": answer_facts(answer),
        "figures": _figures(answer),
        "listings": listings(answer),
        "most_rows": _MOST_ROWS,
    }
