"""What `capacity` returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from netsim.experiments.run.metrics import Row
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario
from netsim.outcome.base import Figure, Outcome, Repeat, Stored, Table
from netsim.outcome.documents import (
    ARRAYS_FILE,
    SUMMARY_FILES,
    Document,
    csv_lines,
    heading,
    not_negative,
)
from netsim.units import Facts, counted

LOAD_KEYS = ("stable_load", "stable_load_low", "stable_load_high")
_ENDINGS = {"finished": "", "time_limit": "The time limit", "interrupted": "Ctrl-C"}


@dataclass(frozen=True, eq=False)
class Capacity(Outcome):
    """What `capacity` returns: each scheduler's greatest stable load.

    These are estimates from runs, and no proofs. A load of 1 is the most that any scheduler can
    carry.

    Attributes:
        scenario: The scenario that was asked about.
        status: "finished", or else "time_limit" or "interrupted" if some ranges are still wide.
        seeds: The seeds of the arrivals, the fading and the schedulers' random numbers.
        schedulers: A dict for each scheduler, in the order that you gave them. `scheduler` is its
            name, and `stable_load` the mean over the seeds, or `None` if the search was cut short.
            On every seed, the limit lay from `stable_load_low` to `stable_load_high`. If a run
            failed, `error` says why, and the three loads are `None`.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_cardinality([1])
        >>> scenario = netsim.Scenario(network, arrivals=netsim.Poisson(0.5, 1), horizon_s=100)
        >>> [row] = netsim.capacity(scenario, ["tdma"], seeds=1, gap=0.25).schedulers
        >>> row["stable_load_low"], row["stable_load_high"]
        (0.75, 1.0)
    """

    command = "capacity"
    file_names = (ARRAYS_FILE, "summary.csv", *SUMMARY_FILES, "capacity.png")

    scenario: Scenario
    status: str
    seeds: tuple[int, ...]
    schedulers: list[Row]

    @property
    def ranking(self) -> list[Row]:
        """The greatest load first, and those that failed last."""
        return sorted(self.schedulers, key=lambda row: [-(row[key] or 0) for key in LOAD_KEYS])

    @property
    def facts(self) -> Facts:
        seeds = f"{counted(len(self.seeds), 'seed')} from {self.seeds[0]}, on the same network"
        return [*scenario_facts(self.scenario, "traffic scaled to each load"), ("Runs", seeds)]

    @property
    def report_facts(self) -> Facts:
        return [
            ("Failed", f"{x['scheduler']}: {x['error']}") for x in self.schedulers if x["error"]
        ]

    @property
    def tables(self) -> Sequence[Table]:
        return [self.summary_table()]

    def summary_table(self, **options: Any) -> Table:
        notes = ["These are estimates from runs. No scheduler is stable above a load of 1."]
        if ending := _ENDINGS[self.status]:
            notes.append(f"{ending} cut the search short, so some ranges are wide.")
        rows = [[row["scheduler"], *_cells(row)] for row in self.ranking]
        return Table(("Scheduler", "Stable load", "Range over the seeds"), rows, notes=tuple(notes))

    @property
    def figures(self) -> Mapping[str, Figure]:
        return {"capacity": Figure("capacity", self)}

    def document(self) -> Document:
        keys = {"status": self.status, "seeds": list(self.seeds), "schedulers": self.schedulers}
        return heading(self.command, self.scenario) | keys

    @property
    def repeat(self) -> Repeat:
        return Repeat(self.scenario)

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        return {"summary.csv": csv_lines(["scheduler", *LOAD_KEYS, "error"], self.schedulers)}

    @classmethod
    def restore(cls, stored: Stored) -> Self:
        document = stored.document
        if document["status"] not in _ENDINGS or not (document["seeds"] and document["schedulers"]):
            raise ValueError(document["status"])
        rows = [
            {"scheduler": str(row["scheduler"])}
            | {key: row[key] and not_negative(row[key]) for key in LOAD_KEYS}
            | {"error": row["error"] and str(row["error"])}
            for row in document["schedulers"]
        ]
        return cls(stored.scenario, document["status"], tuple(map(int, document["seeds"])), rows)


def _cells(row: Row) -> tuple[str, str]:
    if row["error"]:
        return "failed", ""
    load, low, high = (row[key] for key in LOAD_KEYS)
    return "" if load is None else f"{load:.2f}", f"{low:.2f} to {high:.2f}"
