"""From a study's file to its job, with every check that can be made before the first run."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from netsim.config.schema import SchedulerSection
from netsim.config.study_file import SCENARIO, StudyFile
from netsim.errors import InputError, suggest, warn
from netsim.experiments.run.metrics import Row
from netsim.experiments.study.job import Job, OracleLimit, RunSetup
from netsim.experiments.study.journal import COMMAND, SAME_NETWORK, Journal, RunKey, cell_of, key_of
from netsim.experiments.study.scenarios import Point, Scenarios
from netsim.experiments.study.schedulers import StudyScheduler, by_key
from netsim.limits import MAX_STUDY_RUNS, MAX_SWEEP_POINTS
from netsim.plugins.build import SchedulerLike
from netsim.plugins.catalogue import quickest_first
from netsim.units import distinct_names, short_path, without_folders
from netsim.workers.fingerprint import fingerprint

_OF_SCHEDULERS = "scheduler."


class PlannedRow(NamedTuple):
    """A row on every network. Rows share a run where its scheduler lacks a swept parameter."""

    setting: Point
    run: RunKey


@dataclass(frozen=True)
class StudyPlan:
    job: Job
    seeds: Sequence[int]
    sweep: dict[str, list[Any]]
    schedulers: dict[str, StudyScheduler]  # by their keys
    planned_rows: list[PlannedRow]
    inputs: dict[str, str]  # the fingerprints of all but the schedulers, by what a user calls them
    notes: tuple[str, ...]  # how the data files were understood
    metric: str | None
    conditions: str = ""  # if these change, all rows and optima are computed again unasked
    redoes_unasked: bool = False  # whether an edited scheduler does without --redo
    ruled_out: Container[tuple[str, str]] = ()  # the keys of a network and of a scheduler

    @cached_property
    def rows_by_run(self) -> Counter[RunKey]:
        """How many rows each run fills on a network."""
        return Counter(row.run for row in self.planned_rows)

    @property
    def row_count(self) -> int:
        runs = (run for network in self.job.networks for run in self.runs_on(network))
        return len(self.seeds) * sum(self.rows_by_run[run] for run in runs)

    def runs_on(self, network: str) -> list[RunKey]:
        return [run for run in self.job.runs if (network, run.scheduler) not in self.ruled_out]

    def asks_for(self, seed: int, network: str, run: RunKey) -> bool:
        is_known = network in self.job.networks and run in self.job.runs
        return is_known and seed in self.seeds and (network, run.scheduler) not in self.ruled_out

    def rows(self, journal: Journal, outdated: Collection[str] = ()) -> Iterator[Row]:
        """Those that the journal has, in the order of `runs.csv`. The `outdated` give old ones."""
        for seed in filter(journal.seeds().__contains__, self.seeds):
            for network, point in self.job.networks.items():
                stored = journal.runs_on(seed, network, outdated)
                for setting, run in self.planned_rows:
                    if run in stored and (network, run.scheduler) not in self.ruled_out:
                        swept, name = self._shown(point | setting), self.job.runs[run].name
                        yield {"seed": seed, **swept, "scheduler": name} | stored[run]

    def _shown(self, point: Point) -> Point:
        cells = {key: cell_of(point[key]) for key in self.sweep}
        return {key: self._short_paths.get((key, cell), cell) for key, cell in cells.items()}

    @cached_property
    def _short_paths(self) -> dict[tuple[str, str], str]:
        """What tables show for the swept values that hold an absolute path."""
        shown: dict[tuple[str, str], str] = {}
        for key, values in self.sweep.items():
            texts = [cell for cell in map(cell_of, values) if isinstance(cell, str)]
            names = (short_path(x) if os.path.isabs(x) else without_folders(x) for x in texts)
            shown |= {(key, x): name for x, name in zip(texts, distinct_names(names), strict=True)}
        return shown


def seeds_from(first: int, count: int) -> range:
    if count > MAX_STUDY_RUNS:
        raise InputError(
            f"{count:,} seeds are past the limits, which allow {MAX_STUDY_RUNS:,} runs. Give fewer."
        )
    return range(first, first + count)


def make_plan(
    study: StudyFile,
    scenarios: Scenarios,
    seeds: Sequence[int],
    named: Mapping[str, SchedulerLike],
    oracle: OracleLimit | None,
) -> StudyPlan:
    """Of the `study`, it takes the keys to set and to sweep, and the metric."""
    sweep = study.sweep if None in scenarios else {SCENARIO: list(scenarios)} | study.sweep
    _check_size(math.prod(map(len, sweep.values())), len(named) * len(seeds))
    schedulers = by_key(named)
    _check_parameters([*study.set, *study.sweep], schedulers.values())
    runs, planned_rows = _runs(study, schedulers)
    fixed = _for_scenario(study.set)

    changes = {key_of(run.changes): run.changes for run in runs.values()}.values()
    variants = [fixed | a | b for a in _points(study.sweep, same_network=False) for b in changes]
    inputs: dict[str, Any] = {"[set]": study.set, "oracle_time_limit_s": study.oracle_time_limit_s}
    notes = []
    for name, held in scenarios.items():
        own_notes = held.read_files(variants, seeds[:3])
        notes += [note if name is None else f"{name}: {note}" for note in own_notes]
        inputs = held.inputs(name) | inputs
    fingerprints = {COMMAND: "study"} | {name: fingerprint(x) for name, x in inputs.items()}

    networks = {key_of(point): point for point in _points(sweep, same_network=False)}
    job = Job(scenarios, fixed, networks, runs, oracle)
    return StudyPlan(
        job, seeds, sweep, schedulers, planned_rows, fingerprints, tuple(notes), study.metric
    )


def _check_size(points: int, runs_on_each: int) -> None:
    if points > MAX_SWEEP_POINTS or points * runs_on_each > MAX_STUDY_RUNS:
        raise InputError(
            f"the study has {points:,} combinations and {points * runs_on_each:,} runs. "
            f"The limits are {MAX_SWEEP_POINTS:,} and {MAX_STUDY_RUNS:,}: split it."
        )


def _points(sweep: dict[str, list[Any]], same_network: bool) -> list[Point]:
    keys = [key for key in sweep if key.startswith(SAME_NETWORK) == same_network]
    return [dict(zip(keys, v, strict=True)) for v in itertools.product(*(sweep[k] for k in keys))]


def _is_only_for_schedulers(key: str) -> bool:
    name = key.removeprefix(_OF_SCHEDULERS)
    return name != key and name not in SchedulerSection.model_fields


def _for_scenario(point: Point) -> Point:
    return {key: value for key, value in point.items() if not _is_only_for_schedulers(key)}


def _check_parameters(keys: Sequence[str], schedulers: Collection[StudyScheduler]) -> None:
    known = {name for each in schedulers for name in each.open_parameters}
    for key in (key for key in keys if key.startswith(_OF_SCHEDULERS)):
        name = key.removeprefix(_OF_SCHEDULERS)
        keeping = [each.name for each in schedulers if name in each.fixed_parameters]
        if _is_only_for_schedulers(key) and name not in known:
            remedy = suggest(name, sorted({"delta_s", *known}))
            remedy = f"Leave it out of {keeping[0]}." if keeping else remedy
            raise InputError(f"{key}: no scheduler of the study takes that parameter. {remedy}")
        if keeping:
            warn(f"{key} is not given to {', '.join(keeping)}, which has its own {name}.")


def _runs(
    study: StudyFile, schedulers: dict[str, StudyScheduler]
) -> tuple[dict[RunKey, RunSetup], list[PlannedRow]]:
    """The runs on each network, in the order of their doing, and the rows that they fill."""
    runs: dict[RunKey, RunSetup] = {}
    rows = []
    settings = _points(study.sweep, same_network=True)
    for setting, each in itertools.product(settings, schedulers.values()):
        changes = _for_scenario(setting)
        taken = {_OF_SCHEDULERS + name: name for name in each.open_parameters}
        key = RunKey(each.key, key_of(changes | {k: setting[k] for k in taken if k in setting}))
        if key not in runs:
            parameters = {taken[k]: x for k, x in (study.set | setting).items() if k in taken}
            each.built(parameters)
            spec = None if each.shipment else str(each.given)
            runs[key] = RunSetup(each.name, spec, each.shipment, parameters, changes)
        rows.append(PlannedRow(setting, key))
    order = quickest_first(schedulers)
    place = {key: (key_of(run.changes), order.index(key.scheduler)) for key, run in runs.items()}
    return {key: runs[key] for key in sorted(runs, key=place.__getitem__)}, rows
