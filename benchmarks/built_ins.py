"""Runs every built-in on the newest suite, and writes their ratios and their table in the docs."""

from __future__ import annotations

import csv
import math
import re
import sys
import tempfile
from pathlib import Path

from netsim.config.bundled import SUITE_SEEDS, SUITES, scenario_name
from netsim.experiments.score.built_ins import FAILED, KEY_COLUMNS, built_ins, table_file
from netsim.experiments.score.card import Score
from netsim.experiments.score.score import suite_plan
from netsim.experiments.study.runner import StudyRunner
from netsim.outcome.base import Table
from netsim.plugins.catalogue import CLASSES, PAIRS
from netsim.store.typeset import markdown

PAGE = Path(__file__).parent.parent / "docs" / "reference" / "suite.md"


def write_ratios(suite: int, folder: str) -> None:
    names = [*PAIRS, *CLASSES]
    plan, _ = suite_plan(suite, list(SUITES[suite]), {name: name for name in names})
    runner = StudyRunner(folder, workers=None)
    rows = runner.carry_out(plan, "built-ins", Score, lambda result, _: list(result.rows()))
    with table_file(suite).open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow([*KEY_COLUMNS, *names])
        for family, seed in ((family, seed) for family in SUITES[suite] for seed in SUITE_SEEDS):
            network = scenario_name(suite, family), seed
            own = [row for row in rows if (row["scenario"], row["seed"]) == network]
            cells = {x["scheduler"]: FAILED if x["error"] else f"{x['ratio']:.7f}" for x in own}
            [optimum_s] = {row["optimum_s"] for row in own if not row["error"]}
            table.writerow([family, seed, f"{optimum_s:.9g}", *map(cells.get, names)])


def docs_table(suite: int) -> str:
    """Best first. Those that some family rules out have no overall score, and come last."""
    known, families = built_ins(suite), list(SUITES[suite])
    columns = [known.scores(families), *(known.scores([family]) for family in families)]

    def cell(mean: float | None) -> str:
        return "" if mean is None else FAILED if mean == math.inf else f"{mean:.3f}"

    names = sorted(known.ratios, key=lambda name: round(columns[0].get(name, math.inf), 6))
    rows = [[name, *(cell(column.get(name)) for column in columns)] for name in names]
    return markdown(Table(["Scheduler", "Overall", *families], rows))


def main() -> None:
    """Given a folder, it keeps its journal there, and so can resume."""
    with tempfile.TemporaryDirectory() as scratch:
        write_ratios(suite := max(SUITES), sys.argv[1] if sys.argv[1:] else scratch)
    page = PAGE.read_text(encoding="utf-8")
    page = re.sub(r"^\| Scheduler \| Overall .*\n(\|.*\n)*", docs_table(suite), page, flags=re.M)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
