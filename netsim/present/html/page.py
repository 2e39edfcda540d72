"""`report`: fills the template."""

import json
import os
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from netsim.errors import InputError, brief
from netsim.experiments.compare.comparison import Comparison, ranking_fact
from netsim.experiments.run.facts import run_facts, verdict_text
from netsim.experiments.run.result import Result
from netsim.experiments.study.result import StudyResult
from netsim.experiments.study.score_card import Score
from netsim.model.description import scenario_facts
from netsim.oracle.answer import Answer
from netsim.present.html.answers import answer_page, score_page, untraced_page
from netsim.present.html.frames import frames
from netsim.present.html.studies import look_of, study_page
from netsim.present.plot.places import map_ends, node_places, team_lines
from netsim.present.plot.route_maps import node_roles
from netsim.present.plot.sampling import total_line
from netsim.present.plot.style import dash_name, line_style
from netsim.store.documents import heading
from netsim.store.folder import OutputFolder
from netsim.units import BIT_UNITS, RATE_UNITS, TIME_UNITS, printable, spelled_out, unit_for
from netsim.version import __version__

REPORT_FILE = "report.html"
_HERE = Path(__file__).parent
_WAY_HEADINGS = {"power_dbm": "Power", "channel": "Channel", "helped": "Helped"}
_MOST_SETTINGS = 30_000  # characters


def report(outcome: object, folder: str | os.PathLike[str]) -> Path:
    """Write one HTML page for any result. It needs no other file, and works offline.

    For a run or a comparison, you drag through time to see who sends, at what rate, with what
    power and channel, and with how many bits left. You can hover, zoom, pick links and switch
    between schedulers. A comparison has its ranking too. Flows add maps of the routes, and the
    backlogs of the first 300 flows and nodes.

    For a study, you pick the metric, the x axis and the kind of chart, and the table follows. For
    an answer of the oracle, a score, or runs that kept no trace, the page holds the figures and
    the tables.

    The page stays under 10 MB. For that, the slider of a long run stops only at evenly spaced
    moments, and its lines are thinned with their peaks kept. A study shows the first 600 rows of
    its summary. The page says when either applies.

    Args:
        outcome: A run, a comparison, a study, a score or an answer of the oracle: anything that
            `load_result` returns.
        folder: Where to write `report.html`. It is made if it does not exist.

    Returns:
        The path of the page.

    Example:
        >>> import netsim
        >>> result = netsim.simulate(netsim.load("example-1"), "tdma")
        >>> netsim.report(result, "run").as_posix()
        'run/report.html'
    """
    if isinstance(outcome, StudyResult):
        name, values = "study", study_page(outcome)
    elif isinstance(outcome, Comparison) and not outcome.runs:
        raise InputError("every scheduler failed, so there is nothing to report.")
    elif isinstance(outcome, Result | Comparison) and outcome.scenario.trace:
        name, values = "page", _run_page(outcome)
    elif isinstance(outcome, Result | Comparison):
        name, values = "answer", untraced_page(outcome)
    elif isinstance(outcome, Answer):
        name, values = "answer", answer_page(outcome)
    elif isinstance(outcome, Score):
        name, values = "answer", score_page(outcome)
    else:
        raise InputError(f"{brief(outcome)} has no report. Give what netsim.load_result returns.")
    loader = jinja2.FileSystemLoader(_HERE)
    templates = jinja2.Environment(loader=loader, autoescape=True, finalize=_as_text)
    parts = ("base", name, *["mesh"] * bool(values.get("has_flows"))) if "data" in values else ()
    scripts = ((_HERE / f"{each}.js").read_text(encoding="utf-8") for each in parts)
    page = templates.get_template(f"{name}.html").render(
        values, version=__version__, plotly=Markup(get_plotlyjs()), script=Markup("".join(scripts))
    )
    with OutputFolder(folder).files(REPORT_FILE) as files:
        files[REPORT_FILE].write(page.encode(errors="replace"))
    return Path(folder, REPORT_FILE)


def _as_text(value: Any) -> Any:
    return spelled_out(value) if type(value) is str else value


def _run_page(outcome: Result | Comparison) -> dict[str, Any]:
    runs = outcome.ranking if isinstance(outcome, Comparison) else [outcome]
    scenario, shared = outcome.scenario, scenario_facts(outcome.scenario)
    settings = json.dumps(heading("report", scenario)["settings"], indent=1, ensure_ascii=False)
    values: dict[str, Any] = {
        "title": scenario.name,
        "scenario": shared,
        "settings": settings[:_MOST_SETTINGS] + "\n…" * (len(settings) > _MOST_SETTINGS),
        "runs": [
            {"name": r.scheduler, "verdict": verdict_text(r), "facts": run_facts(r)[len(shared) :]}
            for r in runs
        ],
        "has_flows": bool(scenario.flows),
        "ways": [_WAY_HEADINGS[key] for key in scenario.network.modes.offers],
        "oracle_status": runs[0].solution and runs[0].solution.status,
        "names": list(map(printable, scenario.network.names)),
        "data": _data(runs, getattr(outcome, "schedulers", [runs[0].scheduler])),
    }
    if isinstance(outcome, Comparison):
        values["scenario"], values["failures"] = [*shared, ranking_fact(outcome)], outcome.failures
        energy = ("energy_j",) * scenario.network.modes.vary
        values["table"] = outcome.summary_table(("fairness", *energy, "compute_per_decision_s"))
    return values


def _data(runs: list[Result], schedulers: Any) -> dict[str, Any]:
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
                "look": look_of(schedulers.index(run.scheduler)),
                "bound": run.lower_bound_s and run.lower_bound_s / sizes[0],
                "boundName": run.yardstick.bound_name,
                **frames(run.trace, traces[0], len(runs), sizes),
            }
            for run in runs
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
        mesh["bestPer"] = " each second" * best.scenario.is_endless
    return mesh
