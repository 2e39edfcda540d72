"""What the sections of a file share that build a network, a rate curve or a changing channel."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from inspect import signature
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from netsim.config.network import radio_schema
from netsim.config.section import Finite, Label, Section
from netsim.errors import located
from netsim.formats.matrices.matrix import read_array
from netsim.formats.reading_log import ReadingLog
from netsim.limits import MAX_LINKS
from netsim.model.arrays import Floats
from netsim.model.channel.changes import Changes, Fixed
from netsim.model.network.network import Network
from netsim.model.paths.geodesy import FlatMap
from netsim.model.paths.propagation import PathLoss
from netsim.model.radio.choices import OFFER_KEYS
from netsim.model.radio.curves import RateCurve, Shannon

LinkCount = Annotated[int, Field(ge=1, le=MAX_LINKS)]
Point = Annotated[list[Finite], Field(min_length=2, max_length=2)]
LabelPair = Annotated[list[Label], Field(min_length=2, max_length=2)]


@dataclass
class Context:
    """What the rest of the scenario file says.

    `set_by` gives the key that takes the place of a data file's column. `notes` gathers how the
    files were understood, for the summary.
    """

    folder: Path
    seed: int
    radio: radio_schema.Radio
    set_by: Mapping[str, str]
    notes: list[str]
    is_stored: bool = False  # a result's scenario, which is taken exactly as it is
    rate: RateCurve = field(default_factory=Shannon)
    channel: Changes = field(default_factory=Fixed)
    demand_bits: Floats | None = None  # the data file's own, once it is read
    keys_from_data: set[str] = field(default_factory=set)  # of [radio]: their defaults are unused
    flat_map: FlatMap = field(default_factory=FlatMap)
    allows_dead_links: bool = False
    replays_readings: bool = False
    readings: ReadingLog | None = None  # a survey's, once it is read, if they count one by one
    arrays: Mapping[str, NDArray[Any]] | None = None  # a folder's, if they are read already

    def array(self, path: Path, key: str | None) -> NDArray[Any]:
        return read_array(path, key) if self.arrays is None else self.arrays[key or ""]

    @property
    def reads_delivery(self) -> bool:
        return "delivery" not in self.set_by

    def path(self, name: str) -> Path:
        """A file named by the scenario, which may have been written on Windows."""
        return self.folder / name.replace("\\", "/")

    def radio_arguments(self, **from_file: Any) -> dict[str, Any]:
        radio = self.radio
        return {
            "rate": self.rate,
            "power_dbm": radio.power_dbm,
            "noise_dbm": radio.noise_dbm,
            "bandwidth_hz": radio.bandwidth_hz,
            **radio.model_dump(include=set(OFFER_KEYS), exclude_none=True),
        } | from_file

    def placing_arguments(self, **from_file: Any) -> dict[str, Any]:
        """For a network whose gains follow from positions."""
        own = self.radio.model_dump(include={"antenna", "isolation_db"})
        return self.radio_arguments(path_loss=self.path_loss, seed=self.seed, **own, **from_file)

    @property
    def path_loss(self) -> PathLoss:
        return PathLoss(*(getattr(self.radio, key) for key in radio_schema.PROPAGATION_KEYS))


class Stores(Section):
    """A section in whose keys a result folder `stores` the objects of some class."""

    stores: ClassVar[type[Any] | None] = None

    @classmethod
    def keys_of(cls, value: Any) -> dict[str, Any]:
        """The keys that give this object again. By default they are its attributes."""
        given = {key: vars(value).get(key) for key in cls.model_fields}
        return {key: _plain(x) for key, x in given.items() if x is not None}


def _plain(value: Any) -> Any:
    """In the types of JSON and TOML."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    return value if isinstance(value, str | int) else float(value)


class StoredNetwork(NamedTuple):
    keys: dict[str, Any]
    arrays: dict[str, NDArray[Any]]  # for `ARRAYS_FILE`


class NetworkKind(Stores):
    """Its `kind` says how you describe the network. Every kind takes these keys."""

    out: list[Label] | None = None
    """The names of links that are out of order, and so send nothing."""
    delivery: float | list[float] | None = None
    """The share of a link's transmissions that [get through](../background/losses.md), above 0 and
    up to 1: one number, or a list with one for each link. It takes the place of what a file or a
    link says, so `1` makes every link lossless."""
    radio_keys: ClassVar[frozenset[str]] = frozenset()  # any other key of `[radio]` is an error

    @property
    def takes_curve(self) -> bool:
        return "bandwidth_hz" in self.radio_keys

    @abstractmethod
    def build(self, context: Context) -> Network: ...

    @classmethod
    def stored(cls, network: Any, keeps_nodes: bool) -> StoredNetwork:
        return StoredNetwork(cls.keys_of(network), {})


class RateSection(Stores):
    """The table `[rate]`. By default its keys are the arguments of its curve."""

    stores: ClassVar[type[RateCurve]]

    def build(self, context: Context) -> RateCurve:
        with located("rate"):
            return self.stores(**self.model_dump(exclude={"model"}))


class ChangeSection(Stores):
    """The table `radio.fading`. By default its keys are the arguments of its `Changes`."""

    stores: ClassVar[type[Changes]]

    def build(self, context: Context) -> Changes:
        arguments = set(signature(self.stores).parameters)
        return self.stores(**self.model_dump(include=arguments, exclude_none=True))
