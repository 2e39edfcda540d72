"""A schedule and its routes in a JSON document and in `schedule.csv`."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from netsim.model.description import nodes_along
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.schedule import Interval, Schedule
from netsim.model.send import Send
from netsim.model.traffic.hops import Route
from netsim.outcome.documents import Document, not_negative, text_cell

StepRates = Iterable[Sequence[float]]  # of the members of each step

# The parts of a `Send`, and the list of each in a step of a schedule.
_STEP_KEYS = {"power_dbm": "power_dbm", "channel": "channels", "helped": "helped"}


def step_documents(network: Network, schedule: Schedule, rates: StepRates) -> list[Document]:
    modes, steps = network.modes, []
    for (group, duration_s), rates_bps in zip(schedule, rates, strict=True):
        step = {
            "links": [network.names[link] for link in group],
            "duration_s": duration_s,
            "rates_bps": list(rates_bps),
        }
        for key in modes.offers:
            step[_STEP_KEYS[key]] = [getattr(mode, key) for mode in modes.transmissions(group)]
        steps.append(step)
    return steps


def stored_schedule(network: Network, steps: Sequence[Document]) -> Schedule:
    return tuple(Interval(_group(network, x), not_negative(x["duration_s"])) for x in steps)


def _group(network: Network, step: Document) -> Group:
    modes = network.modes
    sends = [
        Send(link, **{key: step[_STEP_KEYS[key]][at] for key in modes.offers})
        for at, link in enumerate(network.positions_of(step["links"]))
    ]
    return modes.sends(sends)


def schedule_lines(
    network: Network,
    schedule: Schedule,
    starts_s: Iterable[float],
    rates: StepRates,
    loads_of: Callable[[int], Iterable[tuple[str, float]]] | None = None,
) -> Iterator[str]:
    """A row for each member; or, given its `loads_of`, for each (flow, bits) that it sends."""
    modes = network.modes
    names = list(map(text_cell, network.names))  # there may be millions of rows
    later = ["flow", *modes.offers, "bits"] if loads_of else modes.offers
    yield ",".join(["interval,start_s,duration_s,link,rate_bps", *later]) + "\n"
    steps = zip(schedule, starts_s, rates, strict=False)
    for number, ((group, span_s), start_s, rates_bps) in enumerate(steps, 1):
        step = f"{number},{start_s!r},{span_s!r}"
        if not group:
            yield f"{step}{',' * (2 + len(later))}\n"
        for member, mode, rate in zip(group, modes.transmissions(group), rates_bps, strict=True):
            row = f"{step},{names[member]},{rate!r}"
            ways = "".join([f",{getattr(mode, key)!r}".lower() for key in modes.offers])
            if loads_of:
                for flow, bits in loads_of(member):
                    yield f"{row},{text_cell(flow)}{ways},{bits!r}\n"
            else:
                yield f"{row}{ways}\n"


def route_documents(scenario: Scenario, routes: Iterable[Route]) -> list[Document]:
    return [
        {
            "flow": scenario.hops.names[flow],
            "nodes": nodes_along(scenario.network, links),
            "bits": bits,
            "links": [scenario.network.names[link] for link in links],
        }
        for flow, links, bits in routes
    ]


def stored_routes(scenario: Scenario, routes: Iterable[Document]) -> tuple[Route, ...]:
    links, flows = places_of(scenario.network.names), places_of(scenario.hops.names)
    return tuple(
        Route(flows[x["flow"]], tuple(links[name] for name in x["links"]), float(x["bits"]))
        for x in routes
    )


def places_of(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}
