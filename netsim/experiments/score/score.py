"""`score`: a study of a suite, and each scheduler's card from its rows."""

import math
import os
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

from netsim.config.bundled import SUITE_SEEDS, SUITES, check_suite, scenario_name
from netsim.config.study_file import SCENARIO, StudyFile
from netsim.errors import InputError, NetsimError, no_such
from netsim.experiments.run.metrics import Row
from netsim.experiments.score.built_ins import built_ins
from netsim.experiments.score.card import Score
from netsim.experiments.study.job import OracleLimit
from netsim.experiments.study.journal import key_of
from netsim.experiments.study.plan import StudyPlan, make_plan
from netsim.experiments.study.result import StudyResult
from netsim.experiments.study.runner import StudyRunner
from netsim.experiments.study.runs_file import rows_in
from netsim.experiments.study.scenarios import held_scenarios
from netsim.experiments.study.schedulers import StudyScheduler
from netsim.plugins.build import SchedulerLike
from netsim.plugins.parameters import by_name, spec_of
from netsim.sim.needs import unmet_needs
from netsim.store.folder import OutputFolder
from netsim.store.writing import write_outcome
from netsim.units import listed, without_folders

_SAME = 1e-5  # relative. Each of two proven optima is within a tenth of this of the true one
_ORACLE = OracleLimit(
    math.inf, "The first score compiles its searches. Ctrl-C keeps what is finished."
)

# By a scheduler's key and a family: the needs that rule it out.
Unmet = dict[str, dict[str, list[str]]]


def score(
    schedulers: SchedulerLike | Iterable[SchedulerLike] | Mapping[str, SchedulerLike],
    *,
    suite: int | None = None,
    families: str | Iterable[str] = (),
    out: str | os.PathLike[str] | None = None,
    workers: int | None = 0,
    cluster: str | None = None,
    progress: Callable[[Path, int, int], None] | None = None,
    redo: Iterable[str] = (),
    run_time_limit_s: float | None = None,
    force: bool = False,
) -> Score:
    """Score schedulers on a fixed suite of networks whose optima are proven.

    The suite has families of ten networks each, and never changes within its version. A family's
    ratio is the mean of length / optimum over its networks. A scheduler's score is the geometric
    mean of those ratios, so 1 is the best possible. A family that the scheduler's `needs` rule
    out is not run.

    It runs as a `study` does, and with the same `out` it does only what is new. The first score
    on a machine also compiles the searches, which takes up to a minute more.

    Args:
        schedulers: One scheduler, a list of them, or a dict from labels to schedulers, in any
            form that `simulate` takes.
        suite: The number of the suite. `None` means the newest.
        families: The name of one family to run, or a list of names. By default all are run. Suite
            1 has "shannon", "bpsk", "d2d", "wifi", "threshold", "graph", "mesh", "fading" and
            "packets".
        out: The folder to write. `None` makes a new one under `plots/`.
        workers, cluster, progress, redo, run_time_limit_s, force: As for `study`.

    Returns:
        A `Score`, with each scheduler's ratios and its place among the built-in schedulers.

    Raises:
        KeyboardInterrupt: On Ctrl-C, after the finished runs are written. Its attribute `partial`
            is their `Score`, or `None` if there are none.

    Example:
        >>> import netsim
        >>> netsim.score(["cg-exact", "tdma"], families="graph", out="card")
        <Score on suite 1: cg-exact 1.000, tdma 4.503>
    """
    runner = StudyRunner(out, workers, cluster, progress, redo, run_time_limit_s, force)
    check_suite(number := max(SUITES) if suite is None else suite)
    named = by_name(schedulers if isinstance(schedulers, Iterable) else [schedulers])
    if not named:
        raise InputError("there are no schedulers to score. Name at least one.")
    plan, unmet = suite_plan(number, _chosen(number, families), named)

    def write(runs: StudyResult, folder: OutputFolder) -> Score:
        result = _scored(int(number), plan, unmet, runs)
        write_outcome(result, folder)
        return replace(result, single_runs=rows_in(folder.path, runs.swept_keys, runs.summary))

    return runner.carry_out(plan, "score", Score, write)


