"""The keys that say what a link runs over, which several kinds of network share."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from netsim.config.network.context import Context, NetworkKind
from netsim.config.section import Finite, Label, Positive, Section
from netsim.errors import InputError
from netsim.model.paths.nodes import Nodes
from netsim.model.radio.equipment import LINK_KEYS, RADIO_KEYS

Pins = list[int | Literal["any"]]


class LinkKeys(Section):
    """A link or an edge in a list may be a table of these keys, in place of `[from, to]`."""

    source: Label = Field(alias="from")
    """The sender, or one end of an edge."""
    to: Label
    """The receiver, or the other end."""
    from_radio: Label | None = None
    """The name of the sender's radio. Without it, that is the node's unnamed one. Links conflict if
    they share a radio."""
    to_radio: Label | None = None
    """The name of the receiver's radio."""
    channel: Annotated[int, Field(ge=0)] | None = None
    """The channel that it must use."""
    wired: bool | None = None
    """Makes it a [wire](../background/sites.md#wires)."""
    rate_bps: Positive | None = None
    """The rate of a wire, or of an edge in a topology."""
    delivery: Annotated[Finite, Field(gt=0, le=1)] | None = None
    """The share of its transmissions that [get through](../background/losses.md)."""

    @property
    def equipment(self) -> dict[str, Any]:
        return self.model_dump(include=set(LINK_KEYS), exclude_none=True)


class WithRadios(NetworkKind):
    """These keys are for every kind of network but `random` and `cardinality`."""

    radio_per_link: bool | None = None
    """With `true`, every two neighbours have a pair of radios of their own, as in fixed wireless.
    A radio that a link names stays as it is."""
    wire_rate_bps: Positive | None = None
    """The rate of the wires that have none. Without it, that is 1,000 times the rate of the fastest
    radio link."""


class WithTypes(WithRadios):
    """This key is for the kinds `links` and `topology`."""

    wired_types: list[str] | None = None
    """The values of `type` that mean a wire, in place of
    [the usual ones](data-files.md#wires-and-radios). Every other value then means a radio."""


def pins_of(given: Sequence[int | str | None] | None) -> list[int | None] | None:
    return None if given is None else [pin if isinstance(pin, int) else None for pin in given]


def stored_pins(pins: Sequence[int | None]) -> dict[str, Any]:
    return {"channel": ["any" if pin is None else pin for pin in pins]} if pins else {}


def check_pins(pins: Sequence[int | None] | None, wires: Collection[int], context: Context) -> None:
    of_radios = {pin for link, pin in enumerate(pins or ()) if link not in wires}
    if (
        None in of_radios
        and of_radios - {None, 0}
        and not (context.radio.channels or context.is_stored)
    ):
        raise InputError(
            "network: some links have a channel, and others have none. Give each its channel, or "
            "set radio.channels to the number that the others may choose from."
        )


def stored_equipment(nodes: Nodes, link: int) -> dict[str, Any]:
    """The `LinkKeys` that give this link's radios or its wire."""
    if link in nodes.wires:
        return {"wired": True, "rate_bps": nodes.wires[link]}
    return {key: x for key, x in zip(RADIO_KEYS, nodes.radios.get(link, ()), strict=False) if x}
