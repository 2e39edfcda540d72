"""A study's schedulers: what each is stored under, what it takes, and how it travels."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from netsim.errors import PluginError, located
from netsim.experiments.compare.entrant import Entrant
from netsim.plugins.build import SchedulerLike, Tuned, build_scheduler, fresh_copy, parameters_of
from netsim.plugins.catalogue import is_built_in
from netsim.plugins.siblings import BY_FOLDER
from netsim.plugins.spec import LABEL, halves, label_in, parse_spec, without_label
from netsim.units import distinct_names, without_folders
from netsim.workers.opened_files import Checksums
from netsim.workers.shipping import Shipment


@dataclass(frozen=True)
class Member:
    """`key` is its name in the journal. A label is no part of it, so that one can be changed."""

    key: str
    key_as_given: str  # with any absolute path, as version 0.1.0 stored it
    entrant: Entrant
    shipment: Shipment | None  # if it is a plug-in
    open: tuple[str, ...]  # the parameters that a sweep can give it
    fixed: tuple[str, ...]

    @property
    def scheduler(self) -> SchedulerLike:
        return self.entrant.scheduler

    @property
    def fingerprint(self) -> str:
        return self.shipment.fingerprint if self.shipment else "built in"

    def answers_to(self, name: str) -> bool:
        """For --redo: by its label, its SPEC, or its SPEC without the parameters."""
        if not isinstance(spec := self.scheduler, str):
            return name == self.entrant.name
        return name in (
            self.entrant.name,
            self.key,
            self.key_as_given,
            spec,
            parse_spec(halves(spec)[0]).target,
        )

    def try_building(self, parameters: dict[str, Any]) -> None:
        with suppress(PluginError):  # its rows will say so
            build_scheduler(Tuned(fresh_copy(self.scheduler), parameters))


def roster(schedulers: Mapping[str, SchedulerLike]) -> list[Member]:
    BY_FOLDER.clear()  # so that the plug-ins' top lines run, and show which files they read
    members, read = [], Checksums()
    for name, scheduler in schedulers.items():
        with located(f"scheduler {name}"):
            shipment = None if is_built_in(scheduler) else Shipment(scheduler, read)
            parameters = parameters_of(scheduler)
        fixed = tuple(each for each, has_value in parameters.items() if has_value)
        free = tuple(each for each in parameters if each not in (*fixed, LABEL))
        key = _key(name, scheduler, LABEL in parameters)
        members.append(Member(key, key, Entrant(name, scheduler), shipment, free, fixed))
    given = distinct_names(member.key for member in members)
    keys = distinct_names(map(without_folders, given))
    return [
        replace(member, key=key, key_as_given=as_given)
        for member, key, as_given in zip(members, keys, given, strict=True)
    ]


def _key(name: str, scheduler: SchedulerLike, takes_label: bool) -> str:
    if not isinstance(scheduler, str):
        return name
    return without_label(scheduler) if label_in(scheduler) and not takes_label else scheduler
