"""The tables that `compare` prints."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from netsim.cli.terminal import Terminal
from netsim.model.description import data_facts, scenario_facts
from netsim.runs.comparison import Comparison, ranking_fact, ranking_text
from netsim.runs.facts import ratio_text
from netsim.runs.metrics import LABELS, metrics

# Several tables, so that each fits a terminal. Columns that apply to no row are left out.
_TABLES = (
    ("length_s", "ratio", "mean_delay_s", "difference"),
    ("p99_delay_s", "throughput_bps", "mean_backlog_bits", "packets_queued"),
    ("mean_finish_s", "worst_finish_s", "fairness"),
    ("energy_j", "group_changes", "compute_per_decision_s"),
)
_HEADINGS = LABELS | {
    "ratio": "Ratio",
    "difference": "Difference",
    "compute_per_decision_s": "µs per decision",
}
_FORMS = {"length_s": ".7g", "ratio": ".4f", "fairness": ".3f", "difference": "+.4g"}
_FORMS |= dict.fromkeys(("group_changes", "packets_queued", "compute_per_decision_s"), ",.0f")


def estimate_text(row: Mapping[str, Any], key: str, unit: float = 1) -> str:
    value, half_width, form = row.get(key), row.get(f"{key}_ci95"), _FORMS.get(key, ".5g")
    if value is None or isinstance(value, str):
        return value or ""
    spread = form if form.endswith("f") else ".4g"
    return f"{value / unit:{form}}" + (
        "" if half_width is None else f" ± {half_width / unit:{spread}}"
    )


def _tables(terminal: Terminal, rows: Sequence[Mapping[str, Any]]) -> None:
    units = {"compute_per_decision_s": 1e-6}
    for table in _TABLES:
        if keys := [key for key in table if any(row.get(key) is not None for row in rows)]:
            cells = [
                [row["scheduler"], *(estimate_text(row, key, units.get(key, 1)) for key in keys)]
                for row in rows
            ]
            terminal.table(["Scheduler", *(_HEADINGS[key] for key in keys)], cells)


def show_comparison(terminal: Terminal, comparison: Comparison) -> None:
    facts = scenario_facts(comparison.scenario)
    if comparison.solution is not None:
        facts.append(comparison.solution.headline)
    terminal.facts([*facts, ranking_fact(comparison)])
    rows: list[dict[str, Any]] = [
        {"scheduler": run.scheduler, **metrics(run), "ratio": ratio_text(run)}
        for run in comparison.ranking
    ]
    rows += [{"scheduler": each.scheduler, "length_s": "failed"} for each in comparison.failures]
    _tables(terminal, rows)


def show_averages(terminal: Terminal, document: Mapping[str, Any]) -> None:
    seeds, summary, key = document["seeds"], document["summary"], document["ranked_by"]
    cut_off = Counter(run["scheduler"] for run in document["runs"] if not run["drained"])

    def place(row: Mapping[str, Any]) -> tuple[float, ...]:
        figures = (row.get(each) for each in (key, "mean_backlog_bits"))
        scores = (math.inf if figure is None else figure for figure in figures)
        return row["failed"], cut_off[row["scheduler"]], *scores

    terminal.facts(
        [
            ("Scenario", f"{document['scenario']}, seeds {seeds[0]} to {seeds[-1]}"),
            *data_facts(document["notes"]),
            ("Ranked by", ranking_text(key, 0)),
            ("Figures", "means, with 95% confidence intervals"),
            (
                "Difference",
                f"in {LABELS[key].lower()} from {summary[0]['scheduler']}, paired by seed",
            ),
        ]
    )
    _tables(terminal, sorted(summary, key=place))
    for row in summary:
        if row["failed"]:
            terminal.say(f"{row['scheduler']} failed on {row['failed']} of {len(seeds)} seeds.")
        if key == "length_s" and (count := cut_off[row["scheduler"]]):
            terminal.say(
                f"{row['scheduler']} had bits left at the horizon on {count} of {len(seeds)} "
                "seeds. It ranks behind those that drain more often, and its length is too short."
            )
    unproven = max(row["unproven"] for row in summary)
    if unproven and document["lower_bound_s"] is not None:
        terminal.say(f"The ratios leave out {unproven} seeds whose optimum is not proven.")
