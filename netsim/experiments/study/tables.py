"""A study's means as tables, with the notes that a reader needs before trusting them."""

from collections.abc import Iterable, Sequence

from netsim.experiments.compare.tables import (
    LEADING_KEYS,
    delay_notes,
    further_tables,
    has_metric,
    is_a_range,
    rule_notes,
    table_of,
)
from netsim.experiments.run.metrics import LABELS, RATE_KEYS, Row, badness
from netsim.outcome.base import Table
from netsim.units import counted, listed

_BACKLOG = "mean_backlog_bits"


def means_table(
    summary: Sequence[Row], swept_keys: Sequence[str], metric: str, compared: str, unfinished: int
) -> Table:
    """One metric. `compared` is the one that the summary's differences are in."""
    keys = ["runs"]
    if any(row["failed"] for row in summary):
        keys.append("failed")
    if metric == "ratio" and any(is_a_range(row, metric) and row["unproven"] for row in summary):
        keys.append("unproven")
    keys.append(metric)
    if _has_rivals(summary):
        keys.append("difference")
    table = table_of(summary, keys, swept_keys, compared=compared)
    return table._replace(notes=_notes_on_means(summary, metric, compared, unfinished))


def ranked_by(summary: Sequence[Row]) -> str:
    """The metric that ranks the means, chosen as for the runs of one comparison."""
    if any(has_metric(row, "geometric_mean_bps") for row in summary):
        return "geometric_mean_bps"
    if any(row.get("loss_ratio") for row in summary):
        return "loss_ratio"
    cut_off = sum(row["undrained"] for row in summary)
    if not cut_off or cut_off < sum(row["runs"] for row in summary):
        return "length_s"
    has_delay = any(row.get("mean_delay_s") or row.get("unstable") for row in summary)
    return "mean_delay_s" if has_delay else _BACKLOG


def ranking_tables(summary: Sequence[Row], compared: str, notes: tuple[str, ...]) -> list[Table]:
    """Every metric, best first. Last come those that fail, are unstable or do not drain."""
    ranking = ranked_by(summary)

    def place(row: Row) -> tuple[float, ...]:
        scores = (
            badness(key, row.get(key)) for key in (ranking, compared, _BACKLOG, "packets_queued")
        )
        return row["failed"], row.get("unstable", 0), row["undrained"], *scores

    ranked = sorted(summary, key=place)
    leading = dict.fromkeys((*LEADING_KEYS, ranking, compared, "difference"))
    notes += tuple(x for x in delay_notes(summary, LEADING_KEYS) if x not in notes)
    first = table_of(ranked, list(leading), compared=compared)._replace(notes=notes)
    best = table_of(ranked, [f"best_{key}" for key in RATE_KEYS], rules=False)
    return [first, *(x for x in (best, *further_tables(ranked)) if len(x.headings) > len(x.text))]


def _notes_on_means(
    summary: Sequence[Row], metric: str, compared: str, unfinished: int
) -> tuple[str, ...]:
    notes = ["The numbers are means over the seeds, with 95% confidence intervals."]
    if _has_rivals(summary):
        label, first = LABELS[compared].partition(" (")[0].lower(), summary[0]["scheduler"]
        notes += [f"Differences are in {label} from {first}, paired by seed."]
    notes += delay_notes(summary, [metric])
    if metric == "ratio" and any(is_a_range(row, metric) for row in summary):
        notes += ["Where an optimum is not proven, the ratio is its proven range, over all seeds."]
    if any(row["runs"] and not has_metric(row, metric) for row in summary):
        notes += ["A mean is left out where some of its runs do not have that metric."]
    if any(row["failed"] and row["runs"] for row in summary):
        notes += ["† Some of its runs failed. Its means are over the others, and may flatter it."]
    if outdated := list(dict.fromkeys(x["scheduler"] for x in summary if x.get("outdated"))):
        notes += [f"Outdated: {listed(outdated)}. The old runs stand until all are done again."]
    if "length_s" in (metric, compared) and any(row.get("undrained") for row in summary):
        notes += ["Some runs had bits left at the horizon, so their lengths are too short."]
    notes += rule_notes([row.get("duration_rule") for row in summary])
    if unfinished:
        missing = f"The study was interrupted with {counted(unfinished, 'run')} to go, "
        notes += [f"{missing}so means may be over different seeds."]
    return tuple(notes)


def notes_on_ranking(summary: Sequence[Row], failed_runs: Iterable[Row]) -> tuple[str, ...]:
    """Why a scheduler stands lower than its mean suggests."""
    first_errors: dict[str, str] = {}
    for run in failed_runs:
        first_errors.setdefault(run["scheduler"], run["error"].partition("\n")[0])
    notes = []
    for row in summary:
        name, seeds = row["scheduler"], row["runs"] + row["failed"]
        if row["failed"]:
            error = first_errors[name].removeprefix(f"scheduler {name}: ")
            notes.append(f"{name} failed on {row['failed']} of {seeds} seeds: {error}")
        if row["undrained"] and ranked_by(summary) == "length_s":
            notes.append(
                f"{name} had bits left at the horizon on {row['undrained']} of {seeds} seeds. It "
                "ranks behind those that drain more often."
            )
    return tuple(notes)


def _has_rivals(summary: Sequence[Row]) -> bool:
    return len({row["scheduler"] for row in summary}) > 1
