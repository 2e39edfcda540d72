"""The tables that `compare` prints."""

from collections.abc import Mapping, Sequence
from typing import Any

from netsim.cli.terminal import Terminal
from netsim.experiments.compare.averages import Row
from netsim.experiments.compare.comparison import ranking_text
from netsim.experiments.compare.tables import (
    LEADING_KEYS,
    further_tables,
    summary_notes,
    table_of,
)
from netsim.experiments.run.metrics import RATE_KEYS, badness
from netsim.model.description import data_facts
from netsim.outcome.base import Table


def show_tables(terminal: Terminal, tables: Sequence[Table]) -> None:
    for table in tables:
        if len(table.headings) > len(table.text):
            terminal.table(table.headings, table.rows, text=table.text)
    if notes := [note for table in tables for note in table.notes]:
        for line in ("", *notes):
            terminal.say(line)


def show_averages(terminal: Terminal, document: Mapping[str, Any]) -> None:
    seeds, summary, key = document["seeds"], document["summary"], document["ranked_by"]

    def place(row: Row) -> tuple[float, ...]:
        scores = (badness(each, row.get(each)) for each in (key, "mean_backlog_bits"))
        return row["failed"], row["undrained"], *scores

    terminal.facts(
        [
            ("Scenario", f"{document['scenario']}, seeds {seeds[0]} to {seeds[-1]}"),
            *data_facts(document["notes"]),
            ("Ranked by", ranking_text(key, 0)),
        ]
    )
    ranked = sorted(summary, key=place)
    shown = "ratio" if any(row.get("ratio_high") for row in summary) else key
    first = table_of(ranked, (*LEADING_KEYS, "difference"), compared=key)
    first = first._replace(notes=summary_notes(summary, shown, key, document["unfinished"]))
    best = table_of(ranked, [f"best_{each}" for each in RATE_KEYS], rules=False)
    show_tables(terminal, [first, best, *further_tables(ranked)])
    for row in summary:
        if row["failed"]:
            name = row["scheduler"]
            error = next(x["error"] for x in document["failures"] if x["scheduler"] == name)
            first_line = error.removeprefix(f"scheduler {name}: ").partition("\n")[0]
            terminal.say(f"{name} failed on {row['failed']} of {len(seeds)} seeds: {first_line}")
        if key == "length_s" and (count := row["undrained"]):
            terminal.say(
                f"{row['scheduler']} had bits left at the horizon on {count} of {len(seeds)} "
                "seeds. It ranks behind those that drain more often."
            )
