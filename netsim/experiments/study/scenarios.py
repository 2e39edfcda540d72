"""A study's scenarios, held with their data files so that any worker can load them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netsim.config.assembly import OwnCurve, OwnFunction
from netsim.config.scenario_file import ScenarioSource
from netsim.config.study_file import StudyFile, scenarios_of
from netsim.errors import InputError, located
from netsim.formats.text import files_held_in
from netsim.model.scenario import Scenario
from netsim.workers.fingerprint import fingerprint

Point = dict[str, Any]  # a value for each of some keys


@dataclass(frozen=True)
class HeldScenario:
    """A scenario, what a command adds to it, and the contents of every file that it has read."""

    source: ScenarioSource
    overrides: Point = field(default_factory=dict)
    rates: tuple[OwnCurve, OwnFunction] = (None, None)
    files: dict[str, bytes] = field(default_factory=dict)

    def load(self, changes: Point) -> Scenario:
        with files_held_in(self.files):
            return self.source.load(self.overrides | changes, *self.rates)

    def read_files(self, points: Sequence[Point], seeds: Sequence[int]) -> list[str]:
        """Load every point once, and return the notes on how the files were understood.

        A wrong key is an error, and so is a scenario that loads with none of the points and seeds.
        """
        with located(self.source.label):
            for point in points:
                self.source.parse(self.overrides | point)
        errors = []
        for seed in seeds:
            loaded = []
            for point in points:
                try:
                    loaded.append(self.load(point | {"seed": seed}).notes)
                except InputError as error:
                    errors.append(error)
            if loaded:
                return list(dict.fromkeys(note for notes in loaded for note in notes))
        raise errors[0]

    def inputs(self, name: str | None) -> dict[str, Any]:
        """All that its networks depend on. Each scenario of a list has its own, so it can grow."""
        whose = f" of {name}" if name else ""
        files = {f"the file {self._name_of(file)}{whose}": x for file, x in self.files.items()}
        return {f"the scenario {name or ''}".strip(): self.source.table} | files

    def _name_of(self, file: str) -> str:
        if Path(file).is_relative_to(folder := self.source.path.parent):
            return os.path.relpath(file, folder)
        return f"{Path(file).name} ({fingerprint(file)[:6]})"  # which tells no folder


# By the name that each has in the rows. One that is not in a list needs none.
Scenarios = dict[str | None, HeldScenario]


def held_scenarios(study: StudyFile) -> Scenarios:
    return {name: HeldScenario(source) for name, source in scenarios_of(study).items()}
