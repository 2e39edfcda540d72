"""From a scenario's keys to the scenario."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from netsim.config import schema
from netsim.config.changes.building import build_changes
from netsim.config.network import radio_schema
from netsim.config.network.context import ChangeSection, Context, NetworkKind, RateSection
from netsim.config.network.kinds import FADING_KINDS, NETWORK_KINDS, RATE_MODELS
from netsim.config.network.tables import with_shared_keys
from netsim.config.section import Section, parse_section, parse_variant
from netsim.config.timing_schema import ARRIVAL_KINDS
from netsim.config.traffic import build_arrivals, build_flows
from netsim.errors import InputError, located
from netsim.model.channel.faded import channel_of
from netsim.model.channel.fading import shadowed
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.radio.curves import RateCurve, as_curve
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream
from netsim.model.traffic.flows import Flow
from netsim.oracle.load import with_load
from netsim.units import short_path

OwnCurve = RateCurve | Callable[[float], float] | None
OwnFunction = Callable[[Group], ArrayLike] | None


class Sections(NamedTuple):
    file: schema.ScenarioFile
    network: NetworkKind
    rate: RateSection
    arrivals: Any
    fading: ChangeSection | None


def parse_sections(table: dict[str, Any]) -> Sections:
    file = parse_section(schema.ScenarioFile, table)

    def kind_of(
        kinds: Mapping[str, type[Section]], given: dict[str, Any] | None, place: str
    ) -> Any:
        return None if given is None else parse_variant(kinds, "kind", given, place)

    return Sections(
        file,
        kind_of(NETWORK_KINDS, file.network, "network"),
        parse_variant(RATE_MODELS, "model", {"model": "shannon"} | file.rate, "rate"),
        kind_of(ARRIVAL_KINDS, file.traffic.arrivals, "traffic.arrivals"),
        kind_of(FADING_KINDS, file.radio.fading, "radio.fading"),
    )


def assemble(
    sections: Sections,
    folder: Path,
    name: str,
    rate: OwnCurve,
    rate_function: OwnFunction,
    is_stored: bool = False,
    allow_dead_links: bool = False,
    arrays: Mapping[str, Any] | None = None,
) -> Scenario:
    file, radio = sections.file, sections.file.radio
    unused = _unused_radio_keys(sections.network, file, rate)
    context = Context(folder, file.seed, radio, _set_by(file), [], is_stored)
    context.rate = sections.rate.build(context) if rate is None else as_curve(rate)
    context.radio = radio.filled_in(context.rate)
    context.allows_dead_links, context.arrays = allow_dead_links, arrays
    context.replays_readings = bool(file.changes and file.changes.measured)
    fading = sections.fading.build(context) if sections.fading else None
    network = sections.network.build(context)
    if radio.shadowing_db:
        network = shadowed(network, radio.shadowing_db, seed=file.seed)
    if rate_function is not None:
        network = _with_rates_from(rate_function, network)
    network = with_shared_keys(network, sections.network)
    changes = (
        build_changes(file.changes, sections.network, network, context) if file.changes else None
    )
    context.channel = channel_of(changes, fading)
    flows = build_flows(file.traffic.flows, network, context)
    flows, demands = _demands(file.traffic, flows, network, context)
    arrivals = build_arrivals(sections.arrivals, file.traffic.load, network, flows, context)
    has_own_rates = rate is not None or rate_function is not None
    scenario = Scenario(
        network,
        demands,
        seed=file.seed,
        name=name,
        scheduler=file.scheduler.name,
        delta_s=file.scheduler.delta_s,
        arrivals=arrivals,
        flows=flows,
        routing=file.traffic.routing or "shortest",
        buffer_bits=file.traffic.buffer_bits,
        lifetime_s=file.traffic.lifetime_s,
        packet_bits=file.traffic.packet_bits,
        fading=fading,
        changes=changes,
        allow_dead_links=allow_dead_links,
        **file.simulation.model_dump(),
        settings=_settings(sections, context.radio, unused | context.keys_from_data, has_own_rates),
        notes=tuple(context.notes),
    )
    if file.traffic.load is None:
        return scenario
    with located("traffic.load"):
        return with_load(scenario, file.traffic.load)


def draws_by_path(scenario: Scenario) -> bool:
    """Does it draw shadowing or fading for links that share nodes? Old results of it are wrong."""
    if scenario.network.gains is None or not (network := scenario.network.with_gains()).paths:
        return False
    return network.path_factors is not None or bool(scenario.fading)


def _with_rates_from(function: Callable[[Group], ArrayLike], network: Network) -> Network:
    if not network.is_plain or network.choices.circuit_w:
        raise InputError(
            "a rate function takes bare links, so it cannot go with radio.backoff_db, channels "
            "or circuit_w, nor with helpers or multicast. Remove those, or give a rate curve."
        )
    return Network.from_function(
        function,
        links=network.links,
        names=network.names,
        nodes=network.nodes,
        conflicts=network.conflicts,
    ).with_delivery(network.delivery)


def _demands(
    traffic: schema.TrafficSection, flows: list[Flow] | None, network: Network, context: Context
) -> tuple[list[Flow] | None, Any]:
    """A key takes the place of a table of links' demands. Among flows it only fills the gaps."""
    demands: Any = traffic.demand_bits
    if isinstance(demands, schema.Uniform):
        (least, most), count = demands.uniform, len(flows) if flows else network.links
        demands = Stream.DEMAND.generator(context.seed).uniform(least, most, count)
    if not flows:
        return None, context.demand_bits if "demand_bits" not in context.set_by else demands
    own = [flow.demand_bits for flow in flows]
    if demands is None and traffic.arrivals is not None:
        if any(own):
            context.notes.append("traffic.arrivals takes the place of the flows' own demands")
        return [replace(flow, demand_bits=None) for flow in flows], None
    if demands is not None and None not in own:
        context.notes.append("traffic.demand_bits is unused, since every flow has its own")
    return flows, demands


