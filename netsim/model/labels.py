"""Lines labelled values up with the links: a matrix's columns, a pandas Series or a dict."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, suggest, warn

_ROLE = "tx|rx|from|to|src|dst|source|destination|target|sender|transmitter|receiver"


class FlowNames(tuple[str, ...]):
    noun = "flow"


class NodeNames(tuple[str, ...]):
    noun = "node"


def noun_for(names: Sequence[str]) -> str:
    """What a message calls the things that have these names."""
    return getattr(names, "noun", "link")


def _words(labels: Sequence[str]) -> list[tuple[str, ...]]:
    """Without case, punctuation and the ways of writing one number, such as 01 and 1.0."""
    tidy = (unicodedata.normalize("NFKC", label).casefold().removesuffix(".0") for label in labels)
    pieces = (re.findall(r"\d+|[^\W\d_]+", label) for label in tidy)
    return [tuple(f"{p.lstrip('0')}." if p.isdigit() else p for p in each) for each in pieces]


def _plain(labels: Sequence[str]) -> list[str]:
    return list(map("".join, _words(labels)))


def _without_role(labels: Sequence[str]) -> list[str]:
    plain = _plain(labels)
    for pattern in (f"^({_ROLE})", f"({_ROLE})$"):
        if all(re.search(pattern, label) for label in plain):
            return [re.sub(pattern, "", label) for label in plain]
    return plain


def _distinctive_part(labels: Sequence[str]) -> list[str]:
    """What is left of AP1 and AP2 without the words that all of them share."""
    words = _words(labels)
    for _ in range(2):  # from each end in turn
        shared = len(list(takewhile(lambda at: len(set(at)) == 1, zip(*words, strict=False))))
        words = [each[shared:][::-1] for each in words]
    return list(map("".join, words))


def _order(given: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    place = {label: at for at, label in enumerate(given)}
    if len(place) == len(given) == len(wanted) and place.keys() == set(wanted):
        return [place[label] for label in wanted]
    return None


def matching_order(given: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Where each of `wanted` stands among `given`, if the two differ only in order and form."""
    orders = (_order(form(given), form(wanted)) for form in (list, _plain, _without_role))
    return next(filter(None, orders), None)


def lined_up(given: Sequence[str], wanted: Sequence[str], what: str, against: str) -> list[int]:
    """The order that takes `given` to `wanted`. It says so where the labels do not settle that."""
    if order := matching_order(given, wanted):
        return order
    unmoved = list(range(len(given)))
    if order := _order(_distinctive_part(given), _distinctive_part(wanted)):
        if order != unmoved:
            at = next(at for at in unmoved if order[at] != at)
            warn(
                f"{what} were matched to {against} by the part that their labels share, as "
                f"{given[order[at]]!r} to {wanted[at]!r}. If that is wrong, label both alike."
            )
        return order
    strays = sorted(set(given) - set(wanted))
    # Numbers that overlap are often the row numbers of two different tables.
    if 0 < len(strays) < len(set(given)) and not "".join(given).isdecimal():
        raise InputError(
            f"{what} have the label {brief(strays[0])}, and {against} do not. Label both alike."
        )
    warn(
        f"{what}, {brief(list(given))}, are not labelled as {against}, {brief(list(wanted))}, so "
        "they were matched by position. If that is wrong, label both alike."
    )
    return unmoved


def is_count(labels: Iterable[object], start: int = 0) -> bool:
    """Do they merely count up, as the labels that pandas makes do?"""
    return all(str(label) == str(number) for number, label in enumerate(labels, start))


def labels_of(values: object, axis: int = 0) -> list[str] | None:
    """The labels along one axis of a pandas Series or DataFrame."""
    axes = getattr(values, "axes", None)
    return list(map(str, axes[axis])) if isinstance(axes, list) and axis < len(axes) else None


def _order_unless_plain(
    given: Sequence[str] | None, wanted: Sequence[str] | None, what: str, against: str
) -> list[int] | None:
    if given is None or wanted is None or len(given) != len(wanted) or given == wanted:
        return None
    if is_count(given) and set(given) != set(wanted):
        return None
    return lined_up(given, wanted, what, against)


def by_name(values: Any, names: Sequence[str] | None, what: str) -> Any:
    """The values of a dict, or the rows of a Series or DataFrame, in the order of `names`."""
    noun = noun_for(names or ())
    if isinstance(values, Mapping) and names is not None:
        keys = list(map(str, values))
        if order := matching_order(keys, names):
            listed = list(values.values())
            return [listed[at] for at in order]
        for key in set(keys) - set(names):
            raise InputError(f"{what}: there is no {noun} {brief(key)}. {suggest(key, names)}")
        raise InputError(
            f"{what} names {len(keys)} of {len(names)} {noun}s. Give a value for each."
        )
    order = _order_unless_plain(labels_of(values), names, f"the values of {what}", f"the {noun}s")
    return values if order is None else np.asarray(values)[order]


def square_by_name(matrix: Any, names: Sequence[str] | None, what: str) -> tuple[Any, Any]:
    """A DataFrame as an array with both axes in one order, and the links' names.

    The order is that of `names`. Without them it is that of the rows, whose labels are the names.
    """
    rows, columns = labels_of(matrix), labels_of(matrix, 1)
    if rows is None or columns is None or len(rows) != len(columns):
        return matrix, names
    array = np.asarray(matrix)
    if is_count(rows) and set(rows) != set(columns):
        rows = columns
    elif order := _order_unless_plain(columns, rows, f"the columns of {what}", "its rows"):
        array = array[:, order]
    if names is None:
        return array, rows if len(set(rows)) == len(rows) and not is_count(rows) else None
    names = list(map(str, names))
    if order := _order_unless_plain(rows, names, f"the rows of {what}", "the links"):
        array = array[np.ix_(order, order)]
    return array, names
