"""Tables of schedulers as text, for the terminal, the report, Markdown and LaTeX alike."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from statistics import median
from typing import NamedTuple

from netsim.experiments.compare.key_names import key_text, value_text
from netsim.experiments.run.metrics import LABELS, RANGES, RATE_KEYS, Row, is_unstable, label_for
from netsim.outcome.base import Table
from netsim.plugins.spec import PAIR_SEPARATOR

LEADING_KEYS = ("length_s", "ratio", "mean_delay_s", "delay_ratio", "loss_ratio", *RATE_KEYS)
_FURTHER_KEYS = (
    ("p99_delay_s", "throughput_bps", "mean_backlog_bits", "packets_queued"),
    ("packets_dropped", "dropped_bits", "slots_lost"),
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
_DIGITS = {"length_s": 7, "fairness": 3, "delay_ratio": 3, _COMPUTING: 2}
_COUNTS = ("runs", "failed", "unproven")
_NOISE = 1e-9  # of the column's largest value
_MOST_DIGITS = 9
_TIGHT = 1.05  # a delay ratio whose ends are further apart is shown as its range
_PLAIN_POWERS = range(-3, 8)


def is_a_range(row: Row, key: str) -> bool:
    if key == "delay_ratio":
        return (row.get(key) or 0) > _TIGHT * (row.get("delay_ratio_low") or math.inf)
    return key == "ratio" and row.get("ratio") is None and row.get("ratio_high") is not None


def has_metric(row: Row, key: str) -> bool:
    return row.get(key) is not None or is_a_range(row, key) or is_unstable(row, key)


def column(rows: Sequence[Row], key: str, compared: str = "length_s") -> list[str]:
    """Each row's metric with its interval. A ratio that is not proven is given as its range."""
    if key in _COUNTS:
        return [f"{row[key]:,}" for row in rows]
    unit = 1e-6 if (compared if key == "difference" else key) == _COMPUTING else 1

    def scaled(row: Row, ending: str = "") -> list[float | None]:
        keys = RANGES[key] if is_a_range(row, key) else (key,)
        values = (None if is_unstable(row, key) else row.get(each + ending) for each in keys)
        return [None if value is None else value / unit for value in values]

    means = [scaled(row) for row in rows]
    widths = [scaled(row, "_ci95") for row in rows]
    precision = precision_for(chain(*means), chain(*widths), _DIGITS.get(key, 5))
    sign = "+" if key == "difference" else ""
    cells = []
    for row, ends, half_widths in zip(rows, means, widths, strict=True):
        known = [end for end in ends if end is not None]
        if len(known) == 2:
            known = [precision.bound(known[0], up=False), precision.bound(known[1], up=True)]
        parts = (precision.estimate(*pair, sign) for pair in zip(known, half_widths, strict=False))
        cells.append("unstable" if is_unstable(row, key) else " to ".join(parts))
    return cells


def table_of(
    rows: Sequence[Row],
    keys: Sequence[str],
    swept_keys: Sequence[str] = (),
    rules: bool = True,
    compared: str = "length_s",
) -> Table:
    """Columns that apply to no row are left out. Differences are in the metric `compared`."""
    _, bracket, unit = LABELS[compared].partition(" (")
    unit = "µs)" if compared == _COMPUTING else unit
    headings = {key: label_for(key, rows) for key in keys if key in LABELS} | _HEADINGS
    headings["difference"] = f"Difference{bracket}{unit}"
    words = {key_text(key): [value_text(row[key]) for row in rows] for key in swept_keys}
    if len(words) < len(swept_keys):  # two keys have the same words
        words = {key: [value_text(row[key]) for row in rows] for key in swept_keys}
    columns = [*words.items(), ("Scheduler", list(map(_marked_name, rows)))]
    if rules and any(row.get("duration_rule") for row in rows):
        columns += [("Duration rule", [row.get("duration_rule") or "" for row in rows])]
    if rules and any(map(_doubt, rows)):
        columns += [
            ("Stable", [_doubt(row) or ("yes" if row.get("stable") else "") for row in rows])
        ]
    text_columns = len(columns)
    known = [key for key in keys if any(has_metric(row, key) for row in rows)]
    columns += [(headings[key], column(rows, key, compared)) for key in known]
    cells = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    return Table([heading for heading, _ in columns], cells, range(text_columns))


