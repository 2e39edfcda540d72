"""An answer that may be "undecided"."""

from dataclasses import dataclass

from netsim.model.groups import Group

# The conditions compare sums of rates with a constant. Within this fraction they are equal.
EQUAL = 1e-9


@dataclass(frozen=True)
class Verdict:
    """`holds` is None if it is undecided. `group` is the one that the reason speaks of, if any."""

    holds: bool | None
    reason: str
    group: Group | None = None

    def __bool__(self) -> bool:
        if self.holds is None:
            raise ValueError(f"it is undecided: {self.reason}")
        return self.holds

    def __str__(self) -> str:
        word = "undecided" if self.holds is None else "yes" if self.holds else "no"
        return f"{word}: {self.reason}"
