"""The keys of a scenario file that describe flows."""

from typing import Annotated

from pydantic import Field

from netsim.config.section import Finite, Label, Section, TableSection

_Nodes = Annotated[list[Label], Field(min_length=1)]


class FlowSection(Section):
    """A flow's bits start at one node, and cross links until they reach another."""

    source: Label = Field(alias="from")
    """The node at which the bits start."""
    to: Label | None = None
    """The node that they must reach. Give either this or `to_any`."""
    to_any: _Nodes | None = None
    """A list of nodes, such as gateways, of which they may reach any."""
    demand_bits: Annotated[Finite, Field(ge=0)] | None = None
    """The flow's own bits at the start. They win over `traffic.demand_bits`, which is for the
    flows that have none. Arrivals take their place, unless that key is set too."""
    route: _Nodes | None = None
    """All the nodes that the bits must pass, from the first to the last."""
    name: Label | None = None
    """Without it, the flow is called `from->to`, or `from->one|other`."""
    exactly_one_of = (("to", "to_any"),)


class FlowsSection(TableSection):
    """Give one of these keys. Nodes that have no route to `to` or `to_any` are left out, with a
    warning, whereas a listed flow with no route is an error."""

    file: str | None = None
    """A [table](data-files.md#tables) with the columns `from` and `to`, and optionally `name`,
    `demand_bits` and [`route`](data-files.md#flows)."""
    to: Label | None = None
    """Makes a flow from every other node to this one."""
    to_any: _Nodes | None = None
    """Makes a flow from every other node to any of these."""
    place = "traffic.flows"
    exactly_one_of = (("to", "to_any", "file"),)
