"""A study's schedulers: what each is stored under, what it takes, and how it travels."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from netsim.errors import PluginError, located
from netsim.plugins.build import SchedulerLike, Tuned, build_scheduler, fresh_copy, parameters_of
from netsim.plugins.catalogue import is_built_in
from netsim.plugins.siblings import BY_FOLDER
from netsim.plugins.spec import LABEL, halves, label_in, parse_spec, without_label
from netsim.units import distinct_names, without_folders
from netsim.workers.opened_files import Checksums
from netsim.workers.shipping import Shipment


@dataclass(frozen=True)
class StudyScheduler:
    """`key` is its name in the journal. A label is no part of it, so that one can be changed."""

    key: str
    name: str  # in the tables
    given: SchedulerLike
    shipment: Shipment | None  # if it is a plug-in
    open_parameters: tuple[str, ...]  # those that a sweep can give it
    fixed_parameters: tuple[str, ...]

    @property
    def fingerprint(self) -> str:
        return self.shipment.fingerprint if self.shipment else "built in"

    def answers_to(self, name: str) -> bool:
        """For --redo: by its label, or by its SPEC with or without the label and the parameters."""
        if name in (self.name, self.key):
            return True
        spec = self.given
        if not isinstance(spec, str):
            return False
        return name in (spec, without_label(spec), parse_spec(halves(spec)[0]).target)

    def built(self, parameters: dict[str, Any]) -> Any:
        """A wrong parameter is an error. A fault in its code gives None, and shows in its rows."""
        with suppress(PluginError):
            return build_scheduler(Tuned(fresh_copy(self.given), parameters)).plugin
        return None


def by_key(schedulers: Mapping[str, SchedulerLike]) -> dict[str, StudyScheduler]:
    BY_FOLDER.clear()  # so that the plug-ins' top lines run, and show which files they read
    read = Checksums()
    found = [_examined(name, given, read) for name, given in schedulers.items()]
    keys = distinct_names(each.key for each in found)
    return {key: replace(each, key=key) for key, each in zip(keys, found, strict=True)}


def _examined(name: str, given: SchedulerLike, read: Checksums) -> StudyScheduler:
    with located(f"scheduler {name}"):
        shipment = None if is_built_in(given) else Shipment(given, read)
        parameters = parameters_of(given)
    fixed = tuple(each for each, has_value in parameters.items() if has_value)
    free = tuple(each for each in parameters if each not in (*fixed, LABEL))
    if not isinstance(given, str):
        key = name
    elif label_in(given) and LABEL not in parameters:
        key = without_label(given)
    else:
        key = given
    return StudyScheduler(without_folders(key), name, given, shipment, free, fixed)
