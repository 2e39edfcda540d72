"""What a scenario may say about a file, where the file itself leaves it open."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dialect:
    """`columns` maps our column names to the file's. `section` is where these keys are set."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    section: str | None = None
    is_for_nodes: bool = False

    def key(self, name: str) -> str | None:
        """A key in full, for advice. A file that no scenario names has none."""
        prefix = "node_" * (self.is_for_nodes and name in ("columns", "sheet"))
        return self.section and f"{self.section}.{prefix}{name}"

    def or_set(self, name: str, value: str = "") -> str:
        """The end of a sentence of advice."""
        return f", or set {self.key(name)}{value}." if self.section else "."
