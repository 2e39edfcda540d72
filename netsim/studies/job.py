"""A study as work to do: one task for each network, which any process can carry out."""

import itertools
import json
import math
import pickle
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from netsim.config.scenario_file import ScenarioSource, find_source
from netsim.config.study_file import StudyFile
from netsim.errors import InputError, InputWarning, PluginError, located
from netsim.formats.text import files_held_in
from netsim.limits import MAX_STUDY_RUNS, MAX_SWEEP_POINTS
from netsim.model.scenario import Scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.runs.metrics import metrics
from netsim.runs.simulation import simulate
from netsim.schedulers.build import SchedulerLike, build_scheduler, fresh_copy
from netsim.schedulers.catalogue import PAPER_SCHEDULERS
from netsim.schedulers.finding import SHIPPED, installed, load_installed, load_object
from netsim.schedulers.parameters import name_of
from netsim.schedulers.shipping import pack
from netsim.schedulers.spec import halves, parse_spec
from netsim.store.journal import Journal
from netsim.studies.fingerprint import fingerprint
from netsim.units import distinct_names
from netsim.version import __version__

Row = dict[str, Any]
Point = dict[str, Any]

# Sweeping these leaves the network and its demands alone, so one oracle run serves them all.
_SAME_NETWORK = ("scheduler.", "simulation.")


class Task(NamedTuple):
    seed: int
    place: int  # among `Job.networks`


@dataclass(frozen=True)
class Job:
    """It holds the contents of every file that it needs."""

    source: ScenarioSource
    files: dict[str, bytes]
    notes: tuple[str, ...]  # how those files were understood
    fixed: Point
    swept_keys: tuple[str, ...]
    networks: list[Point]
    variants: list[Point]
    names: tuple[str, ...]
    plugins: bytes
    oracle_time_limit_s: float | None
    fingerprint: str
    helpers_fingerprint: str  # of the modules that plug-ins import
    names_netsim: bool  # does a plug-in refer to one of netsim's own objects?

    @property
    def runs_per_task(self) -> int:
        return len(self.variants) * len(self.names)

    def tasks(self, seeds: Sequence[int]) -> Iterator[Task]:
        return (Task(seed, place) for seed in seeds for place in range(len(self.networks)))

    def row(self, task: Task, run: int, **figures: Any) -> Row:
        variant, scheduler = divmod(run, len(self.names))
        point = self.networks[task.place] | self.variants[variant]
        swept = {key: _cell(point[key]) for key in self.swept_keys}
        blank = dict.fromkeys(("length_s", "optimum_s", "lower_bound_s", "ratio", "error"))
        return {"seed": task.seed, **swept, "scheduler": self.names[scheduler]} | blank | figures

    def run(self, task: Task, only: int | None = None) -> list[Row]:
        """The rows of one network, or `only` one of them. A failure is a row too."""
        # Unpacked anew, so that not even a plug-in's globals reach from one task into the next.
        schedulers, shipped = pickle.loads(self.plugins)
        token, rows = SHIPPED.set(shipped), []
        scenarios: dict[int, Scenario] = {}
        solution: Solution | None = None
        for run in range(self.runs_per_task) if only is None else [only]:
            variant, scheduler = divmod(run, len(self.names))
            try:
                if variant not in scenarios:
                    scenarios = {variant: self._scenario(task, variant)}
                result = simulate(scenarios[variant], fresh_copy(schedulers[scheduler]))
                if not result.scenario.why_no_oracle:
                    solution = solution or self._solution(result.scenario)
                    result = result.against(solution)
                bounds = {"optimum_s": result.optimum_s, "lower_bound_s": result.lower_bound_s}
                status = solution and solution.status
                rows.append(self.row(task, run, **bounds, oracle_status=status, **metrics(result)))
            except Exception as error:
                rows.append(self.row(task, run, error=str(error) or type(error).__name__))
        SHIPPED.reset(token)
        return rows

    def gave(self, journal: Journal) -> bool:
        """Did this study write that journal of the first release, though the fingerprints differ?

        Those took in netsim's source wherever a plug-in named `Decision` or the like, and so
        cannot be matched. The first seed is run again instead.
        """
        tasks = [Task(*each) for each in journal.first_seed()] if self.names_netsim else []
        return bool(tasks) and all(
            task.place < len(self.networks)
            and self._outcomes(journal.rows(*task)) == self._outcomes(self.run(task))
            for task in tasks
        )

    def _outcomes(self, rows: list[Row]) -> list[list[str]]:
        keys = (*self.swept_keys, "scheduler", "length_s", "mean_finish_s", "mean_delay_s")
        cells = ([row.get(key) for key in keys] for row in rows)
        return [[f"{x:.8g}" if isinstance(x, float) else str(x) for x in row] for row in cells]

    def _solution(self, scenario: Scenario) -> Solution:
        solution = solve(scenario, time_limit_s=self.oracle_time_limit_s)
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        return solution

    def _scenario(self, task: Task, variant: int) -> Scenario:
        changes = self.fixed | self.networks[task.place] | self.variants[variant]
        with files_held_in(self.files), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they were given as the study began
            return self.source.load(changes | {"seed": task.seed})


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _points(sweep: dict[str, list[Any]], same_network: bool) -> list[Point]:
    keys = [key for key in sweep if key.startswith(_SAME_NETWORK) == same_network]
    return [dict(zip(keys, v, strict=True)) for v in itertools.product(*(sweep[k] for k in keys))]


