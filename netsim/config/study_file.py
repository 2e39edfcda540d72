"""Study files."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from netsim.config import schema
from netsim.config.bundled import FOLDER, bundled
from netsim.config.section import Section, parse_section
from netsim.config.toml_file import read_toml
from netsim.errors import InputError, brief, located, suggest
from netsim.schedulers.spec import check_runs_no_code

STUDY_FORMAT = 1
STUDIES = FOLDER / "studies"

_Seed = Annotated[int, Field(ge=0, lt=2**63)]


class StudyFile(Section):
    format: int = STUDY_FORMAT
    scenario: str
    seeds: Annotated[int, Field(ge=1, lt=2**63)] | Annotated[list[_Seed], Field(min_length=1)] = 1
    schedulers: list[str] = Field(default_factory=list)
    oracle_time_limit_s: schema.Positive | None = None
    metric: str | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)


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
    beside = path.parent / study.scenario.replace("\\", "/")
    if study.scenario not in bundled() or beside.is_file():
        study = study.model_copy(update={"scenario": str(beside)})
    return study, path.stem


def _checked(table: dict[str, Any]) -> StudyFile:
    schema.check_format(table, STUDY_FORMAT)
    study = parse_section(StudyFile, table)
    sweep = dict(_dotted(study.sweep))
    for key, values in sweep.items():
        if key == "seed":
            raise InputError("sweep.seed would undo `seeds`. List the seeds there.")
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
