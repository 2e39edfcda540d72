"""`load`: from a name, a file or a result folder to a scenario."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from netsim.config import schema
from netsim.config.assembly import OwnCurve, OwnFunction, Sections, assemble, parse_sections
from netsim.config.bundled import FOLDER, Family, bundled, families
from netsim.config.network.graphs import DIMACS_SUFFIXES
from netsim.config.result_file import is_result, saved_table
from netsim.config.toml_file import read_toml, with_overrides
from netsim.errors import InputError, located, no_such, require, suggest, warn
from netsim.formats.graphs.topologies import holds_mesh
from netsim.formats.matrices.matrix import ARRAY_SUFFIXES
from netsim.formats.text import described, parse_json, read_bytes, read_text
from netsim.model.arrays import Bools
from netsim.model.scenario import Scenario
from netsim.plugins.spec import check_runs_no_code
from netsim.units import counted

_KIND_OF_SUFFIX = {
    **dict.fromkeys((*DIMACS_SUFFIXES, ".edges", ".edgelist"), "conflict-graph"),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods"), "links"),
    **dict.fromkeys((".k7", ".out"), "measured"),
    **dict.fromkeys(ARRAY_SUFFIXES, "gains"),
    **dict.fromkeys((".graphml", ".xml", ".gml"), "topology"),
}
_LEAST_SNR_DB, _MOST_SNR_DB = -30.0, 150.0
_LEAST_BEST_DELIVERY = 0.02
_WHAT_TO_GIVE = (
    "Give a scenario in TOML, a result folder, a table of links or nodes (such as a CSV file with "
    'name, lon and lat), or a topology: GraphML, GML or JSON with "nodes" and "links".'
)


def load(
    source: str | os.PathLike[str],
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    rate: OwnCurve = None,
    rate_function: OwnFunction = None,
    allow_dead_links: bool = False,
) -> Scenario:
    """Read a scenario: a network, its traffic and the settings of its simulation.

    A file never runs code, so rates of your own come in through `rate` or `rate_function`.

    Args:
        source: The name of a bundled scenario, such as "paper" or "suite-1/mesh", or a path. The
            path may lead to a TOML scenario file, to a result folder whose scenario you want
            again, or straight to a data file: a table of links or of measurements, a gain matrix,
            a conflict graph or a topology.
        seed: The seed of everything random in the scenario. `None` keeps the scenario's own.
        overrides: Values for any keys of the scenario, as in `{"rate.model": "bpsk"}`.
        rate: A rate curve, such as `Shannon()`, or your own non-decreasing function from one
            linear SINR to bit/s. `None` keeps the scenario's own curve.
        rate_function: Your own function from a group of links to its members' rates in bit/s, as
            for `Network.from_function`. The network keeps its links and conflicts, and takes all
            its rates from this function. `None` keeps the scenario's own rates.
        allow_dead_links: Whether to accept traffic on links that cannot send, as on another day
            than a schedule was made for. Only `verify` takes such a scenario.

    Returns:
        The `Scenario`.

    Raises:
        InputError: If a file is missing or malformed, or a key is wrong. The message says where.

    Example:
        >>> import netsim
        >>> netsim.load("example-1").demand_bits.tolist()
        [1.0, 2.0, 3.0]
        >>> netsim.load("paper", seed=3, overrides={"network.links": 4}).network.links
        4
    """
    changes = dict(overrides or {}) | ({} if seed is None else {"seed": seed})
    found = find_source(source, has_rates=rate is not None or rate_function is not None)
    return found.load(changes, rate, rate_function, allow_dead_links)


def from_table(table: dict[str, Any], name: str, rate_function: OwnFunction = None) -> Scenario:
    """The scenario that a file with these keys would give."""
    return assemble(parse_sections(table), Path(), name, None, rate_function)


@dataclass(frozen=True)
class ScenarioSource:
    """A scenario's keys, not yet checked. `label` is what the user called it.

    The keys of a suite's `family` depend on the seed, and `table` has those of the first.
    """

    table: dict[str, Any]
    path: Path
    name: str
    label: str
    is_result: bool = False
    family: Family | None = None
    arrays: Mapping[str, Any] | None = None  # of a result's folder, if they are read already

    def parse(self, changes: Mapping[str, Any]) -> Sections:
        table = schema.migrated(self.table) if self.is_result else self.table
        seed = changes.get("seed", 0)
        if self.family and isinstance(seed, Integral) and int(seed) > 0:
            table = self.family(int(seed))
        sections = parse_sections(with_overrides(table, changes))
        if not self.is_result:  # which names its plug-in, but runs it only when told to
            with located("scheduler.name"):
                check_runs_no_code(sections.file.scheduler.name)
        return sections

    def load(
        self,
        changes: Mapping[str, Any],
        rate: OwnCurve = None,
        rate_function: OwnFunction = None,
        allow_dead_links: bool = False,
    ) -> Scenario:
        try:
            sections = self.parse(changes)
            scenario = assemble(
                sections,
                self.path.parent,
                self.name,
                rate,
                rate_function,
                self.is_result,
                allow_dead_links,
                self.arrays,
            )
        except InputError as error:
            is_located = str(error).startswith(f"{self.path}: ")
            raise InputError(str(error) if is_located else f"{self.label}: {error}") from None
        if not self.is_result:
            _warn_about_units(scenario)
        return scenario


def _warn_about_units(scenario: Scenario) -> None:
    network = scenario.network
    is_from_data = "delivery" not in scenario.settings.get("network", {})
    if (
        is_from_data
        and network.links > 1
        and (best := network.delivery.max()) < _LEAST_BEST_DELIVERY
    ):
        warn(
            f"even the best link delivers only {best:.2%}, which is implausible. Check the unit of "
            "the delivery ratios, or set network.delivery."
        )
    if (snr_db := network.snr_db) is None:
        return

    def examples(chosen: Bools) -> str:
        return f"{counted(int(chosen.sum()), 'link')}, such as {network.names[chosen.argmax()]}"

    is_used = scenario.hops.on_links(scenario.offered_bits) > 0
    is_used &= snr_db > -np.inf  # a wire, or a link that waits for a change
    if (is_absurd := is_used & ((snr_db < _LEAST_SNR_DB) | (snr_db > _MOST_SNR_DB))).any():
        warn(
            f"the SNR alone is implausible on {examples(is_absurd)}, with "
            f"{snr_db[is_absurd][0]:.0f} dB. Check the units of power, noise, gains and distances."
        )
    if network.positions_m is not None:
        ends = network.positions_m[:, :, :2]
        lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
        together = lengths < 1e-9 * max(abs(ends).max(), 1)
        together[list(network.wires)] = False
        if together.any():
            warn(
                f"both ends are at one point of the map on {examples(together)}. "
                "Distances under 1 m count as 1 m."
            )


def find_source(source: str | os.PathLike[str], has_rates: bool = False) -> ScenarioSource:
    if (family := families().get(name := str(source))) and not os.path.exists(name):
        return ScenarioSource(family(0), FOLDER / name, name, name, family=family)
    path = _find(source)
    unpacked = Path(path.name.removesuffix(".gz"))
    suffix, name = unpacked.suffix.lower(), unpacked.stem
    kind = _KIND_OF_SUFFIX.get(suffix)
    document: Any = None
    with located(source):
        if suffix == ".json":
            document = parse_json(read_text(path))
            kind = "topology" if holds_mesh(document) else None
        if kind:
            table = {"network": {"kind": kind, "file": path.name}}
        elif suffix != ".json":
            table = _scenario_table(path, suffix)
        elif is_result(document):
            table = saved_table(document, has_rates)
            name = str(document.get("scenario", path.parent.name))
        else:
            raise InputError(
                f"it is JSON, but neither a topology nor a result: it is {described(document)}. "
                + _WHAT_TO_GIVE
            )
        schema.check_format(table, schema.SCENARIO_FORMAT)
    return ScenarioSource(table, path, name, str(source), is_result=is_result(document))


def _scenario_table(path: Path, suffix: str) -> dict[str, Any]:
    """A scenario may have any name, so a file of another kind shows only in not being TOML."""
    try:
        return read_toml(path)
    except InputError as error:
        if suffix in (".toml", "") or not os.path.isfile(path):
            raise
        found = f"it is a {suffix} file, which netsim does not read. {_WHAT_TO_GIVE}"
        is_scenario = b"[network" in read_bytes(path)[:4096]
        raise (error if is_scenario else InputError(found)) from None


def _find(source: str | os.PathLike[str]) -> Path:
    require(source, str | os.PathLike, "a scenario's name or path.")
    path, names = Path(os.path.expanduser(source)), bundled()
    if os.path.isfile(path):
        return path
    if str(source) in names:
        return names[str(source)]
    if os.path.isdir(path):
        return path / "result.json"
    if re.fullmatch(r"suite-\d+", str(path.parent)) and not path.parent.exists():
        raise InputError(no_such("family", str(source), families()))
    if path.suffix or len(path.parts) > 1:
        return path
    raise InputError(
        f"there is no file or bundled scenario {str(source)!r}. {suggest(str(source), names)}"
    )
