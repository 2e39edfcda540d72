"""What the report of a run or a comparison shows, within a fixed size however long the run."""

import base64
import json
from typing import Any

import numpy as np

from netsim.experiments.compare.comparison import Comparison, ranking_fact
from netsim.experiments.run.facts import loss_table, run_facts, verdict_text
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.model.description import scenario_facts
from netsim.oracle.delay.answer import LeastDelay
from netsim.outcome.documents import strict
from netsim.present.html.studies import look_of
from netsim.present.plot.maps.places import map_ends, node_places, team_lines
from netsim.present.plot.maps.routes import node_roles
from netsim.present.plot.sampling import (
    drop_times,
    excess_line,
    thinned,
    total_line,
    values_at,
)
from netsim.present.plot.style import dash_name, line_style
from netsim.present.subjects import subject_of
from netsim.sim.trace.trace import Trace
from netsim.units import BIT_UNITS, RATE_UNITS, TIME_UNITS, printable, unit_for

_WAY_HEADINGS = {"power_dbm": "Power", "channel": "Channel", "helped": "Helped"}
_MOST_SETTINGS = 30_000  # characters
# Each cell is a backlog and a rate: 11 bytes on the page. Each part of a mode adds half that.
_CELLS, _MOST_FRAMES = 240_000, 5_000
_TOTAL_POINTS = 12_000
_QUEUE_POINTS, _MOST_QUEUES = 50_000, 300  # for the nodes, and again for the flows


def runs_page(outcome: Result | Comparison) -> dict[str, Any]:
    """The template's values."""
    subject = subject_of(outcome)
    runs = list(subject.runs.values())
    scenario, shared = outcome.scenario, scenario_facts(outcome.scenario)
    settings = json.dumps(strict(dict(scenario.settings)), indent=1, ensure_ascii=False)
    if len(settings) > _MOST_SETTINGS:
        settings = f"{settings[:_MOST_SETTINGS]}\n…"
    values: dict[str, Any] = {
        "title": scenario.name,
        "scenario": shared,
        "settings": settings,
        "runs": [
            {
                "name": r.scheduler,
                "verdict": verdict_text(r),
                "facts": run_facts(r)[len(shared) :],
                "losses": loss_table(r),
            }
            for r in runs
        ],
        "ways": [_WAY_HEADINGS[key] for key in scenario.network.modes.offers],
        "oracle_status": runs[0].solution and runs[0].solution.status,
        "names": list(map(printable, scenario.network.names)),
        "data": _data(subject.runs, subject.least_backlog),
    }
    if comparison := subject.comparison:
        energy = ["energy_j"] if scenario.network.modes.vary else []
        values["scenario"] = [*shared, ranking_fact(comparison)]
        values["failures"] = comparison.failures
        values["table"] = comparison.summary_table(["fairness", *energy, "compute_per_decision_s"])
    return values


def _data(by_place: dict[int, Result], least: LeastDelay | None) -> dict[str, Any]:
    runs = list(by_place.values())
    network, traces = runs[0].scenario.network, [run.trace.kept() for run in runs]
    most_bits = max(total_line(trace)[1].max() for trace in traces) / network.links**0.5
    most_bps = max(trace.member_rates_bps.max(initial=0) for trace in traces)
    units = {
        "time": unit_for(max(run.length_s for run in runs), TIME_UNITS),
        "bits": unit_for(most_bits, BIT_UNITS),
        "rate": unit_for(most_bps, RATE_UNITS),
    }
    sizes = units["time"][0], units["bits"][0], units["rate"][0]
    most_lines = max(network.links, len(traces[0].node_names), len(traces[0].flow_names))
    return {
        "units": {quantity: symbol for quantity, (_, symbol) in units.items()},
        "ends": map_ends(network).round(3).tolist(),
        "teams": [[*line[:2], line[2].round(3).tolist()] for line in team_lines(network)],
        "hasPositions": network.positions_m is not None,
        "colours": [line_style(at)["color"] for at in range(most_lines)],
        "dashes": [dash_name(at) for at in range(most_lines)],
        "mesh": _mesh(runs, sizes[1]),
        "least": _least_backlog(least, sizes[0], sizes[1]),
        "warmup": runs[0].scenario.warmup_s / sizes[0],
        "runs": [
            {
                "look": look_of(place),
                "bound": run.lower_bound_s and run.lower_bound_s / sizes[0],
                "boundName": run.reference.bound_name,
                **_frames(run.trace, traces[0], len(runs), sizes),
            }
            for place, run in by_place.items()
        ],
    }


