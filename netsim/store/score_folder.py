"""Writes the folder of `score`, and reads it back."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from netsim.config.bundled import SUITES, check_suite
from netsim.experiments.study.result import StudyResult
from netsim.experiments.study.score_card import Score, card_table
from netsim.formats.tables.cells import csv_lines, write_lines
from netsim.store.documents import Document, to_json
from netsim.store.folder import RESULT_FILE, SCORE_FIGURE, OutputFolder
from netsim.store.study_folder import RUNS_FILE, write_runs
from netsim.store.typeset import TABLE_FILES, write_tables

SCORE_FILES = (RUNS_FILE, "summary.csv", RESULT_FILE, SCORE_FIGURE)

_COLUMNS = (
    *("suite", "scheduler", "family", "ratio", "ratio_ci95", "worst_ratio"),
    *("compute_per_decision_s", "place", "places", "failed", "unfinished", "needs"),
    *("duration_rule", "repeat", "error"),
)


def write_score(
    score: Score, runs: StudyResult, folder: OutputFolder, paint: Callable[[Score, BinaryIO], None]
) -> None:
    rows = (row | {"needs": " ".join(row.get("needs", ()))} for row in score.rows)
    with folder.files(*SCORE_FILES, *folder.free(TABLE_FILES)) as files:
        write_runs(runs, files[RUNS_FILE])
        write_lines(files["summary.csv"], csv_lines(_COLUMNS, rows))
        files[RESULT_FILE].write(to_json(score.document()).encode())
        write_tables(card_table(score), files)
        paint(score, files[SCORE_FIGURE])


def score_in(folder: Path, document: Document) -> Score:
    """Any exception means that the document is damaged."""
    check_suite(suite := document["suite"])
    compared, cards = list(document["compared"]), list(document["schedulers"])
    score = Score(suite, compared, cards, folder, int(document["reused"]), str(document["version"]))
    texts = [cell for row in card_table(score).rows for cell in row]
    ratios = [x for row in score.rows for x in row.get("ratios", ()) if x is not None]
    if not (
        all(isinstance(text, str) for text in texts)
        and all(ratio > 0 for ratio in ratios)
        and set(compared) <= SUITES[suite].keys()
    ):
        raise ValueError(document)
    return score
