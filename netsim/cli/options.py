"""The arguments and options that commands share. A dataclass stands for all its fields."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import netsim
from netsim.errors import InputError
from netsim.limits import ORACLE_TIME_LIMIT_S

_SPEC = (
    "A scheduler: a name from netsim list, FILE.py:NAME or MODULE:NAME. "
    "Parameters may follow, as in flashlinq,theta_db=6."
)
_SEED = "Override the scenario's seed."
_key_option = partial(Option, rich_help_panel="Scenario options")
_own_option = partial(_key_option, metavar="FILE.py:NAME")

Plugin = Annotated[str, Argument(metavar="SPEC", help=_SPEC)]
Plugins = Annotated[list[str], Argument(metavar="SPEC...", help=_SPEC)]
OneScheduler = Annotated[str | None, Option("--scheduler", "-s", metavar="SPEC", help=_SPEC)]
Schedulers = Annotated[
    list[str] | None, Option("--scheduler", "-s", metavar="SPEC", help=f"{_SPEC} Repeat for more.")
]
TimeLimit = Annotated[
    float,
    Option(
        "--time-limit",
        metavar="S",
        help="Seconds for the oracle, which looks for the optimum and its proof; inf for no limit.",
    ),
]
RunTimeLimit = Annotated[
    float | None,
    Option(
        metavar="S",
        help="Seconds for each run; inf for no limit. One that takes longer fails, and the others "
        "go on. Without it, only the default schedulers have a limit.",
    ),
]
Workers = Annotated[
    int | None,
    Option(
        metavar="N",
        min=0,
        help="Worker processes; 0 does one run at a time. By default, work that looks set "
        "to take over 5 s gets one for each core.",
    ),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="The folder to write the files into.")]
Force = Annotated[
    bool, Option("--force", help="Replace the result in --out, even if it is another one.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def parse_assignments(flag: str, assignments: Sequence[str] | None) -> dict[str, Any]:
    from netsim.plugins.spec import parse_value

    overrides = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} {assignment}: write KEY=VALUE, as in {flag} rate.model=bpsk.")
        overrides[key.strip()] = parse_value(value.strip())
    return overrides


@dataclass(frozen=True)
class ScenarioOptions:
    source: Annotated[
        str,
        Argument(
            metavar="SCENARIO",
            help="A scenario file, a name from netsim list, or the folder of a result on one "
            "network. A table of links with coordinates will do too, as will a conflict graph "
            "(DIMACS or .edges) or a topology (JSON, GraphML or GML).",
        ),
    ]
    overrides: Annotated[
        list[str] | None,
        _key_option(
            "--set",
            metavar="KEY=VALUE",
            help="Override a key of the scenario, as in rate.model=bpsk. Repeat for more.",
        ),
    ] = None
    seed: Annotated[int | None, _key_option(metavar="N", help=_SEED)] = None
    rate_curve: Annotated[
        str | None,
        _own_option(help="Your function from a linear SINR to bit/s, in place of [rate]."),
    ] = None
    rate_function: Annotated[
        str | None,
        _own_option(
            help="Your function from a group of links to their rates, in place of all rates."
        ),
    ] = None

    def changes(self) -> dict[str, Any]:
        seed = {} if self.seed is None else {"seed": self.seed}
        return parse_assignments("--set", self.overrides) | seed

    def rates(self) -> tuple[Any, Any]:
        from netsim.plugins.build import NamedFunction

        curve, function = self.rate_curve, self.rate_function
        if curve and function:
            raise InputError(
                "--rate-function replaces all rates, so --rate-curve has no effect. Keep one."
            )
        return (
            NamedFunction(curve, "sinr") if curve else None,
            NamedFunction(function, "group") if function else None,
        )

    def load(self, allow_dead_links: bool = False) -> netsim.Scenario:
        curve, function = self.rates()
        return netsim.load(
            self.source,
            overrides=self.changes(),
            rate=curve,
            rate_function=function,
            allow_dead_links=allow_dead_links,
        )


@dataclass(frozen=True)
class PairOptions:
    groups: Annotated[
        str | None,
        Option(
            metavar="SPEC",
            help="A group generator, which chooses the links. Pair it with --duration.",
        ),
    ] = None
    duration: Annotated[
        str | None,
        Option(
            metavar="SPEC",
            help="A duration rule: tf (until a queue empties), td (for an interval) or your own.",
        ),
    ] = None

    def spec(self) -> str | None:
        from netsim.plugins.spec import PAIR_SEPARATOR

        if self.groups is not None:
            return f"{self.groups}{PAIR_SEPARATOR}{self.duration or 'tf'}"
        if self.duration is not None:
            raise InputError(
                "--duration needs a group generator. Add one, as in --groups wsr-exact."
            )
        return None


@dataclass(frozen=True)
class OracleOptions:
    time_limit: TimeLimit = ORACLE_TIME_LIMIT_S
    no_oracle: Annotated[bool, Option("--no-oracle", help="Do not look for the optimum.")] = False

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"--time-limit is {seconds:g}. Give seconds above zero.")


@dataclass(frozen=True)
class OutOptions:
    out: Out = None
    force: Force = False

    def check(
        self, command: str, scenario: netsim.Scenario, files: Iterable[str], inside: str = ""
    ) -> None:
        """Fail before the work, if its result could not be saved in --out or a folder inside."""
        from netsim.outcome.documents import RESULT_FILE
        from netsim.store.folder import OutputFolder
        from netsim.store.writing import check_may_replace

        if self.out is not None:
            folder = OutputFolder(self.out / inside, self.force)
            folder.check([RESULT_FILE, *files])
            check_may_replace(folder, command, scenario)


def names_in(text: str) -> list[str]:
    """Link names with commas between them. A name that holds a comma goes in double quotes."""
    return next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])
