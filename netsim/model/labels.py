"""Lines labelled values up with the links: a matrix's columns, a pandas Series or a dict."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, no_such, warn
from netsim.units import spelled_out

Order = list[int]
Labels = Sequence[str] | None

_ROLE = "tx|rx|from|to|src|dst|source|destination|target|sender|transmitter|receiver"


class FlowNames(tuple[str, ...]):
    noun = "flow"


class NodeNames(tuple[str, ...]):
    noun = "node"


def noun_for(names: Sequence[str]) -> str:
    """What a message calls the things that have these names."""
    return getattr(names, "noun", "link")


def positions_by_spelling(names: Sequence[str]) -> dict[str, int]:
    """The position of each name, also as a file holds it: trimmed, or with controls spelled out."""
    spellings = [*enumerate(map(spelled_out, names)), *enumerate(names)]
    return {text.strip(): at for at, text in spellings} | {text: at for at, text in spellings}


def words_in(heading: str) -> list[str]:
    """The words of a heading or a key, in lower case: txPower, tx_power and Tx Power have two."""
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W\d_]+", apart.casefold())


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


def _order(given: Sequence[str], wanted: Sequence[str]) -> Order | None:
    place = {label: at for at, label in enumerate(given)}
    if len(place) == len(given) == len(wanted) and place.keys() == set(wanted):
        return [place[label] for label in wanted]
    return None


def matching_order(given: Sequence[str], wanted: Sequence[str]) -> Order | None:
    """Where each of `wanted` stands among `given`, if the two differ only in order and form."""
    orders = (_order(form(given), form(wanted)) for form in (list, _plain, _without_role))
    return next(filter(None, orders), None)


def _matched(given: Sequence[str], wanted: Sequence[str], what: str, against: str) -> Order | None:
    """As `matching_order`, or by the part that the labels share. None if they are unrelated."""
    if order := matching_order(given, wanted):
        return order
    if is_count(given):  # as pandas labels what has no labels
        return list(range(len(given)))
    if order := _order(_distinctive_part(given), _distinctive_part(wanted)):
        if moved := [at for at, place in enumerate(order) if place != at]:
            at = moved[0]
            warn(
                f"{what} were matched to {against} by the part that their labels share, as "
                f"{given[order[at]]!r} to {wanted[at]!r}. If that is wrong, label both alike."
            )
        return order
    known = set(_plain(wanted))
    strays = [label for label, form in zip(given, _plain(given), strict=True) if form not in known]
    if 0 < len(strays) < len(given):
        raise InputError(
            f"{what} have the label {brief(strays[0])}, and {against} do not. Label both alike."
        )
    return None


def _unrelated(given: Sequence[str], wanted: Sequence[str], what: str, against: str) -> str:
    return f"{what}, {brief(list(given))}, are not labelled as {against}, {brief(list(wanted))}."


def _order_of_names(labels: Sequence[str], names: Sequence[str], what: str) -> Order:
    """Names put the same labels in their order, and take the place of wholly other ones."""
    unmoved = list(range(len(labels)))
    if len(labels) != len(names) or len(set(labels)) < len(labels):
        return unmoved
    return _matched(labels, names, what, "the names") or unmoved


def square_orders(
    rows: Labels, columns: Labels, names: Labels, what: str
) -> tuple[Order, Order, list[str]]:
    """The orders of a matrix's rows and columns that put each link's own entry on the diagonal.

    Also returns the labels of the links: the `names`, or else those that the matrix has.
    """
    if rows and columns and names and (orders := _by_ends(rows, columns, names)):
        return *orders, list(names)
    if not rows or (columns and _only_number(rows, columns)):
        rows = columns or []
    if not columns or _only_number(columns, rows):
        columns = rows
    across, labels, side = list(range(len(rows))), rows, "rows"
    if list(columns) != list(rows):
        of_columns = f"the columns of {what}"
        found = _matched(columns, rows, of_columns, "its rows")
        if not (found or names):
            raise InputError(
                f"{_unrelated(columns, rows, of_columns, 'its rows')} Label both alike; or if each "
                "link's own entry is on the diagonal, say so by giving the links their names."
            )
        across = found or across
        if not found and names and not set(_plain(columns)).isdisjoint(_plain(names)):
            labels, side = columns, "columns"
    down = _order_of_names(labels, names or rows, f"the {side} of {what}")
    return down, [across[at] for at in down], list(names or rows)


def _by_ends(
    rows: Sequence[str], columns: Sequence[str], names: Sequence[str]
) -> tuple[Order, Order] | None:
    """Names such as a->b say which row and which column are a link's."""
    senders, _, receivers = zip(*(name.partition("->") for name in names), strict=True)
    for first, second in ((senders, receivers), (receivers, senders)):
        if (down := _order(rows, first)) and (across := _order(columns, second)):
            return down, across
    return None


def _only_number(labels: Sequence[str], others: Sequence[str]) -> bool:
    """Are they what pandas or R write on an axis that has no labels, while the other has some?"""
    is_from_r = (
        is_count((x.removeprefix("V") for x in labels), 1) and not "".join(others).isdecimal()
    )
    is_shared = _order(_distinctive_part(labels), _distinctive_part(others))
    return (is_count(labels) and set(labels) != set(others)) or (is_from_r and not is_shared)


def is_count(labels: Iterable[object], start: int = 0) -> bool:
    """Do they merely count up, as the labels that pandas makes do?"""
    return all(str(label) == str(number) for number, label in enumerate(labels, start))


def labels_of(values: object, axis: int = 0) -> list[str] | None:
    """The labels along one axis of a pandas Series or DataFrame."""
    axes = getattr(values, "axes", None)
    return list(map(str, axes[axis])) if isinstance(axes, list) and axis < len(axes) else None


def by_name(values: Any, names: Sequence[str] | None, what: str) -> Any:
    """The values of a dict, or the rows of a Series or DataFrame, in the order of `names`."""
    noun = noun_for(names or ())
    if isinstance(values, Mapping) and names is not None:
        keys = list(map(str, values))
        if order := matching_order(keys, names):
            listed = list(values.values())
            return [listed[at] for at in order]
        if unknown := sorted(set(keys) - set(names)):
            raise InputError(f"{what}: {no_such(noun, unknown[0], names)}")
        raise InputError(
            f"{what} names {len(keys)} of {len(names)} {noun}s. Give a value for each."
        )
    labels = labels_of(values)
    if labels is None or names is None or len(labels) != len(names) or labels == list(names):
        return values
    sides = labels, names, f"the values of {what}", f"the {noun}s"
    if not (order := _matched(*sides)):
        raise InputError(
            f"{_unrelated(*sides)} Label both alike; or if the order is right, give .to_numpy()."
        )
    return np.asarray(values)[order]


def square_by_name(matrix: Any, names: Sequence[str] | None, what: str) -> tuple[Any, Any]:
    """A DataFrame as an array with both axes in one order, and the links' names.

    The order is that of `names`. Without them it is that of the rows, whose labels are the names.
    """
    rows, columns = labels_of(matrix), labels_of(matrix, 1)
    if rows is None or columns is None or len(rows) != len(columns):
        return matrix, names
    given = None if names is None else list(map(str, names))
    down, across, labels = square_orders(rows, columns, given, what)
    are_names = len(set(labels)) == len(labels) and not is_count(labels)
    return np.asarray(matrix)[np.ix_(down, across)], labels if given or are_names else None