def _set_by(file: schema.ScenarioFile) -> dict[str, str]:
    columns = {
        "traffic.arrivals": "demand_bits",
        "traffic.demand_bits": "demand_bits",
        "traffic.flows": "demand_bits",
        "radio.power_dbm": "power_dbm",
        "radio.noise_dbm": "noise_dbm",
        "radio.noise_dbm_per_hz": "noise_dbm",
        "network.delivery": "delivery",
    }
    given = {
        f"{name}.{key}"
        for name, section in (("radio", file.radio), ("traffic", file.traffic))
        for key in section.model_fields_set
        if getattr(section, key) is not None
    }
    given.update(f"network.{key}" for key, value in file.network.items() if value is not None)
    return {column: key for key, column in columns.items() if key in given}


def _settings(
    sections: Sections, radio: radio_schema.Radio, unused: set[str], has_own_rates: bool
) -> dict[str, Any]:
    """The keys in force, with defaults filled in, and without bulk data."""
    as_given: Any = {"exclude_none": True, "by_alias": True}
    settings = sections.file.model_dump(**as_given)
    settings["radio"] = radio.model_dump(exclude=unused, **as_given)
    settings["network"] = sections.network.model_dump(exclude={"matrix", "teams"}, **as_given)
    has_curve = "bandwidth_hz" not in unused and not has_own_rates
    settings["rate"] = sections.rate.model_dump(exclude_none=True) if has_curve else {}
    if sections.fading:
        settings["radio"]["fading"] = sections.fading.model_dump(exclude_none=True)
    settings.get("changes", {}).pop("stored", None)
    if sections.arrivals is not None:
        bulk = {"time_s", "link", "flow", "bits"}
        settings["traffic"]["arrivals"] = sections.arrivals.model_dump(
            exclude_none=True, exclude=bulk
        )
    return {key: _publishable(value) for key, value in settings.items() if value != {}}


def _publishable(setting: Any) -> Any:
    if isinstance(setting, dict):
        return {key: _publishable(value) for key, value in setting.items()}
    is_path = isinstance(setting, str) and os.path.isabs(setting) and os.path.isfile(setting)
    return short_path(setting) if is_path else setting


def _unused_radio_keys(kind: NetworkKind, file: schema.ScenarioFile, rate: OwnCurve) -> set[str]:
    """The keys that this kind of network ignores. Setting one is an error, not a silent no-op."""
    name = file.network["kind"]
    if (file.rate or rate is not None) and not kind.takes_curve:
        raise InputError(f"a {name} network has no SINR, so a rate model has no effect. Remove it.")
    ignored = radio_schema.Radio.model_fields.keys() - kind.radio_keys
    ignored.discard("fading")  # each way to change says which networks it suits
    if given := ignored & file.radio.model_fields_set:
        raise InputError(f"radio.{min(given)} has no effect on a {name} network. Remove it.")
    return ignored | file.radio.unused_keys
