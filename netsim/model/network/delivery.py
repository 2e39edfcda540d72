"""Delivery ratios: the share of a link's transmissions that get through."""

import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, per_link
from netsim.model.labels import words_in
from netsim.model.network.attributes import DELIVERY_KEY, Attributes, is_nothing

_RANGE = "Give the share of transmissions that get through, above 0 and up to 1"
_INSTEAD = "or set network.delivery, which takes the place of all"


def checked_delivery(given: ArrayLike, names: Sequence[str]) -> Floats | None:
    """One for each link; or None if nothing is lost."""
    delivery = per_link(given, names, "delivery", signed=True)
    if (is_bad := (delivery <= 0) | (delivery > 1)).any():
        link = int(is_bad.argmax())
        raise InputError(f"delivery of link {names[link]} is {delivery[link]:g}. {_RANGE}.")
    return delivery if (delivery < 1).any() else None


def states_delivery(key: object) -> bool:
    return bool(re.fullmatch(f"{DELIVERY_KEY}|etx|source_tq|target_tq", _word(key)))


def _word(key: object) -> str:
    return str(key) if str(key).endswith("_tq") else "".join(words_in(str(key)))


def delivery_of(attributes: Attributes) -> tuple[float | None, float | None]:
    """What an edge says of the way from its source, and of the way back."""
    said = {key: x for key, x in attributes.items() if states_delivery(key) and not is_nothing(x)}
    from_ends = [said.pop(key, None) for key in ("source_tq", "target_tq")]
    if "delivery" in said:
        return (own := _share("delivery", said["delivery"])), own
    shares = {_share(str(key), value) for key, value in said.items()}
    if len(shares) > 1:
        raise InputError(f"it has several delivery ratios, {brief(list(said))}. Keep one.")
    if shares:
        return min(shares), min(shares)
    out, back = (
        None if value is None else _share(key, value, may_be_zero=True)
        for key, value in zip(("source_tq", "target_tq"), from_ends, strict=True)
    )
    return out, back


def _share(key: str, value: Any, may_be_zero: bool = False) -> float:
    text = str(value).strip()
    is_percent = text.endswith("%") or re.search("%|percent|pct", key, re.IGNORECASE)
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"its {key} is {brief(value)}. {_RANGE}.") from None
    if _word(key) == "etx":
        if not number >= 1:
            raise InputError(
                f"its ETX is {text}. Give the mean number of tries, 1 or more, {_INSTEAD}."
            )
        return 1 / number
    share = number / 100 if is_percent else number
    if not (0 < share <= 1 or (may_be_zero and share == 0)):
        percent = f', or a percentage such as "{text}%"' if 1 < share <= 100 else ""
        raise InputError(f"its {key} is {text}. {_RANGE}{percent}; {_INSTEAD}.")
    return share
