"""The arguments and options that commands share."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from netsim.errors import InputError

if TYPE_CHECKING:
    from netsim.model.scenario import Scenario

_SPEC = "A name, FILE.py:NAME or MODULE:NAME, then any ,key=value."
_SCENARIO = "Scenario"

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A TOML file, a bundled name, a link table, a DIMACS graph or a result folder.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override any key.", rich_help_panel=_SCENARIO),
]
Seed = Annotated[int | None, Option(help="Override the seed.", rich_help_panel=_SCENARIO)]
RateCurve = Annotated[
    str | None,
    Option(
        metavar="FILE.py:NAME", help="Your function from SINR to bit/s.", rich_help_panel=_SCENARIO
    ),
]
RateFunction = Annotated[
    str | None,
    Option(
        metavar="FILE.py:NAME",
        help="Your function from a group to its members' rates.",
        rich_help_panel=_SCENARIO,
    ),
]
Plugin = Annotated[str, Argument(metavar="SPEC", help=_SPEC)]
OneScheduler = Annotated[str | None, Option("--scheduler", "-s", metavar="SPEC", help=_SPEC)]
Schedulers = Annotated[
    list[str] | None, Option("--scheduler", "-s", metavar="SPEC", help=f"{_SPEC} Repeat for more.")
]
Groups = Annotated[
    str | None, Option(metavar="SPEC", help="A group generator, to pair with --duration.")
]
Duration = Annotated[
    str | None, Option(metavar="SPEC", help="A duration rule: tf, td or your own.")
]
TimeLimit = Annotated[
    float, Option("--time-limit", metavar="S", help="Seconds for the oracle; inf for no limit.")
]
NoOracle = Annotated[bool, Option("--no-oracle", help="Do not look for the optimum.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Where to write the files.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def parse_overrides(assignments: Sequence[str] | None) -> dict[str, Any]:
    from netsim.schedulers.spec import parse_value

    overrides = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set rate.model=bpsk.")
        overrides[key.strip()] = parse_value(value.strip())
    return overrides


def load_scenario(
    source: str,
    overrides: Sequence[str] | None,
    seed: int | None,
    rate_curve: str | None,
    rate_function: str | None,
) -> Scenario:
    from netsim.config.scenario_file import load
    from netsim.schedulers.build import load_function

    if rate_curve and rate_function:
        raise InputError(
            "--rate-function replaces all rates, so --rate-curve has no effect. Keep one."
        )
    return load(
        source,
        seed=seed,
        overrides=parse_overrides(overrides),
        rate=load_function(rate_curve, "sinr") if rate_curve else None,
        rate_function=load_function(rate_function, "group") if rate_function else None,
    )


def paired(groups: str | None, duration: str | None) -> str | None:
    """The SPEC for --groups and --duration, if they are given."""
    from netsim.schedulers.spec import PAIR_SEPARATOR

    if groups is None and duration is not None:
        raise InputError("--duration needs a group generator. Add one, as in --groups wsr-exact.")
    return None if groups is None else f"{groups}{PAIR_SEPARATOR}{duration or 'tf'}"


def one_scheduler(scheduler: str | None, groups: str | None, duration: str | None) -> str | None:
    if scheduler is not None and (groups or duration):
        raise InputError("-s names a whole scheduler. Use either it, or --groups with --duration.")
    return paired(groups, duration) or scheduler


def names_in(text: str) -> list[str]:
    """Link names with commas between them. A name that holds a comma goes in double quotes."""
    return next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])
