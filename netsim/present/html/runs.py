"""What the report of a run or a comparison shows."""

import json
from typing import Any

import numpy as np

from netsim.experiments.compare.comparison import Comparison, ranking_fact
from netsim.experiments.run.facts import run_facts, verdict_text
from netsim.experiments.run.result import Result
from netsim.model.description import scenario_facts
from netsim.outcome.documents import strict
from netsim.present.html.frames import frames
from netsim.present.html.studies import look_of
from netsim.present.plot.places import map_ends, node_places, team_lines
from netsim.present.plot.route_maps import node_roles
from netsim.present.plot.sampling import total_line
from netsim.present.plot.style import dash_name, line_style
from netsim.present.subjects import subject_of
from netsim.units import BIT_UNITS, RATE_UNITS, TIME_UNITS, printable, unit_for

_WAY_HEADINGS = {"power_dbm": "Power", "channel": "Channel", "helped": "Helped"}
_MOST_SETTINGS = 30_000  # characters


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
            {"name": r.scheduler, "verdict": verdict_text(r), "facts": run_facts(r)[len(shared) :]}
            for r in runs
        ],
        "more_scripts": ["mesh"] if scenario.flows else [],
        "ways": [_WAY_HEADINGS[key] for key in scenario.network.modes.offers],
        "oracle_status": runs[0].solution and runs[0].solution.status,
        "names": list(map(printable, scenario.network.names)),
        "data": _data(subject.runs),
    }
    if comparison := subject.comparison:
        energy = ["energy_j"] if scenario.network.modes.vary else []
        values["scenario"] = [*shared, ranking_fact(comparison)]
        values["failures"] = comparison.failures
        values["table"] = comparison.summary_table(["fairness", *energy, "compute_per_decision_s"])
    return values


def _data(by_place: dict[int, Result]) -> dict[str, Any]:
    runs = list(by_place.values())
    network, traces = runs[0].scenario.network, [run.require_trace() for run in runs]
    most_bits = max(total_line(trace)[1].max() for trace in traces) / network.links**0.5
    units = {
        "time": unit_for(max(run.length_s for run in runs), TIME_UNITS),
        "bits": unit_for(most_bits, BIT_UNITS),
        "rate": unit_for(
            max(trace.member_rates_bps.max(initial=0) for trace in traces), RATE_UNITS
        ),
    }
    sizes = units["time"][0], units["bits"][0], units["rate"][0]
    mesh = _mesh(runs, sizes[1])
    most_lines = max(network.links, *(len(mesh[key]) for key in ("nodes", "flows") if mesh), 0)
    return {
        "units": {quantity: symbol for quantity, (_, symbol) in units.items()},
        "ends": map_ends(network).round(3).tolist(),
        "teams": [[*line[:2], line[2].round(3).tolist()] for line in team_lines(network)],
        "hasPositions": network.positions_m is not None,
        "colours": [line_style(at)["color"] for at in range(most_lines)],
        "dashes": [dash_name(at) for at in range(most_lines)],
        "mesh": mesh,
        "warmup": runs[0].scenario.warmup_s / sizes[0],
        "runs": [
            {
                "look": look_of(place),
                "bound": run.lower_bound_s and run.lower_bound_s / sizes[0],
                "boundName": run.yardstick.bound_name,
                **frames(run.trace, traces[0], len(runs), sizes),
            }
            for place, run in by_place.items()
        ],
    }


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
        "roles": node_roles(flows).tolist(),
        "carried": [(run.served_bits / unit_bits).tolist() for run in runs],
    }
    if best:
        mesh["best"] = (best.carried_bits / unit_bits).tolist()
        mesh["bestPer"] = " each second" if best.scenario.is_endless else ""
    return mesh
