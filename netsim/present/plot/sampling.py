"""From a trace of any length to about as many points as there are pixels."""

from collections.abc import Iterable, Sequence

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Bools, Floats
from netsim.model.groups import as_group, positions_among
from netsim.model.labels import noun_for
from netsim.model.scenario import Scenario
from netsim.sim.trace.trace import Backlogs, Trace

COLUMNS = 1500
MOST_LINES = 20
_MOST_MARKS = 150
Links = Iterable[int | str] | None


def chosen_links(names: Sequence[str], links: Links) -> list[int]:
    """Positions, from positions or names. By default, all."""
    if links is None:
        return list(range(len(names)))
    given = [links] if isinstance(links, str) else list(links)
    positions = [positions_among(names, [x])[0] if isinstance(x, str) else x for x in given]
    if not positions:
        raise InputError(f"no {noun_for(names)}s are chosen. Name at least one.")
    return list(as_group(positions, names))


def links_with_rows(scenario: Scenario, is_used: Bools) -> list[int]:
    """All, unless there are flows: most links of a mesh are on no route."""
    if scenario.flows and is_used.any():
        return np.flatnonzero(is_used).tolist()
    return list(range(len(is_used)))


def row_order(trace: Trace, queues: Backlogs, rows: Sequence[int]) -> tuple[list[int], str]:
    """The rows from top to bottom in every figure that gives each queue one, and the axis label."""
    kind = noun_for(queues.names).title()
    if len(rows) <= MOST_LINES:
        return list(rows), kind
    if len(trace.arrival_s) or not np.isfinite(queues.finish_s[list(rows)]).all():
        return list(rows), f"{kind}s, in order"
    return sorted(rows, key=queues.finish_s.item), f"{kind}s, in order of finishing"


def thinned(times: Floats, values: Floats, columns: int = COLUMNS) -> tuple[Floats, Floats]:
    """A line with more points than pixels, as each column's first, last, least and greatest."""
    if len(times) <= 4 * columns:
        return times, values
    firsts = np.unique(times.searchsorted(np.linspace(times[0], times[-1], columns + 1)[:-1]))
    lasts = np.append(firsts[1:], len(times)) - 1
    highs, lows = np.maximum.reduceat(values, firsts), np.minimum.reduceat(values, firsts)
    thin_times = np.column_stack([times[firsts], times[firsts], times[lasts], times[lasts]])
    return thin_times.ravel(), np.column_stack([values[firsts], highs, lows, values[lasts]]).ravel()


def drop_times(drop_s: Floats, end_s: float) -> Floats:
    """Of drops that lie closer than their marks are wide, the first."""
    return drop_s[
        np.unique((drop_s / (end_s or 1) * _MOST_MARKS).astype(int), return_index=True)[1]
    ]


def peaks(times: Floats, values: Floats, edges: Floats) -> Floats:
    """The greatest value of a line between each two edges."""
    highs, firsts = np.interp(edges[:-1], times, values), times.searchsorted(edges)
    filled = np.flatnonzero(np.diff(firsts))
    if len(filled):
        inside = np.maximum.reduceat(values[: firsts[-1]], firsts[filled])
        highs[filled] = np.maximum(highs[filled], inside)
    return np.maximum(highs, np.interp(edges[1:], times, values))


def excess_line(trace: Trace, other: Trace) -> tuple[Floats, Floats]:
    """Its total backlog less the other's. Where both keep the same bits, only sending counts."""
    if not all(map(np.array_equal, trace.jumps(), other.jumps())):
        own, theirs = total_line(trace), total_line(other)
        times = np.union1d(own[0], theirs[0])
        times = np.union1d(times, np.nextafter(times, 0))  # both sides of each jump
        return times, np.interp(times, *own) - np.interp(times, *theirs)
    own, theirs = trace.departed(), other.departed()
    times = np.union1d(own[0], theirs[0])
    return times, np.interp(times, *theirs) - np.interp(times, *own)


def total_line(trace: Trace) -> tuple[Floats, Floats]:
    """All links' backlog together, with exact breakpoints."""
    edges_s, sent = trace.departed()
    jumps_s, firsts = np.unique((jumps := trace.jumps())[0], return_index=True)
    times = np.concatenate([edges_s, jumps_s, jumps_s])
    steps = np.append(np.zeros(len(times) - len(jumps_s)), np.add.reduceat(jumps[1], firsts))
    order = np.argsort(times, kind="stable")
    given = trace.starting_bits + steps[order].cumsum()
    return times[order], np.maximum(given - np.interp(times[order], edges_s, sent), 0)


def values_at(trace: Trace, times: Floats, by_member: Floats) -> Floats:
    """One of the trace's arrays by member, with shape (times, links). A silent link has zero."""
    values = np.zeros((len(times), len(trace.names)))
    for row, time_s in zip(values, times, strict=True):
        if time_s < trace.end_s:
            group = trace.group_index[trace.start_s.searchsorted(time_s, side="right") - 1]
            members = slice(*trace.group_starts[group : group + 2])
            row[trace.member_links[members]] = by_member[members]
    return values
