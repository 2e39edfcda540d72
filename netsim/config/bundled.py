"""The scenarios that ship with netsim."""

from collections.abc import Callable
from numbers import Integral
from pathlib import Path
from typing import Any

from netsim.config import suite_1
from netsim.errors import InputError, brief

_PACKAGE = Path(__file__).parent.parent
# Inside the package once installed from a wheel; beside it in a checkout.
FOLDER = (
    _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"
)

Family = Callable[[int], dict[str, Any]]  # from a seed to a scenario's keys
SUITES = {1: {family.__name__: family for family in suite_1.FAMILIES}}
SUITE_SEEDS = range(10)


def check_suite(suite: object) -> None:
    if not isinstance(suite, Integral) or suite not in SUITES:
        raise InputError(
            f"there is no suite {brief(suite)}. The newest is {max(SUITES)}: choose that, or "
            "upgrade netsim."
        )


def scenario_name(suite: int, family: str) -> str:
    return f"suite-{suite}/{family}"


def families() -> dict[str, Family]:
    """Those of all suites, by the names that they have as scenarios."""
    return {scenario_name(n, name): x for n, suite in SUITES.items() for name, x in suite.items()}


def bundled(folder: Path = FOLDER) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def description(path: Path) -> str:
    """The comment on a bundled file's first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


def is_bundled(name: str) -> bool:
    return name in bundled() or name in families()
