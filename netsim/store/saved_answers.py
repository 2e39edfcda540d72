"""Reads the oracle's answers back from their documents."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from netsim.model.arrays import Floats, frozen
from netsim.model.scenario import Scenario
from netsim.model.schedule import Interval, Schedule
from netsim.model.send import Send, with_flow
from netsim.model.traffic.routes import Route
from netsim.oracle.answer import WHY_UNPROVEN, Answer
from netsim.oracle.energy.deadline import DeadlineSolution
from netsim.oracle.energy.master import EnergyBound
from netsim.oracle.energy.tradeoff import Point, Tradeoff
from netsim.oracle.frame.frame import Frame
from netsim.oracle.length.solution import Solution
from netsim.oracle.offline_answers import BestRates, Offline
from netsim.oracle.share.fairness import MASTERS
from netsim.oracle.share.share import Share
from netsim.store.answer_documents import STEP_KEYS
from netsim.store.documents import Document


def not_negative(value: Any) -> float:
    if not 0 <= value < np.inf:
        raise ValueError(value)
    return float(value)


def stored_schedule(scenario: Scenario, stored: Document) -> Schedule:
    network, flows, steps = scenario.network, _places(scenario.traffic_names), []
    for step in stored["schedule"]:
        ways = {key: step[STEP_KEYS[key]] for key in network.modes.offers}
        links = enumerate(network.positions_of(step["links"]))
        sends = [Send(link, **{key: x[at] for key, x in ways.items()}) for at, link in links]
        group = network.modes.sends(network.modes.tuned(sends))
        if "slots" in step and scenario.flows:
            loads = ({flows[k]: not_negative(x) for k, x in each.items()} for each in step["flows"])
            group = tuple(with_flow(*pair) for pair in zip(group, loads, strict=True))
        steps.append(Interval(group, not_negative(step["duration_s"])))
    return tuple(steps)


def _places(names: tuple[str, ...]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _status(stored: Document) -> Any:
    if stored["status"] not in ("optimal", *WHY_UNPROVEN):
        raise ValueError(stored["status"])
    return stored["status"]


def _unbounded(value: Any) -> float:
    """JSON has null for what is infinite."""
    return math.inf if value is None else not_negative(value)


def _shared(scenario: Scenario, stored: Document, *numbers: str) -> dict[str, Any]:
    fields = {"scenario": scenario, "status": _status(stored)}
    fields["schedule"] = stored_schedule(scenario, stored)
    if "routes" in stored:
        links, flows = _places(scenario.network.names), _places(scenario.traffic_names)
        fields["routes"] = tuple(
            Route(flows[x["flow"]], tuple(links[name] for name in x["links"]), float(x["bits"]))
            for x in stored["routes"]
        )
    numbers += tuple(stored.keys() & {"open_share", "dead_s", "value_ci95"})
    return fields | {key: not_negative(stored[key]) for key in ("elapsed_s", *numbers)}


def _prices(scenario: Scenario, stored: Document) -> Floats:
    return frozen(np.array(stored["prices"], float).reshape(scenario.network.links))


def _bound(scenario: Scenario, stored: Document) -> EnergyBound:
    joules, watts = (not_negative(stored[key]) for key in ("joules", "watts"))
    return EnergyBound(joules, watts, _prices(scenario, stored))


def stored_solution(scenario: Scenario, stored: Document) -> Solution:
    fields = _shared(scenario, stored, "lower_bound_s")
    fields["length_s"] = (not_negative if stored["schedule"] else _unbounded)(stored["length_s"])
    if offline := stored.get("offline"):
        lengths_s = _unbounded(offline["length_s"]), not_negative(offline["lower_bound_s"])
        fields["offline"] = Offline(_status(offline), *lengths_s)
    if best := stored.get("best_rates"):
        values: Any = {
            k: _unbounded(x) for k, x in best.items() if k not in ("status", "rates_bps")
        }
        rates_bps = np.array(best["rates_bps"], float).reshape(len(scenario.demand_bits))
        fields["best_rates"] = BestRates(_status(best), **values, rates_bps=(*rates_bps.tolist(),))
    fields["prices"] = _prices(scenario, stored)
    fields["drain_bound_s"] = stored["drain_bound_s"] and not_negative(stored["drain_bound_s"])
    if "deadline_s" not in stored:
        return Solution(**fields)
    deadline_s, bound = not_negative(stored["deadline_s"]), _bound(scenario, stored["certificate"])
    return DeadlineSolution(**fields, deadline_s=deadline_s, certificate=bound)


def _tradeoff(scenario: Scenario, stored: Document) -> Tradeoff:
    points = tuple(
        Point._make(not_negative(x[key]) for key in Point._fields) for x in stored["points"]
    )
    bounds = tuple(_bound(scenario, each) for each in stored["bounds"])
    if not (points and bounds):
        raise ValueError(stored)
    return Tradeoff(**_shared(scenario, stored, "lower_bound_s"), points=points, bounds=bounds)


def _share(scenario: Scenario, stored: Document) -> Share:
    if stored["fairness"] not in MASTERS:
        raise ValueError(stored["fairness"])
    bound = _unbounded(stored["upper_bound"])
    return Share(
        **_shared(scenario, stored, "value"), fairness=stored["fairness"], upper_bound=bound
    )


def _frame(scenario: Scenario, stored: Document) -> Frame:
    if not scenario.slot_s:
        raise ValueError(scenario)
    return Frame(**_shared(scenario, stored), lower_bound_slots=int(stored["lower_bound_slots"]))


# By command.
ANSWERS: dict[str, Callable[[Scenario, Document], Answer]] = {
    "solve": stored_solution,
    "tradeoff": _tradeoff,
    "share": _share,
    "frame": _frame,
}
