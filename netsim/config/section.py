"""Checks one table of a TOML file, and words what is wrong with it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from netsim.errors import InputError, brief, suggest
from netsim.formats.text import Dialect

Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Label = str | int
AnySection = TypeVar("AnySection", bound="Section")


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    exactly_one_of: ClassVar[tuple[tuple[str, ...], ...]] = ()
    at_most_one_of: ClassVar[tuple[tuple[str, ...], ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _knows_every_key(cls, table: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in keys:
                # A key without its unit is nearer to the right one than spelling would suggest.
                with_unit = [known for known in keys if known.startswith(f"{key}_")]
                remedy = suggest(with_unit[0] if with_unit else str(key), keys)
                raise InputError(f"there is no key {key!r}. {remedy}")
        return table

    @model_validator(mode="after")
    def _alternatives_are_respected(self) -> Self:
        for keys in (*self.exactly_one_of, *self.at_most_one_of):
            given = [key for key in keys if key in self.model_fields_set]
            if len(given) > 1:
                raise InputError(f"it has both {given[0]} and {given[1]}. Keep one.")
            if not given and keys in self.exactly_one_of:
                raise InputError(f"it needs {' or '.join(keys)}. Add one.")
        return self


class FileSection(Section):
    """A section that may name a data file."""

    file: str | None = None
    """The path of the file."""
    encoding: str | None = None
    """The text encoding, such as `"cp1251"`. UTF-8, Windows-1252, and UTF-16 with its byte-order
    mark need none."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, `"."` or `","`. You need it only if the file's numbers do not show which it
    is."""
    sheet: str | None = None
    """The name of the sheet to read, in a workbook."""

    place: ClassVar[str] = "network"

    @property
    def dialect(self) -> Dialect:
        return Dialect(self.encoding, self.decimal, self.sheet, {}, self.place)


class TableSection(FileSection):
    """These keys say how to read a file, where the file itself leaves that open. They stand in the
    same table as `file`. A matrix and a conflict graph take no `columns`."""

    columns: dict[str, str] | None = None
    """Headings that netsim does not know, each under netsim's name for it, as in
    `{ tx_x = "Easting A" }`. That name may give the unit, as in `{ size_bytes = "Size" }`. An
    empty heading, as in `{ power_dbm = "" }`, says that the file has no such column."""

    @property
    def dialect(self) -> Dialect:
        return replace(super().dialect, columns=self.columns or {})


def parse_section(section: type[AnySection], table: Any, place: str = "") -> AnySection:
    try:
        return section.model_validate(table)
    except ValidationError as invalid:
        raise InputError(_describe(section, table, invalid, place)) from None


def parse_variant(
    variants: Mapping[str, type[Section]], key: str, table: Mapping[str, Any], place: str
) -> Any:
    """Parse a table whose other keys depend on the value of `key`."""
    choice = table.get(key)
    if not isinstance(choice, str) or choice not in variants:
        problem = "is missing" if choice is None else f"is {brief(choice)}"
        if choice is None:
            for given in table:
                if suggest(given, [key]).startswith("Did"):
                    problem = f"is missing, and there is no key {given!r}"
        raise InputError(f"{place}.{key} {problem}. {suggest(str(choice or ''), variants)}")
    for given in table.keys() - variants[choice].model_fields.keys():
        if owners := [name for name, other in variants.items() if given in other.model_fields]:
            raise InputError(
                f'{place}.{given} has no effect when {key} = "{choice}". '
                f'Remove it, or set {key} = "{owners[0]}".'
            )
    return parse_section(variants[choice], dict(table), place)


def _describe(section: type[Section], table: Any, invalid: ValidationError, place: str) -> str:
    # A value that fits no form of a key fails each of them. The deepest failure came nearest.
    errors = invalid.errors()
    error = max(errors, key=lambda each: (each["type"] == "value_error", len(each["loc"])))
    if not isinstance(error["input"], list | dict) or error["type"] == "missing":
        same_value = [each for each in errors if each["input"] is error["input"]]
        error = next((e for e in same_value if e["type"] != "model_type"), error)
    value = table
    for step in error["loc"]:
        if isinstance(value, list) and isinstance(step, int):
            place, value = f"{place}, item {step + 1}", value[step]
        elif isinstance(value, dict) and step in value:
            place, value = f"{place}.{step}".lstrip("."), value[step]
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}".removeprefix(": ")
    if error["type"] == "missing":
        key = str(error["loc"][-1])
        field = section.model_fields.get(key)
        choices = [arg for arg in get_args(field and field.annotation) if isinstance(arg, str)]
        remedy = f"It is never guessed. {suggest('', choices)}" if choices else "Add it."
        return f"{place}.{key} is missing. {remedy}".lstrip(".")
    wanted = "Input should be a table of keys" if error["type"] == "model_type" else error["msg"]
    return f"{place} is {brief(error['input'])}. {wanted.replace('Input should', 'It should')}."