def _doubt(row: Row) -> str:
    """About its stability, if there is any. A mean says how many of its runs it concerns."""
    for verdict, word in (("unstable", "no"), ("undecided", "too short to tell")):
        if row.get("stability") == verdict:
            count, runs = row.get(verdict), row.get("runs")
            return word if count == runs else f"{word} ({count} of {runs})"
    return ""


def delay_notes(rows: Sequence[Row], keys: Sequence[str]) -> tuple[str, ...]:
    """For a table with these metrics."""
    notes = []
    if "delay_ratio" in keys and any(row.get("delay_ratio") for row in rows):
        notes.append("The lower bound on the backlog knows the future.")
        if any(is_a_range(row, "delay_ratio") for row in rows):
            notes.append("Where that bound is loose, the ratio to the least backlog is a range.")
    return tuple(notes)


def _marked_name(row: Row) -> str:
    is_partial = row.get("failed") and row.get("runs")
    return row["scheduler"] + " †" if is_partial else row["scheduler"]


def further_tables(rows: Sequence[Row]) -> list[Table]:
    """The metrics that do not lead, in several tables so that each fits a terminal."""
    tables = (table_of(rows, keys, rules=False) for keys in _FURTHER_KEYS)
    return [table for table in tables if len(table.headings) > len(table.text)]


def rule_notes(rules: Sequence[str | None]) -> tuple[str, ...]:
    distinct = [rule for rule in dict.fromkeys(rules) if rule]
    if len(distinct) < 2:
        return ()
    note = f"The duration rules differ ({', '.join(distinct)}), which alone changes the results."
    if {"tf", "td"} <= set(distinct):
        note += f' To choose one, name a scheduler as "GENERATOR{PAIR_SEPARATOR}td".'
    return (note,)


class Precision(NamedTuple):
    """Numbers are written in units of 10^power, with this many decimals."""

    power: int
    decimals: int

    def text(self, value: float, sign: str = "") -> str:
        digits = f"{value / 10.0**self.power:{sign}z.{self.decimals}f}"
        return f"{digits}e{self.power}" if self.power else digits

    def bound(self, value: float, up: bool) -> float:
        """Rounded outwards, so that what is printed is still proven."""
        step = 10.0 ** (self.power - self.decimals)
        return (math.ceil if up else math.floor)(round(value / step, 6)) * step

    def estimate(self, mean: float, half_width: float | None, sign: str = "") -> str:
        return self.text(mean, sign) + ("" if half_width is None else f" ± {self.text(half_width)}")


def precision_for(
    values: Iterable[float | None], half_widths: Iterable[float | None], digits: int
) -> Precision:
    """A typical interval gets two digits. With no intervals, the largest value gets `digits`."""
    sizes = [abs(value) for value in values if value]
    widths = [width for width in half_widths if width]
    if not (largest := max(sizes + widths, default=0.0)):
        return Precision(0, 0)
    sizes = [size for size in sizes if size > _NOISE * largest]
    widths = [width for width in widths if width > _NOISE * largest]
    first = _place(largest)
    if widths:
        typical = _place(median(widths)) - 1
        last = min(typical, max(_place(min(widths)), typical - 2))
    else:
        last = 0 if all(size % 1 == 0 for size in sizes) and first < digits else first - digits + 1
    # No small value beside a large one is to read as zero, unless its interval swamps it.
    smallest = max(min(sizes, default=largest), min(widths, default=0.0))
    last = min(last, _place(smallest) if smallest % 1 == 0 else _place(smallest) - 1)
    last = max(last, first - _MOST_DIGITS + 1)
    power = 0 if first in _PLAIN_POWERS else first - first % 3
    return Precision(power, max(power - last, 0))


def _place(value: float) -> int:
    """The power of ten of its first digit."""
    return math.floor(math.log10(value))
