"""What the report of a study shows."""

import math
from typing import Any

from netsim.errors import NothingToDraw
from netsim.experiments.compare.key_names import key_text, value_text
from netsim.experiments.compare.tables import column
from netsim.experiments.run.metrics import FLOORS, RANGE_ENDS, RANGES, Row, label_for
from netsim.experiments.study.result import StudyResult
from netsim.present.plot.means.estimates import Estimates, distribution, keys_behind, spans_of
from netsim.present.plot.means.scales import bar_base, is_numeric, swept_values, usual_axis
from netsim.present.plot.style import dash_name, line_style, spans_widely
from netsim.units import printable

# To keep the page under 10 MB.
_MOST_ROWS, _MOST_CDF_POINTS = 600, 8_000
_SHOWN_WITH_OTHERS = (RANGE_ENDS - {*RANGES}) | {*FLOORS.values()}


def look_of(place: int) -> dict[str, str]:
    return {"color": line_style(place)["color"], "dash": dash_name(place)}


def study_page(result: StudyResult) -> dict[str, Any]:
    """The template's values."""
    metrics = sorted(result.known_metrics, key=lambda key: key != result.metric)
    metrics = [key for key in metrics if key == result.metric or key not in _SHOWN_WITH_OTHERS]
    if not metrics:
        raise NothingToDraw("every run failed, so there is nothing to report.")
    facts = [fact for fact in result.facts if fact[0] != "Ranked by"]  # the page keeps their order
    shown = result.summary[: max(_MOST_ROWS // len(result.schedulers), 1) * len(result.schedulers)]
    if len(shown) < len(result.summary):
        part = f"the first {len(shown):,} of summary.csv's {len(result.summary):,} rows"
        facts.append(("Shown", part))
    if failure := result.first_failure:
        facts += [("First failure", failure)]
    values = {key: swept_values(shown, key) for key in result.swept_keys}
    axis, runs = usual_axis(result), _runs_behind(result, shown, metrics)
    tables = [result.summary_table(metric=metric) for metric in metrics]
    data = {
        "schedulers": [
            {"name": printable(name), "look": look_of(place)}
            for place, name in enumerate(result.schedulers)
        ],
        "swept": [_swept(key, values[key], is_numeric(result, key)) for key in values],
        "axis": result.swept_keys.index(axis) if axis else None,
        "cells": [
            {
                "row": number,
                "scheduler": result.schedulers.index(row["scheduler"]),
                "at": [values[key].index(row[key]) for key in values],
            }
            for number, row in enumerate(shown)
        ],
        "metrics": [_metric(metric, shown, runs) for metric in metrics],
    }
    tables = [table._replace(rows=table.rows[: len(shown)]) for table in tables]
    return {"title": result.name, "facts": facts, "tables": tables, "data": data}


def _swept(key: str, values: list[Any], is_number: bool) -> dict[str, Any]:
    return {
        "label": key_text(key),
        "texts": [printable(value_text(value)) for value in values],
        "numbers": values if is_number else None,
        "log": is_number and spans_widely(values[0], values[-1]),
    }


def _runs_behind(result: StudyResult, summary: list[Row], metrics: list[str]) -> list[list[Row]]:
    keys = *result.swept_keys, "scheduler"
    kept = {key for metric in metrics for key in keys_behind(metric)}
    runs: dict[tuple[Any, ...], list[Row]] = {tuple(row[k] for k in keys): [] for row in summary}
    for row in result.rows():
        runs.get(tuple(row[key] for key in keys), []).append({key: row.get(key) for key in kept})
    return list(runs.values())


def _metric(metric: str, summary: list[Row], runs: list[list[Row]]) -> dict[str, Any]:
    means, steps = spans_of(summary, metric), max(_MOST_CDF_POINTS // len(summary) // 3, 2)
    cells = []
    for *span, text, own in zip(*means, column(summary, metric), runs, strict=True):
        single = spans_of(own, metric)
        (left, shares), (right, _) = (distribution(end, steps) for end in (single.low, single.high))
        cdf = [list(map(_plain, each)) for each in (left, right, shares)]
        mean = dict(zip(Estimates._fields, map(_plain, span), strict=True))
        cells.append(mean | {"text": text, "cdf": cdf})
    return {"label": label_for(metric, summary), "base": bar_base(metric), "spans": cells}


def _plain(value: float) -> float | None:
    return float(f"{float(value):.7g}") if math.isfinite(value) else None
