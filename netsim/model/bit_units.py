"""The units of data and of rates, as people write them: kB, MiB, Mb/s, kbps."""

import re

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