def prepare(study: StudyFile, seeds: Sequence[int], extra: Sequence[SchedulerLike]) -> Job:
    """Check all that can be checked before the first run, and gather what the workers need."""
    schedulers = [*study.schedulers, *extra] or list(PAPER_SCHEDULERS)
    points = math.prod(map(len, study.sweep.values()))
    if points > MAX_SWEEP_POINTS or points * len(schedulers) * len(seeds) > MAX_STUDY_RUNS:
        raise InputError(
            f"the study has {points:,} combinations and {points * len(schedulers) * len(seeds):,} "
            f"runs. The limits are {MAX_SWEEP_POINTS:,} and {MAX_STUDY_RUNS:,}: split it."
        )
    for scheduler in schedulers:
        with suppress(PluginError):  # its rows will say so
            build_scheduler(fresh_copy(scheduler))
    specs = [s for s in schedulers if isinstance(s, str)]
    parts = [parse_spec(part) for spec in specs for part in halves(spec)]
    shipped = {part.target: load_object(part.target) for part in parts if part.names_code}
    plugins = {target: loaded.plugin for target, loaded in shipped.items()}
    offered = installed()
    from_packages = [load_installed(offered[p.target]) for p in parts if p.target in offered]
    source = find_source(study.scenario)
    networks, variants = _points(study.sweep, False), _points(study.sweep, True)
    settings_tried = [study.set | a | b for a in networks for b in variants]
    files, notes = _files_read(source, settings_tried, seeds[:3])
    limit_s = study.oracle_time_limit_s
    settings = __version__, source.table, list(files.values()), study.set, study.sweep, limit_s
    inputs = [settings, schedulers, plugins, from_packages]
    return Job(
        source=source,
        files=files,
        notes=notes,
        fixed=study.set,
        swept_keys=tuple(study.sweep),
        networks=networks,
        variants=variants,
        names=distinct_names(map(name_of, schedulers)),
        plugins=pack((schedulers, shipped)),
        oracle_time_limit_s=limit_s,
        fingerprint=fingerprint(inputs),
        names_netsim=fingerprint(inputs) != fingerprint(inputs, b"another source"),
        helpers_fingerprint=fingerprint([loaded.home for loaded in shipped.values()]),
    )


def _files_read(
    source: ScenarioSource, points: list[Point], seeds: Sequence[int]
) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """Load every point once. A wrong key stops the study, as does a scenario that never loads."""
    files: dict[str, bytes] = {}
    notes: list[str] = []
    errors = []
    with files_held_in(files):
        for point in points:
            with located(source.label):
                source.parse(point)
        for seed in seeds:
            for point in points:
                try:
                    notes += source.load(point | {"seed": seed}).notes
                except InputError as error:
                    errors.append(error)
            if len(errors) < len(points):
                return files, tuple(dict.fromkeys(notes))
            first, errors = errors[0], []
    raise first
