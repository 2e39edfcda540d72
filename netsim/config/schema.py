"""The top level of a scenario file, and the keys of its traffic and scheduler."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from netsim.config.changes.schema import ChangesSection
from netsim.config.flow_schema import FlowSection, FlowsSection
from netsim.config.network.radio_schema import Radio
from netsim.config.section import Finite, Positive, Section
from netsim.config.timing_schema import SimulationSection
from netsim.errors import InputError
from netsim.model.scenario import DEFAULT_SCHEDULER

SCENARIO_FORMAT = 1


class Uniform(Section):
    uniform: Annotated[list[Finite], Field(min_length=2, max_length=2)]

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if not 0 <= self.uniform[0] <= self.uniform[1]:
            raise InputError(f"uniform is {self.uniform}. Give [least, most], both zero or more.")
        return self


class TrafficSection(Section):
    """These keys say what there is to send. Where there are flows, whatever is said of each link
    holds for each flow instead."""

    demand_bits: Uniform | float | list[float] | None = None
    """The bits in each queue at the start: a number, a list, or `{ uniform = [LEAST, MOST] }` to
    draw them. Zero is allowed. Without it, they are those of the data file, or else 1000; or 1 on a
    conflict graph, and 0 with arrivals. A flow's own demand wins over this. The bits are sent
    before any packet, and never expire."""
    packet_bits: Positive | None = None
    """The most that one cell of a [frame](../background/frames.md#packets) carries, which is one
    whole packet. Without it, that is the least demand, or what one slot holds if that is less."""
    arrivals: dict[str, Any] | None = None
    """A table that says how [packets arrive](#arrivals) during the run."""
    load: Positive | None = None
    """Scales all arrival rates alike, to this fraction of the most that the network can carry.
    Their `rate_bps` then gives only their proportions, which are otherwise equal."""
    flows: Annotated[list[FlowSection], Field(min_length=1)] | FlowsSection | None = None
    """Traffic that crosses several links: a list of [flows](#a-flow-in-a-list), or a table that
    gives [many at once](#many-flows-at-once)."""
    routing: Literal["shortest", "free"] | None = None
    """Under `"shortest"`, which is the default, each flow keeps to one route. Under `"free"`, a
    scheduler may send a flow that has no `route` over any links, and split it."""
    buffer_bits: Positive | list[Positive] | None = None
    """The most bits that a queue holds: a number, or a list. A packet that does not fit is dropped
    as it arrives. A flow's buffer is at its source, and relays have no limit."""
    lifetime_s: Positive | None = None
    """A packet that is not delivered within this time is dropped, wherever its bits are. The bits
    that it has delivered by then count as served."""

    @model_validator(mode="after")
    def _routing_is_for_flows(self) -> Self:
        if self.routing and self.flows is None:
            raise InputError("routing has no effect, since there are no flows. Add some.")
        return self


class SchedulerSection(Section):
    """These keys give the scenario's own scheduler, and its interval."""

    name: str = DEFAULT_SCHEDULER
    """The [built-in](schedulers.md) or installed scheduler that `run` uses without `-s`."""
    delta_s: Positive | None = None
    """The interval Δ after which a scheduler decides again, for each one that has no `delta_s` of
    its own. Without it, netsim [chooses one](../background/time.md#the-default-interval)."""


class ScenarioFile(Section):
    """Beside these two keys, a scenario has the tables below. Only `[network]` is required."""

    format: int = SCENARIO_FORMAT
    """The version of the file's format."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Everything that is random follows from this number."""
    network: dict[str, Any]
    radio: Radio = Radio()
    rate: dict[str, Any] = Field(default_factory=dict)
    changes: ChangesSection | None = None
    traffic: TrafficSection = TrafficSection()
    scheduler: SchedulerSection = SchedulerSection()
    simulation: SimulationSection = SimulationSection()


def check_format(table: Mapping[str, Any], newest: int) -> None:
    """Before any other key, since a newer format may have keys that we do not know."""
    stated = table.get("format", newest)
    if type(stated) is not int or not 1 <= stated <= newest:
        raise InputError(
            f"its format is {stated!r}, and this netsim reads formats up to {newest}. "
            "Upgrade netsim, or correct the number."
        )


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """A result's scenario, with the rules that held before there were keys for them.

    Results now always store these keys, so one that lacks a key is older than it.
    """
    match stored:
        case {"radio": {"fading": {"kind": "rayleigh" | "rician"} as fading} as radio}:
            # Without nodes there are no shared paths, and either value gives the same gains.
            by_path = not isinstance(stored.get("network"), dict) or "ends" not in stored["network"]
            stored = stored | {"radio": radio | {"fading": {"by_path": by_path} | fading}}
    if isinstance(simulation := stored.get("simulation", {}), dict):
        stored = stored | {"simulation": {"collisions": "group"} | simulation}
    return stored
