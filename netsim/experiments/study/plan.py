"""From a study's file to its job, with every check that can be made before the first run."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from netsim.config.schema import SchedulerSection
from netsim.config.study_file import SCENARIO, StudyFile, scenarios_of
from netsim.errors import InputError, located, suggest, warn
from netsim.experiments.compare.averages import Row
from netsim.experiments.study.job import HeldScenario, Job, Point, Run
from netsim.experiments.study.schedulers import Member, roster
from netsim.limits import MAX_STUDY_RUNS, MAX_SWEEP_POINTS, ORACLE_TIME_LIMIT_S
from netsim.plugins.build import SchedulerLike
from netsim.plugins.catalogue import quickest_first
from netsim.store.journal import SAME_NETWORK, Journal, RunKey, cell_of, key_of
from netsim.units import distinct_names, short_path, without_folders
from netsim.workers.fingerprint import fingerprint

_OF_SCHEDULERS = "scheduler."


class Line(NamedTuple):
    """A row on every network. Lines share a run where its scheduler lacks a swept parameter."""

    setting: Point
    name: str
    run: RunKey


@dataclass(frozen=True)
class Plan:
    job: Job
    seeds: Sequence[int]
    swept_keys: tuple[str, ...]
    members: list[Member]
    lines: list[Line]
    inputs: dict[str, str]  # the fingerprints of all but the schedulers, by what a user calls them
    notes: tuple[str, ...]  # how the data files were understood
    metric: str | None
    short_paths: dict[tuple[str, str], str]
    command: str = "study"
    conditions: str = ""  # if these change, every row and optimum is out of date
    ruled_out: Container[tuple[str, str]] = ()  # the keys of a network and of a member

    @property
    def row_count(self) -> int:
        rows_of = self.rows_by_run()
        return len(self.seeds) * sum(
            rows_of[x] for at in self.job.networks for x in self.runs_on(at)
        )

    def runs_on(self, network: str) -> list[RunKey]:
        return [run for run in self.job.runs if (network, run.scheduler) not in self.ruled_out]

    def rows_by_run(self) -> Counter[RunKey]:
        """How many rows each run fills on a network."""
        return Counter(line.run for line in self.lines)

    def asks_for(self, seed: int, network: str, run: RunKey) -> bool:
        is_known = network in self.job.networks and run in self.job.runs
        return is_known and seed in self.seeds and (network, run.scheduler) not in self.ruled_out

    def rows(self, journal: Journal, outdated: Container[str] = ()) -> Iterator[Row]:
        """Those that the journal has, in the order of `runs.csv`. The `outdated` give old ones."""
        seeds = filter(journal.seeds().__contains__, self.seeds)
        for seed, network in ((seed, at) for seed in seeds for at in self.job.networks):
            stored = journal.runs_on(seed, network, outdated)
            wanted = stored.keys() & self.runs_on(network)
            for setting, name, run in (line for line in self.lines if line.run in wanted):
                point = self.job.networks[network] | setting
                swept = {key: self._shown(key, cell_of(point[key])) for key in self.swept_keys}
                yield {"seed": seed, **swept, "scheduler": name} | stored[run]

    def _shown(self, key: str, cell: Any) -> Any:
        return self.short_paths.get((key, cell), cell)


def _short_paths(sweep: dict[str, list[Any]]) -> dict[tuple[str, str], str]:
    """What tables show for the swept values that hold an absolute path."""
    shown: dict[tuple[str, str], str] = {}
    for key, values in sweep.items():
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
    seeds: Sequence[int],
    schedulers: Mapping[str, SchedulerLike],
    run_time_limit_s: float | None,
    scenario: HeldScenario | None = None,
) -> Plan:
    """A `scenario` takes the place of the study's own."""
    sources: dict[str | None, HeldScenario]
    sources = {None: scenario} if scenario else _held_scenarios(study)
    sweep = study.sweep if None in sources else {SCENARIO: list(sources)} | study.sweep
    points = math.prod(map(len, sweep.values()))
    if points > MAX_SWEEP_POINTS or points * len(schedulers) * len(seeds) > MAX_STUDY_RUNS:
        raise InputError(
            f"the study has {points:,} combinations and {points * len(schedulers) * len(seeds):,} "
            f"runs. The limits are {MAX_SWEEP_POINTS:,} and {MAX_STUDY_RUNS:,}: split it."
        )
    members = roster(schedulers)
    _check_parameters([*study.set, *study.sweep], members)
    networks, settings = _points(study.sweep, False), _points(study.sweep, True)
    runs, lines = _runs(study.set, settings, members)
    fixed = _for_scenario(study.set)
    changes = {key_of(run.changes): run.changes for run in runs.values()}.values()
    variants = [fixed | a | b for a in networks for b in changes]
    inputs: dict[str, Any] = {"[set]": study.set, "oracle_time_limit_s": study.oracle_time_limit_s}
    notes = []
    for name, held in sources.items():
        own_notes = _read_files(held, variants, seeds[:3])
        inputs = _inputs_of(held, name) | inputs
        notes += [note if name is None else f"{name}: {note}" for note in own_notes]
    if any(member.shipment for member in members):
        run_time_limit_s = run_time_limit_s or math.inf
    by_key = {key_of(point): point for point in _points(sweep, False)}
    oracle_limit_s = study.oracle_time_limit_s or ORACLE_TIME_LIMIT_S
    job = Job(sources, fixed, by_key, runs, oracle_limit_s, run_time_limit_s)
    fingerprints = {name: fingerprint(value) for name, value in inputs.items()}
    shown = tuple(notes), study.metric, _short_paths(sweep)
    return Plan(job, seeds, tuple(sweep), members, lines, fingerprints, *shown)


