"""The keys of a scenario file that make it vary over time."""

from typing import Annotated, Literal

from pydantic import Field

from netsim.config.section import Finite, Label, Positive, Section, TableSection
from netsim.limits import MAX_DECISIONS


class RandomSizes(Section):
    exponential: Positive | None = None
    uniform: Annotated[list[Finite], Field(min_length=2, max_length=2)] | None = None
    exactly_one_of = (("exponential", "uniform"),)


class PoissonKind(Section):
    """Packets arrive at random, independently of each other."""

    kind: Literal["poisson"]
    rate_bps: float | list[float] | None = None
    """The mean rate at which bits arrive: a number, or a list. You may leave it out if you set
    `traffic.load`."""
    packet_bits: Positive | list[Positive] | RandomSizes
    """The size of a packet: a number, or a list. For random sizes, give `{ exponential = MEAN }` or
    `{ uniform = [LEAST, MOST] }`. The packets then come at the same times as they would with the
    mean size."""


class PeriodicKind(PoissonKind):
    """Packets arrive at even intervals, from time zero."""

    kind: Literal["periodic"]  # type: ignore[assignment]


class OnOffKind(PoissonKind):
    """Packets arrive in bursts. They are Poisson while the source is on, and `rate_bps` is the mean
    over both kinds of period."""

    kind: Literal["on-off"]  # type: ignore[assignment]
    on_s: Positive
    """The mean length of a period with packets. The lengths are exponential."""
    off_s: Positive
    """The mean length of a period without any."""


class BernoulliKind(PoissonKind):
    """In each slot, one packet arrives at its start or none does. The chance is `rate_bps` ×
    `simulation.slot_s` / `packet_bits`, which must not exceed 1."""

    kind: Literal["bernoulli"]  # type: ignore[assignment]


class SaturatedKind(Section):
    """Every link [always has bits](../background/offline.md#saturated-traffic). This needs
    `simulation.horizon_s`."""

    kind: Literal["saturated"]


class TraceKind(TableSection):
    """You list every packet, in a file or in three lists."""

    kind: Literal["trace"]
    file: str | None = None
    """A [table of packets](data-files.md#packet-traces)."""
    time_s: list[float] | None = None
    """When each packet arrives."""
    link: list[Label] | None = None
    """The name of each packet's link."""
    flow: list[Label] | None = None
    """The name of each packet's flow, in place of `link`."""
    bits: list[float] | None = None
    """The size of each packet."""
    place = "traffic.arrivals"
    exactly_one_of = (("file", "time_s"), ("file", "link", "flow"), ("file", "bits"))


ARRIVAL_KINDS: dict[str, type[Section]] = {
    "poisson": PoissonKind,
    "periodic": PeriodicKind,
    "on-off": OnOffKind,
    "bernoulli": BernoulliKind,
    "trace": TraceKind,
    "saturated": SaturatedKind,
}


class SimulationSection(Section):
    """These keys say how long a run lasts, and how ideal the radios are."""

    max_decisions: Annotated[int, Field(ge=1)] = MAX_DECISIONS
    """A run stops with an error after this many decisions. It may have five times as many packets,
    fading blocks or guards."""
    horizon_s: Positive | None = None
    """The run ends exactly at this time, or sooner if all its traffic is delivered. Arrivals that
    never end need it."""
    slot_s: Positive | None = None
    """The length of a slot. Decisions then fall only between slots. A link that empties is silent
    for the rest of its slot, and the others carry on."""
    guard_s: Annotated[Finite, Field(ge=0)] | None = None
    """The time at the start of every slot in which nobody sends or draws power."""
    switch_s: Annotated[Finite, Field(ge=0)] = 0.0
    """The [dead time](../background/time.md#slots-and-dead-time) before a decision that adds a
    link, or that changes the power, channel or helpers of one."""
    warmup_s: Annotated[Finite, Field(ge=0)] = 0.0
    """The time at the start that is left out of throughput, mean backlog and delays."""
    preempt: bool = True
    """Whether an arrival, an expiry or a new fading block ends the decision that is in force."""
    trace: bool = True
    """With `false`, the run keeps no record of its intervals. Its memory then stays bounded, and
    there are no figures over time."""
    collisions: Literal["local", "group"] = "local"
    """With `"local"`, a [collision](../background/contention.md) silences only the links that fail.
    With `"group"`, which is the paper's rule, it silences the whole group."""
