"""The keys of a scenario file that say how the network changes during a run."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from netsim.config.section import Finite, Label, Positive, Section, TableSection
from netsim.errors import InputError


class TracksSection(TableSection):
    """`changes.positions` says [where nodes are](data-files.md#moving-nodes) over time."""

    file: str
    """A table of times, nodes and positions."""
    place = "changes.positions"


class StackSection(Section):
    """`changes.gains` has a matrix for each step, with the `rows`, the `unit` and any
    `channel_axis` of the network."""

    file: str
    """An `.npy`, `.npz` or `.mat` file."""
    key: str | None = None
    """The name of the array, in an `.npz` or `.mat` file."""
    time_axis: Literal["first", "last"] | None = None
    """Whether the steps lie along the `"first"` or the `"last"` axis. You need it only if the
    array's shape does not show it."""


class OutageSection(Section):
    """Each of `changes.outages` puts a link or a node out of order. Its queues keep their bits."""

    link: Label | None = None
    """The name of a link, such as `"a->b"`. The way back is another link."""
    node: Label | None = None
    """The name of a node. Every link that starts or ends there is out, wires too."""
    from_s: Annotated[Finite, Field(ge=0)] = 0.0
    """When it begins."""
    to_s: Positive | None = None
    """When it ends. Without it, it never does."""
    exactly_one_of = (("link", "node"),)

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.to_s is not None and self.to_s <= self.from_s:
            raise InputError(
                f"to_s is {self.to_s:g}, and from_s is {self.from_s:g}. Give a later end."
            )
        return self


class ChangesSection(Section):
    """These keys make the network [change during a run](../background/changes.md). After its last
    step it stays as it is. Outages and `radio.fading` come on top of the other changes."""

    step_s: Positive | None = None
    """The length of a step, which `positions` and `gains` need. With `measured`, the readings
    within each step count as their mean."""
    positions: str | TracksSection | None = None
    """[Positions over time](#positions-over-time), or just their file, for a network of the kind
    `links`."""
    gains: StackSection | str | None = None
    """A [stack of gains](#a-stack-of-gains), or just its file, for a network of the kind
    `gains`."""
    measured: bool | None = None
    """With `true`, a network of the kind `measured`
    [replays its readings](data-files.md#replayed-readings) by their own times."""
    outages: list[OutageSection] | None = None
    """A list of [outages](#an-outage)."""
    stored: dict[str, Any] | None = None
    """The changes as a result folder holds them. You need not write this yourself."""
    at_most_one_of = (("positions", "gains", "measured", "stored"),)

    @model_validator(mode="after")
    def _steps_have_a_length(self) -> Self:
        if self.step_s is None and (self.positions or self.gains):
            key = "positions" if self.positions else "gains"
            raise InputError(f"{key} needs step_s, the length of a step. Add it.")
        return self
