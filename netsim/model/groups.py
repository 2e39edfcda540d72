"""Groups: sets of links that transmit together, held as sorted tuples of positions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, no_such
from netsim.model.arrays import Bools, untensored
from netsim.model.labels import by_name, labels_of, noun_for
from netsim.model.send import Send

Group = tuple[int, ...]
GroupLike = Iterable[Any]

_FORMS = "Give link positions, such as [0, 2], or a boolean mask."


def checked_collisions(rule: object) -> str:
    if not isinstance(rule, str) or rule not in ("local", "group"):
        raise InputError(f'collisions is {brief(rule)}. Say "group" or "local".')
    return rule


def as_group(value: GroupLike, names: Sequence[str]) -> Group:
    """Positions or a boolean mask, as a sorted tuple. Integers are always positions."""
    return tuple(map(int, members_in(value, names)))


def members_in(
    value: GroupLike, names: Sequence[str], on_repeat: Callable[[Group], None] | None = None
) -> Group:
    """As `as_group`, but a `Send` stays one. `on_repeat` may word that error better."""
    items, links = _items(value, names), len(names)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != links:
            raise InputError(
                f"the mask {brief(items)} has {len(items)} entries, but there are {links} links."
            )
        return tuple(link for link, chosen in enumerate(items) if chosen)
    is_bare = are_bare(items)
    group = tuple(sorted(items if is_bare else [_member(item, items) for item in items]))
    if group and not (group[0] >= 0 and group[-1] < links):
        unknown = int(group[0] if group[0] < 0 else group[-1])
        raise InputError(
            f"the group {brief(items)} names the unknown link {unknown}. "
            f"Positions run from 0 to {links - 1}."
        )
    if len(set(group if is_bare else map(int, group))) < len(group):
        if on_repeat:
            on_repeat(group)
        raise InputError(
            f"the group {brief(items)} repeats a link. Name each once; "
            "a mask of 0 and 1 needs .astype(bool)."
        )
    return group


def are_bare(members: Iterable[Any]) -> bool:
    """Are they all plain `int`s? That is far quicker to see than to check each of thousands."""
    return set(map(type, members)) <= {int}


def _member(item: Any, items: list[Any]) -> int:
    if not isinstance(item, int | np.integer) or isinstance(item, bool):
        raise InputError(f"the group {brief(items)} holds {brief(item)}. {_FORMS}")
    return item if isinstance(item, Send) else int(item)


def as_masks(groups: Sequence[Group], links: int) -> Bools:
    masks = np.zeros((len(groups), links), dtype=bool)
    rows = [row for row, group in enumerate(groups) for _ in group]
    masks[rows, [link for group in groups for link in group]] = True
    return masks


def members_of(mask: Bools) -> Group:
    return tuple(mask.nonzero()[0].tolist())


def _items(value: Any, names: Sequence[str]) -> list[Any]:
    if type(value) is not np.ndarray:
        if isinstance(value, Mapping):
            return _chosen_keys(value, names)
        if labels_of(value) and np.ndim(value) == 1 and np.asarray(value).dtype == bool:
            if set(value.keys()) <= {*range(len(names)), *names}:
                return _chosen_keys(value, names)
            value = by_name(value, names, "the mask")
        value = untensored(value)
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | np.ndarray):
        items = list(value)
        return items if are_bare(items) else list(map(untensored, items))
    raise InputError(f"{brief(value)} is not a group. {_FORMS}")


def _chosen_keys(mask: Any, names: Sequence[str]) -> list[Any]:
    """The positions that a dict or a Series marks as true. Its keys are positions or names."""
    pairs = [(untensored(key), untensored(mark)) for key, mark in mask.items()]
    if all(isinstance(mark, bool | np.bool_) for _, mark in pairs):
        pairs = [pair for pair in pairs if pair[1]]
    elif not all(mark is None or np.array_equal(mark, 1) for _, mark in pairs):
        raise InputError(
            f"{brief(mask)} is no mask, since its values are not True or False. {_FORMS}"
        )
    keys = [key for key, _ in pairs]
    return positions_among(names, keys) if all(isinstance(key, str) for key in keys) else keys


def in_link_order(values: Any, names: Sequence[str], what: str) -> Any:
    """A plug-in's values for each link. A dict or a Series labels them by position or by name."""
    if isinstance(values, Mapping) or labels_of(values):
        if set(values.keys()) == set(range(len(names))):
            return [values[link] for link in range(len(names))]
        return by_name(values, names, what)
    return untensored(values)


def positions_among(known: Sequence[str], names: Iterable[object]) -> list[int]:
    """Where each of `names` stands among the `known` names."""
    place = {name: link for link, name in enumerate(known)}
    wanted = list(map(str, names))
    for name in wanted:
        if name not in place:
            raise InputError(no_such(noun_for(known), name, known))
    return [place[name] for name in wanted]
