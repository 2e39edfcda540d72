"""What the attributes of an edge or a node say: its rate, and whether it works or is a wire."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from netsim.errors import InputError, brief
from netsim.model.arrays import finite_number
from netsim.model.labels import words_in

Attributes = Mapping[Any, Any]

RATE_WORDS = ("rate", "capacity", "speed", "bandwidth", "bw", "throughput", "bitrate", "datarate")
_RATE_KEY = re.compile(
    rf"(?:(?:link|phy|tx|data|bit)[ _-]?)?(?:{'|'.join(RATE_WORDS)})(?P<unit>.*)"
    r"|(?P<bare>.*[p/]s\W*)",
    re.IGNORECASE,
)
_OTHER_RATES = {"loss", "error", "drop", "delivery", "success", "retry", "hz", "khz", "mhz", "ghz"}
_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)")
_NOTHING = ("", "none", "null", "nan", "na", "n/a", "<na>", "-")

DELIVERY_KEY = "(pdr|prr|(packet)?delivery(ratio)?)(percent|pct)?"

_ZERO = r"-?0+([.,]0*)?(e[-+]?\d+)? ?%?"
_NO, _YES = f"false|no|n|{_ZERO}", r"true|yes|y|1(\.0)?"
_DOWN = (
    "(link.?)?down|off(.?line)?|inactive|disabled|dead|disconnected|unreachable|failed|broken|lost"
    "|removed|decommissioned|false|admin(istratively)?.?down|shut.?down|unavailable|not.?connected"
    "|(in.)?maintenance|out.of.(service|order)|cancell?ed|abandoned"
)
# By key, the values which say that nothing gets through.
_OUT_OF_ORDER = {
    "(link|node|oper|admin)?(status|state)": _DOWN,
    "(is)?(up|online|active|enabled|alive|connected|reachable)": _NO,
    "(is)?(down|offline|disabled)": _YES,
    "(neighbou?r)?(link)?quality|tq|n?lq|lqi": _ZERO,
    DELIVERY_KEY: _ZERO,
    "cost|etx": r"inf(inite|inity)?",
}

_WIRES = re.compile(
    "other|vpn|.*tunnel|wireguard|wg|fastd|l2tp|gre(tap)?|vxlan|openvpn|tinc|ipsec"
    "|cabled?|wired?|ethernet|eth|lan|copper|coax|dsl|(optical)?fib(er|re)(optic)?|optical"
)
_RADIOS = re.compile(
    r"wifi.*|wlan|wireless|radio|rf|(ieee)?802.*|mesh|adhoc|ptp|ptmp|microwave|mmwave|\d+ghz"
    "|lte|[45]g|lora|zigbee|bluetooth|(un)?directed|mutual"  # the last three are Gephi's
)

DATA_UNIT = r"(?P<prefix>(?:[kmgt]i?|kilo|mega|giga|tera)?)(?P<base>bit|byte|octet|b)"
_RATE = re.compile(DATA_UNIT + r"s?(?:p|per)?s(?:ec|econd)?", re.IGNORECASE)


def symbol_in(text: str) -> str:
    """The end of a heading, without its brackets and the like."""
    return re.sub(r"(?i)^in[\s_]+", "", text.strip(" _-.,:/()[]{}"))


def bits_in(prefix: str, is_bytes: bool) -> int:
    power = " kmgt".index(prefix[:1].lower() or " ")
    return (1024 if prefix[1:].lower() == "i" else 1000) ** power * (8 if is_bytes else 1)


def bps_in(unit: str) -> int | None:
    """None if it is no unit of rate."""
    symbol = re.sub(r"[\s_]", "", symbol_in(unit)).replace("/", "p")
    if not (found := _RATE.fullmatch(symbol)):
        return None
    base = found["base"]
    is_capital = base == "B" and not unit.isupper() and bool(found["prefix"] or "/" in unit)
    return bits_in(found["prefix"], is_capital or base.lower() in ("byte", "octet"))


def flattened(attributes: Attributes) -> dict[Any, Any]:
    """NetJSON keeps most attributes under `properties`, and meshviewer some under `flags`."""
    flat = dict(attributes)
    for key in ("properties", "flags"):
        if isinstance(flat.get(key), Mapping):
            flat |= flat.pop(key)
    return flat


def is_zero(value: object) -> bool:
    return bool(re.fullmatch(_ZERO, _text(value)))


def is_nothing(value: object) -> bool:
    return _text(value) in _NOTHING


def is_down(attributes: Attributes) -> bool:
    for key, value in flattened(attributes).items():
        if values := _values_if_down(str(key)):
            if values == _DOWN and is_zero(value):
                raise InputError(f'its {key} is 0, which may mean either. Write "up" or "down".')
            if re.fullmatch(values, _text(value)):
                return True
    return False


@lru_cache(256)
def _values_if_down(key: str) -> str | None:
    word = "".join(words_in(key))
    return next((x for keys, x in _OUT_OF_ORDER.items() if re.fullmatch(keys, word)), None)


def is_wire(attributes: Attributes, wired_types: Collection[str] | None) -> bool | None:
    """By `wired`, or else by `type`. None if that is known as neither a wire nor a radio."""
    said = {_word(key): _text(x) for key, x in attributes.items() if not is_nothing(x)}
    if "wired" in said:
        if not re.fullmatch(f"{_YES}|{_NO}", said["wired"]):
            raise InputError(f"wired is {brief(said['wired'])}. Say true or false.")
        return bool(re.fullmatch(_YES, said["wired"]))
    kind = _word(said.get("type", ""))
    if re.fullmatch(_YES, said.get("vpn", "")):  # as in meshviewer's older graph.json
        kind = "vpn"
    if wired_types is not None:
        return kind in map(_word, wired_types)
    if _WIRES.fullmatch(kind):
        return True
    return False if not kind or _RADIOS.fullmatch(kind) else None


def unknown_type(attributes: Attributes) -> InputError:
    kind = next(value for key, value in attributes.items() if _word(key) == "type")
    return InputError(
        f"its type is {brief(kind)}, which is known as neither a wire nor a radio. List the types "
        'that are wires, as in wired_types = ["vpn", "fibre"], or give [] if there are none.'
    )


def _word(value: object) -> str:
    return re.sub(r"[\W_]+", "", _text(value))


def _text(value: object) -> str:
    return str(value).strip().lower()


@lru_cache(256)
def unit_of_rate(key: str) -> int | None:
    """The bit/s in the unit of a key such as `rate_mbps`; 0 for a rate with no unit; else None."""
    if not (found := _RATE_KEY.fullmatch(key)):
        return None
    return 0 if found["unit"] == "" else bps_in(found["unit"] or found["bare"])


def rate_of(attributes: Attributes) -> float | None:
    """An edge's own rate in bit/s. Its unit may be in the key, or in the value, as in "54 Mb/s"."""
    rates = {}
    for key, value in attributes.items():
        unit = unit_of_rate(str(key))
        if unit is None or is_nothing(value):
            continue
        if isinstance(value, str) and (found := _WITH_UNIT.fullmatch(value)):
            stated = bps_in(found[2]) if found[2] else unit
            if stated:
                value, unit = float(found[1]), stated
        if unit:
            rates[key] = finite_number(value, str(key), positive=True) * unit
    if "rate_bps" not in rates and len(set(rates.values())) > 1:
        raise InputError(f"it has several rates, {brief(list(rates))}. Keep one, or add rate_bps.")
    return rates.get("rate_bps", next(iter(rates.values()), None))


def unread_rate(attributes: Attributes) -> str | None:
    """For an edge with no `rate_of`: the key of a number that may be a rate all the same."""
    for key, value in attributes.items():
        words = words_in(str(key))
        has_unit = words and words[-1].endswith("ps") and bps_in(words[-1])
        is_like = has_unit or not set(words).isdisjoint(RATE_WORDS)
        if is_like and _OTHER_RATES.isdisjoint(words) and _WITH_UNIT.fullmatch(str(value)):
            return str(key)
    return None
