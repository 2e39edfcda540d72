"""What `score` returns: each scheduler's ratios on a suite, and their table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from netsim.config.bundled import SUITE_SEEDS, SUITES, check_suite, scenario_name
from netsim.config.study_file import SCENARIO
from netsim.experiments.compare.tables import rule_notes
from netsim.experiments.run.metrics import Row
from netsim.experiments.study.runs_file import RUNS_FILE, Rows, lines_of, rows_in
from netsim.outcome.base import Figure, Outcome, Stored, Table
from netsim.outcome.documents import SUMMARY_FILES, Document, csv_lines, heading
from netsim.units import Facts, counted, html_table, listed
from netsim.version import __version__

_OVERALL = "overall"
_REPEATS = "To repeat each family's worst run, or its first failure:"
_HEADINGS = ["Scheduler", "Family", "Length / optimum", "Worst", "µs per decision", "Place"]
_COLUMNS = (
    *("suite", "scheduler", "family", "ratio", "ratio_ci95", "worst_ratio"),
    *("compute_per_decision_s", "place", "places", "failed", "unfinished", "needs"),
    *("duration_rule", "repeat", "error"),
)
_OPTIMA = {
    "mesh": "The optimum of mesh is the limit for pipelined traffic.",
    "fading": "The optimum of fading knows every block in advance.",
    "packets": "The optimum of packets knows every packet in advance.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Score(Outcome):
    """What `score` returns: how far each scheduler is from the optimum on a suite.

    Each dict in `schedulers` has these keys.

    - `scheduler` is its name.
    - `score` is the geometric mean of its ratios in the families that are `compared`. It is `None`
      if any run failed or is unfinished, because the other runs alone would flatter it.
    - `place` is its place among the built-in schedulers that run on the same families, and
      `places` is how many were ranked. Equal scores share a place.
    - `failed` and `unfinished` count the runs that failed, and those that Ctrl-C left undone.
    - `families` is a list with a dict for each family.

    A family's dict has its own `place`, `places`, `failed` and `unfinished`, and these keys.

    - `name` is the family's name.
    - `ratios` lists length / optimum for each seed, and `worst_ratio` is the largest.
    - `ratio` is their mean, and `ratio_ci95` is the half width of its 95% confidence interval.
      Both are `None` unless all ten runs finished.
    - `repeat` is the command that repeats the worst run, or else the first that failed. `error`
      is that failure's message.
    - `needs` lists the scheduler's needs that rule the family out.
    - `compute_per_decision_s` is the mean of that metric, and `duration_rule` is as in a `Result`.

    Attributes:
        suite: The number of the suite.
        compared: The names of the families that the scores cover, which are those that suit
            every scheduler. Quote the suite with a score, and these too if they are not all.
        schedulers: A list with a dict for each scheduler, as described above.
        folder: The folder that holds the files, as a `pathlib.Path`.
        reused: The number of runs that the folder held already.

    Example:
        >>> import netsim
        >>> score = netsim.score({"Ours": "tdma"}, families="graph", out="ours")
        >>> [card] = score.schedulers
        >>> score.compared, card["scheduler"], round(card["score"], 3)
        (['graph'], 'Ours', 4.503)
        >>> card["families"][0]["repeat"]
        'netsim run suite-1/graph --seed 5 -s tdma'
    """

    command = "score"
    file_names = (RUNS_FILE, "summary.csv", "profile.png", *SUMMARY_FILES)

    suite: int
    compared: list[str]
    schedulers: list[Row]
    folder: Path
    single_runs: Rows  # those of runs.csv
    reused: int = 0
    version: str = __version__  # of the netsim whose built-ins gave the places

    @property
    def rows(self) -> list[Row]:
        """Those of `summary.csv`: for each scheduler, its families and then its score."""
        rows = []
        for card in self.schedulers:
            name = {"suite": self.suite, "scheduler": card["scheduler"]}
            rows += [name | {"family": each["name"]} | each for each in card["families"]]
            counts = {key: card[key] for key in ("place", "places", "failed", "unfinished")}
            rows.append(name | {"family": _OVERALL, "ratio": card["score"]} | counts)
        return rows

    @property
    def facts(self) -> Facts:
        count = len(self.schedulers[0]["families"])
        families = "1 family" if count == 1 else f"{count} families"
        networks = counted(len(SUITE_SEEDS), "network")
        return [("Suite", f"{self.suite}: {families} of {networks}, all with proven optima")]

    @property
    def first_failure(self) -> str | None:
        failures = (f"in {row['family']}: {row['error']}" for row in self.rows if row.get("error"))
        return next(failures, None)

    @property
    def tables(self) -> list[Table]:
        commands = [[row["repeat"]] for row in self.rows if row.get("repeat")]
        return [self.summary_table(), Table([_REPEATS], commands)]

    def summary_table(self, **options: Any) -> Table:
        return Table(_HEADINGS, list(map(_cells, self.rows)), (0, 1), _notes(self))

    @property
    def figures(self) -> dict[str, Figure]:
        return {"profile": Figure("profile", self)}

    def document(self) -> Document:
        keys = ("version", "suite", "compared", "schedulers", "reused")
        return heading(self.command) | {key: getattr(self, key) for key in keys}

    def csv_files(self) -> dict[str, Iterator[str]]:
        rows = (row | {"needs": " ".join(row.get("needs", ()))} for row in self.rows)
        return {RUNS_FILE: lines_of(self.single_runs), "summary.csv": csv_lines(_COLUMNS, rows)}

    @classmethod
    def restore(cls, stored: Stored) -> Score:
        document = stored.document
        check_suite(suite := document["suite"])
        compared, cards = list(document["compared"]), list(document["schedulers"])
        names = [
            {"scheduler": card["scheduler"], SCENARIO: scenario_name(suite, family["name"])}
            for card in cards
            for family in card["families"]
        ]
        runs = rows_in(stored.folder, [SCENARIO], names)
        reused, version = int(document["reused"]), str(document["version"])
        score = cls(suite, compared, cards, stored.folder, runs, reused, version)
        texts = [cell for table in score.tables for row in table.rows for cell in row]
        ratios = [x for row in score.rows for x in row.get("ratios", ()) if x is not None]
        is_sound = all(isinstance(x, str) for x in texts) and all(x > 0 for x in ratios)
        if not (is_sound and set(compared) <= SUITES[suite].keys()):
            raise ValueError(document)
        return score

    def _repr_html_(self) -> str:
        table = self.summary_table()
        return html_table([table.headings, *table.rows]) + html_table(("", x) for x in table.notes)

    def __repr__(self) -> str:
        rows = (row for row in self.rows if row["family"] == _OVERALL)
        scores = ", ".join(f"{row['scheduler']} {_ratio_text(row)}" for row in rows)
        return f"<Score on suite {self.suite}: {scores}>"


def _cells(row: Row) -> list[str]:
    return [
        row["scheduler"],
        row["family"],
        _ratio_text(row),
        f"{row['worst_ratio']:.3f}" if row.get("worst_ratio") else "",
        _microseconds(row.get("compute_per_decision_s")),
        f"{row['place']} of {row['places']}" if row["place"] else "",
    ]


def _ratio_text(row: Row) -> str:
    if row["ratio"] is not None:
        interval = f" ± {row['ratio_ci95']:.3f}" if "ratio_ci95" in row else ""
        return f"{row['ratio']:.3f}{interval}"
    if row["failed"]:
        return f"{counted(row['failed'], 'run')} failed"
    if row.get("needs"):
        return f"needs {listed(row['needs'])}"
    return "unfinished" if row["unfinished"] else "none"


def _microseconds(seconds: float | None) -> str:
    return "" if seconds is None else f"{1e6 * seconds:,.{1 if seconds < 1e-5 else 0}f}"


def _notes(score: Score) -> tuple[str, ...]:
    names = [each["name"] for each in score.schedulers[0]["families"]]
    overall = f"On suite {score.suite}, overall is the geometric mean of the families' means"
    notes = ["Ratios are means with 95% confidence intervals. Places are among the built-ins."]
    if not score.compared:
        notes += ["No family suits all of these schedulers. For overall scores, run them apart."]
    elif score.compared == names:
        notes += [f"{overall}."]
    else:
        notes += [f"{overall}, over those that suit all of these: {listed(score.compared)}."]
    notes += [_OPTIMA[name] for name in names if name in _OPTIMA]
    if any(card["failed"] for card in score.schedulers):
        notes += ["With a failed run there is no mean and no score, since the rest would flatter."]
    return (*notes, *rule_notes([row.get("duration_rule") for row in score.rows]))
