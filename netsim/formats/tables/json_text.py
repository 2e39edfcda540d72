"""JSON, with errors that say where a fault is and what was found."""

import json
import re
from typing import Any

from netsim.errors import InputError, brief


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        before = text[max(error.pos - 200, 0) : error.pos].strip()[-30:]
        raise InputError(
            f"it is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}, "
            f"after {before!r}. JSON has no comments, and no comma before a closing bracket."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}. Save it again.") from None


def markup_of(text: str) -> str | None:
    """For a reader that has failed: is the text in one of these other formats?"""
    opening = text.lstrip("\ufeff \t\r\n")[:200]
    if opening.startswith("<"):
        return "XML"
    return "JSON" if re.match(r"(\[\s*)?\{", opening) else None


def described(document: object) -> str:
    """What some JSON holds, for a reader that wanted something else."""
    if not isinstance(document, dict):
        return "a list" if isinstance(document, list) else "a single value"
    if document.get("type") in ("FeatureCollection", "Feature"):
        return "GeoJSON"
    return f"an object with the keys {brief(list(document))}"
