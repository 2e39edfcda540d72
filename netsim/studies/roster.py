"""A study's schedulers: what each is stored under, what it takes, and how it travels."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from netsim.errors import PluginError, located
from netsim.runs.runner import Entrant
from netsim.schedulers.build import SchedulerLike, Tuned, build_scheduler, fresh_copy, parameters_of
from netsim.schedulers.catalogue import is_built_in
from netsim.schedulers.finding import installed, load_installed, load_object
from netsim.schedulers.shipping import pack
from netsim.schedulers.spec import LABEL, halves, label_in, parse_spec, without_label
from netsim.studies.fingerprint import fingerprint, top_lines
from netsim.studies.job import ShippedEntrant
from netsim.units import distinct_names


@dataclass(frozen=True)
class Member:
    """`key` is its name in the journal. A label is no part of it, so that one can be changed."""

    key: str
    scheduler: SchedulerLike
    entrant: Entrant
    fingerprint: str
    open: tuple[str, ...]  # the parameters that a sweep can give it
    fixed: tuple[str, ...]

    @property
    def is_built_in(self) -> bool:
        return is_built_in(self.scheduler)

    def answers_to(self, name: str) -> bool:
        """For --redo: by its label, its SPEC, or its SPEC without the parameters."""
        if not isinstance(spec := self.scheduler, str):
            return name == self.entrant.name
        return name in (self.entrant.name, self.key, spec, parse_spec(halves(spec)[0]).target)

    def try_building(self, parameters: dict[str, Any]) -> None:
        with suppress(PluginError):  # its rows will say so
            build_scheduler(Tuned(fresh_copy(self.scheduler), parameters))


def roster(schedulers: Mapping[str, SchedulerLike]) -> list[Member]:
    parameters = {}
    for name, scheduler in schedulers.items():
        with located(f"scheduler {name}"):
            parameters[name] = parameters_of(scheduler)
    keys = distinct_names(_key(*each, LABEL in parameters[each[0]]) for each in schedulers.items())
    return [
        _member(key, name, scheduler, parameters[name])
        for key, (name, scheduler) in zip(keys, schedulers.items(), strict=True)
    ]


def _key(name: str, scheduler: SchedulerLike, takes_label: bool) -> str:
    if not isinstance(scheduler, str):
        return name
    return without_label(scheduler) if label_in(scheduler) and not takes_label else scheduler


def _member(key: str, name: str, scheduler: SchedulerLike, parameters: dict[str, bool]) -> Member:
    fixed = tuple(each for each, has_value in parameters.items() if has_value)
    free = tuple(each for each in parameters if each not in (*fixed, LABEL))
    if is_built_in(scheduler):
        return Member(key, scheduler, Entrant(name, scheduler), "built in", free, fixed)
    specs = map(parse_spec, halves(scheduler)) if isinstance(scheduler, str) else ()
    code: list[Any] = [] if isinstance(scheduler, str) else [scheduler]
    shipped = {}
    for spec in specs:
        if spec.names_code:
            plugin, home = shipped[spec.target] = load_object(spec.target)
            code.append(plugin)
            if home:
                file = Path(spec.target.rpartition(":")[0]).expanduser().resolve()
                code += [top_lines(file), {k: x.text for k, x in home.sources(file).items()}]
        elif not is_built_in(spec.target):
            code.append(load_installed(installed()[spec.target]))
    packed: Any = pack((scheduler, shipped))
    return Member(key, scheduler, ShippedEntrant(name, packed), fingerprint(code), free, fixed)
