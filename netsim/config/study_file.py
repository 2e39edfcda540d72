"""Study files."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from netsim.config import schema
from netsim.config.bundled import FOLDER, bundled, is_bundled
from netsim.config.scenario_file import ScenarioSource, find_source
from netsim.config.section import Section, parse_section
from netsim.config.toml_file import read_toml
from netsim.errors import InputError, brief, located, suggest
from netsim.plugins.spec import check_runs_no_code

STUDY_FORMAT = 1
STUDIES = FOLDER / "studies"
SCENARIO = "scenario"  # the column that names it, where a study has a list of them

_Seed = Annotated[int, Field(ge=0, lt=2**63)]


class StudyFile(Section):
    """A study runs every scheduler on every seed and every combination of the swept values."""

    format: int = STUDY_FORMAT
    """The version of the file's format."""
    scenario: str | Annotated[list[str], Field(min_length=1)]
    """A bundled name, a path from this file, or a list of those. With a list, `scenario` is one
    more swept key in tables and figures. Its value is the file's name, or as much of its path as
    tells two files apart."""
    seeds: Annotated[int, Field(ge=1, lt=2**63)] | Annotated[list[_Seed], Field(min_length=1)] = 1
    """A number N, for the seeds 0 to N − 1; or a list."""
    schedulers: list[str] = Field(default_factory=list)
    """Built-in or installed schedulers, each as a [SPEC](plug-ins.md#naming-a-scheduler). The file
    runs no code, so add your own with `-s`. With none at all, the study runs the paper's ten."""
    oracle_time_limit_s: Annotated[float, Field(gt=0)] | None = None
    """The seconds that the oracle has for each network, which are 10 unless given. A ratio is then
    its proven range. With `inf`, the oracle always goes on to a proof."""
    metric: str | None = None
    """The [metric](metrics.md) that the table and the figure show. Without it, that is the
    first that applies of `ratio`, `mean_delay_s` and `length_s`. It is `mean_backlog_bits` if no
    run drains, `loss_ratio` with drops, and `geometric_mean_bps` with saturated traffic."""
    set: dict[str, Any] = Field(default_factory=dict)
    """A table of scenario keys to override in every run."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """A table of scenario keys, each with a list of values. `scheduler.NAME` goes to every
    scheduler that has a parameter of that name, and at least one must. A scheduler without it runs
    once, and its row stands under each value. A SPEC that gives its own value keeps it, with a
    warning."""


def read_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[StudyFile, str]:
    """A study and its name, from a path, a bundled name or the keys themselves."""
    if isinstance(source, Mapping):
        return _checked(dict(source)), "study"
    path, names = Path(source), bundled(STUDIES)
    if not path.is_file() and not path.suffix:
        if str(source) not in names:
            raise InputError(f"there is no study {str(source)!r}. {suggest(str(source), names)}")
        path = names[str(source)]
    with located(source):
        study = _checked(read_toml(path))
        for spec in study.schedulers:
            check_runs_no_code(spec)

    def found(scenario: str) -> str:
        beside = path.parent / scenario.replace("\\", "/")
        return scenario if is_bundled(scenario) and not beside.is_file() else str(beside)

    given = study.scenario
    scenario = found(given) if isinstance(given, str) else list(map(found, given))
    return study.model_copy(update={"scenario": scenario}), path.stem


def scenarios_of(study: StudyFile) -> dict[str | None, ScenarioSource]:
    """By the name that each has in the rows. One that is not in a list needs none."""
    if isinstance(study.scenario, str):
        return {None: find_source(study.scenario)}
    sources = list(map(find_source, study.scenario))
    if len({(source.path.resolve(), source.name) for source in sources}) < len(sources):
        raise InputError("scenario repeats a scenario, which would count twice. List each once.")
    return {_name_among(source, sources): source for source in sources}


def _name_among(source: ScenarioSource, sources: list[ScenarioSource]) -> str:
    """Its own, or as much of its path as tells it from its namesakes."""
    folders = [each.path.resolve().parent for each in sources if each.name == source.name]
    if len(folders) == 1:
        return source.name
    return source.path.resolve().relative_to(os.path.commonpath(folders)).as_posix()


def _checked(table: dict[str, Any]) -> StudyFile:
    schema.check_format(table, STUDY_FORMAT)
    if table.get("metric") == "ratio_to_bound":  # its name up to version 0.1.0
        table["metric"] = "ratio_high"
    study = parse_section(StudyFile, table)
    sweep = dict(_dotted(study.sweep))
    for key, values in sweep.items():
        if key == "seed":
            raise InputError("sweep.seed would undo `seeds`. List the seeds there.")
        if key == SCENARIO:
            raise InputError("sweep.scenario is no key of a scenario. List them under `scenario`.")
        if key == "scheduler.name":
            raise InputError("sweep.scheduler.name has no effect. List them under `schedulers`.")
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep.{key} is {brief(values)}. Give a list of values to try.")
        if len(set(map(repr, values))) < len(values):
            raise InputError(f"sweep.{key} repeats a value. List each once.")
    if isinstance(study.seeds, list) and len(set(study.seeds)) < len(study.seeds):
        raise InputError("seeds repeats a seed, which would count twice. List each once.")
    return study.model_copy(update={"sweep": sweep, "set": dict(_dotted(study.set))})


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `rate.model = …` without quotes as a table inside a table."""
    for key, value in table.items():
        if isinstance(value, dict) and value and "uniform" not in value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
