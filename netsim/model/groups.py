"""Groups: sets of links that transmit together, held as sorted tuples of positions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, suggest

Group = tuple[int, ...]
GroupLike = Iterable[Any]

_FORMS = "Give link positions, such as [0, 2], or a boolean mask."


def as_group(value: GroupLike, links: int) -> Group:
    """Positions or a boolean mask, as a sorted tuple. Integers are always positions."""
    if isinstance(value, np.ndarray) and value.ndim == 1:
        items = value.tolist()
    elif isinstance(value, Iterable) and not isinstance(value, str | bytes | np.ndarray):
        items = list(value)
    else:
        raise InputError(f"{brief(value)} is not a group. {_FORMS}")
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != links:
            raise InputError(
                f"the mask {brief(items)} has {len(items)} entries, but there are {links} links."
            )
        return tuple(link for link, chosen in enumerate(items) if chosen)
    for item in items:
        if not isinstance(item, int | np.integer) or isinstance(item, bool):
            raise InputError(f"the group {brief(items)} holds {brief(item)}. {_FORMS}")
    group = tuple(sorted(map(int, items)))
    if group and not (group[0] >= 0 and group[-1] < links):
        unknown = group[0] if group[0] < 0 else group[-1]
        raise InputError(
            f"the group {brief(items)} names the unknown link {unknown}. "
            f"Positions run from 0 to {links - 1}."
        )
    if len(set(group)) < len(group):
        raise InputError(
            f"the group {brief(items)} repeats a link. Name each once; "
            "a mask of 0 and 1 needs .astype(bool)."
        )
    return group


def positions_among(known: Sequence[str], names: Iterable[object]) -> list[int]:
    """Where each of `names` stands among the `known` link names."""
    place = {name: link for link, name in enumerate(known)}
    wanted = list(map(str, names))
    for name in wanted:
        if name not in place:
            raise InputError(f"there is no link {brief(name)}. {suggest(name, known)}")
    return [place[name] for name in wanted]
