"""What the builders of networks share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netsim.config.network import radio_schema
from netsim.model.arrays import Floats
from netsim.model.changes import Changes, Fixed
from netsim.model.paths.propagation import PathLoss
from netsim.model.radio.choices import OFFER_KEYS


@dataclass
class Context:
    """What the rest of the scenario file says.

    `set_by` gives the key that takes the place of a data file's column. `notes` gathers how the
    files were understood, for the summary.
    """

    folder: Path
    seed: int
    radio: radio_schema.Radio
    rate: Any
    set_by: Mapping[str, str]
    notes: list[str]
    is_stored: bool = False  # a result's scenario, which is taken exactly as it is
    demand_bits: Floats | None = None  # the data file's own, once it is read
    keys_from_data: set[str] = field(default_factory=set)  # of [radio]: their defaults are unused

    def path(self, name: str) -> Path:
        """A file named by the scenario, which may have been written on Windows."""
        path = self.folder / name
        return path if "\\" not in name else self.folder / name.replace("\\", "/")

    def radio_arguments(self, **from_file: Any) -> dict[str, Any]:
        radio = self.radio
        return {
            "rate": self.rate,
            "power_dbm": radio.power_dbm,
            "noise_dbm": radio.noise_dbm,
            "bandwidth_hz": radio.bandwidth_hz,
            **radio.model_dump(include=set(OFFER_KEYS), exclude_none=True),
        } | from_file

    @property
    def changes(self) -> Changes:
        return self.radio.fading.fading() if self.radio.fading else Fixed()

    @property
    def path_loss(self) -> PathLoss:
        return PathLoss(*(getattr(self.radio, key) for key in radio_schema.PROPAGATION_KEYS))
