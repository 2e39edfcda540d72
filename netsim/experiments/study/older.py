"""All that is needed to open, and to carry on, what earlier versions of netsim stored.

A journal of format 1 has no fingerprints. One of format 2 may hold absolute paths, and gains that
were drawn for each link where they are now drawn for each path.
"""

import json
import logging
from contextlib import suppress
from dataclasses import replace

from netsim.config.assembly import draws_by_path
from netsim.errors import InputError
from netsim.experiments.run.metrics import Row
from netsim.experiments.study.journal import (
    COMMAND,
    JOURNAL_FORMAT,
    SAME_NETWORK,
    VERSION,
    Journal,
    Optimum,
    RunKey,
    key_of,
)
from netsim.experiments.study.plan import StudyPlan
from netsim.outcome.documents import Document
from netsim.units import distinct_names, without_folders

_COLLISIONS = "the default rule for collisions"
_DRAWN_BY_LINK = "gains were drawn for each link on "  # and then the key of a network


def upgrade(journal: Journal) -> None:
    """Bring it to today's format."""
    if journal.format == JOURNAL_FORMAT:
        return
    if journal.format == 1:
        _unpack_format_1(journal)
    _rewrite_rows(journal)
    stored = journal.inputs()
    inputs = {COMMAND: "compare" if stored.get(COMMAND) == "compare" else "study"}
    if stored.get(VERSION) in (None, "0.1.0"):
        inputs[_COLLISIONS] = "group"
    for network in journal.column("SELECT network FROM runs UNION SELECT network FROM optima"):
        inputs[_DRAWN_BY_LINK + network] = ""
    journal.add_inputs(inputs)
    journal.database.execute("UPDATE study SET format = ?", [JOURNAL_FORMAT])


def _unpack_format_1(journal: Journal) -> None:
    """It held a list of rows for each network, with the swept values between seed and scheduler."""
    for text in journal.column("SELECT rows FROM networks ORDER BY seed, place"):
        for row in json.loads(text):
            swept = {key: row.pop(key) for key in list(row)[1 : list(row).index("scheduler")]}
            setting = {key: swept.pop(key) for key in list(swept) if key.startswith(SAME_NETWORK)}
            seed, network, scheduler = row.pop("seed"), key_of(swept), row.pop("scheduler")
            journal.add_run(seed, network, RunKey(scheduler, key_of(setting)), row)
            if optimum_s := row["optimum_s"] or row.get("load"):
                bound_s = row["lower_bound_s"] or optimum_s
                journal.add_optimum(seed, network, Optimum("optimal", optimum_s, bound_s, None))
    journal.database.execute("DROP TABLE networks")
    journal.database.execute("DROP TABLE IF EXISTS helpers")


def _rewrite_rows(journal: Journal) -> None:
    """With today's metrics, and under keys that hold no absolute path."""
    given = list(journal.column("SELECT scheduler FROM runs GROUP BY 1 ORDER BY min(rowid)"))
    short = dict(zip(given, distinct_names(map(without_folders, given)), strict=True))
    database = journal.database
    database.create_function("short", 1, lambda scheduler: short.get(scheduler, scheduler))
    database.create_function("key_of", 1, lambda key: key_of(json.loads(key)))
    database.create_function("modern", 1, lambda row: json.dumps(modern(json.loads(row))))
    changes = (
        "network = key_of(network), setting = key_of(setting), scheduler = short(scheduler), "
        "figures = modern(figures)"
    )
    database.execute(f"UPDATE OR IGNORE runs SET {changes}")
    database.execute(f"UPDATE OR IGNORE old_runs SET {changes}")
    database.execute("UPDATE optima SET network = key_of(network)")
    database.execute("DELETE FROM inputs WHERE name LIKE 'the scheduler %'")


def corrected_inputs(journal: Journal, plan: StudyPlan) -> list[str]:
    """What netsim itself has corrected in the networks of the stored rows.

    A sample of the rows cannot tell, since other gains may give one seed the same run.
    """
    stored = journal.inputs()
    older = (x for x in plan.job.networks if _DRAWN_BY_LINK + x in stored)
    if any(_draws_by_path(plan, network) for network in older):
        return ["the way in which netsim draws shadowing and fading"]
    return []


def _draws_by_path(plan: StudyPlan, network: str) -> bool:
    for seed in plan.seeds:
        for run in plan.job.runs.values():
            with suppress(InputError):  # another seed or setting may load
                return draws_by_path(plan.job.scenario(seed, network, run.changes))
    return False


def with_stored_defaults(journal: Journal, plan: StudyPlan) -> StudyPlan:
    """A study of version 0.1.0 keeps the paper's rule for collisions, while it has any row."""
    if not any(journal.finished_runs()):
        journal.add_inputs({_COLLISIONS: "local"})
    if journal.inputs().get(_COLLISIONS) != "group":
        return plan
    logging.getLogger("netsim").info(
        'The study keeps its default of simulation.collisions = "group". A new --out has "local".'
    )
    scenarios = {}
    for name, held in plan.job.scenarios.items():
        table = held.source.table
        table = table | {"simulation": {"collisions": "group"} | table.get("simulation", {})}
        scenarios[name] = replace(held, source=replace(held.source, table=table))
    return replace(plan, job=replace(plan.job, scenarios=scenarios))


def modern(row: Row) -> Row:
    """A stored row with today's keys. The first release gave no range of the ratio."""
    row = {key: x for key, x in row.items() if key != "ratio_to_bound"}
    if "ratio_high" in row or row.get("error"):
        return row
    low = high = row["ratio"]
    if low is None and row["lower_bound_s"]:
        low = max(row["length_s"] / (row.get("best_known_s") or row["length_s"]), 1.0)
        high = max(row["length_s"] / row["lower_bound_s"], low)
    return row | {"ratio_low": low, "ratio_high": high}


def modern_document(document: Document) -> tuple[Document, list[Row] | None]:
    """With its rows, if it holds them, as that of `compare --seeds` did in version 0.1.0."""
    if document["command"] == "study":
        is_renamed = document["metric"] == "ratio_to_bound"
        return document | {"metric": "ratio_high"} if is_renamed else document, None
    seeds, stored = set(document["seeds"]), document["runs"] + document["failures"]
    rows: list[Row] = [{"error": None} | modern(row) for row in stored if row["seed"] in seeds]
    rows.sort(key=lambda row: row["seed"])
    has_ratio = any(row.get("ratio") or row.get("best_known_s") for row in rows)
    study = {"study": document["scenario"], "swept_keys": [], "runs": len(rows)}
    return document | study | {"metric": "ratio" if has_ratio else document["ranked_by"]}, rows
