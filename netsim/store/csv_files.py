"""Until its users have gone."""

from collections.abc import Iterable

from netsim.experiments.run.files import schedule_lines as schedule_lines
from netsim.experiments.run.metrics import OPTIMUM_MARKS

# These stand last, so that a program that counts columns finds the others where they were released.
_LATER_COLUMNS = (
    *("ratio_low", "ratio_high", "duration_rule", "undrained"),
    *(*OPTIMUM_MARKS, "silenced_s"),
)


def in_column_order(keys: Iterable[str], *also_later: str) -> list[str]:
    return sorted(keys, key=lambda key: key.removesuffix("_ci95") in (*_LATER_COLUMNS, *also_later))
