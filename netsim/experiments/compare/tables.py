"""Tables of schedulers as text, for the terminal, the report, Markdown and LaTeX alike."""

from collections.abc import Sequence
from itertools import chain

from netsim.experiments.compare.key_names import key_text, value_text
from netsim.experiments.compare.precision import precision_for
from netsim.experiments.run.metrics import LABELS, RATE_KEYS, RATIO_BOUNDS, Row, label_for
from netsim.outcome import base
from netsim.plugins.spec import PAIR_SEPARATOR
from netsim.units import counted, listed

PARTIAL_MARK = " †"
LEADING_KEYS = ("length_s", "ratio", "mean_delay_s", "loss_ratio", *RATE_KEYS)
_FURTHER_KEYS = (
    ("p99_delay_s", "throughput_bps", "mean_backlog_bits", "packets_queued"),
    ("packets_dropped", "dropped_bits"),
    ("mean_finish_s", "worst_finish_s", "fairness"),
    ("energy_j", "group_changes", "compute_per_decision_s"),
)
_COMPUTING = "compute_per_decision_s"
_HEADINGS = {
    _COMPUTING: "µs per decision",
    "runs": "Runs",
    "failed": "Failed",
    "unproven": "Unproven",
}
_DIGITS = {"length_s": 7, "fairness": 3, _COMPUTING: 2}
_COUNTS = ("runs", "failed", "unproven")


def Table(headings, rows, text_columns, notes=()):
    """Until its users have changed to `netsim.outcome.base.Table`."""
    return base.Table(headings, rows, range(text_columns), notes)


def is_a_range(row: Row, key: str) -> bool:
    return key == "ratio" and row.get("ratio") is None and row.get("ratio_high") is not None


def has_metric(row: Row, key: str) -> bool:
    return row.get(key) is not None or is_a_range(row, key)


def column(rows: Sequence[Row], key: str, compared: str = "length_s") -> list[str]:
    """Each row's metric with its interval. A ratio that is not proven is given as its range."""
    if key in _COUNTS:
        return [f"{row[key]:,}" for row in rows]
    unit = 1e-6 if (compared if key == "difference" else key) == _COMPUTING else 1

    def scaled(row: Row, ending: str = "") -> list[float | None]:
        keys = RATIO_BOUNDS if is_a_range(row, key) else (key,)
        values = (row.get(each + ending) for each in keys)
        return [value and value / unit for value in values]

    means, widths = ([scaled(row, ending) for row in rows] for ending in ("", "_ci95"))
    precision = precision_for(chain(*means), chain(*widths), _DIGITS.get(key, 5))
    sign, cells = "+" * (key == "difference"), []
    for ends, half_widths in zip(means, widths, strict=True):
        known = [end for end in ends if end is not None]
        if len(known) == 2:
            known = [precision.bound(known[0], up=False), precision.bound(known[1], up=True)]
        parts = (precision.estimate(*pair, sign) for pair in zip(known, half_widths, strict=False))
        cells.append(" to ".join(parts))
    return cells


def table_of(
    rows: Sequence[Row],
    keys: Sequence[str],
    swept_keys: Sequence[str] = (),
    rules: bool = True,
    compared: str = "length_s",
) -> base.Table:
    """Columns that apply to no row are left out. Differences are in the metric `compared`."""
    _, bracket, unit = LABELS[compared].partition(" (")
    unit = "µs)" if compared == _COMPUTING else unit
    headings = {key: label_for(key, rows) for key in keys if key in LABELS} | _HEADINGS
    headings["difference"] = f"Difference{bracket}{unit}"
    words = {key_text(key): [value_text(row[key]) for row in rows] for key in swept_keys}
    if len(words) < len(swept_keys):  # two keys have the same words
        words = {key: [value_text(row[key]) for row in rows] for key in swept_keys}
    marks = [PARTIAL_MARK * bool(row.get("failed") and row.get("runs")) for row in rows]
    columns = [*words.items()]
    columns += [("Scheduler", [r["scheduler"] + m for r, m in zip(rows, marks, strict=True)])]
    if rules and any(row.get("duration_rule") for row in rows):
        columns += [("Duration rule", [row.get("duration_rule") or "" for row in rows])]
    text_columns = len(columns)
    known = [key for key in keys if any(has_metric(row, key) for row in rows)]
    columns += [(headings[key], column(rows, key, compared)) for key in known]
    cells = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    return base.Table([heading for heading, _ in columns], cells, range(text_columns))


def further_tables(rows: Sequence[Row]) -> list[base.Table]:
    """The metrics that do not lead, in several tables so that each fits a terminal."""
    tables = (table_of(rows, keys, rules=False) for keys in _FURTHER_KEYS)
    return [table for table in tables if len(table.headings) > len(table.text)]


def summary_table(
    summary: Sequence[Row], swept_keys: Sequence[str], metric: str, compared: str, unfinished: int
) -> base.Table:
    """`compared` is the metric that the summary's differences are in."""
    counts = ["runs", *["failed"] * any(row["failed"] for row in summary)]
    counts += ["unproven"] * any(is_a_range(row, metric) and row["unproven"] for row in summary)
    has_rivals = len({row["scheduler"] for row in summary}) > 1
    keys = [*counts, metric, *["difference"] * has_rivals]
    table = table_of(summary, keys, swept_keys, compared=compared)
    return table._replace(notes=summary_notes(summary, metric, compared, unfinished))


def summary_notes(
    summary: Sequence[Row], metric: str, compared: str, unfinished: int
) -> tuple[str, ...]:
    """What a reader must know before trusting the means."""
    notes = ["The numbers are means over the seeds, with 95% confidence intervals."]
    if len({row["scheduler"] for row in summary}) > 1:
        label, first = LABELS[compared].partition(" (")[0].lower(), summary[0]["scheduler"]
        notes += [f"Differences are in {label} from {first}, paired by seed."]
    if any(is_a_range(row, metric) for row in summary):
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


def rule_notes(rules: Sequence[str | None]) -> tuple[str, ...]:
    distinct = [rule for rule in dict.fromkeys(rules) if rule]
    if len(distinct) < 2:
        return ()
    note = f"The duration rules differ ({', '.join(distinct)}), which alone changes the results."
    if {"tf", "td"} <= set(distinct):
        note += f' To choose one, name a scheduler as "GENERATOR{PAIR_SEPARATOR}td".'
    return (note,)