def _chosen(suite: int, given: str | Iterable[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(map(str, given))
    names = [name.removeprefix(scenario_name(suite, "")) for name in names]
    for name in names:
        if name not in SUITES[suite]:
            raise InputError(no_such("family", name, SUITES[suite]))
    return [name for name in SUITES[suite] if name in names or not names]


def suite_plan(
    suite: int, families: Sequence[str], schedulers: Mapping[str, SchedulerLike]
) -> tuple[StudyPlan, Unmet]:
    names = {family: scenario_name(suite, family) for family in families}
    definition = StudyFile(scenario=list(names.values()), metric="ratio")
    scenarios = held_scenarios(definition)
    plan = make_plan(definition, scenarios, SUITE_SEEDS, schedulers, _ORACLE)
    # The ten networks of a family are all of one kind.
    examples = {family: scenarios[name].load({}) for family, name in names.items()}
    unmet: Unmet = {}
    ruled_out = set()
    for key, scheduler in plan.schedulers.items():
        built = scheduler.built({})
        unmet[key] = {family: unmet_needs(built, x) for family, x in examples.items()}
        ruled_out |= {(key_of({SCENARIO: names[x]}), key) for x in families if unmet[key][x]}
    plan = replace(plan, ruled_out=ruled_out)
    if not plan.row_count:
        needs = dict.fromkeys(x for own in unmet.values() for each in own.values() for x in each)
        raise InputError(
            f"there is nothing to run: the need for {listed(list(needs))} rules out "
            f"{listed(families)}. Choose another --family, or declare fewer needs."
        )
    return plan, unmet


def _scored(suite: int, plan: StudyPlan, unmet: Unmet, runs: StudyResult) -> Score:
    rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in (row for row in runs.rows() if not row.get("outdated")):
        rows[row["scheduler"], row[SCENARIO]].append(row)
    summary = {
        (row["scheduler"], row[SCENARIO]): row for row in runs.summary if not row.get("outdated")
    }
    # One that can run on none has no ratio to compare.
    entered = [own for own in unmet.values() if not all(own.values())]
    compared = [name for name in entered[0] if not any(own[name] for own in entered)]
    cards = []
    for scheduler in plan.schedulers.values():
        families = []
        for name, needs in unmet[scheduler.key].items():
            at = scheduler.name, scenario_name(suite, name)
            families.append(_family(suite, name, scheduler, rows[at], summary.get(at, {}), needs))
        counts = {key: sum(each[key] for each in families) for key in ("failed", "unfinished")}
        means = [each["ratio"] for each in families if each["name"] in compared]
        mean = geometric_mean(means) if means and all(means) and not any(counts.values()) else None
        card = {"scheduler": scheduler.name, "score": mean}
        cards.append(
            card | _place(suite, compared, scheduler, mean) | counts | {"families": families}
        )
    return Score(suite, compared, cards, runs.folder, runs.rows, runs.reused)


def _family(
    suite: int,
    name: str,
    scheduler: StudyScheduler,
    rows: list[Row],
    summary: Row,
    needs: list[str],
) -> Row:
    """A mean over only some of the networks would flatter, so then there is none."""
    failures = [row for row in rows if row["error"]]
    for row in (row for row in rows if not row["error"]):
        _check_network(suite, name, row)
    is_whole = summary.get("runs") == len(SUITE_SEEDS)
    means = summary if is_whole else {}
    worst = max(rows, key=lambda row: row["ratio"]) if is_whole else next(iter(failures), {})
    words = ["netsim", "run", scenario_name(suite, name), "--seed", str(worst.get("seed"))]
    spec = without_folders(spec_of(scheduler.given))
    by_seed = {row["seed"]: row["ratio"] for row in rows}
    return {
        "name": name,
        "ratio": means.get("ratio"),
        "ratio_ci95": means.get("ratio_ci95"),
        "worst_ratio": worst.get("ratio"),
        "repeat": shlex.join([*words, "-s", spec]) if worst else None,
        "failed": len(failures),
        "error": worst.get("error"),
        "unfinished": 0 if needs else len(SUITE_SEEDS) - len(rows),
        "needs": needs,
        "compute_per_decision_s": means.get("compute_per_decision_s"),
        "duration_rule": worst.get("duration_rule"),
        **_place(suite, [name], scheduler, means.get("ratio")),
        "ratios": [] if needs else list(map(by_seed.get, SUITE_SEEDS)),
    }


def _place(suite: int, families: list[str], scheduler: StudyScheduler, mean: float | None) -> Row:
    """Among the built-ins that run on these families. Equals share the better place."""
    if mean is None:
        return {"place": None, "places": None}
    others = [x for name, x in built_ins(suite).scores(families).items() if name != scheduler.key]
    return {"place": 1 + sum(x < mean * (1 - _SAME) for x in others), "places": 1 + len(others)}


def _check_network(suite: int, family: str, row: Row) -> None:
    """The networks are drawn anew from their seeds, and numpy does not promise the same draws."""
    known_s = built_ins(suite).optima_s[family][row["seed"]]
    if not math.isclose(row["optimum_s"] or math.nan, known_s, rel_tol=_SAME):
        raise NetsimError(
            f"{row[SCENARIO]} with seed {row['seed']} should have an optimum of {known_s:.7g} s, "
            f"and has {row['optimum_s']} here. A score would not be comparable, so there is none. "
            "Upgrade netsim, and choose another --out."
        )