def _least_backlog(least: LeastDelay | None, unit_s: float, unit_bits: float) -> Any:
    if not (least and least.backlog.size):
        return None
    times_s, bits = thinned(*least.backlog)
    return {"name": least.caption, "line": [_packed(times_s / unit_s), _packed(bits / unit_bits)]}


def _mesh(runs: list[Result], unit_bits: float) -> dict[str, Any]:
    """What the page needs for flows; nothing without them."""
    network, flows, best = runs[0].scenario.network, runs[0].scenario.routes, runs[0].solution
    if flows is None:
        return {}
    places = node_places(network, flows.nodes).round(3)
    mesh = {
        "nodes": list(map(printable, flows.nodes.names)),
        "flows": list(map(printable, flows.names)),
        "places": np.where(np.isnan(places), None, places).tolist(),  # type: ignore[call-overload]
        "ends": flows.nodes.ends,
        "wires": network.wires,
        "tracks": [
            x[:, :2].T.round(3).tolist() for x in runs[0].scenario.channel.tracks_m.values()
        ],
        "roles": node_roles(flows).tolist(),
        "carried": [(run.served_bits / unit_bits).tolist() for run in runs],
    }
    if best:
        mesh["best"] = (best.carried_bits / unit_bits).tolist()
        mesh["bestPer"] = " each second" if best.scenario.is_endless else ""
    return mesh


def _packed(values: Floats, kind: str = "<f4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _frames(
    trace: Trace, best: Trace, runs: int, units: tuple[float, float, float]
) -> dict[str, Any]:
    """Backlogs and rates at every breakpoint if they fit, and else at evenly spaced moments.

    Those could miss a peak, so each link then gets a line of its own too, which keeps them.
    """
    unit_s, unit_bits, unit_bps = units
    cells = 2 * _CELLS // (2 + len(trace.ways))
    most = min(max(cells // len(trace.names) // runs, 3), _MOST_FRAMES)
    turn_s, jumps_s = trace.turn_s, trace.jumps()[0]
    is_exact = len(trace) + 2 * len(jumps_s) + len(turn_s) < most
    times = np.linspace(0, trace.end_s, most)
    if is_exact:
        times = np.unique(np.concatenate([trace.edges_s, turn_s, jumps_s, jumps_s * (1 - 1e-12)]))

    def curve(line: tuple[Floats, Floats], points: int) -> list[str]:
        times_s, bits = thinned(*line, max(points // 4, 1))
        return [_packed(times_s / unit_s), _packed(bits / unit_bits)]

    def curves(by: str) -> list[list[str]]:
        names, _, breakpoints, *_ = trace.backlogs(by)
        count = min(len(names), _MOST_QUEUES)
        points = min(_QUEUE_POINTS // count // runs, _MOST_FRAMES)
        return [curve(breakpoints(at), points) for at in range(count)]

    links = () if is_exact else range(len(trace.names))
    total = total_line(trace)

    def marks(times_s: Floats) -> list[str]:
        times_s = drop_times(times_s, trace.end_s)
        return [_packed(times_s / unit_s), _packed(np.interp(times_s, *total) / unit_bits)]

    return {
        **{f"{by}s": curves(by) for by in trace.views if by != "link"},
        "drops": marks(trace.drop_s),
        "losses": marks(trace.losses_of()),
        "exact": is_exact,
        "times": _packed(times / unit_s, "<f8"),
        "backlogs": _packed(trace.backlog_at(times) / unit_bits),
        "rates": _packed(values_at(trace, times, trace.member_rates_bps) / unit_bps),
        "ways": [[key, _packed(values_at(trace, times, x))] for key, x in trace.ways.items()],
        "lines": [curve(trace.breakpoints(link), most // 2) for link in links],
        "total": curve(total, _TOTAL_POINTS // runs),
        "excess": curve(excess_line(trace, best), _TOTAL_POINTS // runs) if runs > 1 else [],
    }
