"""Pages of facts, figures and tables: for the oracle's answers, scores and runs with no trace."""

import base64
import io
from typing import Any

from netsim.experiments.compare.comparison import Comparison, ranking_fact
from netsim.experiments.run.facts import run_facts
from netsim.experiments.run.result import Result
from netsim.experiments.study.score_card import REPEATS, Score, card_table, repeats
from netsim.model.description import scenario_facts
from netsim.oracle.answer import Answer
from netsim.present.plot.choices import draw, usual_figures
from netsim.present.plot.style import write_figure
from netsim.present.text.listings import Listing, answer_facts, listings

_MOST_ROWS = 2_000


def _figures(outcome: Answer | Score | Result | Comparison) -> dict[str, str]:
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


def untraced_page(outcome: Result | Comparison) -> dict[str, Any]:
    values: dict[str, Any] = {"title": outcome.scenario.name, "figures": _figures(outcome)}
    if isinstance(outcome, Result):
        facts = run_facts(outcome)
    else:
        facts = [*scenario_facts(outcome.scenario), ranking_fact(outcome)]
        facts += [outcome.solution.headline] if outcome.solution else []
        facts += [("Failed", f"{each.scheduler}: {each.text}") for each in outcome.failures]
        values["table"] = outcome.summary_table()
    remedy = "none was kept. For views over time, run again with simulation.trace = true."
    return values | {"facts": [*facts, ("Trace", remedy)]}
