"""The tables that `compare` prints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from netsim.cli.summaries import optimum_text, ratio_text, scenario_facts
from netsim.cli.terminal import Terminal
from netsim.runs.comparison import Comparison
from netsim.runs.metrics import metrics

# Each metric's heading, the size of its unit, and its format.
_COLUMNS = {
    "length_s": ("Length (s)", 1, ".7g"),
    "ratio": ("Ratio", 1, ".4f"),
    "difference": ("Difference (s)", 1, "+.4g"),
    "mean_finish_s": ("Mean finish (s)", 1, ".4g"),
    "worst_finish_s": ("Worst finish (s)", 1, ".4g"),
    "fairness": ("Fairness", 1, ".3f"),
    "energy_j": ("Energy (J)", 1, ".4g"),
    "group_changes": ("Group changes", 1, ",.0f"),
    "compute_per_decision_s": ("µs per decision", 1e-6, ",.0f"),
}
_FIRST_TABLE = ("length_s", "ratio", "difference")


def estimate_text(row: Mapping[str, Any], key: str, form: str, unit: float = 1) -> str:
    value, half_width = row.get(key), row.get(f"{key}_ci95")
    if value is None or isinstance(value, str):
        return value or ""
    spread = form if form.endswith("f") else ".4g"
    return f"{value / unit:{form}}" + (
        "" if half_width is None else f" ± {half_width / unit:{spread}}"
    )


def _tables(terminal: Terminal, rows: Sequence[Mapping[str, Any]]) -> None:
    """Two tables, so that each fits a terminal. Columns that apply to nothing are left out."""
    for is_first in (True, False):
        keys = [key for key in _COLUMNS if (key in _FIRST_TABLE) == is_first]
        keys = [key for key in keys if any(row.get(key) is not None for row in rows)]
        cells = [
            [
                row["scheduler"],
                *(estimate_text(row, k, _COLUMNS[k][2], _COLUMNS[k][1]) for k in keys),
            ]
            for row in rows
        ]
        if keys:
            terminal.table(["Scheduler", *(_COLUMNS[key][0] for key in keys)], cells)


def show_comparison(terminal: Terminal, comparison: Comparison) -> None:
    facts = scenario_facts(comparison.scenario)
    if comparison.solution is not None:
        facts.append(("Optimum", optimum_text(comparison.solution)))
    terminal.facts(facts)
    rows: list[dict[str, Any]] = [
        {"scheduler": run.scheduler, **metrics(run), "ratio": run.ratio_range and ratio_text(run)}
        for run in comparison.ranking
    ]
    rows += [{"scheduler": each.scheduler, "length_s": "failed"} for each in comparison.failures]
    _tables(terminal, rows)


def show_averages(terminal: Terminal, document: Mapping[str, Any]) -> None:
    seeds, summary = document["seeds"], document["summary"]
    terminal.facts(
        [
            ("Scenario", f"{document['scenario']}, seeds {seeds[0]} to {seeds[-1]}"),
            ("Figures", "means, with 95% confidence intervals"),
            ("Difference", f"from {summary[0]['scheduler']}, paired on identical networks"),
        ]
    )
    _tables(terminal, sorted(summary, key=lambda row: (row["failed"], row.get("length_s", 0))))
    for row in summary:
        if row["failed"]:
            terminal.say(f"{row['scheduler']} failed on {row['failed']} of {len(seeds)} seeds.")
    unproven = max(row["unproven"] for row in summary)
    if unproven and document["lower_bound_s"] is not None:
        terminal.say(f"The ratios leave out {unproven} seeds whose optimum is not proven.")