def _held_scenarios(study: StudyFile) -> dict[str | None, HeldScenario]:
    return {name: HeldScenario(source) for name, source in scenarios_of(study).items()}


def _inputs_of(scenario: HeldScenario, name: str | None) -> dict[str, Any]:
    """Each scenario of a list has its own, so that the list can grow."""
    folder, whose = scenario.source.path.parent, f" of {name}" if name else ""

    def known_as(file: str) -> str:
        if Path(file).is_relative_to(folder):
            return os.path.relpath(file, folder)
        return f"{Path(file).name} ({fingerprint(file)[:6]})"  # which tells no folder

    files = {f"the file {known_as(file)}{whose}": x for file, x in scenario.files.items()}
    return {f"the scenario {name or ''}".strip(): scenario.source.table} | files


def _points(sweep: dict[str, list[Any]], same_network: bool) -> list[Point]:
    keys = [key for key in sweep if key.startswith(SAME_NETWORK) == same_network]
    return [dict(zip(keys, v, strict=True)) for v in itertools.product(*(sweep[k] for k in keys))]


def _is_only_for_schedulers(key: str) -> bool:
    name = key.removeprefix(_OF_SCHEDULERS)
    return name != key and name not in SchedulerSection.model_fields


def _for_scenario(point: Point) -> Point:
    return {key: value for key, value in point.items() if not _is_only_for_schedulers(key)}


def _check_parameters(keys: Sequence[str], members: Sequence[Member]) -> None:
    for key in (key for key in keys if key.startswith(_OF_SCHEDULERS)):
        name = key.removeprefix(_OF_SCHEDULERS)
        keeping = [member.entrant.name for member in members if name in member.fixed]
        if _is_only_for_schedulers(key) and not any(name in member.open for member in members):
            known = sorted({"delta_s", *(name for member in members for name in member.open)})
            remedy = f"Leave it out of {keeping[0]}." if keeping else suggest(name, known)
            raise InputError(f"{key}: no scheduler of the study takes that parameter. {remedy}")
        if keeping:
            warn(f"{key} is not given to {', '.join(keeping)}, which has its own {name}.")


def _runs(
    fixed: Point, settings: list[Point], members: Sequence[Member]
) -> tuple[dict[RunKey, Run], list[Line]]:
    runs: dict[RunKey, Run] = {}
    lines = []
    for setting, member in itertools.product(settings, members):
        changes = _for_scenario(setting)
        taken = {f"{_OF_SCHEDULERS}{name}": name for name in member.open}
        key = RunKey(member.key, key_of(changes | {k: setting[k] for k in taken if k in setting}))
        if key not in runs:
            parameters = {taken[k]: x for k, x in (fixed | setting).items() if k in taken}
            member.try_building(parameters)
            entrant = replace(member.entrant, parameters=parameters)
            # A plug-in travels only in its shipment.
            entrant = replace(entrant, scheduler="") if member.shipment else entrant
            runs[key] = Run(entrant, changes, member.shipment)
        lines.append(Line(setting, member.entrant.name, key))
    order = quickest_first([member.key for member in members])
    place = {key: (key_of(run.changes), order.index(key.scheduler)) for key, run in runs.items()}
    return {key: runs[key] for key in sorted(runs, key=place.__getitem__)}, lines


def _read_files(held: HeldScenario, points: list[Point], seeds: Sequence[int]) -> list[str]:
    """Load every point once. A wrong key stops the study, as does a scenario that never loads."""
    notes: list[str] = []
    errors = []
    for point in points:
        with located(held.source.label):
            held.source.parse(held.overrides | point)
    for seed in seeds:
        for point in points:
            try:
                notes += held.load(point | {"seed": seed}).notes
            except InputError as error:
                errors.append(error)
        if len(errors) < len(points):
            return list(dict.fromkeys(notes))
        first, errors = errors[0], []
    raise first
