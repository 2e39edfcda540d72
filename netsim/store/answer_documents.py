"""The oracle's answers as JSON documents."""

from dataclasses import asdict

from netsim.model.description import nodes_along
from netsim.model.groups import Group
from netsim.oracle.answer import Answer
from netsim.oracle.energy.deadline import DeadlineSolution
from netsim.oracle.energy.master import EnergyBound
from netsim.oracle.energy.tradeoff import Tradeoff
from netsim.oracle.frame.frame import Frame, bits_by_flow
from netsim.oracle.length.solution import Solution
from netsim.oracle.offline_answers import OFFLINE_KEYS
from netsim.oracle.share.share import Share
from netsim.store.documents import Document, flow_rows, heading, link_rows, meaning_of, strict

# The parts of a `Send`, and the list of each in a step of a schedule.
STEP_KEYS = {"power_dbm": "power_dbm", "channel": "channels", "helped": "helped"}


def answer_document(answer: Answer) -> Document:
    scenario = answer.scenario
    lists = {"links": link_rows(scenario), **flow_rows(scenario)}
    return heading(answer.command, scenario) | answer_fields(answer) | lists


def answer_fields(answer: Answer) -> Document:
    scenario = answer.scenario
    steps = [_step(answer, *interval) for interval in answer.schedule]
    if isinstance(answer, Frame):
        steps = [step | {"slots": x} for step, x in zip(steps, answer.step_slots, strict=True)]
    fields = {"status": answer.status, **_values(answer), "schedule": steps}
    fields["elapsed_s"] = answer.elapsed_s
    if answer.open_share < 1:
        fields["open_share"] = answer.open_share
    if isinstance(answer, Solution):
        fields |= meaning_of(answer.yardstick)
    elif answer.stands_for or scenario.flows:
        solved = f"; for {answer.stands_for}" if answer.stands_for else ""
        fields["meaning"] = ": ".join(answer.headline) + solved
    has_routes = scenario.flows and not isinstance(answer, Frame)
    return fields | ({"routes": _routes(answer)} if has_routes else {})


def _values(answer: Answer) -> Document:
    def named(*keys: str) -> Document:
        return {key: strict(getattr(answer, key)) for key in keys}

    if isinstance(answer, Frame):
        return named("slots", "lower_bound_slots", "length_s", *["dead_s"] * bool(answer.dead_s))
    if isinstance(answer, Share):
        sampled = ["value_ci95"] * (answer.value_ci95 is not None)
        values = named("fairness", "value", "upper_bound", *sampled)
        return values | {"rates_bps": answer.rates_bps.tolist()}
    if isinstance(answer, Tradeoff):
        points, bounds = [x._asdict() for x in answer.points], list(map(_bound, answer.bounds))
        return {"points": points, **named("gap", "lower_bound_s"), "bounds": bounds}
    assert isinstance(answer, Solution)
    values = named("length_s", "lower_bound_s", "energy_j", "drain_bound_s")
    if isinstance(answer, DeadlineSolution):
        values |= named("deadline_s", "lower_bound_j") | {"certificate": _bound(answer.certificate)}
    if offline := answer.offline:
        values["offline"] = strict({key: getattr(offline, key) for key in OFFLINE_KEYS})
    if rates := answer.best_rates:
        values["best_rates"] = strict(asdict(rates) | {"rates_bps": list(rates.rates_bps)})
    return values | {"prices": answer.prices.tolist()}


def _bound(bound: EnergyBound) -> Document:
    return bound._asdict() | {"prices": bound.prices.tolist()}


def _step(answer: Answer, group: Group, duration_s: float) -> Document:
    scenario = answer.scenario
    network, modes, flows = scenario.network, scenario.network.modes, scenario.traffic_names
    step = {
        "links": [network.names[link] for link in group],
        "duration_s": duration_s,
        "rates_bps": (network.member_rates(modes.tuned(group)) * answer.open_share).tolist(),
        **{STEP_KEYS[key]: [getattr(modes.of(x), key) for x in group] for key in modes.offers},
    }
    if any(loads := list(map(bits_by_flow, group))):
        step["flows"] = [{flows[flow]: bits for flow, bits in each.items()} for each in loads]
    return step


def _routes(answer: Answer) -> list[Document]:
    scenario = answer.scenario
    return [
        {
            "flow": scenario.traffic_names[flow],
            "nodes": nodes_along(scenario.network, links),
            "bits": bits,
            "links": [scenario.network.names[link] for link in links],
        }
        for flow, links, bits in answer.routes
    ]
