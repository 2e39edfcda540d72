"""Builds the changes that a scenario file describes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.config.changes.schema import ChangesSection, OutageSection, StackSection, TracksSection
from netsim.config.changes.stored import restored
from netsim.config.network.context import Context, NetworkKind
from netsim.config.network.gains import GainsKind
from netsim.config.network.measured import MeasuredKind
from netsim.errors import InputError, located
from netsim.formats.matrices.matrix import ARRAY_SUFFIXES, read_array
from netsim.formats.tables.columns import known_node
from netsim.formats.tracks import read_tracks
from netsim.model.channel.moving import Moving
from netsim.model.channel.outages import Outage, Outages
from netsim.model.channel.recorded import GainStack
from netsim.model.channel.steps import Steps
from netsim.model.network.network import Network


def build_changes(
    section: ChangesSection, kind: NetworkKind, network: Network, context: Context
) -> Steps | None:
    steps, step_s = None, section.step_s or 0.0
    if section.stored:
        with located("changes.stored"):
            steps = restored(section.stored, network, context)
    elif section.positions:
        steps = _moving(section.positions, step_s, network, context)
    elif section.gains:
        _check_suits("gains", isinstance(kind, GainsKind), network, context)
        steps = _stack(section.gains, step_s, kind, network, context)  # type: ignore[arg-type]
    elif section.measured:
        _check_suits("measured", isinstance(kind, MeasuredKind), network, context)
        steps = kind.replayed(network, section.step_s, context)  # type: ignore[attr-defined]
    elif step_s:
        context.notes.append("changes.step_s is unused, since nothing changes in steps")
    outages = []
    for number, given in enumerate(section.outages or (), start=1):
        with located(f"changes.outages, item {number}"):
            outages.append(_outage(given, network))
    return Outages(network, tuple(outages), steps) if outages else steps


def _check_suits(key: str, is_of_kind: bool, network: Network, context: Context) -> None:
    if not is_of_kind:
        raise InputError(f'changes.{key} needs network.kind = "{key}". Set that, or remove it.')
    if context.radio.shadowing_db:
        raise InputError(
            f"radio.shadowing_db cannot go with changes.{key}, whose gains replace those that it "
            "would change. Remove one."
        )
    network.with_gains(f"changes.{key}")


def _outage(given: OutageSection, network: Network) -> Outage:
    link = None if given.link is None else str(given.link)
    node = None
    if given.node is not None:
        if not network.nodes:
            raise InputError("it names a node, and the network's links name none. Name a link.")
        node = known_node(given.node, network.nodes.names)
    network.without([link] if link is not None else [], [node] if node is not None else [])
    return Outage(link, node, given.from_s, given.to_s or math.inf)


def _moving(given: str | TracksSection, step_s: float, network: Network, context: Context) -> Steps:
    nodes = network.nodes
    if not (nodes and nodes.path_loss and nodes.positions_m is not None):
        raise InputError(
            'changes.positions needs network.kind = "links", with named nodes that each have one '
            "position. Give each link its from and to."
        )
    network.with_gains("changes.positions")
    section = TracksSection(file=given) if isinstance(given, str) else given
    places_m, loss = nodes.positions_m, nodes.path_loss
    with located(path := context.path(section.file)):
        tracks = read_tracks(
            path, section.dialect, nodes.names, places_m, context.flat_map, context.notes
        )
    sight = loss.sight_between(places_m, places_m) if loss.is_drawn else None
    return Moving(network, step_s, *tracks, places_m, loss, sight)


def _stack(
    given: str | StackSection, step_s: float, kind: GainsKind, network: Network, context: Context
) -> Steps:
    if network.with_gains().helper_gains is not None:
        raise InputError("changes.gains has no gains for network.teams. Remove one of them.")
    section = StackSection(file=given) if isinstance(given, str) else given
    shape = [network.links] * 2
    if kind.channel_axis:
        shape.insert(0 if kind.channel_axis == "first" else 2, network.choices.channels)
    with located(f"changes.gains: {(path := context.path(section.file))}"):
        if path.suffix.lower() not in ARRAY_SUFFIXES:
            raise InputError("a stack needs an .npy, .npz or .mat file. Save it as one of those.")
        stack = read_array(path, section.key, "changes.gains.key")
        stack = _by_step(stack, tuple(shape), section.time_axis)
    return GainStack(network, step_s, stack, kind.rows, kind.unit, kind.channel_axis)


def _by_step(stack: NDArray[Any], shape: tuple[int, ...], time_axis: str | None) -> NDArray[Any]:
    """With the steps along its first axis."""
    fits = {"first": stack.shape[1:] == shape, "last": stack.shape[:-1] == shape}
    axes = [
        axis for axis, does in fits.items() if does and stack.size and time_axis in (None, axis)
    ]
    if not axes:
        inner = ", ".join(map(str, shape))
        wanted = {"first": f"(steps, {inner})", "last": f"({inner}, steps)"}
        given = f' with time_axis = "{time_axis}"' if time_axis else ""
        raise InputError(
            f"its shape is {stack.shape}, and this network needs {wanted[time_axis or 'first']}"
            f"{given}. Give one matrix for each step, and check time_axis."
        )
    if len(axes) > 1 and stack.size > 1:
        raise InputError(f'its shape is {stack.shape}. Set time_axis to "first" or "last".')
    return stack if axes[0] == "first" else np.moveaxis(stack, -1, 0)
